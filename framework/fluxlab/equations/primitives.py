"""A model's primitive variables, such as density, velocity and pressure, in place of its own."""

from collections.abc import Callable
from typing import Any

import numpy as np

from fluxlab.basics.values import State, Value, Vector, Waves
from fluxlab.calculus.series import derivative, jacobian
from fluxlab.equations.eigenvectors import waves_of
from fluxlab.interfaces.model import Model


class PrimitiveState(State):
    """A state made from its primitive variables, which it keeps to avoid converting back."""

    in_primitives: State

    def __init__(self, model: Model, w: State) -> None:
        super().__init__(model.conserved(w), w.place)
        self._model, self.in_primitives = model, w

    def map(self, function: Callable[[Value], Value]) -> State:
        return PrimitiveState(self._model, self.in_primitives.map(function))

    def __array_function__(self, function: Any, types: Any, operands: Any, options: Any) -> Any:
        if function is np.where and all(isinstance(u, PrimitiveState) for u in operands[1:]):
            chosen: Any = np.where(operands[0], *(u.in_primitives for u in operands[1:]))
            return PrimitiveState(self._model, chosen)
        return super().__array_function__(function, types, operands, options)


def primitives_of(model: Model, u: State) -> State:
    known = dict(zip(model.variables, u, strict=True)) | dict(model.derived(u))
    return u.holding(known[name] for name in model.primitives)


def primitive_waves(model: Model, u: State) -> Waves:
    """The waves of `u`, with eigenvectors that act on changes of the primitive variables."""
    waves, w = waves_of(model, u), primitives_of(model, u)
    right = [derivative(lambda v: primitives_of(model, u.holding(v)), u, r) for r in waves.right]
    changes = jacobian(lambda v: model.conserved(w.holding(v)), w)
    columns = [waves.split(Vector(change)) for change in changes]
    return Waves(waves.speeds, right, list(zip(*columns, strict=True)))
