"""Non-conservative products along straight paths (Dal Maso, LeFloch and Murat 1995)."""

import copy

from fluxlab.basics.values import State, Vector, dot, is_zero
from fluxlab.calculus.series import derivative
from fluxlab.calculus.stencils import gauss
from fluxlab.interfaces.equation import extra_terms
from fluxlab.interfaces.model import Model, one_per_variable

NODES = 2
#: Where the law that `about` makes keeps the model that it stands for.
ORIGINAL = "__original__"


def product(model: Model, u: State, u_x: Vector) -> Vector:
    """B(u) u_x."""
    values = model.nonconservative_transport(u, Vector(u_x))
    return one_per_variable(values, len(u), f"the nonconservative_transport of {model.title()}")


def transport(model: Model, u: State, u_x: Vector) -> Vector:
    """A(u) u_x, where A is the flux's Jacobian, and B too if the model has such a product."""
    model = original(model)
    f_x = Vector(derivative(lambda v: model.flux(u.holding(v)), u, u_x))
    return f_x + product(model, u, u_x) if extra_terms(model).nonconservative else f_x


def along_path(model: Model, start: Vector, end: State) -> Vector:
    """The integral of B du, with the fields of the place where it ends."""
    jump, (nodes, weights) = Vector(end - start), gauss(NODES)
    return weighted(weights, [product(model, end - (1 - s) * jump, jump) for s in nodes])


def weighted(weights: list[float], vectors: list[Vector]) -> Vector:
    """Their sum, in which a conservative equation's plain zeros stay so."""
    return Vector(dot(weights, row) for row in zip(*vectors, strict=True))


def about(model: Model, reference: Vector) -> Model:
    """The conservation law that the model is near a state: its flux has the integral from there.

    Any numerical flux of this law gives a path-conservative scheme (Parés 2006).
    """

    def flux(u: State) -> Vector:
        pairs = zip(model.flux(u), along_path(model, reference, u), strict=True)
        return Vector(f if is_zero(b) else b if is_zero(f) else f + b for f, b in pairs)

    law = copy.copy(model)
    vars(law).update({"flux": flux, ORIGINAL: model})
    return law


def original(model: Model) -> Model:
    return vars(model).get(ORIGINAL, model)
