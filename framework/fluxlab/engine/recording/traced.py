"""Small arrays of recorded values, by which a routine's NumPy code is recorded entry by entry."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from fluxlab.basics.values import Value, Vector
from fluxlab.engine.recording.recorder import Tape
from fluxlab.tracing.symbolic import Symbolic

#: NumPy's functions that act entry by entry but are not ufuncs, each with the number of leading
#: arguments that it is applied over. The other arguments, such as np.interp's table, stay whole.
ELEMENTWISE = {np.where: 3, np.clip: 3, np.interp: 1}
REDUCTIONS = {np.max: "max", np.min: "min", np.argmax: "argmax", np.argmin: "argmin"}


class Traced(NDArrayOperatorsMixin):
    """An array whose entries are nodes of one tape, or plain numbers."""

    def __init__(self, tape: Tape, entries: Any) -> None:
        self.tape, self._array = tape, _boxed(entries)

    @property
    def entries(self) -> Any:
        return self._array

    @property
    def shape(self) -> tuple[int, ...]:
        return self._array.shape

    @property
    def ndim(self) -> int:
        return self._array.ndim

    @property
    def size(self) -> int:
        return self._array.size

    def __len__(self) -> int:
        return len(self._array)

    def __iter__(self) -> Any:
        return (self[k] for k in range(len(self)))

    def __bool__(self) -> bool:
        return bool(self.entries.item())

    def __array__(self, *_: Any, **__: Any) -> Any:
        raise TypeError("it needs plain numbers; join values by np.stack, not by np.array")

    def __getitem__(self, index: Any) -> "Traced":
        if isinstance(index, Traced):
            return self.taken(index)
        return self.rearranged(lambda array: array[_keeping_an_array(index)])

    def __setitem__(self, index: Any, value: Any) -> None:
        self.entries[_keeping_an_array(index)] = entries_of(value, self.tape)

    def rearranged(self, function: Callable[[Any], Any]) -> "Traced":
        """Apply `function` to the array. It must only select or reorder entries, not compute."""
        return Traced(self.tape, function(self.entries))

    def taken(self, index: "Traced") -> "Traced":
        """The entry at a recorded index, as a chain of selections among all entries."""
        chosen: Any = self[0]
        for k in range(1, len(self)):
            chosen = np.where(index == k, self[k], chosen)
        return chosen

    def transpose(self, *axes: Any) -> "Traced":
        return self.rearranged(lambda array: array.transpose(*axes))

    def reshape(self, *shape: Any) -> "Traced":
        return self.rearranged(lambda array: array.reshape(*shape))

    def ravel(self) -> "Traced":
        return self.reshape(-1)

    def copy(self) -> "Traced":
        return Traced(self.tape, self.entries.copy())

    def sum(self, axis: int | None = None) -> Any:
        return np.sum(self, axis=axis)

    def max(self, axis: int | None = None) -> Any:
        return np.maximum.reduce(self, axis=axis)

    def min(self, axis: int | None = None) -> Any:
        return np.minimum.reduce(self, axis=axis)

    def argmax(self) -> "Traced":
        return self.first_extreme(1)

    def argmin(self) -> "Traced":
        return self.first_extreme(-1)

    def first_extreme(self, sign: int) -> "Traced":
        """The index of the first maximum if `sign` is 1, or of the first minimum if it is -1.

        As in NumPy, the first NaN wins if there is one.
        """
        values = self.ravel()
        best: Any = values[0]
        index: Any = Traced(self.tape, 0)
        for k in range(1, len(values)):
            stays = (values[k] <= best if sign > 0 else values[k] >= best) | (best != best)
            best, index = np.where(stays, best, values[k]), np.where(stays, index, k)
        return index

    def __array_ufunc__(self, ufunc: Any, method: str, *operands: Any, **options: Any) -> Any:
        if any(isinstance(each, Symbolic | Vector) for each in operands):
            return NotImplemented
        (out,) = options.pop("out", [None])
        if method == "reduce":
            # Truth values are made numbers before a sum, since True + True would be a logical or.
            entries = 1 * self.entries if ufunc is np.add else self.entries
            result = np.frompyfunc(ufunc, 2, 1, identity=None).reduce(entries, **options)
        elif method != "__call__" or options:
            raise TypeError(f"np.{ufunc.__name__} cannot be recorded with these options")
        elif ufunc is np.matmul:
            result = np.matmul(*(entries_of(each, self.tape) for each in operands))
        # The exponent stays a constant, not a parameter, so the code can be specialised for it.
        elif ufunc is np.power and isinstance(operands[1], float):
            result = _mapped(lambda base: base ** operands[1], [self.entries])
        else:
            result = _mapped(ufunc, [entries_of(each, self.tape) for each in operands])
        # `x += y` makes a new value if x is a scalar, as it does for NumPy's scalars.
        if out is None or not out.ndim:
            return Traced(self.tape, result)
        out[...] = Traced(self.tape, result)
        return out

    def __array_function__(self, function: Any, types: Any, operands: Any, options: Any) -> Any:
        if any(issubclass(each, Symbolic | Vector) for each in types):
            return NotImplemented
        if function in (np.shape, np.ndim, np.size):
            return function(self._array)
        if function is np.ravel:
            return self.ravel()
        if function in REDUCTIONS:
            return getattr(self, REDUCTIONS[function])(*operands[1:], **options)
        if count := ELEMENTWISE.get(function):
            mapped = [entries_of(each, self.tape) for each in operands[:count]]
            rest = operands[count:]
            return Traced(self.tape, _mapped(lambda *v: function(*v, *rest, **options), mapped))
        # These functions count truth values, for which + would be a logical or.
        if function in (np.sum, np.cumsum, np.mean):
            operands = (1 * operands[0], *operands[1:])
        # Any other function is left to NumPy, which moves and adds the nodes in an array of objects
        # just as it does numbers.
        result = function(*_unwrapped(operands), **options)
        if isinstance(result, tuple | list):
            return [Traced(self.tape, each) for each in result]
        return Traced(self.tape, result)


def entries_of(value: Any, tape: Tape) -> Any:
    """`value` as an array of objects, whose entries are nodes of `tape` or plain numbers.

    Non-zero floats become parameters, so that a run with other values can reuse the compiled code.
    """
    if isinstance(value, Traced):
        return value.entries
    if isinstance(value, tuple | list):
        return np.stack(np.broadcast_arrays(*(entries_of(each, tape) for each in value)))

    def recorded(number: Any) -> Any:
        return tape.parameter(number) if isinstance(number, float) and number else number

    return _mapped(recorded, [_boxed(value)])


def pointwise(formula: Callable[..., Sequence[Value]], *arrays: Any) -> Sequence[Value]:
    """Apply an elementwise formula to arrays, which may be plain or `Traced`."""
    tape = next((each.tape for each in arrays if isinstance(each, Traced)), None)
    if tape is None:
        return formula(*arrays)
    formula = tape.parametrised(formula)
    results = _mapped(lambda *v: list(formula(*v)), [entries_of(each, tape) for each in arrays])
    columns = range(len(results.flat[0]))
    return [Traced(tape, _mapped(lambda row, k=k: row[k], [results])) for k in columns]


def _boxed(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return np.asarray(value).astype(object, copy=False)
    box = np.empty((), object)
    box[()] = value
    return box


def _mapped(function: Callable[..., Any], arrays: Sequence[Any]) -> Any:
    arrays = np.broadcast_arrays(*arrays) if len(arrays) > 1 else arrays
    result = np.empty(arrays[0].size, object)
    for k, operands in enumerate(zip(*[each.flat for each in arrays], strict=True)):
        value = function(*operands)
        result[k] = value.item() if isinstance(value, np.ndarray | np.generic) else value
    return result.reshape(arrays[0].shape)


def _unwrapped(value: Any) -> Any:
    if isinstance(value, tuple | list):
        return type(value)(map(_unwrapped, value))
    return value.entries if isinstance(value, Traced) else value


def _keeping_an_array(index: Any) -> tuple[Any, ...]:
    """The index with an ellipsis, so that a single entry comes out as an array of shape ()."""
    parts = index if isinstance(index, tuple) else (index,)
    return parts if any(part is ... for part in parts) else (*parts, ...)
