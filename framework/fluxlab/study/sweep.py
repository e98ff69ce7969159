"""Running a case over the product of any keys."""

from __future__ import annotations

import contextlib
import functools
import hashlib
import itertools
import json
import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fluxlab.case.case import Case, Source, load_case
from fluxlab.engine.choice import Engine, cores
from fluxlab.interfaces.errors import InputError, RunError
from fluxlab.output.result import open_result, plain, provenance, summary
from fluxlab.output.stores import check_writable
from fluxlab.output.sweeps import sweep_dataset
from fluxlab.study.preparation import engine_for, with_step
from fluxlab.study.progress import ProgressBar
from fluxlab.study.run import solve
from fluxlab.study.workers import Report, outcomes

if TYPE_CHECKING:
    import xarray as xr

MAX_MEMBERS = 100_000


def sweep(
    case: Source,
    vary: Mapping[str, Iterable[Any]],
    scheme: Any = None,
    *,
    set: Mapping[str, Any] | None = None,
    engine: str = "auto",
    plugins: Iterable[str | Path] = (),
    output: str | Path | None = None,
    resume: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> xr.Dataset:
    """Run a case for each combination in `vary`, as in `{"model.speed": [1, 2]}`.

    The summaries and errors come back with those keys as dimensions. Members run in `jobs` local
    processes, by default one for each core, or on the Dask cluster at `scheduler`. A sweep to an
    `output` that was interrupted goes on; `resume` reuses a finished one's members too.
    """
    axes = {key: list(values) for key, values in vary.items()}
    for key, values in axes.items():
        if not values or len({repr(value) for value in values}) < len(values):
            raise InputError(f"{key} needs values to vary over, each given once")
    if not axes or math.prod(map(len, axes.values())) > MAX_MEMBERS:
        raise InputError(f"a sweep varies one key or more, over at most {MAX_MEMBERS:,} members")
    path = None if output is None else Path(output)
    if path:
        check_writable(path)
    members = _members(case, axes, scheme, set or {}, tuple(plugins))
    cases = [each for each in members if isinstance(each, Case)]
    if not cases:
        raise InputError(str(members[0]))

    names = [_fingerprint(each, engine) if isinstance(each, Case) else "" for each in members]
    journal = path and path.with_name(f"{path.name}.members")
    records = _earlier(path, journal, resume)
    pending = {n: each for n, each in zip(names, members, strict=True) if n and n not in records}
    waiting, job = list(pending), functools.partial(_summarised, engine)
    with ProgressBar("sweeping", progress) as bar:
        todo: Any = list(pending.values())
        for k, outcome in outcomes(job, todo, jobs or cores(), scheduler, bar):
            record = {"member": waiting[k], "reason": outcome.reason, "warnings": outcome.warnings}
            records[waiting[k]] = record = record | (outcome.value or {})
            if journal:
                with journal.open("a", encoding="utf-8") as file:
                    file.write(f"\n{json.dumps(record)}")

    rows = [records.get(name) or {"reason": str(m)} for name, m in zip(names, members, strict=True)]
    attrs = provenance() | {"model": cases[0].model.label(), "case": cases[0].toml()}
    result = sweep_dataset(axes, rows, attrs | {"plugins": json.dumps(cases[0].plugins)})
    if path and journal:
        if path.exists() and all(row["reason"] for row in rows):
            raise RunError(f"every member failed, so {path} is left as it was: {rows[0]['reason']}")
        draft = path.with_name(f".{path.name}.draft")
        result.to_netcdf(draft, engine="scipy")
        draft.replace(path)
        journal.unlink(missing_ok=True)
    return result


def _members(
    source: Source,
    axes: Mapping[str, list[Any]],
    scheme: Any,
    fixed: Mapping[str, Any],
    plugins: Iterable[str | Path],
) -> list[Case | InputError]:
    members: list[Case | InputError] = []
    for values in itertools.product(*axes.values()):
        settings = {**fixed, **dict(zip(axes, values, strict=True))}
        try:
            members.append(load_case(source, scheme, settings, plugins))
        except InputError as error:
            members.append(error)
    return members


def _fingerprint(case: Case, engine: str) -> str:
    text = json.dumps([case.toml(), case.plugins, engine, provenance()["fluxlab_version"]])
    return hashlib.sha256(text.encode()).hexdigest()[:24]


def _earlier(path: Path | None, journal: Path | None, resume: bool) -> dict[str, dict[str, Any]]:
    """The members that are already done, by fingerprint."""
    records = []
    if path and resume and path.exists():
        with open_result(path) as finished:
            records += summary(finished).get("members", [])
    for line in journal.read_text("utf-8").splitlines() if journal and journal.exists() else ():
        with contextlib.suppress(ValueError):  # A killed sweep may leave half a line.
            records.append(json.loads(line))
    return {each["member"]: each for each in records if "member" in each}


def _summarised(engine: str, case: Case, report: Report) -> dict[str, Any]:
    case = with_step(case)
    result = solve(case, Engine(engine_for([case], engine)), report=report)
    figures, last = summary(result), result.isel(time=-1)
    values, units = dict(figures.get("summary", {})), dict(figures.get("units", {}))
    for name, norms in figures.get("errors", {}).items():
        values |= {f"error_{norm}_{name}": error for norm, error in norms.items()}
    for name in case.model.variables:
        for word, value in (("max", last[name].max()), ("min", last[name].min())):
            values[f"{word}_{name}"], units[f"{word}_{name}"] = value, last[name].attrs["units"]
    return plain({"values": values | {"steps": figures["steps"]}, "units": units})
