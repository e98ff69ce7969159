"""The values that formulas compute with."""

import functools
import inspect
import operator
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextvars import ContextVar
from typing import Any, Generic, NamedTuple, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from fluxlab.basics.errors import InputError
from fluxlab.basics.pair import Pair

Array: TypeAlias = NDArray[np.float64]
#: One number per cell: an array, a recorded node or a Taylor series, depending on the kind of value
#: that the formula is called with.
Value: TypeAlias = Any
T = TypeVar("T")


class NotElementwiseError(TypeError):
    """A formula did something that is not elementwise, such as branching on a value."""


class CombinesCellsError(NotElementwiseError):
    """A formula took a sum, an extreme or another reduction over the cells of the grid."""


#: While a user's formula runs on plain arrays, the number of axes of each array; otherwise None. An
#: array with one more axis is then taken to hold one value per variable, like a `Vector`, so that
#: the formula means the same as when it is recorded.
cell_axes: ContextVar[int | None] = ContextVar("cell_axes", default=None)


def total(terms: Iterable[Value]) -> Value:
    """The sum of `terms`, which unlike `sum` does not start by adding to zero."""
    remaining = iter(terms)
    return sum(remaining, next(remaining, 0.0))


def is_zero(value: Value) -> bool:
    """Whether `value` is the plain number 0, so that a term with it can be left out."""
    return isinstance(value, (int, float)) and value == 0


def dot(weights: Iterable[Value], values: Iterable[Value]) -> Value:
    """The sum of weight times value, without the terms that are plainly zero."""
    pairs = zip(weights, values, strict=True)
    return total(w * v for w, v in pairs if not (is_zero(w) or is_zero(v)))


def _each(function: Callable[..., Value], *operands: Any) -> "Vector":
    """Apply `function` variable by variable.

    If any operand is a `State`, the result is a state at the same place as the first of them.
    """
    vectors = [each for each in operands if isinstance(each, Vector)]
    count = len(vectors[0])
    columns = [each if _has_variables(each, count) else [each] * count for each in operands]
    values = [function(*row) for row in zip(*columns, strict=True)]
    states = [each for each in vectors if isinstance(each, State)]
    return states[0].holding(values) if states else Vector(values)


def _has_variables(operand: Any, count: int) -> bool:
    if isinstance(operand, np.ndarray):
        return operand.ndim - 1 == cell_axes.get() and len(operand) == count
    return isinstance(operand, (Vector, tuple))


@functools.cache
def _parameters(function: Any) -> list[str]:
    try:
        return list(inspect.signature(function).parameters)
    except ValueError:
        return []


def _mixes_variables(function: Any, operands: Any, options: Any) -> bool:
    given = dict(zip(_parameters(function), operands, strict=False)) | options
    is_product = function.__name__ in ("einsum", "tensordot")
    return is_product or 0 in np.ravel(given.get("axis", ()))


def _as_array(operand: Any) -> Any:
    return np.array(np.broadcast_arrays(*operand)) if isinstance(operand, Vector) else operand


def _product(a: Any, b: Any) -> Value:
    """`a @ b`, where one operand is a `Vector`, and the other a `Vector` or a constant array."""
    if isinstance(a, Vector) and isinstance(b, Vector):
        return dot(a, b)
    weights, vector = (np.transpose(b), a) if isinstance(a, Vector) else (a, b)
    rows = np.asarray(weights).tolist()
    return Vector(dot(row, vector) for row in rows) if np.ndim(weights) == 2 else dot(rows, vector)


def _binary(function: Callable[[Any, Any], Any]) -> tuple[Any, Any]:
    return lambda a, b: _each(function, a, b), lambda a, b: _each(function, b, a)


class Vector:
    """One value per variable. Arithmetic and NumPy's functions act on each."""

    def __init__(self, values: Iterable[Value]) -> None:
        self._values = tuple(values)

    def __len__(self) -> int:
        return len(self._values)

    def __iter__(self) -> Iterator[Value]:
        return iter(self._values)

    def __getitem__(self, variable: int) -> Value:
        return self._values[variable]

    def __repr__(self) -> str:
        return f"{type(self).__name__}{self._values}"

    def __array_ufunc__(self, ufunc: Any, method: str, *operands: Any, **options: Any) -> Any:
        if method != "__call__" or options:
            return NotImplemented
        return _product(*operands) if ufunc is np.matmul else _each(ufunc, *operands)

    def __array_function__(self, function: Any, types: Any, operands: Any, options: Any) -> Any:
        if cell_axes.get() is not None:
            if function is np.dot and all(isinstance(x, Vector) or np.ndim(x) for x in operands):
                return _product(*operands)
            if _mixes_variables(function, operands, options):
                return function(*map(_as_array, operands), **options)
        return _each(lambda *row: function(*row, **options), *operands)

    def __neg__(self) -> Any:
        return _each(operator.neg, self)

    def __abs__(self) -> Any:
        return _each(abs, self)

    __add__, __radd__ = _binary(operator.add)
    __sub__, __rsub__ = _binary(operator.sub)
    __mul__, __rmul__ = _binary(operator.mul)
    __truediv__, __rtruediv__ = _binary(operator.truediv)
    __pow__, __rpow__ = _binary(operator.pow)


