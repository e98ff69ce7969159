"""Checking that components are what they declare."""

from __future__ import annotations

import json
import warnings
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from fluxlab.case.case import Case, Source, load_case, load_plugins
from fluxlab.case.options import Converter, as_table
from fluxlab.case.schemes import build_scheme, scheme_table
from fluxlab.interfaces.errors import CheckError, FluxlabError, InputError, explain, unknown
from fluxlab.registry import names
from fluxlab.registry.inheritance import with_options
from fluxlab.study.checks import common, parts, problems
from fluxlab.study.checks.common import Checks
from fluxlab.study.preparation import with_step
from fluxlab.study.progress import ProgressBar

if TYPE_CHECKING:
    import xarray as xr

PARTS: dict[str, Callable[[Any], Checks]] = {
    "reconstruction": parts.of_reconstruction,
    "flux": parts.of_flux,
    "stepper": parts.of_stepper,
    "limiter": parts.of_limiter,
}


def check(
    *components: Any,
    case: Source | None = None,
    plugins: Iterable[str | Path] = (),
    strict: bool = True,
    progress: bool = False,
) -> xr.Dataset:
    """Check components, given as names (`"kontos:order=7"`), classes or objects; by default, all.

    A failure raises `CheckError`, so one call makes a test; `strict=False` only records it. A model
    or a boundary is tried on `case`, or else on a sine wave or a shipped case that uses it.
    """
    import xarray as xr

    load_plugins(plugins)
    given = None if case is None else with_step(load_case(case))
    tables = [table for each in components or names.components() for table in _tables(each)]
    findings: list[dict[str, Any]] = []
    with ProgressBar("checking", progress) as bar:
        for k, table in enumerate(tables):
            findings += _findings(table, given)
            bar((k + 1) / len(tables))
    failures = [
        f"{f['component']}, {f['check']}: {f['detail']}" for f in findings if not f["passed"]
    ]
    if strict and failures:
        raise CheckError("\n".join(failures))
    columns = {key: ("finding", [each[key] for each in findings]) for key in findings[0]}
    return xr.Dataset(
        columns, attrs={"content": "check", "report": json.dumps({"checks": findings})}
    )


def _tables(component: Any) -> list[dict[str, Any]]:
    """The component as tables that name a class: one for each kind that has its name."""
    table = scheme_table(component) if isinstance(component, str) else as_table(component)
    if "name" not in table:
        raise InputError("check takes components; check each part of a composition by its name")
    name = table["name"]
    classes = names.find_any(name) if isinstance(name, str) else [with_options(name)]
    if not classes:
        raise unknown("component", name, (each.name for each in names.components()))
    return [{**each.example, **table, "name": each} for each in classes]


def _findings(table: dict[str, Any], given: Case | None) -> Iterator[dict[str, Any]]:
    cls = table["name"]

    def finding(name: str, passed: bool, detail: str | None) -> dict[str, Any]:
        return {
            "component": f"{cls.kind}/{cls.label()}",
            "check": name,
            "passed": passed,
            "detail": detail or "",
        }

    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        try:
            checks = _checks(table, given)
        except Exception as error:
            if isinstance(error, InputError) and len(table) > 1 + len(cls.example):
                raise
            checks, failure = {}, finding("setting up", False, explain(error))
            yield failure
        for name, one in checks.items():
            try:
                yield finding(name, True, one())
            except Exception as error:
                yield finding(name, False, explain(error))


def _checks(table: dict[str, Any], given: Case | None) -> Checks:
    cls = table["name"]

    def built() -> Any:
        return Converter().convert(table, cls, cls.label())

    if cls.kind == "scheme":
        return parts.of_scheme(build_scheme(table, Converter()))
    if cls.kind in PARTS:
        return PARTS[cls.kind](built())
    if cls.kind not in ("model", "boundary"):
        return {"options": lambda: built() and None}
    cases = [given] if given else common.shipped() if len(table) == 1 else []
    if cls.kind == "model":
        own = (each for each in cases if type(each.model) is cls)
        return problems.of_model(_case_for_model(built, own, given is not None))
    for case in cases:
        for side, boundary in enumerate((case.left, case.right)):
            if type(boundary) is cls:
                return problems.of_boundary(common.under(case, common.PLAIN), side)
    return problems.of_boundary(problems.case_for_boundary(built()), 1)


def _case_for_model(built: Callable[[], Any], own: Iterator[Case], is_given: bool) -> Case:
    if is_given and (given := next(own, None)):
        return given
    try:
        # A sine wave exercises more of a model than the constant states of many a case do.
        common.disturbed(trial := common.trial(built()))
    except FluxlabError:
        if shipped := next(own, None):
            return shipped
        raise
    return trial
