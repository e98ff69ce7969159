"""Running a case over the product of any keys."""

from __future__ import annotations

import contextlib
import functools
import itertools
import json
import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from fluxlab.case.case import Case, Source, load_case
from fluxlab.engine.choice import Engine, cores
from fluxlab.interfaces.errors import InputError, RunError, warn
from fluxlab.output.files import check_writable
from fluxlab.output.result import open_result, plain, provenance, summary
from fluxlab.output.sweeps import save, sweep_dataset, unclaimed
from fluxlab.study.edits.fingerprints import code_in, fingerprints, modules_of
from fluxlab.study.edits.sources import digest, sources
from fluxlab.study.parallel.workers import Report, outcomes
from fluxlab.study.progress import ProgressBar
from fluxlab.study.run import solve
from fluxlab.study.running.resources import check_room, engine_for
from fluxlab.study.running.stability import with_step

if TYPE_CHECKING:
    import xarray as xr

MAX_MEMBERS = 100_000
Records = dict[str, dict[str, Any]]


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
    `output` that was interrupted goes on; `resume` reuses a finished one's members too. Members
    whose code has been edited since are run again.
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

    names = [_name(each, engine) if isinstance(each, Case) else "" for each in members]
    named = {n: each for n, each in zip(names, members, strict=True) if isinstance(each, Case)}
    journal = path and path.with_name(f"{path.name}.members")
    code = _code(named) if path else dict.fromkeys(named, "")
    local = {name: digest(json.dumps(each.plugins)) for name, each in named.items()}
    records = _unedited(_earlier(path, journal, resume), code, local)
    waiting = [name for name in named if name not in records]
    job, todo = functools.partial(_summarised, engine), [named[name] for name in waiting]
    with (
        ProgressBar("sweeping", progress) as bar,
        contextlib.closing(outcomes(job, todo, jobs or cores(), scheduler, bar)) as finished,
    ):
        for k, outcome in finished:
            name = waiting[k]
            # A member that was lost with its workers is tried again the next time.
            origin = {"member": name, "code": code[name], "plugins": local[name]}
            record: dict[str, Any] = {} if outcome.is_lost else origin
            notes = {"reason": outcome.reason, "warnings": outcome.warnings}
            records[name] = record | notes | (outcome.value or {})
            if journal:
                with journal.open("a", encoding="utf-8") as file:
                    file.write(f"\n{json.dumps(records[name])}")

    rows = [records.get(name) or {"reason": str(m)} for name, m in zip(names, members, strict=True)]
    attrs = provenance() | {"model": cases[0].model.label(), "case": cases[0].toml()}
    result = sweep_dataset(axes, rows, attrs | {"plugins": json.dumps(cases[0].plugins)})
    if path and journal:
        if path.exists() and all(row["reason"] for row in rows):
            raise RunError(f"every member failed, so {path} is left as it was: {rows[0]['reason']}")
        save(result, path)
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


def _name(case: Case, engine: str) -> str:
    return digest(json.dumps([case.toml(), case.plugins, engine, provenance()["fluxlab_version"]]))


def _code(members: Mapping[str, Case]) -> dict[str, str]:
    """A digest of each member's code: as it is in memory, and as a new worker would import it."""

    @functools.cache
    def of(parts: frozenset[Any]) -> str:
        definitions = fingerprints(parts)
        return digest(json.dumps([definitions, sources(modules_of(definitions))]))

    return {name: of(frozenset(code_in(case))) for name, case in members.items()}


def _unedited(records: Records, code: Mapping[str, str], local: Mapping[str, str]) -> Records:
    """The records of these members that the same code made. The first release did not say which."""
    done = {name: {"code": code[name]} | records[name] for name in code if name in records}
    kept = {name: record for name, record in done.items() if record["code"] == code[name]}
    # A member's name holds its local plugins, so an edit to those leaves its record under another.
    current = {None, *local.values()}
    renamed = sum(record.get("plugins") not in current for record in records.values())
    if count := len(done) - len(kept) + min(renamed, len(code) - len(done)):
        warn(f"the code has changed since {count} of the members were run; they are run again")
    return kept


def _earlier(path: Path | None, journal: Path | None, resume: bool) -> Records:
    """The members that are already done, by name."""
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
    check_room(case, None)
    result = solve(case, Engine(engine_for([case], engine)), report=report)
    figures, last = summary(result), result.isel(time=-1)
    own: dict[str, tuple[Any, str]] = {}
    for name, norms in figures.get("errors", {}).items():
        unit = case.model.units.get(name, "1")
        own |= {f"error_{norm}_{name}": (error, unit) for norm, error in norms.items()}
    for name in case.model.variables:
        for word, value in (("max", last[name].max()), ("min", last[name].min())):
            own[f"{word}_{name}"] = value, last[name].attrs["units"]
    own["steps"] = figures["steps"], "1"
    errors = [e for name, e in figures.get("errors", {}).items() if name in case.model.variables]
    for norm in errors[0] if len(errors) > 1 else ():
        own[f"error_{norm}"] = np.array([each[norm] for each in errors], float).max(), "1"
    found: dict[str, tuple[Any, str]] = {}
    for name, value in figures.get("summary", {}).items():
        found[unclaimed(name, own | found)] = value, figures["units"].get(name, "1")
    found |= own
    values = {name: value for name, (value, _) in found.items()}
    units = {name: unit for name, (_, unit) in found.items()}
    mean_step = case.timing.duration / figures["steps"]
    dx = max(np.max(axis.sizes) for axis in (case.grid, case.grid.across) if axis)
    return plain({"values": values, "units": units, "dx": dx, "dt": mean_step})
