"""Which method discretises a model, and whether a scheme can run on it."""

import attrs

from fluxlab.basics.errors import InputError
from fluxlab.basics.values import Value, Window
from fluxlab.calculus.stencils import polynomial
from fluxlab.discretisation.finite_differences import ClassicalDifferences, FiniteDifferences
from fluxlab.discretisation.finite_volumes import FiniteVolumes
from fluxlab.discretisation.hamilton_jacobi import OneSidedDifferences
from fluxlab.discretisation.method import Discretisation, Method
from fluxlab.discretisation.plane import Plane
from fluxlab.discretisation.stage import Stage
from fluxlab.interfaces.flux import FluxScheme, declared, reads_cells
from fluxlab.interfaces.model import Model
from fluxlab.interfaces.reconstruction import Reconstruction
from fluxlab.interfaces.scheme import Scheme

#: A run uses the first of these that serves its model and flux. To add a method, list it here.
METHODS: tuple[type[Method], ...] = (
    OneSidedDifferences,
    ClassicalDifferences,
    FiniteDifferences,
    FiniteVolumes,
)


def method_for(model: Model, flux: FluxScheme) -> type[Method]:
    return next(method for method in METHODS if method.serves(model, flux))


@attrs.frozen(slots=False, kw_only=True)
class Centred(Reconstruction):
    """The polynomial through all the cells of its window."""

    radius: int = 0
    order: int = attrs.Factory(lambda self: 2 * self.radius + 1, takes_self=True)

    def expansions(self, u: Window[Value]) -> tuple[list[Value], list[Value]]:
        cells = range(-self.radius, self.radius + 1)
        return polynomial(u, cells, -0.5), polynomial(u, cells, 0.5)


def completed(scheme: Scheme) -> Scheme:
    """The scheme with a centred reconstruction, if its flux reads the cells directly.

    Such a flux needs no reconstruction itself, but the ends and the integrals need one of its
    order.
    """
    if not reads_cells(scheme.flux):
        return scheme
    order, radius = (declared(scheme.flux, name) for name in ("order", "radius"))
    positivity = scheme.reconstruction.positivity
    method = Centred(order=order, radius=max(radius, order // 2), positivity=positivity)
    return attrs.evolve(scheme, reconstruction=method)


def adapted_scheme(scheme: Scheme, model: Model) -> Scheme:
    """The scheme as it runs on this model. If it cannot, an `InputError` names an alternative."""
    steps, stepper = scheme.stepper_form, scheme.stepper.title()
    if scheme.one_step and (steps.stages > 1 or steps.remembers or steps.solves):
        raise InputError(
            f"{scheme.flux.title()} averages over the whole step, so it cannot run in the stages "
            f"of {stepper}; use the stepper 'one-step', or a flux such as 'upwind'"
        )
    method_for(model, scheme.flux).check_scheme(model, scheme)
    if model.has_y_axis and steps.solves:
        raise InputError(
            f"{stepper} is implicit, which works in one dimension only; "
            "use an explicit stepper such as 'ssprk3'"
        )
    reconstruction = scheme.reconstruction
    if reconstruction.positivity is None and model.dries:
        reconstruction = attrs.evolve(reconstruction, positivity=True)
    return Scheme(reconstruction, scheme.flux.adapt(model), scheme.stepper)


def discretised(stage: Stage) -> Discretisation:
    method = stage.layout.method
    return Plane(stage, method) if stage.layout.directions else method(stage)
