"""Running a case for every combination of the values of some of its keys."""

import contextlib
import functools
import itertools
import json
import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import xarray as xr

from fluxlab.basics.errors import InputError, RunError
from fluxlab.case.arrays import is_array
from fluxlab.case.case import Case
from fluxlab.case.loading import Source, load_case
from fluxlab.commands.jobs.progress import ProgressBar
from fluxlab.commands.jobs.workers import outcomes
from fluxlab.commands.sweep.journal import Journal
from fluxlab.commands.sweep.member import summarised
from fluxlab.engine.choice import cores
from fluxlab.inspection.origin import digest
from fluxlab.output.results.files import check_writable
from fluxlab.output.results.result import provenance
from fluxlab.output.results.sweeps import save, sweep_dataset

MAX_MEMBERS = 100_000
#: A list with more entries than this is labelled by its position, and not by its contents.
LONGEST_LABEL = 12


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
    labels = {key: [_label(*each) for each in enumerate(values)] for key, values in axes.items()}
    for key, values in labels.items():
        if not values or len({repr(value) for value in values}) < len(values):
            raise InputError(f"{key} needs values to vary over, each given once")
    if not axes or math.prod(map(len, axes.values())) > MAX_MEMBERS:
        raise InputError(f"a sweep varies one key or more, over at most {MAX_MEMBERS:,} members")
    path = None if output is None else Path(output)
    if path:
        check_writable(path)
    load = functools.partial(load_case, case, scheme, plugins=tuple(plugins))
    members = _members(load, axes, set or {})
    cases = [each for each in members if isinstance(each, Case)]
    if not cases:
        raise InputError(str(members[0]))

    names = [*_names(members, engine)]
    named = {n: each for n, each in zip(names, members, strict=True) if isinstance(each, Case)}
    journal = Journal(path, named, engine, resume)
    waiting = [name for name in named if name not in journal.records]
    job, todo = functools.partial(summarised, engine), [named[name] for name in waiting]
    with (
        ProgressBar("sweeping", progress) as bar,
        contextlib.closing(outcomes(job, todo, jobs or cores(), scheduler, bar)) as finished,
    ):
        for k, outcome in finished:
            journal.add(waiting[k], outcome)

    pairs = zip(names, members, strict=True)
    rows = [journal.records.get(name) or {"reason": str(refusal)} for name, refusal in pairs]
    about = provenance() | {"model": cases[0].model.label(), "case": cases[0].toml()}
    result = sweep_dataset(labels, rows, about | {"plugins": json.dumps(cases[0].plugins)})
    if path:
        if path.exists() and all(row["reason"] for row in rows):
            raise RunError(f"every member failed, so {path} is left as it was: {rows[0]['reason']}")
        save(result, path)
        journal.remove()
    return result


def _members(
    load: Callable[..., Case], axes: Mapping[str, list[Any]], fixed: Mapping[str, Any]
) -> list[Case | InputError]:
    """The case for each combination of values, or the error if that combination is invalid."""
    members: list[Case | InputError] = []
    for values in itertools.product(*axes.values()):
        settings = {**fixed, **dict(zip(axes, values, strict=True))}
        try:
            members.append(load(settings))
        except InputError as error:
            members.append(error)
    return members


def _label(k: int, value: Any) -> Any:
    """The label of a key's k-th value: the value, or for a function or long array its position."""
    if callable(value) and not isinstance(value, type):
        return f"{k + 1}: {getattr(value, '__name__', type(value).__name__)}"
    return f"{k + 1}: array" if is_array(value) and len(value) > LONGEST_LABEL else value


def _names(members: list[Case | InputError], engine: str) -> Iterator[str]:
    """A unique name for each member: a digest of its case, and a running number.

    The number tells apart cases that differ but are written alike, such as two with different
    lambdas.
    """
    seen: Counter[str] = Counter()
    for each in members:
        parts = [each.chosen(), each.plugins, engine] if isinstance(each, Case) else []
        seen[name := digest(json.dumps(parts, sort_keys=True))] += 1
        yield f"{name}-{seen[name]}"
