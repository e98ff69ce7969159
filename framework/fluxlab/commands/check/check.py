"""Checking that components are what they declare."""

import json
import warnings
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import attrs
import numpy as np
import xarray as xr

from fluxlab.basics.errors import CheckError, InputError, canonical, explain, unknown
from fluxlab.basics.inherited_options import with_options
from fluxlab.case.case import Case
from fluxlab.case.loading import Source, load_case, load_plugins
from fluxlab.case.options import Converter, as_table, options
from fluxlab.case.schemes import build_scheme, scheme_table
from fluxlab.commands.check import (
    boundaries,
    fluxes,
    models,
    plane,
    reconstructions,
    steppers,
    trial_cases,
)
from fluxlab.commands.check.requirements import Checks, require
from fluxlab.commands.jobs.progress import ProgressBar
from fluxlab.equations.rotation import unrotated_class
from fluxlab.inspection.origin import is_users
from fluxlab.interfaces.component import Component
from fluxlab.interfaces.scheme import Scheme
from fluxlab.planning.courant_number import with_step
from fluxlab.registry import names
from fluxlab.registry.contract import idle_methods

#: The most cells along x on which a case of two dimensions is tried.
PLANE_CELLS = 32


def check(
    *components: Any,
    case: Source | None = None,
    plugins: Iterable[str | Path] = (),
    strict: bool = True,
    progress: bool = False,
) -> xr.Dataset:
    """Check components, given as names (`"kontos:order=7"`), classes or objects; by default, all.

    A failure raises `CheckError`, so one call makes a test; `strict=False` only records it. A
    model, flux or boundary is tried on `case`, or else on sine waves or a shipped case of its own.
    """
    load_plugins(plugins)
    given = None if case is None else with_step(load_case(case))
    if given and given.grid.across:
        given = given.on(min(given.grid.cells, PLANE_CELLS))
    tables = [table for each in components or names.components() for table in _tables(each)]
    findings: list[dict[str, Any]] = []
    with ProgressBar("checking", progress) as bar:
        for k, table in enumerate(tables):
            findings += _findings(table, given)
            bar((k + 1) / len(tables))
    failed = [each for each in findings if not each["passed"]]
    failures = ["{component}, {check}: {detail}".format(**each) for each in failed]
    if strict and failures:
        raise CheckError("\n".join(failures))
    columns = {key: ("finding", [each[key] for each in findings]) for key in findings[0]}
    report = json.dumps({"checks": findings})
    return xr.Dataset(columns, attrs={"content": "check", "report": report})


def _tables(component: Any) -> list[dict[str, Any]]:
    """The component's options as a table whose "name" is its class.

    A name that components of several kinds share gives one table for each of them.
    """
    table = scheme_table(component) if isinstance(component, str) else as_table(component)
    if "name" not in table:
        raise InputError("check takes components; check each part of a composition by its name")
    name = table["name"]
    classes = names.find_any(name) if isinstance(name, str) else [with_options(name)]
    if not classes:
        raise unknown("component", name, (each.name for each in names.components()))
    return [{**each.example, **table, "name": each} for each in classes]


def findings_of_scheme(name: str, scheme: Scheme) -> Iterator[dict[str, Any]]:
    """The results of checking a whole scheme, and each of its parts that a user wrote."""
    yield from _tried(f"scheme/{name}", lambda: steppers.of_scheme(scheme, None))
    for part in _parts(scheme):
        if is_users(type(part)):
            yield from _findings(as_table(part), None, may_refuse=False)


def _parts(whole: Any) -> Iterator[Component]:
    for each in attrs.astuple(whole, recurse=False):
        if isinstance(each, Component):
            yield each
            yield from _parts(each)


def _findings(
    table: dict[str, Any], given: Case | None, may_refuse: bool = True
) -> Iterator[dict[str, Any]]:
    """The result of each check of the component that `table` describes."""
    cls = table["name"]

    def set_up() -> Checks:
        checks = {"methods": lambda: _all_called(cls)} | _checks(table, given)
        on_a_plane = _on_a_plane(table, given)
        return checks | ({"two dimensions": on_a_plane} if on_a_plane else {})

    has_options = len(table) > 1 + len(cls.example)
    return _tried(f"{cls.kind}/{cls.label()}", set_up, may_refuse and has_options)


