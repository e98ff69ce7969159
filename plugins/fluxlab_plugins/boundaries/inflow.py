"""Boundaries at which variables are given as functions of time."""

import functools
from collections.abc import Mapping

import attrs
import numpy as np

from fluxlab import (
    BoundaryCondition,
    End,
    InputError,
    Model,
    Problem,
    SideData,
    Signal,
    Snapshot,
    State,
    Value,
    Vector,
    choose,
    option,
    register,
    waves_of,
)
from fluxlab_plugins.boundaries.conditions import Conditions, Solved
from fluxlab_plugins.boundaries.end_series import initial_cells
from fluxlab_plugins.boundaries.metering import can_be_metered, over_step
from fluxlab_plugins.boundaries.newton import are_independent
from fluxlab_plugins.boundaries.side import anywhere, value_at
from fluxlab_plugins.subclasses import redefines

#: The number of times between two frames at which the incoming waves are counted, to warn if there
#: are more of them than conditions.
TRIALS = 65
#: A wave slower than this share of the fastest does not count as entering.
STANDING = 1e-3


@register("inflow")
@attrs.frozen(slots=False, kw_only=True)
class Inflow(Conditions, SideData):
    """Variables or derived fields are given in time, as in `{ name = "inflow", u = "sin(t)" }`.

    Where fewer are given than the model has variables, the outgoing waves set the rest.
    """

    given: dict[str, Signal] = option("Its value, in t; on a plane in x and y too.", rest=True)

    def adapt(self, end: End) -> BoundaryCondition:
        return self._fitted(end.problem, end.inward)._solved(end)

    def with_face_means(self, means: SideData.Means) -> "Inflow":
        return attrs.evolve(self, given={name: means.of(each) for name, each in self.given.items()})

    def _solved(self, end: End) -> BoundaryCondition:
        model = end.problem.model
        if model.has_y_axis and 1 < self.count < len(model.variables) and model.has_waves:
            self._check_waves(end)
        solved, fluxes = Conditions.adapt(self, end), self._given_fluxes(end)
        return _Metered(**vars(solved), fluxes=fluxes) if fluxes else solved

    def _given_fluxes(self, end: End) -> dict[int, Signal]:
        """The given signals that are the flux of a variable, keyed by that variable's index.

        A discharge, for example, is the flux of the depth. Such fluxes are imposed only on a model
        without `waves`, whose numerical fluxes would diffuse its slow waves through the end.
        """
        model = end.problem.model
        is_plain = self.count < len(model.variables) and not redefines(self, "residuals")
        if model.has_waves or not (is_plain and can_be_metered(end)):
            return {}
        (u,) = initial_cells(end, 1)
        with np.errstate(all="ignore"):
            flux = model.flux(u)
        return {
            k: self.given[name]
            for name, variable in zip(model.variables, u, strict=True)
            for k, each in enumerate(flux)
            if each is variable and name in self.given
        }

    def _check_waves(self, end: End) -> None:
        """Refuse data that do not determine all the incoming waves on the side of a plane.

        A shear wave enters with the flow, and data written for one dimension leave it open.
        """
        model, inward, (u,) = end.problem.model, end.inward, initial_cells(end, 1)
        u = u.holding(u, inward=inward)
        with np.errstate(all="ignore"):
            incoming = [Vector(each) for each in model.waves(u).right[::-inward][: self.count]]
            residuals = functools.partial(self.residuals, model)
            if not anywhere(end, are_independent(residuals, u, incoming)):
                raise InputError(
                    f"{' and '.join(self.given)} do not set the waves that enter, of which one "
                    f"carries the flow along the side; give more, out of "
                    f"{', '.join(self._others(model))}"
                )

    def _others(self, model: Model) -> list[str]:
        """The names of the primitive variables, or else the conserved ones, that are not given."""
        return [name for name in model.primitives or model.variables if name not in self.given]

    def _given_at(self, model: Model, u: State) -> dict[str, Value]:
        """The value of each given signal, at the time and the place of the state `u`."""
        return {name: value_at(signal, model, u) for name, signal in self.given.items()}

    def _fitted(self, problem: Problem, inward: int) -> "Inflow":
        """This boundary with its keys checked and spelt as the model spells them.

        If the model registers a version of its own with `own_end`, that version is returned.
        """
        model, count = problem.model, len(problem.model.variables)
        self.check_model(model)
        place = problem.place(problem.grid.faces[0], 0.0)
        known = _quantities(model, State(np.ones(count), place))
        given = {choose("key", name, known): signal for name, signal in self.given.items()}
        if not 1 <= len(given) <= count:
            amount = "one" if count == 1 else f"from one to {count}"
            raise InputError(
                f"{self.title()} takes {amount} of {', '.join(known)}, as a function of t"
            )
        inflow = attrs.evolve(self, given=given)
        plain = not redefines(self, "residuals", "guess")
        return own_end(model, inflow, problem, inward) if plain else inflow

    @property
    def count(self) -> int:
        return len(self.given)

    def residuals(self, model: Model, u: State) -> list[Value]:
        quantities = _quantities(model, u)
        return [quantities[name] - value for name, value in self._given_at(model, u).items()]

    def guess(self, model: Model, inner: State, inward: int) -> State:
        return model.having(inner, self._given_at(model, inner))

    def _newton_steps(self, model: Model) -> int:
        if not redefines(self, "residuals", "guess"):
            if self.given.keys() <= set(model.variables):
                return 1  # The residuals are linear.
            if self.given.keys() == set(model.primitives) and not model.gives("having"):
                return 0  # The guess is exact.
        return super()._newton_steps(model)

    def missing_conditions(self, now: Snapshot, inward: int, until: float) -> str | None:
        problem, model = now.problem, now.problem.model
        if self.count == len(model.variables):
            return None
        inflow, t = self._fitted(problem, inward), np.linspace(now.t, until, TRIALS)[:, None]
        cell = 0 if inward > 0 else -1
        place = problem.place(problem.grid.faces[cell], t) | {"inward": inward}
        inner = State(now.u[..., cell], place)
        if unmet := inflow._unmet(inner):
            return unmet
        waves = waves_of(model, inflow._at_end(model, inner, [inner]).u)
        speeds = inward * np.array(np.broadcast_arrays(t, *waves.speeds)[1:])
        entering = (speeds > STANDING * abs(speeds).max(axis=0)).sum(axis=0).max(axis=-1)
        if not (short := entering > inflow.count).any():
            return None
        first = np.argmax(short)
        missing = entering[first] - inflow.count
        return (
            f"{entering[first]} waves enter at about t = {t[first, 0]:.4g}, but {self.title()} "
            f"gives only {' and '.join(inflow.given)}, and the rest is the scheme's doing; "
            f"use 'inflow' with {missing} more, out of {', '.join(inflow._others(model))}"
        )

    def _unmet(self, inner: State) -> str | None:
        """A warning if `inner` cannot supply what is given, such as outflow from a dry bed."""
        return None

    def holds(self, model: Model, u: State) -> bool:
        """Whether the data are constant in time and the state `u` already satisfies them."""
        constant = not any(signal.uses("t") for signal in self.given.values())
        return constant and np.allclose(self.residuals(model, u), 0, atol=1e-9)


