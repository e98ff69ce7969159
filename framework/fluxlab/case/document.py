"""A case as plain tables: finding the file, reading it, and changing keys in it."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from fluxlab.basics.errors import InputError, canonical, choose
from fluxlab.case.options import as_table, at
from fluxlab.case.schemes import scheme_table
from fluxlab.interfaces.boundary import SIDES
from fluxlab.registry.names import find_case
from fluxlab.tables.interpolation import is_table
from fluxlab.tables.text import read_text

#: The top-level keys of a case file.
KEYS = (
    "model",
    "grid",
    "initial",
    "source",
    "exact",
    "boundary",
    "scheme",
    "schemes",
    "time",
    "probes",
    "plugins",
)
MAX_BYTES = 16 * 2**20
BACKSLASHES = (
    "Between double quotes a backslash starts an escape; write a path with forward slashes, "
    r"or in single quotes, as in 'C:\data\flow.csv'"
)


def locate(case: str | Path) -> Path:
    """The file that a path, or a shipped case's name, stands for."""
    path = Path(case)
    if path.is_file() or path.suffix == ".toml" or len(path.parts) > 1:
        return path
    return find_case(str(case))


def read(path: Path) -> dict[str, Any]:
    if path.suffix == ".nc":
        raise InputError(f"{path} is a result; `fluxlab show {path} > case.toml` gives its case")
    text = read_text(path, MAX_BYTES).replace("\N{NO-BREAK SPACE}", " ")
    try:
        tables = tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{path} is nested too deeply to be a case") from None
    except ValueError as error:
        number = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(number[1]) - 1 if number else -1].strip()
        advice = "Put text and expressions in straight quotes, and write decimals with a point"
        if re.search(r'"[^"]*\\', line):
            advice = BACKSLASHES
        raise InputError(f"{path} is not valid TOML: {error}: {line[:80]!r}. {advice}") from None
    _check_paths(tables, str(path))
    return tables


def _check_paths(value: Any, place: str) -> None:
    r"""Refuse a path such as "data\new.csv", which is valid TOML for a name with a line break."""
    if isinstance(value, dict):
        for key, each in value.items():
            _check_paths(each, f"{place}: {key}")
    elif isinstance(value, list):
        for each in value:
            _check_paths(each, place)
    elif isinstance(value, str) and re.search(r"[\b\t\n\f\r]", value) and _is_file(value):
        raise InputError(f"{place}: {value[:80]!r} cannot name a file. {BACKSLASHES}")


def _is_file(text: str) -> bool:
    return text.endswith(".py") or is_table("".join(text.split()))


def top_level(tables: Mapping[str, Any]) -> dict[str, Any]:
    """The case's tables under their names in `KEYS`, however those were capitalised."""
    with at("case"):
        return {choose("table", key, KEYS): value for key, value in as_table(tables).items()}


def changed(tables: dict[str, Any], settings: Mapping[str, Any]) -> dict[str, Any]:
    """The tables with each dotted key set to its value. None removes a key."""
    for dotted, value in settings.items():
        first, *rest = (part.strip() for part in dotted.split("."))
        with at(dotted):
            first = choose("table", first, KEYS)
            if rest and isinstance(tables.get(first), str) and first in ("scheme", "boundary"):
                short, sides = tables[first], sides_of(tables)
                table = scheme_table(short) if first == "scheme" else each_side(short, sides)
                tables = {**tables, first: table}
            tables = _set(tables, [first, *rest], value)
    return tables


def each_side(boundary: Any, sides: tuple[str, ...]) -> dict[str, Any]:
    """The `[boundary]` table by side. A single condition given in its place serves all `sides`."""
    table = as_table(boundary)
    if "name" in table:
        return dict.fromkeys(sides, boundary)
    return {choose("key", key, sides): value for key, value in table.items()}


def keys_of(tables: Mapping[str, Any], name: str) -> dict[str, Any]:
    """The case's table `name`, with its keys in lower case and with hyphens for underscores."""
    with at(name):
        return {canonical(key): value for key, value in as_table(tables.get(name, {})).items()}


def is_planar(tables: Mapping[str, Any]) -> bool:
    """Whether the case is two-dimensional, which it is if `grid.domain` is a list of intervals."""
    domain = keys_of(tables, "grid").get("domain", ())
    return isinstance(domain, list | tuple | np.ndarray) and np.ndim(domain[:1]) == 2


def sides_of(tables: Mapping[str, Any]) -> tuple[str, ...]:
    return SIDES[: 4 if is_planar(tables) else 2]


def _set(table: dict[str, Any], path: list[str], value: Any) -> dict[str, Any]:
    key = next((key for key in table if canonical(key) == canonical(path[0])), path[0])
    if len(path) > 1:
        value = _set(as_table(table.get(key, {})), path[1:], value)
    return {k: v for k, v in {**table, key: value}.items() if v is not None}
