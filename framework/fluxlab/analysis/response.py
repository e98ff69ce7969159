"""A scheme's response to small disturbances of a constant state, from its own formulas."""

import functools
from typing import Any

import attrs
import numpy as np

from fluxlab.analysis.model_problems import AdvectionDiffusion, Donor, Single, Transport
from fluxlab.basics.errors import InputError, explain
from fluxlab.basics.values import Array, State, Value, Vector
from fluxlab.discretisation.choice import Centred, completed, method_for
from fluxlab.discretisation.diffusion import diffusivity, dispersivity
from fluxlab.discretisation.diffusion_stencils import DiffusionStencils
from fluxlab.discretisation.layout import Axis, Layout
from fluxlab.discretisation.stage import Numbers
from fluxlab.discretisation.sweeps import Sweep
from fluxlab.engine.kernel import Inputs
from fluxlab.interfaces.flux import FluxScheme, reads_cells
from fluxlab.interfaces.model import Model
from fluxlab.interfaces.scheme import Scheme
from fluxlab.stepping.general_linear import GeneralLinear
from fluxlab.stepping.requests import Part, Requesting

#: The largest distance, in cells, at which one cell's influence on another is looked for. Even in a
#: compact scheme the influence has decayed to rounding by then.
FARTHEST = 64


class ModelBoundError(InputError):
    """The scheme is made for one model, and cannot be analysed on advection."""


