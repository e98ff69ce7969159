"""A boundary that switches between two conditions, in time and along the side of a plane."""

from collections.abc import Sequence

import attrs
import numpy as np

from fluxlab import (
    Array,
    BoundaryCondition,
    End,
    FaceMean,
    InputError,
    Model,
    SideData,
    Signal,
    Snapshot,
    State,
    Value,
    Vector,
    option,
    register,
)
from fluxlab_plugins.boundaries.end_series import either, lifted, lowered
from fluxlab_plugins.boundaries.side import moved_to, value_at

#: The most cells that any boundary reads to continue the fields into its ghost cells.
READ = 32


@register("switch")
@attrs.frozen(slots=False, kw_only=True)
class Switch(BoundaryCondition, SideData):
    """One end where and when a condition holds, and another elsewhere. Either may be a switch.

    As in `{ name = "switch", where = "x < 1/6", then = "outflow", otherwise = "wall" }`.
    """

    example = {"where": "t < 0.05", "then": "outflow", "otherwise": "wall"}

    where: Signal = option("A condition in t, and in two dimensions in x and y too.")
    then: BoundaryCondition = option("The end where it holds.")
    otherwise: BoundaryCondition = option("The end where it does not.")

    def __attrs_post_init__(self) -> None:
        if self.then.periodic or self.otherwise.periodic:
            raise InputError("'periodic' joins two whole sides, so it cannot be switched")

    def adapt(self, end: End) -> BoundaryCondition:
        then, otherwise = parts = [each.adapt(end) for each in (self.then, self.otherwise)]
        if any(each.gives("next_memory") for each in parts):
            raise InputError("an end with a memory cannot be switched; let it change by itself")
        if any(each.gives("flux") for each in parts):
            at = float(end.faces[0])
            return _WithFlux(where=self.where, then=then, otherwise=otherwise, at=at)
        return attrs.evolve(self, then=then, otherwise=otherwise)

    def with_face_means(self, means: SideData.Means) -> "Switch":
        then = means.of_part(self.then, self.where, holds=True)
        otherwise = means.of_part(self.otherwise, self.where, holds=False)
        return attrs.evolve(self, where=means.share(self.where), then=then, otherwise=otherwise)

    def _mixed(self, share: Value, then: Value, otherwise: Value, own: Value = None) -> Value:
        """`then` where the condition holds and `otherwise` where it does not.

        On a face where it holds only in part, the two are weighted by that `share`. But if either
        equals `own`, the scheme's own flux, and that is not 0, such a face keeps the scheme's flux.
        """
        if not isinstance(self.where, FaceMean):
            return np.where(share != 0, then, otherwise)
        mean = otherwise + share * (then - otherwise)
        if own is not None:
            mean = np.where(((then == own) | (otherwise == own)) & (own != 0), own, mean)
        return np.where(share == 0, otherwise, np.where(share == 1, then, mean))

    def _share(self, end: End, t: Value) -> Value:
        """The share of each face on which `where` holds at t, as `(line, 1)` or one value."""
        problem = end.problem
        at_side = State((), problem.place(end.faces[:1], t))
        share = value_at(self.where, problem.model, at_side)
        return share if isinstance(self.where, FaceMean) else share != 0

    def ghosts(self, end: End, u: Array, t: float, dt: float) -> Array:
        share = self._share(end, t)
        if isinstance(share, np.ndarray | np.bool_ | bool) and np.all(share == 1) == np.any(share):
            return self._ghosts_of(self.then if np.any(share) else self.otherwise, end, u, t, dt)
        both = [self._ghosts_of(each, end, u, t, dt) for each in (self.then, self.otherwise)]
        return self._mixed(share, *both)

    def _ghosts_of(self, part: BoundaryCondition, end: End, u: Array, t: float, dt: float) -> Array:
        """The ghost cells of one of the two boundaries, adjusted to the fields beyond the end.

        The ghost cells' fields, such as the bed, are fixed by the boundary that applies at the
        start. A boundary that takes over later may assume another bed, so its surface level is kept
        and its depth is changed.
        """
        model, ghosts = end.problem.model, part.ghosts(end, u, t, dt)
        names = [name for name, field in end.fields.items() if np.ndim(field)]
        if not (names and model.gives("datum") and self.where.uses("t")):
            return ghosts
        fields = np.array([np.atleast_2d(end.fields[name])[:, :READ] for name in names])
        beyond = (each.ghost_fields(end, fields) for each in (part, self))
        own, kept = ({**end.fields, **dict(zip(names, rows, strict=True))} for rows in beyond)
        cells = State(np.broadcast_to(ghosts, (*u.shape[:2], end.width)), own)
        level = lowered(model, State(lifted(model, cells), kept))
        for quantity in model.positive(cells).values():
            level = either(quantity > 0, level, cells)
        for quantity in model.positive(level).values():
            level = either(quantity >= 0, level, 0 * cells)
        return np.array(list(level))

    def ghost_fields(self, end: End, fields: Array) -> Array:
        both = [each.ghost_fields(end, fields) for each in (self.then, self.otherwise)]
        return self._mixed(self._share(end, end.problem.start), *both)

    def missing_conditions(self, now: Snapshot, inward: int, until: float) -> str | None:
        problem = now.problem
        place = problem.place(np.array([problem.grid.domain[inward < 0]]), now.t)
        holds = value_at(self.where, problem.model, State((), place)) != 0
        for part, is_used in ((self.then, holds), (self.otherwise, np.logical_not(holds))):
            if part.gives("missing_conditions") and np.any(is_used):
                # Lines where this part does not apply are set to NaN, so that no incoming wave is
                # counted on them.
                own = attrs.evolve(now, u=np.where(is_used, now.u, np.nan))
                if missing := part.missing_conditions(own, inward, until):
                    return missing
        return None


@attrs.frozen(slots=False, kw_only=True)
class _WithFlux(Switch):
    """A switch between boundaries of which at least one sets the flux through the end."""

    #: The coordinate of the end along the axis that is normal to it.
    at: float

    def flux(self, model: Model, flux: Vector, inner: State) -> Sequence[Value]:
        share = value_at(self.where, model, moved_to(model, inner, self.at))
        parts = (self.then, self.otherwise)
        both = [each.flux(model, flux, inner) if each.gives("flux") else flux for each in parts]
        return [self._mixed(share, *each) for each in zip(*both, flux, strict=True)]