def _tried(
    component: str, set_up: Callable[[], Checks], may_refuse: bool = False
) -> Iterator[dict[str, Any]]:
    """Run the checks that `set_up` returns, and yield a record of each one's result.

    An error in `set_up` is recorded as a failed check. With `may_refuse`, an `InputError` there is
    raised instead, because the fault is in the options that the user gave.
    """

    def finding(name: str, passed: bool, detail: str | None) -> dict[str, Any]:
        return {"component": component, "check": name, "passed": passed, "detail": detail or ""}

    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        try:
            checks = set_up()
        except Exception as error:
            if isinstance(error, InputError) and may_refuse:
                raise
            checks = {}
            yield finding("setting up", False, explain(error))
        for name, one in checks.items():
            try:
                yield finding(name, True, one())
            except Exception as error:
                yield finding(name, False, explain(error))


def _all_called(cls: type[Any]) -> None:
    """Fail if the class has a method that looks like a misspelt hook, and so is never called."""
    idle = list(idle_methods(cls, names.components()))
    require(not idle, "; ".join(idle))


def _checks(table: dict[str, Any], given: Case | None) -> Checks:
    """The checks that suit the component's kind, apart from that of `_on_a_plane`."""
    cls = table["name"]

    def built() -> Any:
        needed = (k for k, field in options(cls).items() if field.default is attrs.NOTHING)
        for key in (key for key in needed if canonical(key) not in map(canonical, table)):
            raise InputError(
                f"{key} has no default; check '{cls.label()}:{key}=...', "
                f'or give the class an example = {{"{key}": ...}}'
            )
        return Converter().convert(table, cls, cls.label())

    def using(cases: Iterable[Case | None]) -> Iterator[Case]:
        return (c for c in cases if c and cls in _classes(c))

    own = next(using([given]), None)
    shipped = using(trial_cases.shipped() if len(table) == 1 else [])
    match cls.kind:
        case "scheme":
            return steppers.of_scheme(build_scheme(table, Converter()), given)
        case "flux":
            return fluxes.of_flux(built(), given)
        case "model":
            return models.of_model(own or models.case_for(built, shipped), is_given=bool(own))
        case "boundary":
            if own and own.grid.across:
                return {}  # A boundary of a two-dimensional case is checked by `_on_a_plane`.
            case = own or next(shipped, None) or boundaries.case_for(built())
            return boundaries.of_boundary(case, cls)
        case "reconstruction":
            return reconstructions.of_reconstruction(built())
        case "limiter":
            return reconstructions.of_limiter(built())
        case "stepper":
            return steppers.of_stepper(built())
    return {"options": lambda: built() and None}


def _classes(case: Case) -> list[type[Any]]:
    return [unrotated_class(case.model), *map(type, (case.left, case.right, case.bottom, case.top))]


def _on_a_plane(table: dict[str, Any], given: Case | None) -> Callable[[], str | None] | None:
    """The component's check in two dimensions, or None if it needs none.

    If the given case is two-dimensional, the component must run on it. Otherwise the check reports
    whether the component works on a plane.
    """
    cls, case = table["name"], given if given and given.grid.across else None
    if case and cls in _classes(case):
        return partial(plane.of_case, case, trial_cases.PLAIN) if cls.kind == "boundary" else None
    if cls.kind == "model":
        return partial(plane.of_model, table)
    if cls.kind == "scheme":
        scheme = build_scheme(table, Converter())
    elif cls.kind in ("reconstruction", "flux", "stepper"):
        part = Converter().convert(table, cls, cls.label())
        scheme = attrs.evolve(trial_cases.PLAIN, **{cls.kind: part})
    else:
        return None
    if case:
        return partial(plane.of_case, case, scheme)
    return partial(plane.of_part, scheme, is_flux=cls.kind == "flux")
