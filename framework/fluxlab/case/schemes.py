"""Reading and writing a scheme, as a table of a case file or as a SPEC.

A SPEC is the text that names a scheme on the command line. It is either a recipe's name with
options, as in "ader-weno:order=5", or a composition RECONSTRUCTION+FLUX+STEPPER.
"""

import json
import re
import tomllib
from collections.abc import Mapping
from typing import Any

from fluxlab.basics.errors import InputError, canonical, choose
from fluxlab.case.options import Converter, as_table, at, class_of, options
from fluxlab.case.writing import written
from fluxlab.inspection.origin import is_users
from fluxlab.interfaces.component import Component, author_of
from fluxlab.interfaces.flux import FluxScheme, is_one_step
from fluxlab.interfaces.reconstruction import Reconstruction
from fluxlab.interfaces.scheme import Recipe, Scheme
from fluxlab.interfaces.stepper import TimeStepper
from fluxlab.registry.names import BUILT_IN

PARTS: dict[str, type[Component]] = {
    "reconstruction": Reconstruction,
    "flux": FluxScheme,
    "stepper": TimeStepper,
}


def toml_value(text: str) -> Any:
    """A value typed on the command line: TOML, or else plain text."""
    try:
        (value,) = tomllib.loads(f"value = {text}").values()
    except (ValueError, RecursionError):
        return {"true": True, "false": False}.get(text.strip().lower(), text.strip())
    return value


def split(text: str, separator: str = ",") -> list[str]:
    """Split at each `separator` that stands outside brackets and quotes."""
    pieces, depth = [""], 0
    for token in re.findall(r"""\"[^"]*"|'[^']*'|\d[eE]\+\d|.""", text, flags=re.DOTALL):
        depth += (token in ("(", "[", "{")) - (token in (")", "]", "}"))
        if token == separator and depth == 0:
            pieces.append("")
        else:
            pieces[-1] += token
    return [piece.strip() for piece in pieces]


def scheme_table(scheme: Any) -> dict[str, Any]:
    """The `[scheme]` table that a SPEC, a table or a `Scheme` stands for."""
    if not isinstance(scheme, str):
        return as_table(scheme)
    parts = [_part_table(part) for part in split(scheme, "+")]
    if len(parts) not in (1, len(PARTS)):
        raise InputError(
            f"'{scheme}' has {len(parts)} parts; a composition is RECONSTRUCTION+FLUX+STEPPER"
        )
    return parts[0] if len(parts) == 1 else dict(zip(PARTS, parts, strict=True))


def _part_table(spec: str) -> dict[str, Any]:
    name, _, listed = spec.partition(":")
    table: dict[str, Any] = {"name": name.strip()}
    for setting in filter(None, split(listed)):
        key, equals, value = setting.partition("=")
        if not equals or key.strip() in table:
            raise InputError(f"in '{spec}', write each option once, as in {name}:order=3")
        table[key.strip()] = toml_value(value)
    return table


def label(scheme: Any) -> str:
    """The SPEC of a scheme, as short as it was given."""
    if isinstance(scheme, str):
        return scheme
    table = written(as_table(scheme))
    if "name" in table:
        name = table.pop("name")
        return _with_options(name, table)
    given = {canonical(key): value for key, value in table.items()}
    return _with_options("+".join(label(given.pop(part)) for part in PARTS), given)


def spec(scheme: Scheme) -> str:
    """The SPEC of a scheme with every option spelt out, which gives the same scheme again."""

    def typed(value: Any) -> str:
        if isinstance(value, Mapping) and value.keys() == {"name"}:
            value = value["name"]
        is_word = isinstance(value, str) and re.fullmatch(r"[\w/-]+", value)
        return value if is_word and toml_value(value) == value else _inline_toml(value)

    parts = [(table.pop("name"), table) for table in written(scheme).values()]
    return "+".join(_with_options(name, {k: typed(v) for k, v in t.items()}) for name, t in parts)


