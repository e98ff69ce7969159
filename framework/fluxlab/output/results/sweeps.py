"""The results of a parameter sweep as a dataset, a file and a simple table."""

import itertools
import json
from collections.abc import Container, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from fluxlab.basics.errors import InputError, RunError, choose
from fluxlab.output.results.files import draft_of, replace
from fluxlab.output.results.netcdf import legal
from fluxlab.output.results.result import described, plain, summary
from fluxlab.output.text.tables import figure
from fluxlab.output.text.text_table import TextTable


def sweep_dataset(
    axes: Mapping[str, list[Any]], rows: Sequence[Mapping[str, Any]], attrs: dict[str, Any]
) -> xr.Dataset:
    """The dataset of a sweep, with a dimension for each varied key in `axes`.

    `rows` has one record for each run, in the order of the Cartesian product of the axes. A
    quantity whose value is a list gets one more dimension.
    """
    shape = [len(values) for values in axes.values()]
    texts = {
        "status": ["failed" if row["reason"] else "ok" for row in rows],
        "reason": [row["reason"] for row in rows],
        "warnings": ["; ".join(row.get("warnings", ())) for row in rows],
    }
    data, taken = {}, {*axes, *texts}
    units = {name: unit for row in rows for name, unit in row.get("units", {}).items()}
    for key in dict.fromkeys(name for row in rows for name in row.get("values", {})):
        values = _column([row.get("values", {}).get(key) for row in rows])
        if values is not None:
            name = unclaimed(legal(key), taken)
            dims = (*axes, unclaimed(f"{name}_entry", taken))[: len(axes) + values.ndim - 1]
            data[name] = dims, values.reshape(*shape, *values.shape[1:]), described(key, units)
            taken |= {name, *dims}
    for name, text in texts.items():
        data[name] = (*axes,), np.array(text, object).reshape(shape), {"long_name": name}
    coords = {
        key: values if all(_is_number(v) for v in values) else np.array([*map(str, values)], object)
        for key, values in plain(axes).items()
    }
    report = json.dumps(plain({"keys": list(axes), "members": rows}))
    return xr.Dataset(data, coords, attrs | {"content": "sweep", "report": report})


def unclaimed(name: str, taken: Container[str]) -> str:
    """`name`, prefixed with "summary_" as often as it takes to differ from the names `taken`.

    This keeps a quantity of a model's summary from clashing with the sweep's own variables.
    """
    return unclaimed(f"summary_{name}", taken) if name in taken else name


def save(sweep: xr.Dataset, path: Path) -> None:
    # SciPy encodes names as Latin-1, so each name is respelt such that its bytes in the file are
    # the UTF-8 of the true name.
    names = {name: str(name).encode().decode("latin-1") for name in (*sweep.variables, *sweep.dims)}
    spelt = sweep.rename({old: new for old, new in names.items() if old != new})
    never_missing = {key: {"_FillValue": None} for key in spelt.coords}
    draft = draft_of(path)
    try:
        spelt.to_netcdf(draft, engine="scipy", encoding=never_missing)
        replace(draft, path)
    except OSError as error:
        raise RunError(f"cannot write {path}: {error.strerror}; make room, then --resume") from None
    finally:
        draft.unlink(missing_ok=True)


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _column(values: list[Any]) -> Any:
    """One quantity of all the runs as an array, or None if the quantity is not numeric.

    Lists of numbers become the rows of the array, padded with NaN to equal length.
    """
    try:
        arrays = [np.array(value, dtype=float) for value in values]
    except (ValueError, TypeError):
        return None
    if all(each.ndim == 0 for each in arrays):
        return np.array(arrays)
    column = np.full((len(arrays), max(1, *(each.size for each in arrays))), np.nan)
    for row, each in zip(column, arrays, strict=True):
        row[: each.size] = each.ravel()
    return column


def shown(sweep: xr.Dataset, variable: str | None) -> xr.DataArray:
    """The quantity `variable` of a sweep, by default its first, with one number for each run.

    Where a run has a list of values, the largest is taken.
    """
    names = [str(name) for name, values in sweep.data_vars.items() if values.dtype.kind == "f"]
    if not names:
        raise InputError("every member of the sweep failed, so there is nothing to show")
    values = sweep[names[0] if variable is None else choose("variable", variable, names)]
    return values.max([d for d in values.dims if d not in summary(sweep)["keys"]], keep_attrs=True)


def table(sweep: xr.Dataset, variable: str | None) -> TextTable:
    """A table with a row for each run: its settings, one quantity, and the reason if it failed."""
    keys, rows = summary(sweep)["keys"], []
    failed = (sweep.status != "ok").values.ravel()
    values = None if failed.all() else shown(sweep, variable)
    for k, point in enumerate(itertools.product(*(sweep[key].values.tolist() for key in keys))):
        value = None if failed[k] or values is None else values.values.flat[k].item()
        result = "failed" if value is None else figure(value, ".5g")
        rows.append([*map(figure, point), result, sweep.reason.values.flat[k]])
    header = [*keys, "result" if values is None else str(values.name), ""]
    return TextTable(header, rows, numeric=[len(keys)])
