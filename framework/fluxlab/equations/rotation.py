"""A model in two dimensions. Its formulas are written for x, and turned for y.

Turning swaps the components of each vector, so that the first is always that along the axis.
"""

import functools
from collections.abc import Sequence
from typing import Any, TypeVar, cast

import attrs

from fluxlab.basics.errors import InputError
from fluxlab.basics.pair import AXES, Pair
from fluxlab.basics.values import State, Vector, is_zero
from fluxlab.interfaces.equation import ADDED, EXTRA, SourceTerm, with_source
from fluxlab.interfaces.model import Model

T = TypeVar("T")


def declares_vectors(cls: type) -> bool:
    """Anything but a list of names, such as a method, is its author's own use of the word."""
    names = getattr(cls, "vectors", None)
    return isinstance(names, tuple | list) and all(isinstance(name, str) for name in names)


def planar(model: Model) -> Model:
    """The model with two components of each vector."""
    if model.has_y_axis:
        return model
    obstacles = {
        "does not declare which of its variables are `vectors`": not declares_vectors(type(model)),
        "has coefficients or tallies of a whole line": any(
            map(model.gives, ("coefficients", "tally"))
        ),
    }
    for obstacle, holds in obstacles.items():
        if holds:
            raise InputError(
                f"{model.title()} {obstacle}, so it runs in one dimension only; "
                "give grid.domain one interval"
            )
    return _recast(type(model), None, vars(model))


def along(model: Model, axis: int) -> Model:
    """What acts along one axis of a planar model: a one-dimensional law, with half the source."""
    own = {name: v.on(axis) if isinstance(v, Pair) else v for name, v in vars(model).items()}
    own.pop(EXTRA, None)
    own.pop("source", None)  # Its means over cells are those of the whole source.
    line = _recast(type(model).__mro__[1], axis, own | {"_whole": model})
    return with_source(line, _HalfOf(own[ADDED], line)) if ADDED in own else line


@attrs.frozen
class _HalfOf:
    """The share of a case's `[source]` that acts along one axis."""

    whole: SourceTerm
    line: Model
    has_stiff_source = True

    def source(self, u: State) -> Vector:
        values = self.whole.source(u.holding(turned(self.line, list(u))))
        return Vector(each if is_zero(each) else each / 2 for each in turned(self.line, values))


def joined(model: Model, directions: Sequence[Model]) -> Model:
    """The model that acts as these do, each along its axis."""
    if not model.has_y_axis:
        return directions[0]
    x, y = map(vars, directions)
    learnt = {name for name in x.keys() & y.keys() if name not in ("_whole", ADDED, EXTRA)}
    own = {n: x[n] if x[n] is y[n] or _equal(x[n], y[n]) else Pair(x[n], y[n]) for n in learnt}
    kept = {
        name: value
        for name, value in vars(model).items()
        if isinstance(value, Pair) or name == ADDED
    }
    return _recast(type(model).__mro__[1], None, own | kept)


def _equal(a: Any, b: Any) -> bool:
    return isinstance(a, float | int) and a == b


def turned(model: Model, values: Sequence[T]) -> list[T]:
    """One value for each variable, from the order of x to that of the model's axis, or back."""
    names = list(model.variables)
    if not model.sweep_axis:
        return list(values)
    swaps = {f"{v}_{a}": f"{v}_{b}" for v in model.vectors or () for a, b in (AXES, AXES[::-1])}
    return [values[names.index(swaps.get(name, name))] for name in names]


def _recast(cls: type[Model], axis: int | None, state: dict[str, Any]) -> Model:
    line = object.__new__(cls)
    vars(line).update(state)
    vectors, order = line.vectors or (), AXES[::-1] if axis else AXES

    def doubled(names: Sequence[str]) -> tuple[str, ...]:
        return tuple(
            f"{n}_{a}" if n in vectors else n for n in names for a in order[: 1 + (n in vectors)]
        )

    # In a mirror, only the component along the axis changes sign.
    pairs = zip(line.parity or (), line.variables, strict=False)
    parity = tuple(each for sign, name in pairs for each in (sign, 1)[: 1 + (name in vectors)])
    model = object.__new__(
        _subclass(cls, axis, doubled(line.variables), doubled(line.primitives), parity or None)
    )
    cached = {
        name for name in state if isinstance(getattr(cls, name, None), functools.cached_property)
    }
    vars(model).update({name: value for name, value in state.items() if name not in cached})
    return model


@functools.cache
def _subclass(cls: type[Model], axis: int | None, *shape: Any) -> type[Model]:
    own: dict[str, Any] = dict(zip(("variables", "primitives", "parity"), shape, strict=True))
    own |= {"name": cls.label(), "__module__": cls.__module__, "__doc__": cls.__doc__}
    own |= {"has_y_axis": True, "sweep_axis": axis or 0}
    own["units"] = property(lambda self: _units(super(type(self), self).units, cls.vectors or ()))
    own["__reduce__"] = lambda self: (_recast, (cls, axis, dict(vars(self))))
    if axis is not None:
        own["planar_exact"] = lambda self, problem: None
        own |= {"source": _share_of_source} if cls.gives("source") else {}
    return type(cls.__name__, (cls,), own)


def _units(units: dict[str, str], vectors: Sequence[str]) -> dict[str, str]:
    components = {f"{name}_{a}": units[name] for name in vectors if name in units for a in AXES}
    return components | ({"y": units["x"]} if "x" in units else {}) | dict(units)


def _share_of_source(model: Any, u: State) -> Vector:
    """Half of the source on level fields, and all that their slopes along the axis add to it."""
    whole, line = model._whole, cast(Model, super(type(model), model))
    level = u.holding(u, **{f"{name}_x": 0.0 for name in model.fields()})
    shared = turned(model, list(whole.source(level.holding(turned(model, list(u))))))
    half = Vector(each if is_zero(each) else each / 2 for each in shared)
    if not any(field.uses("x") for field in model.fields().values()):
        return half
    return half + (line.source(u) - line.source(level))
