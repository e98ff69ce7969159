"""Tables and descriptions of the registered components and of their options."""

import inspect
import json
import types
import typing
from typing import Annotated, Any, Literal

import attrs

from fluxlab.basics.errors import InputError, choose
from fluxlab.case.options import Converter, options
from fluxlab.case.schemes import PARTS, build_scheme, label, scheme_table
from fluxlab.case.writing import written
from fluxlab.commands.catalogue.stencil_tables import stencil_tables
from fluxlab.interfaces.component import Component
from fluxlab.interfaces.model import Model
from fluxlab.interfaces.reconstruction import Reconstruction
from fluxlab.interfaces.scheme import Recipe
from fluxlab.interfaces.table import Table
from fluxlab.output.text.text_table import TextTable
from fluxlab.registry import names
from fluxlab.registry.plugins import owner

#: What the manual and `fluxlab show` call the type of an option.
_TYPES = {float: "number", int: "integer", bool: "true or false", str: "text", Table: "CSV table"}


def registered(kind: str | None = None) -> dict[str, list[str]]:
    """The names of all that is registered, by kind. Shipped cases are of the kind `case`."""
    return {each: [row[0] for row in table.rows] for each, table in listings(kind).items()}


def listings(kind: str | None) -> dict[str, TextTable]:
    kinds = [*names.kinds(), "case"]
    if kind is not None:
        plurals = {f"{k}s": k for k in kinds} | {"fluxes": "flux", "boundaries": "boundary"}
        kinds = [plurals.get(kind.lower()) or choose("kind", kind, kinds)]
    return {each: _listing(each) for each in kinds}


def _listing(kind: str) -> TextTable:
    if kind == "case":
        rows = [[name, _heading(path.read_text("utf-8"))] for name, path in names.cases().items()]
        return TextTable(["case", "what it is"], rows)
    found = names.components(kind)
    rows = [[names.spelling(each), _gist(each), ", ".join(options(each))] for each in found]
    return TextTable([kind, "what it is", "options"], rows)


def _gist(component: type[Component]) -> str:
    """The first line of a component's description, or a warning if its name is not unique."""
    rivals = names.claimants(component.kind, names.spelling(component))
    if len(rivals) > 1:
        return f"CLASH: one of {len(rivals)} with this name, from {owner(component)}"
    return description(component).partition("\n")[0]


def _heading(case: str) -> str:
    """The comment on the first line of a case file's text, if there is one."""
    return case.partition("\n")[0].lstrip("# ") if case.startswith("#") else ""


def description(component: type[Component]) -> str:
    text = inspect.cleandoc(vars(component).get("__doc__") or "")
    if issubclass(component, Recipe):
        parts = "+".join(label(getattr(component, part)) for part in PARTS)
        text += f"\n\nIt is `{parts}`, and takes the options of these parts."
    return text


def option_tables(component: type[Component]) -> list[TextTable]:
    """The options of a component, and for a model those of `[initial]`."""
    tables = [options_table(component, "option")] if options(component) else []
    if issubclass(component, Model) and component.Initial is not None:
        tables.append(options_table(component.Initial, "[initial]"))
    elif issubclass(component, Model) and isinstance(component.variables, tuple):
        keys = [[name, "function of x"] for name in component.primitives or component.variables]
        tables.append(TextTable(["[initial]", "type"], keys))
    return tables


def stencils(component: type[Component], settings: str) -> list[TextTable]:
    """The stencil tables of a reconstruction, or of a named scheme's reconstruction.

    `settings` holds options for the component, such as "order=7".
    """
    if not (settings or issubclass(component, Recipe | Reconstruction)):
        return []
    table = scheme_table(f"_:{settings}") | {"name": component}
    try:
        if issubclass(component, Recipe):
            return stencil_tables(build_scheme(table, Converter(), component.name).reconstruction)
        built = Converter().convert(table, component, component.name)
    except InputError:
        if settings:
            raise
        return []  # The component has a required option, and none was given.
    return stencil_tables(built) if isinstance(built, Reconstruction) else []


def options_table(cls: type, heading: str) -> TextTable:
    return TextTable([heading, "type", "default", "meaning"], _option_rows(cls))


def _option_rows(cls: type, prefix: str = "") -> list[list[str]]:
    rows = []
    for name, field in options(cls).items():
        doc = field.metadata.get("doc", "")
        if field.metadata.get("rest"):
            rows.append(["VARIABLE", _type(typing.get_args(field.type)[1]), "", doc])
            continue
        rows.append([prefix + name, _type(field.type), _default(field.default), doc])
        for each in (field.type, *typing.get_args(field.type)):
            if inspect.isclass(each) and attrs.has(each) and not hasattr(each, "written"):
                rows += [] if issubclass(each, Component) else _option_rows(each, f"{name}.")
    return rows


def _default(value: Any) -> str:
    if value is attrs.NOTHING:
        return "required"
    if isinstance(value, Component):
        return value.label()
    if value is None or (attrs.has(type(value)) and not hasattr(value, "written")):
        return ""
    return json.dumps(written(value))


def _type(annotation: Any) -> str:
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    if origin in (types.UnionType, typing.Union):
        choices = [_type(each) for each in arguments if each is not type(None)]
        return " or ".join(dict.fromkeys(choices))
    if origin is Annotated:
        return f"function of {', '.join(arguments[1:])}"
    if origin is Literal:
        return ", ".join(map(str, arguments))
    if origin in (tuple, list):
        return "list"
    return _TYPES.get(annotation, getattr(annotation, "kind", "table"))