@register("characteristic")
class Characteristic(Inflow):
    """One variable is given for each wave that enters, and the outgoing waves set the rest.

    Kaisara (2008), section 4.4, at the order of the scheme. Unlike `inflow`, it refuses to be
    given all the variables of a system.
    """

    def adapt(self, end: End) -> BoundaryCondition:
        if 1 < len(end.problem.model.variables) <= self.count:
            raise InputError(
                f"{self.title()} leaves a variable to the outgoing wave; "
                "give fewer, or use 'inflow'"
            )
        return super().adapt(end)


@attrs.frozen(slots=False, kw_only=True)
class _Metered(Solved):
    """An inflow that replaces the numerical flux of some variables by the flux that is given."""

    #: The given fluxes, keyed by the index of their variable in the state.
    fluxes: dict[int, Signal]

    def flux(self, model: Model, flux: Vector, inner: State) -> list[Value]:
        given = {
            k: over_step(functools.partial(value_at, signal, model), inner, self.order)
            for k, signal in self.fluxes.items()
        }
        return [given.get(k, own) for k, own in enumerate(flux)]


@functools.singledispatch
def own_end(model: Model, inflow: Inflow, problem: Problem, inward: int) -> Inflow:
    """The `Inflow` to use with this model. A model may register a function that specialises it."""
    return inflow


def _quantities(model: Model, u: State) -> Mapping[str, Value]:
    """All that an inflow may prescribe, by name: the conserved variables and the derived fields."""
    return dict(zip(model.variables, u, strict=True)) | dict(model.derived(u))
