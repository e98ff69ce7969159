"""A Python function given as an option, in place of a case file's expression."""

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

#: A stored case cannot hold a Python function, and has this text and the function's name instead.
STORED_AS = "the Python function "
#: The scale over which a function is assumed to vary, as a fraction of the domain's length or the
#: run's duration. It sets the steps of the function's numerical derivatives.
FEATURE = 0.05


class _NotPointwiseError(Exception):
    pass


@attrs.frozen(eq=False)
class PythonFunction(Function):
    """A user's Python function as the value of an option.

    It is treated as a formula if it accepts recorded values and Taylor series. Otherwise it is
    called on arrays or, failing that, point by point, and is differentiated numerically.
    """

    key: str
    function: Callable[..., Value]
    arguments: tuple[str, ...]
    #: The arguments that the function takes, each with its keyword, or with '' if it is positional.
    taken: Mapping[str, str]
    #: The intervals that x, y and t cover in this case.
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
            copies = [each.copy() if hasattr(each, "copy") else each for each in values]
            found = self._called(copies)
            return found if isinstance(found, Symbolic) else _real(found)[()]
        point = [term(each) if isinstance(each, Series) else each for each in values]
        if not _are_numbers(point):
            raise NotElementwiseError(f"the function in {self.key} takes only numbers")
        # If the function fails on plain numbers too, this reports its error.
        self._of_numbers(point)
        return series_of(self._or_nan, values, [*map(self._scale, self.taken, point)])

    def uses(self, argument: str) -> bool:
        return argument in self.taken or ACROSS.get(argument) in self.taken

    def written(self) -> Any:
        return STORED_AS + getattr(self.function, "__name__", type(self.function).__name__)

    def _called(self, values: Sequence[Value]) -> Value:
        pairs = list(zip(self.taken.values(), values, strict=True))
        return self.function(*(v for k, v in pairs if not k), **{k: v for k, v in pairs if k})

    def _of_numbers(self, values: Sequence[Value]) -> Value:
        """The function's values at numbers or arrays, from one call or else point by point.

        Ghost cells lie outside the domain, where a function such as an interpolator may fail. It is
        then called with its arguments clipped to the case's ranges, so that its end values hold.
        """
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
        """Call the function once, on flat copies of the arrays, which it may index and change."""
        shape = np.broadcast_shapes(*map(np.shape, values))
        arrays = [np.broadcast_to(v, shape) if np.ndim(v) else v for v in values]
        flat = [v.astype(float).ravel() if np.ndim(v) else np.float64(v) for v in arrays]
        if not self._is_pointwise and math.prod(shape) > 3:
            self._check_pointwise(flat)
        found = _real(self._called(flat))
        return found.reshape(shape)[()] if found.ndim else found[()]

    def _check_pointwise(self, flat: Sequence[Value]) -> None:
        """Refuse a function whose value at one point depends on the others, as x - x.mean() does.

        The function is called at quadrature points and the like, and seldom at exactly the cells,
        so its result would be wrong. The test is to call it again on half of the points.
        """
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
            # This is a fast path. If a point fails, the loop below deals with each point's error.
            with contextlib.suppress(ArithmeticError, ValueError):
                arrays = np.broadcast_arrays(*values)
                points = (each.astype(float).ravel().tolist() for each in arrays)
                return _real([*map(self.function, *points)]).reshape(arrays[0].shape)[()]

        def at(*point: float) -> float:
            try:
                found = _real(self._called([*map(float, point)]))
            except (ArithmeticError, ValueError) as error:
                if isinstance(error, ArithmeticError) or str(error).startswith("math domain"):
                    return np.nan  # NumPy too gives no error outside a function's domain.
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
        """The distance over which the function is assumed to vary in the argument `name`."""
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
    """Which of the `arguments` the function takes, each with its keyword, or '' if positional.

    Parameters are matched by name. If they have other names, they take the first arguments in
    order.
    """
    try:
        parameters = list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):  # A compiled function may have no signature.
        return _in_order([""] * getattr(function, "nin", 1), arguments)
    bound = function.keywords if isinstance(function, functools.partial) else {}
    own = [p for p in parameters if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
    if not own and any(p.kind is p.VAR_POSITIONAL for p in parameters):
        return _in_order([""] * len(arguments), arguments)

    # NumPy and SciPy call any argument x, so there the name does not tell x from t.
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
    # A parameter with a default, as t in f(x, t=0), is passed too if it names an argument.
    optional = {meaning(p): p.name for p in own if p not in needed and meaning(p) not in taken}
    keywords = [p.name if p.kind is p.KEYWORD_ONLY else "" for p in needed]
    return dict(zip(taken, keywords, strict=True)) | {k: v for k, v in optional.items() if k}


def _in_order(meanings: list[str], arguments: tuple[str, ...]) -> dict[str, str]:
    """Match a function's parameters to the arguments by position, in the usual order f(x, y, t).

    `meanings` has the argument that each parameter names, or ''. A name must agree with its place.
    """
    order, is_whole = list(arguments), len(meanings) == len(arguments)
    if "y" in order:
        order.remove("y")
        order.insert(order.index("x") + 1, "y")
    if order == ["t", "x", "y"] and is_whole:
        order = ["x", "y", "t"]
    # If the arguments include state variables, as a source's do, a function that takes only some of
    # them could mean any, so it must take all.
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
    """The placeholder for a Python function in a case that was read back from a result.

    With it the case can be loaded and the result drawn, but calling it is an error.
    """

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
