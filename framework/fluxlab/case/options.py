"""From the values of a case file to typed options and components."""

import inspect
import math
import os
import types
import typing
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from numbers import Integral, Real
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

import attrs

from fluxlab.basics.errors import InputError, canonical, choose
from fluxlab.basics.inherited_options import with_options
from fluxlab.basics.pair import ACROSS, Pair
from fluxlab.case import arrays, expressions
from fluxlab.case.functions import STORED_AS, AbsentFunction, PythonFunction, taken_by
from fluxlab.case.tables import Tables
from fluxlab.grids.line import Grid
from fluxlab.interfaces.component import Component
from fluxlab.interfaces.functions import Function
from fluxlab.interfaces.table import Table
from fluxlab.registry.contract import complete, vetted
from fluxlab.registry.names import components, find
from fluxlab.tables.interpolation import is_table
from fluxlab.tables.reading import table_from

T = TypeVar("T")
#: What error messages call a value of each scalar type.
_WORDS = {float: "a number", int: "a whole number", bool: "true or false", str: "text"}


@contextmanager
def at(key: str) -> Iterator[None]:
    """Put `key` before the message of any input error that does not yet name one."""
    try:
        yield
    except InputError as error:
        if hasattr(error, "key"):
            raise
        located = InputError(f"{key}: {error}")
        vars(located)["key"] = key
        raise located from None


def options(cls: type) -> dict[str, "attrs.Attribute[Any]"]:
    """The options of an attrs class, its own before those that it inherits."""
    fields = attrs.fields(attrs.resolve_types(cls, include_extras=True))
    return {f.alias: f for f in sorted(fields, key=lambda f: f.inherited) if f.init and f.alias}


def as_table(value: Any) -> dict[str, Any]:
    """A name, a class, an attrs instance or a mapping, as a dict of options.

    A component's name or class is under the key "name", however that key was capitalised.
    """
    if isinstance(value, str | type):
        return {"name": value}
    if attrs.has(type(value)):
        table = {"name": type(value)} if isinstance(value, Component) else {}
        for name, field in options(type(value)).items():
            # An instance that was made before its class was given options lacks their attributes.
            # Those options are left out, and so take their defaults.
            if hasattr(value, field.name):
                given = getattr(value, field.name)
                table |= given if field.metadata.get("rest") else {name: given}
        return table
    if not isinstance(value, Mapping):
        raise InputError(f"expected a name or a table, not {_shown(value)}")
    if len({canonical(key) for key in value}) < len(value):
        raise InputError(f"a key is given twice in different spellings, among {', '.join(value)}")
    return {"name" if canonical(key) == "name" else key: each for key, each in value.items()}


def class_of(kind: type[Component], table: Mapping[str, Any]) -> type[Any]:
    """The class that a component's table names."""
    name = table.get("name")
    if isinstance(name, type) and issubclass(name, kind):
        return complete(with_options(name))
    if not isinstance(name, str):
        raise InputError(f"name must say which {kind.kind}; see `fluxlab list {kind.kind}`")
    return complete(find(kind.kind, name))


