"""A model in two dimensions. Its formulas are written for x, and rotated for y.

Rotating swaps the components of each vector, so that the first is always the one along the axis. A
model's own methods read `self.variables` and `self.sweep_axis`, and either may be a property. Only
a subclass can override a property, so this module generates a subclass for each form of a model: on
the whole plane, along x, and along y.
"""

import functools
import itertools
from collections.abc import Sequence
from typing import Any, TypeVar, cast

import attrs

from fluxlab.basics.errors import InputError
from fluxlab.basics.pair import AXES, Pair
from fluxlab.basics.values import State, Vector, is_zero
from fluxlab.interfaces.equation import (
    Source,
    amended,
    equation_of,
    gradient_terms,
    own_source,
    solving,
)
from fluxlab.interfaces.model import Model

T = TypeVar("T")


def declares_vectors(cls: type) -> bool:
    """Whether the class has `vectors` as a list of names.

    Anything else of that name, such as a method, is something of the plugin's own, and is ignored.
    """
    names = getattr(cls, "vectors", None)
    return isinstance(names, tuple | list) and all(isinstance(name, str) for name in names)


def planar(model: Model) -> Model:
    """The two-dimensional form of the model, in which each vector has two components."""
    if model.has_y_axis:
        return model
    equation = equation_of(model)
    is_of_a_line = equation.has_coefficients or equation.has_tally
    obstacles = {
        "does not declare which of its variables are `vectors`": not declares_vectors(type(model)),
        "has coefficients or tallies of a whole line": is_of_a_line,
    }
    for obstacle, holds in obstacles.items():
        if holds:
            raise InputError(
                f"{model.title()} {obstacle}, so it runs in one dimension only; "
                "give grid.domain one interval"
            )
    return solving(_recast(type(model), None, vars(model)), equation)


def along(model: Model, axis: int) -> Model:
    """The one-dimensional law that acts along one axis of a planar model, with half the source."""
    own = {name: v.on(axis) if isinstance(v, Pair) else v for name, v in vars(model).items()}
    line, added = _recast(unrotated_class(model), axis, own), equation_of(model).added
    if added:
        order = tuple(rotated(line, range(len(line.variables))))
        added = Source(_HalfOf(added, order), added.is_stiff, added.is_supply)
    # An option may differ between the axes, so whether there is diffusion, dispersion or a
    # non-conservative product is decided again for this axis.
    return amended(line, **gradient_terms(line), added=added, quadrature=None, plane=model)


@attrs.frozen
class _HalfOf:
    """Half of a source, which is the part that acts along one axis, in that axis's variables."""

    whole: Source
    #: For each variable of this axis, its index among the variables in their order along x.
    order: tuple[int, ...]

    def __call__(self, u: State) -> Vector:
        values = self.whole(u.holding(u[k] for k in self.order))
        return Vector(values[k] if is_zero(values[k]) else values[k] / 2 for k in self.order)


def unrotated_class(model: Model) -> type[Model]:
    """The class that the model's author wrote."""
    return type(model).__mro__[model.has_y_axis]


def joined(model: Model, directions: Sequence[Model]) -> Model:
    """The inverse of `along`: one model made from the models of the `directions`.

    An attribute that differs between the two axes becomes a `Pair`.
    """
    if not model.has_y_axis:
        return amended(directions[0], added=equation_of(model).added)
    x, y = map(vars, directions)
    own = {n: x[n] if _is_same(x[n], y[n]) else Pair(x[n], y[n]) for n in x.keys() & y.keys()}
    own |= {name: value for name, value in vars(model).items() if isinstance(value, Pair)}
    return solving(_recast(unrotated_class(model), None, own), equation_of(model))


def _is_same(a: Any, b: Any) -> bool:
    return a is b or (isinstance(a, float | int) and a == b)


def rotated(model: Model, values: Sequence[T]) -> list[T]:
    """Reorder one value per variable from the order along x to that along the model's axis.

    The swap is its own inverse, so the same call also rotates back.
    """
    names = list(model.variables)
    if not model.sweep_axis:
        return list(values)
    swaps = {f"{v}_{a}": f"{v}_{b}" for v in model.vectors or () for a, b in (AXES, AXES[::-1])}
    return [values[names.index(swaps.get(name, name))] for name in names]


def _recast(cls: type[Model], axis: int | None, state: dict[str, Any]) -> Model:
    """A planar instance of `cls` with the attributes `state`.

    It acts along `axis`, or on the whole plane if `axis` is None.
    """
    line = object.__new__(cls)
    vars(line).update(state)
    vectors, order = line.vectors or (), AXES[::-1] if axis else AXES

    def doubled(names: Sequence[str]) -> tuple[str, ...]:
        parts = ([f"{name}_{a}" for a in order] if name in vectors else [name] for name in names)
        return tuple(itertools.chain(*parts))

    # In a mirror, only the component along the axis changes sign.
    pairs = zip(line.parity or (), line.variables, strict=False)
    parity = tuple(each for sign, name in pairs for each in (sign, 1)[: 1 + (name in vectors)])
    shape = doubled(line.variables), doubled(line.primitives), parity or None
    model = object.__new__(_subclass(cls, axis, *shape))
    members = {name: getattr(cls, name, None) for name in state}
    cached = {name for name in state if isinstance(members[name], functools.cached_property)}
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
    """The source along one axis: half of what flat fields give, plus the terms in their slopes.

    Only the slopes along this axis count, such as the bed's slope in x for the sweep along x.
    """
    line = cast(Model, super(type(model), model))
    level = u.holding(u, **{f"{name}_x": 0.0 for name in model.fields()})
    order = tuple(rotated(model, range(len(u))))
    half = _HalfOf(own_source(equation_of(model).plane), order)(level)
    if not any(field.uses("x") for field in model.fields().values()):
        return half
    return half + (line.source(u) - line.source(level))
