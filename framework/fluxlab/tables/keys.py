"""The keys with which a case describes a data table, and the quantity that an option expects."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs

from fluxlab.basics.errors import InputError, choose
from fluxlab.tables.dates import ORDERS
from fluxlab.tables.units import ONE, Dimension, Unit, unit_from

_CHOICES = {"decimal": (".", ","), "dates": (*ORDERS, "serial")}


@attrs.frozen(kw_only=True)
class Keys:
    """The keys with which a case describes a table, as in { file = "q.csv", unit = "l/s" }."""

    file: str | None = None
    sheet: str | None = None
    column: str | None = None
    unit: str | None = None
    decimal: str | None = None
    dates: str | None = None
    zone: str | None = None
    start: str | None = None
    missing: Any = ()
    where: Any = attrs.Factory(dict)
    columns: Any = None
    rows: Any = None


def keys_from(value: Any) -> Keys:
    """The `Keys` for a file's name, a list of rows, or a TOML table with `file` or `rows`."""
    if not isinstance(value, Mapping):
        return Keys(file=str(value)) if isinstance(value, str | Path) else Keys(rows=value)
    fields, given = attrs.fields_dict(Keys), {}
    for spelt, each in value.items():
        # If the case has only a file's name and `--set` adds a key such as `unit`, the file's name
        # arrives under `name`, as a component's name would.
        key = "file" if spelt == "name" else choose("key", spelt, fields)
        given[key] = each if fields[key].type is Any else str(each)
        if key in _CHOICES:
            given[key] = choose(key, str(each), _CHOICES[key])
    if not isinstance(given.get("where", {}), Mapping):
        raise InputError('where: expected columns and their values, as in { station = "27009" }')
    return Keys(**given)


@attrs.frozen
class Quantity:
    """What an option holds: its key, and its unit and bounds if it declares them."""

    key: str = ""
    unit: Unit | None = None
    above: float = -math.inf
    at_least: float = -math.inf
    at_most: float = math.inf

    @classmethod
    def declared(cls, key: str, metadata: Mapping[str, Any]) -> "Quantity":
        """The quantity with the unit and bounds that `option` has stored in a field's metadata."""
        if not (spelt := metadata.get("table_unit")):
            return cls(key)
        if not (unit := ONE if spelt == "1" else unit_from(spelt)):
            raise InputError(f"its declared unit '{spelt}' is unknown; write it as m3/s or kg/m3")
        return cls(key, unit, **metadata.get("bounds", {}))

    @property
    def dimension(self) -> Dimension | None:
        return self.unit and self.unit.dimension

    def admits(self, values: Any) -> Any:
        return (values > self.above) & (values >= self.at_least) & (values <= self.at_most)

    def bound_on(self, value: float) -> str:
        """The bound that a value breaks, in words."""
        if value > self.at_most:
            return f"at most {self.at_most:g}"
        return f"above {self.above:g}" if value <= self.above else f"at least {self.at_least:g}"
