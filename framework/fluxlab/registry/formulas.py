"""Wrappers that let a user's formula be ordinary Python, whatever values it is called with.

A formula gets its own copies of its inputs, so that `q /= h` affects no other formula. If it builds
arrays of values, as in `np.array([a, b])`, it is run so that these become `Stack`s, which behave
alike for NumPy arrays, recordings and Taylor series.
"""

import functools
from collections.abc import Callable, Mapping
from types import FunctionType
from typing import Any

import numpy as np

from fluxlab.basics.errors import warn, warnings_given
from fluxlab.basics.values import (
    CombinesCellsError,
    NotElementwiseError,
    State,
    Value,
    Vector,
    Waves,
    Window,
    cell_axes,
)
from fluxlab.calculus.series import Series
from fluxlab.inspection.numpy_lists import listing_code
from fluxlab.inspection.origin import is_users
from fluxlab.interfaces.component import Component, author_of
from fluxlab.interfaces.flux import FORMS, hook_of
from fluxlab.tracing.cellwise import Cellwise, bare
from fluxlab.tracing.stacks import Stack, stacked
from fluxlab.tracing.symbolic import Symbolic

#: The methods that are formulas, by the kind of component.
FORMULAS = {
    "model": (
        *("flux", "hamiltonian", "source", "speeds", "fan", "viscosity", "step_speed", "waves"),
        *("roe_waves", "riemann", "integrands", "positive", "troubled", "datum", "balance"),
        *("quasilinear", "primitive", "conserved", "derived"),
        *("flux_by_diffusion", "flux_by_dispersion", "nonconservative_transport"),
        *("seen_through_interface", "friction_force", "friction_over_step"),
        *("frame_velocity", "seen_from_frame"),
    ),
    "reconstruction": ("faces", "expansions"),
    "limiter": ("slope",),
    "flux": FORMS,
    "boundary": ("flux",),
}
#: The formulas that are called on the whole grid without ghost cells or padding, so that a sum or
#: an extreme over their cells is correct.
ON_THE_GRID_ALONE = ("derived", "conserved")


def guard_formulas(cls: type[Component]) -> None:
    """Wrap each of the class's formulas that a user wrote, unless it is wrapped already."""
    for name in FORMULAS.get(cls.kind, ()):
        if cls.kind == "flux" and name not in ("flux", "averaged", hook_of(cls)):  # type: ignore[arg-type]
            continue
        owner = author_of(cls, name)
        method = vars(owner).get(name)
        if isinstance(method, FunctionType) and is_users(owner) and not _is_guarded(method):
            setattr(cls, name, _guarded(method))


def _is_guarded(method: FunctionType) -> bool:
    return method.__code__.co_filename == _called.__code__.co_filename


def _guarded(method: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(method)
    def guarded(self: Component, *arguments: Any, **options: Any) -> Any:
        return _called(method, self, arguments, options)

    return guarded


def _called(method: Callable[..., Any], self: Any, arguments: Any, options: Any) -> Any:
    """Call a user's formula on copies of its inputs, with any arrays that it builds as stacks."""
    values: list[Value] = []
    _mapped(values.append, (arguments, options))
    kinds = {type(each) for each in values if isinstance(each, Symbolic)}

    def call(prepare: Callable[[Value], Value], function: Callable[..., Any] = method) -> Any:
        is_plain = prepare is _copied and not kinds
        axes = max((getattr(each, "ndim", 0) for each in values), default=0) if is_plain else None
        token = cell_axes.set(axes)
        try:
            return function(self, *_mapped(prepare, arguments), **_mapped(prepare, options))
        finally:
            cell_axes.reset(token)

    code = listing_code(method, self.__class__)
    if code is None:
        return call(_copied)
    try:
        result = call(_copied if kinds else Cellwise, functools.partial(code.call, method))
        if method.__name__ in FORMS and isinstance(result, Stack) and not result.trailing:
            # As a plain array, the flux of a model with one variable would be taken for a single
            # value, and not for a vector of length one.
            result = Vector(result)
        return _mapped(_copied if kinds else bare, result)
    except Exception as error:
        if kinds - {Series}:
            raise
        if isinstance(error, CombinesCellsError) and method.__name__ not in ON_THE_GRID_ALONE:
            _warn_of_combining(f"{self.title()}: `{method.__name__}`")
        try:  # Plain arrays support operations that stacks do not, so try again with those.
            return call(_copied)
        except Exception:
            if isinstance(error, NotElementwiseError | AttributeError):
                raise
            raise error from None


def _warn_of_combining(formula: str) -> None:
    message = (
        f"{formula} takes a sum or an extreme over cells, which may be wrong: it gets a part of "
        "the grid, with padding. In a flux, set uses_fastest = True and read left.fastest; "
        "in a model, use `integrands` and `coefficients`"
    )
    if message not in warnings_given.get([]):
        warn(message)


def _copied(value: Value) -> Value:
    return value.copy() if isinstance(value, np.ndarray | Symbolic) else value


def _mapped(function: Callable[[Value], Value], thing: Any) -> Any:
    """A formula's arguments or result, with `function` applied to each value nested in it."""
    inner = functools.partial(_mapped, function)
    if isinstance(thing, State):
        return State(map(inner, thing), inner(thing.place))
    if isinstance(thing, Window):
        return thing.map(inner)
    if isinstance(thing, np.ndarray) and thing.dtype == object:
        thing = stacked(thing)
    if isinstance(thing, Stack):
        if thing.trailing:
            raise NotElementwiseError("it returns values stacked along the last axis")
        rows = [inner(row) for row in thing]
        is_plain = all(isinstance(row, np.ndarray | np.generic | float) for row in rows)
        return np.array(np.broadcast_arrays(*rows)) if is_plain else Stack(rows)
    if isinstance(thing, Waves):
        return Waves(*map(inner, thing))
    if type(thing) in (tuple, list, Vector):
        return type(thing)(map(inner, thing))
    if isinstance(thing, Mapping):
        mapped = {name: inner(each) for name, each in thing.items()}
        # The union keeps the type of a dict's subclass, and so any defaults for missing keys.
        return thing | mapped if isinstance(thing, dict) else mapped
    is_value = isinstance(thing, float) or hasattr(type(thing), "__array_function__")
    return function(thing) if is_value else thing