class State(Vector):
    """The conserved variables at a place, as in `density, momentum, energy = u`.

    What else is known there is an attribute: `u.x`, `u.t`, and each of the model's fields and
    coefficients by its name. A source also has each field's slope, as `u.bed_x` for `u.bed`.
    """

    #: This state in the model's primitive variables, if it was computed from them.
    in_primitives: "State | None" = None

    def __init__(self, values: Iterable[Value], place: Mapping[str, Value] | None = None) -> None:
        super().__init__(values)
        self.place = place or {}

    def __getattr__(self, name: str) -> Value:
        try:
            return self.__dict__["place"][name]
        except KeyError:
            raise AttributeError(f"the state has no field or coefficient '{name}' here") from None

    @property
    def position(self) -> Value:
        """The argument for a function of position: x on a line, or the `Pair` (x, y) on a plane."""
        place = self.place
        if "position" in place:  # A model's own field called `position` takes precedence.
            return place["position"]
        return Pair(place["x"], place["y"]) if "y" in place and "x" in place else self.x

    def holding(self, values: Iterable[Value], **changes: Value) -> "State":
        """A state with these `values` at the same place, except for `changes` such as `t=...`."""
        return State(values, {**self.place, **changes} if changes else self.place)

    def map(self, function: Callable[[Value], Value]) -> "State":
        """Apply `function` to each variable, and to x, t and each field and coefficient."""
        return State(map(function, self), {name: function(v) for name, v in self.place.items()})


class Anything(dict[str, Value]):
    """A `State.place` in which every field, slope or coefficient not given equals `usual`."""

    def __init__(self, usual: Value, /, **given: Value) -> None:
        super().__init__(given)
        self.usual = usual

    def __or__(self, changes: Any) -> Any:
        return Anything(self.usual, **{**self, **changes})

    def __missing__(self, name: str) -> Value:
        if name.startswith("_"):
            raise KeyError(name)
        return self.usual


def state_of_ones(variables: int) -> State:
    """A state in one cell to try a formula on. Every field and coefficient is 1 too."""
    one = np.ones((1, 1))
    return State([one] * variables, Anything(one, x=one, t=0.0))


class Window(Generic[T]):
    """The cells around one cell, by offset: `u[-1]`, `u[0]`, `u[1]`. Iterates from the left."""

    #: Set only on a window around a face, which lies between `u[0]` and `u[1]`. It is the mean of
    #: those two cells, located at the face.
    face: T

    def __init__(self, cells: Iterable[T], reader: str = "a formula") -> None:
        self._cells = tuple(cells)
        self._reader = reader
        self.radius = len(self._cells) // 2

    def __getitem__(self, offset: int) -> T:
        if abs(offset) > self.radius:
            raise InputError(
                f"{self._reader} reads cell {offset:+d}, outside its stencil of radius "
                f"{self.radius}; declare radius = {abs(offset)}"
            )
        return self._cells[self.radius + offset]

    def __iter__(self) -> Iterator[T]:
        return iter(self._cells)

    def __len__(self) -> int:
        return len(self._cells)

    def map(self, function: Callable[[T], Any]) -> "Window[Any]":
        """The window of the results of `function` on each cell."""
        return Window(map(function, self), self._reader)


class Waves(NamedTuple):
    """The eigenvalues of the flux's Jacobian, with a right and a left eigenvector for each."""

    speeds: Sequence[Value]
    right: Sequence[Sequence[Value]]
    left: Sequence[Sequence[Value]]

    def split(self, vector: Iterable[Value]) -> Vector:
        """The strength of each wave in `vector`."""
        values = tuple(vector)
        return Vector(dot(row, values) for row in self.left)

    def join(self, strengths: Iterable[Value]) -> Vector:
        """The vector that waves of these strengths add up to."""
        values = tuple(strengths)
        return Vector(dot(row, values) for row in zip(*self.right, strict=True))