@attrs.frozen(slots=False, eq=False)
class Response:
    """A scheme acting near a constant state, on a periodic grid without sources."""

    scheme: Scheme
    model: Model
    state: State
    #: The magnitude of each variable, or its range if that is larger. Disturbances are scaled by
    #: it.
    scale: Array = attrs.Factory(lambda: np.ones(1))
    #: Why the scheme's own flux was replaced by the upwind flux; empty if it was not.
    substitution: str = ""
    dx: float = 1.0
    stencils: DiffusionStencils = DiffusionStencils()

    @classmethod
    def to_transport(cls, scheme: Scheme, speed: float = 1.0) -> "Response":
        """The response of a scheme on linear advection at this speed.

        A flux that does not run on advection is replaced by the upwind flux. Where that would make
        it another kind of scheme, `ModelBoundError` is raised.
        """
        model = Transport(speed=speed)
        flux, reason = _on_transport(scheme.flux, model)
        adapted = attrs.evolve(scheme, flux=flux)
        loses_step = scheme.one_step and not adapted.one_step and scheme.reconstruction.radius
        if loses_step or (reason and reads_cells(scheme.flux)):
            raise ModelBoundError(f"{reason}; give --case, to analyse it on its own model")
        return cls(adapted, model, State([0.0]), substitution=reason)

    @property
    def values(self) -> Array:
        """The constant state as an array, with one number for each variable."""
        return np.array(list(self.state), dtype=float)

    @property
    def fastest(self) -> float:
        slowest, fastest = self.model.speeds(self.state)
        return float(max(-slowest, fastest))

    @functools.cached_property
    def diffusive_speed(self) -> float:
        """The speed at which diffusion and dispersion cross a cell."""
        given = self.model, self.state, Vector(0.0 for _ in self.state)
        return float(diffusivity(*given) / self.dx + dispersivity(*given) / self.dx**2)

    @functools.cached_property
    def speed(self) -> float:
        """The speed that defines the Courant number.

        It is that of the fastest wave, or the `diffusive_speed` if no wave moves.
        """
        return self.fastest if self.fastest > 1e-9 * self.diffusive_speed else self.diffusive_speed

    def with_terms(self, model: AdvectionDiffusion, periodic: bool = True) -> "Response":
        """The response of the same scheme on advection with diffusion or dispersion."""
        stencils = DiffusionStencils.of(model, self.scheme, periodic, to_run=False)
        return attrs.evolve(self, model=model, stencils=stencils)

    @functools.cached_property
    def stepping(self) -> GeneralLinear:
        """The stepper as a general linear method, once it is past any starting steps."""
        return self.scheme.stepper_form.phases[-1]

    @functools.cached_property
    def reach(self) -> int:
        """The radius of the stencil of L in cells, found by changing one cell of random data."""
        noise = np.random.default_rng(0).normal(size=(len(self.state), 4, 2 * FARTHEST + 1))
        u = self.values[:, None, None] + 1e-3 * self.scale[:, None, None] * noise
        distance = abs(np.arange(-FARTHEST, FARTHEST + 1))
        moved = np.where(distance == 0, u[..., :1], u)
        before, after = np.split(self.change(np.concatenate([u, moved], axis=1), 0.4), 2, axis=1)
        felt = abs(after - before) > 1e-15 * abs(after - before).max(axis=(1, 2), keepdims=True)
        return int(distance[felt.any(axis=(0, 1))].max(initial=self._layout.width))

    @functools.cached_property
    def _layout(self) -> Layout:
        place = self.state.place
        axis = Axis(
            model=self.model,
            is_periodic=True,
            origin=place.get("x", 0.0) - self.dx / 2,
            cells=1.0,
            dx=self.dx,
            inset=self.dx,  # All faces are then at one x, so coefficients in x are frozen.
            stencils=self.stencils,
        )
        return Layout(
            method=method_for(self.model, self.scheme.flux),
            reconstruction=completed(self.scheme).reconstruction,
            flux=self.scheme.flux,
            axis=axis,
            constant_fields={name: v for name, v in place.items() if name not in ("x", "t")},
            with_source=False,
        )

    def change(self, u: Array, courant: Value, part: Part = "whole") -> Array:
        """dt L(u) from the solver's own sweep. `u` has the shape `(variable, ..., cell)`."""
        dt = np.broadcast_to(courant * self.dx / self.speed, (*u.shape[1:-1], 1)).reshape(-1, 1)
        t, cells = self.state.place.get("t", 0.0), list(u.reshape(len(u), -1, u.shape[-1]))
        numbers = [*Numbers(t, dt, 0.0, 0.0, dt, t), *(self.fastest for _ in u)]
        sweep = Sweep(attrs.evolve(self._layout, part=part), gives_courant=False)
        with np.errstate(all="ignore"):
            rows = sweep(Inputs([cells, [], cells], numbers, [], np.float64(0))).rows
        return np.reshape(np.broadcast_arrays(cells[0], *rows)[1:], u.shape)

    def step(self, u: Array, courant: float) -> Array:
        """The cells after a real step. The stepper must be an explicit Runge-Kutta method."""
        L = Requesting(lambda request: request.answered(self.change(request.u, courant)))
        return self.scheme.stepper.step(L, u, 0.0, 1.0)

    def is_linear(self) -> bool:
        """Whether L obeys superposition on random data of a scalar model."""
        a, b = np.random.default_rng(0).normal(size=(2, 1, 1, 8 * self.reach))
        data = np.concatenate([a, b, a - 3 * b, 1024 * a], axis=1)
        first, second, both, large = self.change(data, 0.4)[0]
        expected = [first - 3 * second, first]
        return bool(np.allclose(expected, [both, large / 1024], rtol=0, atol=1e-11))

    def symbol(self, courant: Array, angles: Array, part: Part = "whole") -> Any:
        """The matrices that dt L applies to the modes exp(i angle j): `(courant, angle, n, n)`."""
        modes = np.exp(1j * np.outer(np.arange(-self.reach, self.reach + 1), angles))
        return np.moveaxis(self.weights(courant, part) @ modes, -1, 1)

    def symbols(self, courant: Array, angles: Array) -> tuple[Any, Any]:
        """The symbols of the explicit and of the stiff terms of dt L.

        The second is 0 unless the stepper treats the two apart.
        """
        whole = self.symbol(courant, angles)
        stiff = self.symbol(courant, angles, "stiff") if self.stepping.splits else 0 * whole
        return whole - stiff, stiff

    def weights(self, courant: Array, part: Part = "whole") -> Array:
        """dt L as a stencil: `(courant, changed variable, disturbed variable, offset)`."""
        if self.reads_step:
            return self._weights(courant, part)
        unit = self._unit_weights[:1] if part == "whole" else self._weights(np.ones(1), part)
        return courant[:, None, None, None] * unit

    @functools.cached_property
    def reads_step(self) -> bool:
        """Whether L itself depends on dt."""
        if self.scheme.one_step:
            return True
        one, half = self._unit_weights
        return not np.allclose(one, 2 * half, rtol=1e-9, atol=0, equal_nan=True)

    @functools.cached_property
    def _unit_weights(self) -> Array:
        return self._weights(np.array([1.0, 0.5]), "whole")

    def _weights(self, courant: Array, part: Part) -> Array:
        count, cells = len(self.state), 2 * self.reach + 1
        state, sizes = self.values, 1e-6 * self.scale
        if self.model.linear:
            state, sizes = 0 * state, np.ones(count)
        impulse = np.zeros((count, len(courant), count, cells))
        impulse[..., self.reach] = np.diag(sizes)[:, None]
        base, dt = state[:, None, None, None], courant[:, None, None]

        def odd(share: float) -> Array:
            """The central difference of dt L for impulses of this share of the full size."""
            up, down = (self.change(base + s * impulse, dt, part) for s in (share, -share))
            return up - down

        # Richardson extrapolation removes the first-order error that a central difference has at a
        # kink of the flux, such as the maximum of two equal wave speeds.
        rise = self.change(impulse, dt, part) if self.model.linear else 2 * odd(0.5) - odd(1.0) / 2
        # The response to an impulse is the stencil, back to front.
        return (rise / sizes[:, None])[..., ::-1].transpose(1, 0, 2, 3)


def _on_transport(flux: FluxScheme, model: Model) -> tuple[FluxScheme, str]:
    """The flux to use on advection, and the reason if it is not the given one.

    A flux that fails on advection is replaced by the upwind flux. If the fault lies in a flux that
    it builds on, only that inner one is replaced.
    """
    try:
        adapted = flux.adapt(model)
        trial = Response(Scheme(Centred(), adapted, Single()), model, State([0.0]))
        trial.change(np.ones((1, 1, FARTHEST)), 0.4)
    except Exception as error:
        # The flux may refuse advection, or call a method that only its own model has.
        cause = "" if isinstance(error, InputError) else f" ({explain(error)})"
        reason = f"{flux.title()} does not run on advection{cause}"
    else:
        return adapted, ""
    for name, inner in attrs.asdict(flux, recurse=False).items():
        if isinstance(inner, FluxScheme) and (found := _on_transport(inner, model))[1]:
            return _on_transport(attrs.evolve(flux, **{name: found[0]}), model)[0], found[1]
    return Donor(), reason
