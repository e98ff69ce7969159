"""A Python function, where a case file has an expression."""

import contextlib
import functools
import inspect
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from fluxlab.basics.errors import InputError
from fluxlab.basics.pair import ACROSS, spread
from fluxlab.basics.values import Array, NotElementwiseError, Value
from fluxlab.calculus.numerical_series import series_of
from fluxlab.calculus.series import Series, term
from fluxlab.interfaces.functions import Function
from fluxlab.tracing.symbolic import Symbolic

#: What a stored case says before a function's name.
STORED_AS = "the Python function "
#: A function is taken to change within this share of the domain, or of the run.
FEATURE = 0.05


class _NotPointwiseError(Exception):
    pass


@attrs.frozen(eq=False)
class PythonFunction(Function):
    """It is read as a formula if it is one, and else called on arrays or on single numbers."""

    key: str
    function: Callable[..., Value]
    arguments: tuple[str, ...]
    #: The arguments that it takes, each with its keyword, or with none if it goes by position.
    taken: Mapping[str, str]
    #: Of x, y and t in this case.
    ranges: Mapping[str, tuple[float, float]]
    _is_pointwise: bool = attrs.field(default=False, init=False)

    def __call__(self, *arguments: Value) -> Value:
        given = dict(zip(self.arguments, spread(arguments), strict=False))
        if missing := [name for name in self.taken if name not in given]:
            raise InputError(
                f"{self.key}: its function takes {missing[0]}, unknown where it is used"
            )
        values = [given[name] for name in self.taken]
        if _are_numbers(values):
            return self._of_numbers(values)
        with contextlib.suppress(Exception):
            found = self._called(
                [each.copy() if hasattr(each, "copy") else each for each in values]
            )
            return found if isinstance(found, Symbolic) else _real(found)[()]
        point = [term(each) if isinstance(each, Series) else each for each in values]
        if not _are_numbers(point):
            raise NotElementwiseError(f"the function in {self.key} takes only numbers")
        self._of_numbers(point)  # A failure here is the function's own, and is told.
        return series_of(self._or_nan, values, [*map(self._scale, self.taken, point)])

    def uses(self, argument: str) -> bool:
        return argument in self.taken or ACROSS.get(argument) in self.taken

    def written(self) -> Any:
        return STORED_AS + getattr(self.function, "__name__", type(self.function).__name__)

    def _called(self, values: Sequence[Value]) -> Value:
        pairs = list(zip(self.taken.values(), values, strict=True))
        return self.function(*(v for k, v in pairs if not k), **{k: v for k, v in pairs if k})

    def _of_numbers(self, values: Sequence[Value]) -> Value:
        """Ghost cells lie beyond the case. A function that ends with it holds its end values."""
        for call in (self._at_once, self._one_by_one):
            for inputs in (lambda: values, lambda: [*map(self._within, self.taken, values)]):
                try:
                    return call(inputs())
                except _NotPointwiseError:
                    raise InputError(
                        f"{self.key}: its function's value at a point depends on the other points "
                        "or on chance; give an array of the cells' values instead"
                    ) from None
                except Exception as error:
                    failure = error
        raise InputError(
            f"{self.key}: its function fails with {type(failure).__name__}: {failure}"
        ) from failure

    def _at_once(self, values: Sequence[Value]) -> Value:
        """It gets flat copies of one length, which it is free to index and to change."""
        shape = np.broadcast_shapes(*map(np.shape, values))
        flat = [
            np.broadcast_to(v, shape).astype(float).ravel() if np.ndim(v) else v for v in values
        ]
        flat = [v if np.ndim(v) else np.float64(v) for v in flat]
        if not self._is_pointwise and math.prod(shape) > 3:
            self._check_pointwise(flat)
        found = _real(self._called(flat))
        return found.reshape(shape)[()] if found.ndim else found[()]

    def _check_pointwise(self, flat: Sequence[Value]) -> None:
        """As x - x.mean() is not. The points at which it is called are seldom the cells."""
        whole = _real(self._called([each.copy() for each in flat]))
        half = slice(max(map(np.size, flat)) // 2)
        with contextlib.suppress(TypeError, ValueError, LookupError):
            part = _real(self._called([v[half].copy() if v.ndim else v for v in flat]))
            size = np.max(abs(whole), where=np.isfinite(whole), initial=0.0)
            if np.any(abs(part - (whole[half] if whole.ndim else whole)) > 1e-5 * size):
                raise _NotPointwiseError
        object.__setattr__(self, "_is_pointwise", True)

    def _one_by_one(self, values: Sequence[Value]) -> Value:
        if values and not any(self.taken.values()):
            with contextlib.suppress(ArithmeticError, ValueError):  # The same, with less care.
                arrays = np.broadcast_arrays(*values)
                points = (each.astype(float).ravel().tolist() for each in arrays)
                return _real([*map(self.function, *points)]).reshape(arrays[0].shape)[()]

        def at(*point: float) -> float:
            try:
                found = _real(self._called([*map(float, point)]))
            except (ArithmeticError, ValueError) as error:
                if isinstance(error, ArithmeticError) or str(error).startswith("math domain"):
                    return np.nan  # as NumPy has it
                raise
            if found.size != 1:
                raise ValueError(f"it gives {found.size} values for one point; give one")
            return found.item()

        return np.vectorize(at, otypes=[float])(*values)[()]

    def _or_nan(self, *values: Value) -> Value:
        try:
            return self._of_numbers(values)
        except InputError:
            return np.nan

    def _within(self, name: str, value: Value) -> Value:
        return np.clip(value, *self.ranges[name]) if name in self.ranges else value

    def _scale(self, name: str, value: Value) -> Value:
        if name in self.ranges:
            return FEATURE * float(np.ptp(self.ranges[name]))
        return np.abs(value) + 1e-9


def _are_numbers(values: Sequence[Value]) -> bool:
    return all(isinstance(each, np.ndarray | np.generic | int | float) for each in values)


def _real(found: Any) -> Array:
    if (values := np.asarray(found)).dtype.kind not in "biuf":
        raise TypeError(f"it gives {found!r:.40}; return real numbers")
    return values.astype(float, copy=False)


def taken_by(function: Callable[..., Any], arguments: tuple[str, ...]) -> dict[str, str]:
    """The arguments that it names; or by other names, the first ones in order."""
    try:
        parameters = list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):  # Compiled functions need not say.
        return _in_order([""] * getattr(function, "nin", 1), arguments)
    bound = function.keywords if isinstance(function, functools.partial) else {}
    own = [p for p in parameters if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
    if not own and any(p.kind is p.VAR_POSITIONAL for p in parameters):
        return _in_order([""] * len(arguments), arguments)

    # A library calls any argument x, so that name says nothing of what the user means.
    is_library = type(function).__module__.partition(".")[0] in ("numpy", "scipy")
    is_library &= not isinstance(function, np.vectorize)

    def meaning(p: inspect.Parameter) -> str:
        name = "t" if p.name == "time" else p.name if p.name in arguments else p.name.lower()
        is_meant = not (is_library or p.kind is p.POSITIONAL_ONLY or p.name in bound)
        return name if is_meant and name in arguments else ""

    needed = [p for p in own if p.default is p.empty]
    meanings = [*map(meaning, needed)]
    taken = dict.fromkeys(meanings, "") if all(meanings) else _in_order(meanings, arguments)
    if len(taken) != len(needed):
        raise _unclear(arguments)
    # One with a default, as in f(x, t=0), must not be left at it.
    optional = {meaning(p): p.name for p in own if p not in needed and meaning(p) not in taken}
    keywords = [p.name if p.kind is p.KEYWORD_ONLY else "" for p in needed]
    return dict(zip(taken, keywords, strict=True)) | {k: v for k, v in optional.items() if k}


def _in_order(meanings: list[str], arguments: tuple[str, ...]) -> dict[str, str]:
    """As one writes f(x, y, t). Some of `meanings` may be known, and must then agree."""
    order, is_whole = list(arguments), len(meanings) == len(arguments)
    if "y" in order:
        order.remove("y")
        order.insert(order.index("x") + 1, "y")
    if order == ["t", "x", "y"] and is_whole:
        order = ["x", "y", "t"]
    # Of a place, a time and a state, one alone could be any.
    has_state = order[0] == "x" and not set(order) <= {"x", "y", "t"}
    disagrees = any(known not in ("", name) for known, name in zip(meanings, order, strict=False))
    if disagrees or len(meanings) > len(order) or (has_state and not is_whole):
        raise _unclear(arguments)
    return dict.fromkeys(order[: len(meanings)], "")


def _unclear(arguments: tuple[str, ...]) -> InputError:
    return InputError(
        f"it is unclear what the function takes; name its arguments out of {', '.join(arguments)}, "
        f"as in lambda {arguments[0]}: f({arguments[0]})"
    )


@attrs.frozen
class AbsentFunction(Function):
    """What a stored case has of a Python function: enough to draw the result, and not to run."""

    key: str
    text: str

    def __call__(self, *arguments: Value) -> Value:
        raise InputError(
            f"{self.key}: it was {self.text}, which no file can hold; "
            "give an expression, or run the program again"
        )

    def uses(self, argument: str) -> bool:
        return True

    def written(self) -> Any:
        return self.text