def _inline_toml(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{" + ",".join(f"{key}={_inline_toml(each)}" for key, each in value.items()) + "}"
    if isinstance(value, list):
        return f"[{','.join(map(_inline_toml, value))}]"
    return json.dumps(value, ensure_ascii=False)


def labelled(schemes: Any) -> dict[str, Any]:
    """One SPEC, a list of schemes or a dict of them, as a dict by label."""
    if isinstance(schemes, Mapping):
        return dict(schemes)
    return {label(each): each for each in ([schemes] if isinstance(schemes, str) else schemes)}


def _with_options(name: str, table: Mapping[str, Any]) -> str:
    """A name and its options in the form of a SPEC, as in "ader-weno:order=5"."""

    def spelt(value: Any) -> str:
        if isinstance(value, Mapping):
            return label(value)
        return str(value).lower() if isinstance(value, bool) else str(value)

    listed = ",".join(f"{key}={spelt(value)}" for key, value in table.items())
    return f"{name}:{listed}" if listed else name


def build_scheme(scheme: Any, converter: Converter, key: str = "scheme") -> Scheme:
    with at(key):
        given = {canonical(k): value for k, value in scheme_table(scheme).items()}
        parts = _recipe_parts(given) if "name" in given else {}
        for part in PARTS:
            if part in given:
                parts[part] = _replaced(part, parts.get(part), given.pop(part))
        for stray in given if len(parts) < len(PARTS) else ():
            choose("key", stray, ["name", *PARTS])
        if missing := [part for part in PARTS if part not in parts]:
            raise InputError(f"give a scheme's name, or all three parts; {missing[0]} is missing")
        # Each remaining key is an option, and goes to the first of the three parts that has it.
        classes = {part: class_of(PARTS[part], parts[part]) for part in reversed(PARTS)}
        owners = {name: part for part, cls in classes.items() for name in options(cls)}
        for stray, value in given.items():
            name = choose("option", stray, [*owners, *PARTS])
            parts[owners[name]] = {**parts[owners[name]], name: value}
        return Scheme(*(converter.convert(parts[p], PARTS[p], f"{key}.{p}") for p in PARTS))


def _recipe_parts(given: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """The tables of the reconstruction, flux and stepper of the recipe that `given` names."""
    recipe = class_of(Recipe, {"name": given.pop("name")})
    parts = {part: _as_part(getattr(recipe, part)) for part in PARTS}
    for part, kind in PARTS.items():
        if not is_users(author_of(recipe, part)):
            parts[part] = _built_in(kind, parts[part])
    return parts


def _built_in(kind: type[Component], table: dict[str, Any]) -> dict[str, Any]:
    """A part of a built-in recipe, with its names resolved to the built-in classes.

    A user's plugin that takes one of these names therefore does not change the recipe.
    """
    cls = class_of(kind, {"name": BUILT_IN + table["name"]})
    types = {name: field.type for name, field in options(cls).items() if name in table}
    inner = {k: t for k, t in types.items() if isinstance(t, type) and issubclass(t, Component)}
    return table | {"name": cls} | {k: _built_in(t, _as_part(table[k])) for k, t in inner.items()}


def _as_part(value: Any) -> dict[str, Any]:
    return _part_table(value) if isinstance(value, str) else as_table(value)


def _replaced(part: str, usual: dict[str, Any] | None, value: Any) -> dict[str, Any]:
    """The table of the part that the user chose in place of the recipe's `usual` one.

    If the recipe's flux wraps another, as a one-step flux does its Riemann solver, then a chosen
    flux that is not one-step replaces only the inner one.
    """
    chosen = _as_part(value)
    if part == "flux" and usual and not is_one_step(class_of(FluxScheme, chosen)):
        for name, field in options(class_of(FluxScheme, usual)).items():
            if field.type is FluxScheme:
                return {**usual, name: chosen}
    return chosen
