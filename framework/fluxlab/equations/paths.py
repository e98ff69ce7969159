"""Non-conservative products along straight paths (Dal Maso, LeFloch and Murat 1995)."""

import inspect
from types import MethodType
from typing import Any

import attrs

from fluxlab.basics.values import State, Vector, dot, is_zero
from fluxlab.calculus.series import derivative
from fluxlab.calculus.stencils import gauss
from fluxlab.interfaces.equation import equation_of
from fluxlab.interfaces.model import Model, one_per_variable

#: The number of Gauss nodes along a path.
NODES = 2


def product(model: Model, u: State, u_x: Vector) -> Vector:
    """The non-conservative product B(u) u_x, with one value per variable."""
    values = model.nonconservative_transport(u, Vector(u_x))
    return one_per_variable(values, len(u), f"the nonconservative_transport of {model.title()}")


def transport(model: Model, u: State, u_x: Vector) -> Vector:
    """A(u) u_x, where A is the Jacobian of the flux, plus B if the model has a product B(u) u_x."""
    model = original(model)
    f_x = Vector(derivative(lambda v: model.flux(u.holding(v)), u, u_x))
    return f_x + product(model, u, u_x) if equation_of(model).has_product else f_x


def along_path(model: Model, start: Vector, end: State) -> Vector:
    """The integral of B du along the straight path from `start` to `end`, with `end`'s fields."""
    jump, (nodes, weights) = Vector(end - start), gauss(NODES)
    return weighted(weights, [product(model, end - (1 - s) * jump, jump) for s in nodes])


def weighted(weights: list[float], vectors: list[Vector]) -> Vector:
    """The weighted sum of the vectors.

    An entry that is a literal 0 in all of them, as in a conservative equation, stays a literal 0.
    """
    return Vector(dot(weights, row) for row in zip(*vectors, strict=True))


@attrs.frozen(slots=False, eq=False)
class LocalLaw:
    """The conservation law that matches the model near a reference state.

    Its flux is f(u) plus the integral of B du from the reference state to u. Any numerical flux of
    this law gives a path-conservative scheme (Parés 2006). A numerical flux gets the law in place
    of the model, so in all but its flux the law behaves as that model.
    """

    _model: Model
    _reference: Vector

    def flux(self, u: State) -> Vector:
        pairs = zip(self._model.flux(u), along_path(self._model, self._reference, u), strict=True)
        return Vector(f if is_zero(b) else b if is_zero(f) else f + b for f, b in pairs)

    def __getattr__(self, name: str) -> Any:
        """Bind the model's methods to this law, so that `roe_waves`, say, calls this `flux`."""
        found = getattr(self._model, name)
        is_method = inspect.ismethod(found) and found.__self__ is self._model
        return MethodType(found.__func__, self) if is_method else found

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return type(self._model)


def original(model: Any) -> Model:
    """The model that a `LocalLaw` wraps. Any other model is returned as it is."""
    return model._model if type(model) is LocalLaw else model
