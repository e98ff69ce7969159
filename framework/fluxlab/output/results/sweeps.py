"""A sweep as a dataset and a table."""

from __future__ import annotations

import itertools
import json
from collections.abc import Container, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from fluxlab.basics.errors import InputError, RunError, choose
from fluxlab.output.results.files import draft_of, replace
from fluxlab.output.results.netcdf import legal
from fluxlab.output.results.result import described, plain, summary
from fluxlab.output.text.tables import figure
from fluxlab.output.text.text_table import TextTable

if TYPE_CHECKING:
    import xarray as xr


def sweep_dataset(
    axes: Mapping[str, list[Any]], rows: Sequence[Mapping[str, Any]], attrs: dict[str, Any]
) -> xr.Dataset:
    """The rows go through the product of the axes. A list gains a dimension of its own."""
    import xarray as xr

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
    """What a figure of a model's summary is called, where the sweep's own names come first."""
    return unclaimed(f"summary_{name}", taken) if name in taken else name


def save(sweep: xr.Dataset, path: Path) -> None:
    # SciPy writes names in Latin-1, so it is given the characters that come out as UTF-8.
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
    """Numbers, or lists of them padded with NaN. None for text and the like."""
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
    """A figure of the sweep, by default its first. Of a list, the largest entry is taken."""
    names = [str(name) for name, values in sweep.data_vars.items() if values.dtype.kind == "f"]
    if not names:
        raise InputError("every member of the sweep failed, so there is nothing to show")
    values = sweep[names[0] if variable is None else choose("variable", variable, names)]
    return values.max([d for d in values.dims if d not in summary(sweep)["keys"]], keep_attrs=True)


def table(sweep: xr.Dataset, variable: str | None) -> TextTable:
    keys, rows = summary(sweep)["keys"], []
    failed = (sweep.status != "ok").values.ravel()
    values = None if failed.all() else shown(sweep, variable)
    for k, point in enumerate(itertools.product(*(sweep[key].values.tolist() for key in keys))):
        result = (
            "failed" if failed[k] or values is None else figure(values.values.flat[k].item(), ".5g")
        )
        rows.append([*map(figure, point), result, sweep.reason.values.flat[k]])
    header = [*keys, "result" if values is None else str(values.name), ""]
    return TextTable(header, rows, numeric=[len(keys)])
