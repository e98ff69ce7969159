"""A scheme's response to small disturbances of a constant state, from its own formulas."""

import functools
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from fluxlab.analysis.probes import Donor, Joined, Transport
from fluxlab.discretisation.cell import Cell
from fluxlab.discretisation.faces import fluxes
from fluxlab.discretisation.stage import Layout, Numbers, Stage
from fluxlab.engine.kernel import Inputs
from fluxlab.interfaces.errors import InputError
from fluxlab.interfaces.flux import FluxScheme
from fluxlab.interfaces.model import Model
from fluxlab.interfaces.reconstruction import Reconstruction
from fluxlab.interfaces.scheme import Scheme
from fluxlab.interfaces.stepper import Operator, Tableau
from fluxlab.interfaces.values import Array, State, Value, Window, dot

#: So small that every smoothness indicator vanishes beside its eps. A power of 2 scales exactly.
FAINT = 2.0**-200


@attrs.frozen(slots=False, kw_only=True)
class Faint(Reconstruction):
    """A reconstruction as it acts on very faint data. WENO then has its linear weights."""

    method: Reconstruction

    @property
    def order(self) -> int:
        return self.method.order

    @property
    def radius(self) -> int:
        return self.method.radius

    def faces(self, u: Window[Value]) -> tuple[Value, Value]:
        left, right = self.method.faces(self._faint(u))
        return left / FAINT, right / FAINT

    def expansions(self, u: Window[Value]) -> tuple[Sequence[Value], Sequence[Value]]:
        left, right = self.method.expansions(self._faint(u))
        return [each / FAINT for each in left], [each / FAINT for each in right]

    def _faint(self, u: Window[Value]) -> Window[Value]:
        return Window((FAINT * each for each in u), self.method.title())


@attrs.frozen(slots=False)
class Response:
    """A scheme about a constant state, on a periodic grid of unit cells, without sources."""

    scheme: Scheme
    model: Model
    state: State

    @classmethod
    def to_transport(cls, scheme: Scheme, speed: float = 1.0) -> "Response":
        model = Transport(speed=speed)
        return cls(
            attrs.evolve(scheme, flux=_on_transport(scheme.flux, model)), model, State([0.0])
        )

    @property
    def fastest(self) -> float:
        slowest, fastest = self.model.speeds(self.state)
        return float(max(-slowest, fastest))

    @property
    def reach(self) -> int:
        return self.scheme.reconstruction.radius + 1

    def with_linear_weights(self) -> "Response":
        faint = Faint(method=self.scheme.reconstruction)
        return attrs.evolve(self, scheme=attrs.evolve(self.scheme, reconstruction=faint))

    def change(self, u: Array, courant: Value) -> Array:
        """dt L(u), for cells as `(variable, ..., cell)`."""
        scheme, dt = self.scheme, courant / self.fastest
        place = {name: v for name, v in self.state.place.items() if name not in ("x", "t")}
        layout = Layout(
            model=self.model,
            reconstruction=scheme.reconstruction,
            flux=scheme.flux,
            boundaries=(Joined(), Joined()),
            origin=self.state.place.get("x", 0.0) - 0.5,
            cells=1.0,
            dx=1.0,
            inset=1.0,  # Every face is then at the one x.
            constant_fields=place,
            rows=(),
        )
        numbers = [
            *Numbers(self.state.place.get("t", 0.0), dt, 0, 0, 0, 0),
            *(self.fastest for _ in u),
        ]
        stage = Stage(layout, Inputs([list(u), [], []], numbers, [], np.float64(0)))
        with np.errstate(all="ignore"):
            entering, leaving = fluxes(stage, Cell(stage, stage.u, derivatives=scheme.one_step))
            return dt * np.array(np.broadcast_arrays(u[0], *(entering - leaving))[1:])

    def step(self, u: Array, courant: float) -> Array:
        return self.scheme.stepper.step(_Scaled(self, courant), u, 0.0, 1.0)

    def is_linear(self) -> bool:
        a, b = np.random.default_rng(0).normal(size=(2, 1, 1, 8 * self.reach))
        first, second, both = self.change(np.concatenate([a, b, a - 3 * b], axis=1), 0.4)[0]
        return bool(np.allclose(first - 3 * second, both, rtol=0, atol=1e-11))

    def weights(self, courant: Array) -> Array:
        """dt L as a stencil: `(courant, changed variable, disturbed variable, offset)`."""
        if not self.scheme.one_step:
            return courant[:, None, None, None] * self._unit_weights
        return self._weights(courant)

    @functools.cached_property
    def _unit_weights(self) -> Array:
        return self._weights(np.ones(1))

    def _weights(self, courant: Array) -> Array:
        count, cells = len(self.state), 2 * self.reach + 1
        state = np.array(list(self.state), dtype=float)
        sizes = np.where(state == 0, abs(state).max() or 1.0, abs(state)) * 1e-6
        if self.model.linear:
            state, sizes = 0 * state, np.ones(count)
        impulse = np.zeros((count, len(courant), count, cells))
        impulse[..., self.reach] = np.diag(sizes)[:, None]
        base, dt = state[:, None, None, None], courant[:, None, None]

        def odd(share: float) -> Array:
            return self.change(base + share * impulse, dt) - self.change(base - share * impulse, dt)

        # Extrapolation removes the error from a kink, as in the larger of two wave speeds.
        rise = self.change(impulse, dt) if self.model.linear else 2 * odd(0.5) - odd(1.0) / 2
        # The response to an impulse is the stencil, back to front.
        return (rise / sizes[:, None])[..., ::-1].transpose(1, 0, 2, 3)


class _Scaled(Operator):
    def __init__(self, response: Response, courant: float) -> None:
        self.response, self.courant = response, courant

    def __call__(self, u: Array, t: float) -> Array:
        return self.response.change(u, self.courant)


def stepped(tableau: Tableau, one: Any, times_symbol: Any) -> Any:
    """What a step makes of `one`, where `times_symbol` applies dt L."""
    k: list[Any] = []
    for row in tableau.a.tolist():
        k.append(times_symbol(one + dot(row[: len(k)], k)))
    return one + dot(tableau.b.tolist(), k)


def _on_transport(flux: FluxScheme, model: Model) -> FluxScheme:
    """The flux; or if it is made for another model, the upwind flux, which it is for each wave."""
    try:
        return flux.adapt(model)
    except InputError:
        fields = attrs.asdict(flux, recurse=False).items()
        inner = {name: _on_transport(f, model) for name, f in fields if isinstance(f, FluxScheme)}
        return attrs.evolve(flux, **inner).adapt(model) if inner else Donor()
