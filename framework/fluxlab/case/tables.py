"""The tables of one case: where their files are, what they must hold, and what they must cover."""

import contextlib
from collections.abc import Iterator, Mapping
from datetime import datetime
from pathlib import Path
from typing import Any

import attrs

from fluxlab.basics.errors import InputError, canonical, warn
from fluxlab.basics.values import state_of_ones
from fluxlab.interfaces.model import Model
from fluxlab.tables.interpolation import Interpolant
from fluxlab.tables.keys import Quantity, keys_from
from fluxlab.tables.reading import interpolant_from
from fluxlab.tables.units import unit_from

Ranges = Mapping[str, tuple[float, float]]


def texts_in(value: Any) -> Iterator[str]:
    """All the strings in a value, at any depth of its lists and mappings."""
    if isinstance(value, str):
        yield value
    elif isinstance(value, Mapping | list | tuple):
        for each in value.values() if isinstance(value, Mapping) else value:
            yield from texts_in(each)


@attrs.define
class Tables:
    """Reads the data tables of one case, and keeps them to check that they cover the run."""

    #: The strings that came from settings such as `--set`, and not from the case file. A file named
    #: by one is sought in the current folder before the case's folder.
    typed: frozenset[str] = frozenset()
    #: The range of each argument over the run, as far as it is known.
    ranges: Ranges = attrs.Factory(dict)
    #: The unit and bounds of each of the model's quantities, in the form of an option's metadata.
    quantities: dict[str, Mapping[str, Any]] = attrs.Factory(dict)
    #: The functions that have been read, by key.
    functions: dict[str, Interpolant] = attrs.Factory(dict)

    def folder_of(self, value: Any, usual: Path) -> Path:
        name = keys_from(value).file
        with contextlib.suppress(OSError, ValueError):
            return Path() if name in self.typed and Path(name or "").is_file() else usual
        return usual

    def learn(self, model: Model) -> None:
        """Note the units and bounds of the model's quantities.

        They apply to a table of initial, exact or boundary data whose key names such a quantity.
        """
        known: dict[str, dict[str, Any]] = {}
        for name, spelt in model.units.items():
            if (unit := unit_from(spelt)) and unit.factor == 1:
                known[name] = {"table_unit": spelt}
        with contextlib.suppress(Exception):  # The model may fail on a trial state of ones.
            for name in model.positive(state_of_ones(len(model.variables))):
                known.get(name, {})["bounds"] = {"at_least": 0.0}
        for field in attrs.fields(model.Initial) if model.Initial else ():
            if field.metadata.get("table_unit"):
                known[field.alias] = dict(field.metadata)
        self.quantities = {canonical(name): about for name, about in known.items()}

    def function(
        self, value: Any, folder: Path, arguments: tuple[str, ...], key: str, about: Any
    ) -> Interpolant:
        """Read the table under `key` as a function, and keep it for `check`.

        `about` is the option's metadata, or None for a key that is not a declared option.
        """
        top, name = key.split(".")[0], key.split(".")[-1]
        if about is None and top in ("initial", "exact", "boundary"):
            about = self.quantities.get(canonical(name))
        quantity, folder = Quantity.declared(name, about or {}), self.folder_of(value, folder)
        self.functions[key] = interpolant_from(value, folder, arguments, quantity, self.ranges)
        return self.functions[key]

    def accounts(self) -> dict[str, Mapping[str, Any]]:
        """For each key that names a data file, the column, unit and dates that were read."""
        return {key: each.account for key, each in self.functions.items() if each.account}

    def check(self, ranges: Ranges) -> None:
        """Check that each table covers the run, and warn if tables put t = 0 at different dates."""
        for key, table in self.functions.items():
            if table.argument in ranges:
                _check_range(key, table, *ranges[table.argument])
        starts = {key: own["start"] for key, own in self.accounts().items() if "start" in own}
        moments = [*map(datetime.fromisoformat, starts.values())]
        if not all(moment.tzinfo for moment in moments):
            moments = [moment.replace(tzinfo=None) for moment in moments]
        if len(set(moments)) > 1:
            listed = ", and ".join(f"{start} in {key}" for key, start in starts.items())
            warn(f"t = 0 is {listed}; to line them up, give each table the same start")


def _check_range(key: str, table: Interpolant, low: float, high: float) -> None:
    first, last = table.points[[0, -1]]
    extent = in_numbers = f"{key}: the table runs from {table.argument} = {first:g} to {last:g}"
    advice = "check its units, and head a column of dates 'date'"
    if "start" in table.account:
        extent = "{}: the table runs from {first} to {last}".format(key, **table.account)
        advice = f"t = 0 is {table.account['start']}, so check start"
    if first < last and (first >= high or last <= low):
        raise InputError(f"{extent}, wholly outside the case's {low:g} to {high:g}; {advice}")
    if max(first - low, high - last) > 0.02 * (high - low):
        warn(f"{in_numbers}, and the case from {low:g} to {high:g}; its end values hold beyond it")
