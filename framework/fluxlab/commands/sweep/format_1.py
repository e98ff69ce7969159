"""Migrating the records of a sweep's members from format 1."""

import hashlib
import json
import tomllib
from collections.abc import Iterator
from typing import Any

import numpy as np
import tomli_w

from fluxlab.basics.errors import warn
from fluxlab.case.case import Case

#: The only release of fluxlab that wrote format 1.
VERSION = "0.1.0"
#: Options that did not exist in that release. A case's text includes them even at their defaults,
#: so they are removed to recover the text of format 1.
LATER_OPTIONS = {"primitive", "viscosity", "equations", "bed_step"}
#: Options that one model listed first or last in that release, with sort keys that restore that
#: order.
MOVED_OPTIONS = {"model": {"name": -2, "motion": -1}, "initial": {"displacement": 1, "velocity": 1}}
#: By model, the figure of the summary that has another definition in format 1.
REDEFINED = {"cable": "energy_drift", "taut-string": "energy_drift", "river": "volume_error"}


def names_of(case: Case, engine: str) -> Iterator[str]:
    """The names that this case may have as a member of a sweep in format 1.

    Such a name is a digest of the case's text, with just the options of that release, in their
    order.
    """
    tables = _without_later_options(tomllib.loads(case.toml()), case.chosen())
    moved = {
        name: dict(sorted(tables[name].items(), key=lambda item: places.get(item[0], 0)))
        for name, places in MOVED_OPTIONS.items()
        if name in tables
    }
    for each in (tables, tables | moved):
        text = json.dumps([tomli_w.dumps(each), case.plugins, engine, VERSION])
        yield hashlib.sha256(text.encode()).hexdigest()[:24]


def _without_later_options(table: Any, chosen: Any) -> Any:
    if not isinstance(table, dict):
        return table
    return {
        key: _without_later_options(each, chosen.get(key, {}))
        for key, each in table.items()
        if key in chosen or key not in LATER_OPTIONS
    }


def migrated(record: dict[str, Any], case: Case) -> dict[str, Any]:
    """A record of format 1, with the missing figures that can be worked out from it added."""
    if record["reason"]:
        return record | {"version": VERSION}
    values, units = dict(record["values"]), dict(record["units"])
    if (figure := REDEFINED.get(case.model.label())) in values:
        warn(
            f"members kept from fluxlab {VERSION} have {figure} as it was then defined; "
            "to compare it across members, sweep again into a new file"
        )
    for key in record["values"]:
        if key.startswith("error_") and key.count("_") > 1:
            units.setdefault(key, case.model.units.get(key.split("_", 2)[2], "1"))
    for norm in ("l1", "l2", "linf") if len(case.model.variables) > 1 else ():
        errors: list[Any] = [values.get(f"error_{norm}_{name}") for name in case.model.variables]
        if None not in errors:
            values[f"error_{norm}"] = max(errors)
    sizes = {"dx": float(np.max(case.grid.sizes)), "dt": case.timing.duration / values["steps"]}
    return record | sizes | {"version": VERSION, "values": values, "units": units}
