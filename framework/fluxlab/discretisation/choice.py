"""Which method discretises a model. A new method is one more entry here."""

from fluxlab.discretisation.finite_volumes import FiniteVolumes
from fluxlab.discretisation.hamilton_jacobi import OneSidedDifferences
from fluxlab.discretisation.method import Discretisation, Method
from fluxlab.discretisation.plane import Plane
from fluxlab.discretisation.stage import Stage
from fluxlab.interfaces.model import Model

METHODS: tuple[type[Method], ...] = (OneSidedDifferences, FiniteVolumes)


def method_for(model: Model) -> type[Method]:
    return next(method for method in METHODS if method.serves(model))


def discretised(stage: Stage) -> Discretisation:
    method = method_for(stage.layout.model)
    return Plane(stage, method) if stage.layout.directions else method(stage)
