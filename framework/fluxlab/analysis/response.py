"""A scheme's response to small disturbances of a constant state, from its own formulas."""

import functools
from typing import Any

import attrs
import numpy as np

from fluxlab.analysis.probes import Centred, Donor, Joined, Single, Transport
from fluxlab.discretisation.cell import Cell
from fluxlab.discretisation.faces import fluxes
from fluxlab.discretisation.stage import Layout, Numbers, Stage
from fluxlab.engine.kernel import Inputs
from fluxlab.interfaces.errors import InputError, explain
from fluxlab.interfaces.flux import FluxScheme
from fluxlab.interfaces.model import Model
from fluxlab.interfaces.operator import Operator
from fluxlab.interfaces.scheme import Scheme
from fluxlab.interfaces.values import Array, State, Value


class ModelBoundError(InputError):
    """A scheme that means nothing away from the model that it is made for."""


@attrs.frozen(slots=False, eq=False)
class Response:
    """A scheme about a constant state, on a periodic grid of unit cells, without sources."""

    scheme: Scheme
    model: Model
    state: State
    #: The size of each variable, or of its variation if that is larger.
    scale: Array = attrs.Factory(lambda: np.ones(1))
    #: Why the upwind flux stands in for the scheme's own, if it does.
    stand_in: str = ""

    @classmethod
    def to_transport(cls, scheme: Scheme, speed: float = 1.0) -> "Response":
        """The scheme on advection. `ModelBoundError` if nothing can stand in for its flux there."""
        model = Transport(speed=speed)
        flux, reason = _on_transport(scheme.flux, model)
        adapted = attrs.evolve(scheme, flux=flux)
        if scheme.one_step and not adapted.one_step and scheme.reconstruction.radius:
            raise ModelBoundError(f"{reason}; give --case, to analyse it on its own model")
        return cls(adapted, model, State([0.0]), stand_in=reason)

    @property
    def fastest(self) -> float:
        slowest, fastest = self.model.speeds(self.state)
        return float(max(-slowest, fastest))

    @property
    def reach(self) -> int:
        return self.scheme.reconstruction.radius + 1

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
        data = np.concatenate([a, b, a - 3 * b, 1024 * a], axis=1)
        first, second, both, large = self.change(data, 0.4)[0]
        return bool(
            np.allclose([first - 3 * second, first], [both, large / 1024], rtol=0, atol=1e-11)
        )

    def symbol(self, courant: Array, angles: Array) -> Any:
        """The matrices that dt L applies to the modes exp(i angle j): `(courant, angle, n, n)`."""
        modes = np.exp(1j * np.outer(np.arange(-self.reach, self.reach + 1), angles))
        return np.moveaxis(self.weights(courant) @ modes, -1, 1)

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
        sizes = 1e-6 * self.scale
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


def _on_transport(flux: FluxScheme, model: Model) -> tuple[FluxScheme, str]:
    """The flux; or if it is made for another model the upwind flux, and the reason."""
    try:
        adapted = flux.adapt(model)
        trial = Response(Scheme(Centred(), adapted, Single()), model, State([0.0]))
        trial.change(np.ones((1, 1, 3)), 0.4)
    except Exception as error:  # It may refuse the model, or reach for what only its own has.
        cause = "" if isinstance(error, InputError) else f" ({explain(error)})"
        reason = f"{flux.title()} does not run on advection{cause}"
    else:
        return adapted, ""
    for name, inner in attrs.asdict(flux, recurse=False).items():
        if isinstance(inner, FluxScheme) and (found := _on_transport(inner, model))[1]:
            return _on_transport(attrs.evolve(flux, **{name: found[0]}), model)[0], found[1]
    return Donor(), reason
