"""The stencils of diffusion and dispersion under a scheme, and the steps that they allow."""

from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from fluxlab.basics.errors import InputError
from fluxlab.basics.values import Value, Window
from fluxlab.calculus.stencils import polynomial
from fluxlab.interfaces.equation import equation_of
from fluxlab.interfaces.model import Model
from fluxlab.interfaces.scheme import Scheme
from fluxlab.stepping.stability import longest_step

#: The wavenumbers, times dx, at which stability is tested.
ANGLES = np.linspace(0, np.pi, 49)[1:]
#: The largest fraction of the stability limit that a step takes. At the limit itself, a wave of two
#: cells would not decay.
SAFETY = 0.9
#: An end that prescribes a value raises the largest eigenvalue of the differenced term. These bound
#: the relative rise for each order above the second: for diffusion, and for dispersion.
AT_AN_END = 0.2, 0.6


@attrs.frozen(kw_only=True)
class DiffusionStencils:
    #: How many cells on either side of a face each term reads, or 0 if the model lacks it.
    diffusion: int = 0
    dispersion: int = 0
    #: Whether dispersion is differenced upwind, which damps the shortest waves.
    is_upwind: bool = False
    #: The longest stable steps, in units of dx^2 / diffusivity and of dx^3 / dispersivity.
    limits: tuple[float, float] = (np.inf, np.inf)
    #: The Courant number that a step at one of the `limits` counts as, or 0 under a fixed step.
    courant: float = 0.0

    @classmethod
    def of(
        cls, model: Model, scheme: Scheme, periodic: bool = True, *, to_run: bool = True
    ) -> "DiffusionStencils":
        """The narrowest stencils that have the scheme's order, with their limits of stability.

        If the scheme cannot take the model's terms, an `InputError` names an alternative.
        """
        equation, order = equation_of(model), scheme.reconstruction.order
        if not equation.has_higher_derivatives:
            return cls()
        # A one-step scheme takes these terms by forward Euler. Stability keeps dt of the order of
        # dx^2 or less, so the error is of second order in dx, which would spoil any higher order.
        if scheme.one_step and order > 2:
            raise InputError(
                f"{scheme.flux.title()} would take the diffusion or dispersion of {model.title()} "
                f"at second order, not at order {order}; use a Runge-Kutta scheme such as 'weno-z'"
            )
        radius = (order + 1) // 2
        centred = cls(
            diffusion=equation.has_diffusion * radius,
            dispersion=equation.has_dispersion * (radius + 1),
        )
        chosen = centred._under(scheme)
        # Centred dispersion has imaginary eigenvalues. It is stable only on a periodic grid, and
        # under a stepper whose stability region covers part of that axis. Otherwise it is upwinded.
        if equation.has_dispersion and not (periodic and chosen.limits[1] > 0.05):
            chosen = attrs.evolve(centred, dispersion=order // 2 + 2, is_upwind=True)._under(scheme)
        for term, limit in zip(("diffusion", "dispersion"), chosen.limits, strict=True):
            if to_run and not limit:
                # An analysis (`to_run=False`) goes on, in order to show the instability.
                raise InputError(
                    f"the {term} of {model.title()} is unstable at every step under "
                    f"{scheme.stepper.title()}; use a stepper such as 'ssprk3' or 'rk4'"
                )
        return chosen

    @property
    def radius(self) -> int:
        return max(self.diffusion, self.dispersion)

    def beside_ends(self, order: int) -> "DiffusionStencils":
        """These stencils with the lower limits that hold where an end prescribes a value.

        `order` is the order of accuracy at which the end does so.
        """
        raised = (1 + share * max(order - 2, 0) for share in AT_AN_END)
        first, second = (limit / factor for limit, factor in zip(self.limits, raised, strict=True))
        return attrs.evolve(self, limits=(first, second))

    def at(self, cfl: float | None) -> "DiffusionStencils":
        """These stencils for a run at this Courant number, or at a fixed step if it is None.

        A Courant number above 1 lengthens only the step that the waves allow. The step never
        exceeds the fraction `SAFETY` of the `limits`.
        """
        return attrs.evolve(self, courant=max(cfl / SAFETY, 1.0) if cfl else 0.0)

    def symbols(self, angles: Any) -> tuple[Any, Any]:
        """The Fourier symbols of the differenced u_xx and -u_xxx at these angles, for dx = 1."""
        modes = Window(np.exp(1j * k * angles) for k in range(-self.radius, self.radius + 1))

        def across(radius: int, k: int, stencil: Callable[[int], range]) -> Any:
            at_face = polynomial(modes, stencil(radius), -0.5)[k] if radius else 0.0
            return k * at_face * (np.exp(1j * angles) - 1)

        second = across(self.dispersion, 2, from_the_right if self.is_upwind else around)
        return across(self.diffusion, 1, around).real, -second

    def _under(self, scheme: Scheme) -> "DiffusionStencils":
        """These stencils with the `limits` that the scheme's stepper gives them."""
        step, symbols = scheme.stepper_form.phases[-1], self.symbols(ANGLES)
        first, second = (longest_step(step, each) if each.any() else np.inf for each in symbols)
        return attrs.evolve(self, limits=(first, second))


def around(radius: int) -> range:
    """The cells on both sides of cell 0's left face."""
    return range(-radius, radius)


def from_the_right(radius: int) -> range:
    """The cells of the upwind-biased stencil for u_t + u_xxx = 0, whose waves go left."""
    return range(1 - radius, radius)


def upwinding(u: Window[Value]) -> Value:
    """What upwinding adds to dx^2 u_xx at the left face."""
    upwind = polynomial(u, from_the_right(u.radius), -0.5, 3)
    centred = polynomial(u, around(u.radius), -0.5, 3)
    return 2 * (upwind[2] - centred[2])
