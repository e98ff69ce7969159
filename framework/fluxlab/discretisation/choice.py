"""Which method discretises a model. A new method is one more entry here."""

import attrs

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
    """The polynomial through all its cells."""

    order: int
    radius: int

    def faces(self, u: Window[Value]) -> tuple[Value, Value]:
        cells = range(-self.radius, self.radius + 1)
        return polynomial(u, cells, -0.5, terms=1)[0], polynomial(u, cells, 0.5, terms=1)[0]


def completed(scheme: Scheme) -> Scheme:
    """A flux that reads cells gets a reconstruction of its order, for ends and integrals."""
    if not reads_cells(scheme.flux):
        return scheme
    order, radius = (declared(scheme.flux, name) for name in ("order", "radius"))
    positivity = scheme.reconstruction.positivity
    method = Centred(order=order, radius=max(radius, order // 2), positivity=positivity)
    return attrs.evolve(scheme, reconstruction=method)


def discretised(stage: Stage) -> Discretisation:
    method = method_for(stage.layout.model, stage.layout.flux)
    return Plane(stage, method) if stage.layout.directions else method(stage)