@attrs.frozen
class Converter:
    """Converts the values in a case file to the types with which the options are annotated."""

    #: The folder that the names of files are relative to.
    folder: Path = Path()
    tables: Tables = attrs.Factory(Tables)
    #: Whether the case is two-dimensional. Functions of x then also take y.
    is_planar: bool = False
    #: The side of a plane whose boundary condition is being built. Its functions of t also take x
    #: and y.
    side: str | None = None
    #: The case's grid, built on demand, and the model's number of segments. They tell whether an
    #: array has one value for each cell or one for each segment.
    grid: Callable[[], Grid] | None = None
    segments: int = 1

    def build(self, cls: type[T], table: Mapping[str, Any], key: str) -> T:
        """An attrs class, from a table of its options."""
        fields = options(cls)
        rest = next((name for name, f in fields.items() if f.metadata.get("rest")), None)
        values: dict[str, Any] = {rest: {}} if rest else {}
        named = {canonical(name) for name in fields if name != rest}
        with at(key):
            for given, value in table.items():
                if rest and canonical(given) not in named:
                    each, metadata = typing.get_args(fields[rest].type)[1], fields[rest].metadata
                    about = metadata if metadata.get("table_unit") else None
                    values[rest][given] = self.convert(value, each, f"{key}.{given}", about)
                else:
                    field = fields[name := choose("key", given, fields)]
                    values[name] = self.convert(value, field.type, f"{key}.{name}", field.metadata)
            for name, field in fields.items():
                if name not in values and field.default is attrs.NOTHING:
                    raise InputError(f"{name} is missing; add it. {field.metadata.get('doc', '')}")
                if name not in values and isinstance(field.default, str | int | float):
                    about = {"per_axis": True} if field.metadata.get("per_axis") else None
                    values[name] = self.convert(field.default, field.type, f"{key}.{name}", about)
            try:
                return cls(**values)
            except (ValueError, TypeError) as error:  # The validators of attrs raise these.
                raise InputError(str(error.args[0] if error.args else error)) from None

    def convert(self, value: Any, annotation: Any, key: str, about: Any = None) -> Any:
        """The value converted to the type `annotation`.

        Errors are reported under the dotted `key`. `about` is the option's metadata, which give a
        table its unit and its bounds.
        """
        origin: Any = typing.get_origin(annotation)
        arguments = typing.get_args(annotation)
        with at(key):
            if about and about.get("per_axis") and self.is_planar:
                return self._pair(value, annotation, key, {**about, "per_axis": False})
            if origin in (types.UnionType, typing.Union):
                return self._one_of(value, arguments, key, about)
            if origin is Annotated and arguments[0] is Function:
                return self._function(value, arguments[1:], key, about)
            if origin is Literal:
                spelt = {str(each): each for each in arguments}
                return spelt[choose("choice", str(value), spelt)]
            if origin in (tuple, list):
                kinds = arguments if origin is tuple else (*arguments, ...)
                return self._sequence(value, kinds, key, about)
            if annotation is Table:
                value = arrays.as_rows(value)
                return table_from(value, self.tables.folder_of(value, self.folder))
            if annotation in _WORDS:
                return _scalar(value, annotation)
            if inspect.isclass(annotation) and issubclass(annotation, Component):
                table = as_table(value)
                cls = class_of(annotation, table)
                given = {k: v for k, v in table.items() if k != "name"}
                return vetted(self.build(cls, given, key), components())
            if inspect.isclass(annotation) and attrs.has(annotation):
                if isinstance(value, str):
                    raise InputError(f"expected a table with {', '.join(options(annotation))}")
                return self.build(annotation, as_table(value), key)
            return value

    def _pair(self, value: Any, annotation: Any, key: str, about: Any) -> Pair:
        """An option's values along x and y, from a list of two or from one value for both."""
        if isinstance(value, Pair):
            value = [value.x, value.y]
        elif not arrays.is_array(value) or len(arrays.shape_of(value)) == 2:
            value = [value, value]
        if len(value) != 2:
            raise InputError(f"expected one value for x and one for y, not {len(value)}")
        return Pair(*(self.convert(each, annotation, key, about) for each in value))

    def _one_of(self, value: Any, choices: tuple[Any, ...], key: str, about: Any) -> Any:
        """The value converted to the first type of a union that accepts it."""
        if value is None and type(None) in choices:
            return None

        def misfit(choice: Any) -> int:
            """How badly a type suits the value's form.

            The best is tried first, and its error is the one reported if all fail.
            """
            origin = typing.get_origin(choice)
            if origin is Annotated and (callable(value) or self._fits_cells(value)):
                return 0
            if arrays.is_array(value):
                return 1 if origin in (tuple, list) else 2 if origin is Annotated else 3
            return 2 if origin in (tuple, list) else 1

        errors = []
        for each in sorted((each for each in choices if each is not type(None)), key=misfit):
            try:
                return self.convert(value, each, key, about)
            except InputError as error:
                errors.append(error)
        raise errors[0]

    def _fits_cells(self, value: Any) -> bool:
        """Whether a row of numbers has one for each cell or node, and not one for each segment."""
        shape = arrays.shape_of(value)
        if not self.grid or len(shape) != 1 or shape[0] == self.segments:
            return False
        return shape[0] - self.grid().cells in (0, 1)

    def _sequence(
        self, value: Any, kinds: tuple[Any, ...], key: str, about: Any
    ) -> tuple[Any, ...]:
        fixed = kinds[-1] is not ...
        if not arrays.is_array(value) or (fixed and len(value) != len(kinds)):
            wanted = f"a list of {len(kinds)} values" if fixed else "a list"
            raise InputError(f"expected {wanted}, not {_shown(value)}")
        pairs = zip(value, kinds if fixed else kinds[:1] * len(value), strict=True)
        return tuple(self.convert(each, kind, key, about) for each, kind in pairs)

    def _function(self, value: Any, arguments: tuple[str, ...], key: str, about: Any) -> Function:
        """The `Function` for a number, an expression, a callable, an array of cells or a table."""
        if isinstance(value, Function):
            return value
        if self.side and "x" not in arguments:
            arguments = (*arguments, "x")
        if self.is_planar:
            arguments = (*arguments, *(ACROSS[name] for name in arguments if name in ACROSS))
        if callable(value):
            taken = taken_by(value, arguments)
            return PythonFunction(key, value, arguments, taken, self.tables.ranges)
        if isinstance(value, str) and value.startswith(STORED_AS):
            return AbsentFunction(key, value)
        value = arrays.as_rows(value, self.grid)
        if isinstance(value, str) and not is_table(value):
            try:
                return expressions.parse(value, arguments)
            except InputError:  # Text that is no valid expression may still name a data file.
                path = self.tables.folder_of(value, self.folder) / value.strip().replace("\\", "/")
                if not os.path.isfile(path):  # noqa: PTH113 (Path raises on a long name)
                    raise
        elif self.grid and arrays.is_cell_values(value, self.grid):
            return arrays.from_cells(value, arguments, self.grid(), self.side)
        elif not (is_table(value) or arrays.is_array(value)):
            return expressions.constant(_scalar(value, float), arguments)
        return self.tables.function(value, self.folder, arguments, key, about)


def _scalar(value: Any, kind: type) -> Any:
    value = value.item() if getattr(value, "ndim", None) == 0 else value
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if kind is float and isinstance(value, str):
        return float(expressions.parse(value)())
    if is_number and not (abs(value) < 1e308 and math.isfinite(value)):
        raise InputError(f"expected a finite number, not {_shown(value)}")
    if kind is float and is_number:
        return float(value)
    if kind is int and is_number and (isinstance(value, Integral) or float(value).is_integer()):
        return int(value)
    if kind in (bool, str) and isinstance(value, kind):
        return value
    raise InputError(f"expected {_WORDS[kind]}, not {_shown(value)}")


def _shown(value: Any) -> str:
    text = "a table" if isinstance(value, Mapping) else repr(value)
    return text if len(text) < 60 else f"{text[:50]}..."
