"""Which schemes can run each case of a suite, and how."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs

from fluxlab.basics.errors import InputError, explain
from fluxlab.case.case import Case
from fluxlab.case.loading import load_case
from fluxlab.case.options import as_table, class_of
from fluxlab.case.schemes import PARTS, scheme_table
from fluxlab.case.suite import Suite, Trial
from fluxlab.inspection.origin import is_users
from fluxlab.planning.courant_number import with_step
from fluxlab.registry.names import BUILT_IN, claimants


@attrs.frozen
class Entries:
    """One case of a suite, under each scheme."""

    name: str
    trial: Trial
    labels: Sequence[str]
    #: The case on its finest grid, by the label of each scheme that can run it.
    cases: Mapping[str, Case]
    #: The reason, by the label of each scheme that cannot run the case.
    refusals: Mapping[str, str]
    #: The case with the scheme that the trial names for its reference solution, if it names one.
    reference: Case | None

    @property
    def plugins(self) -> Mapping[str, str]:
        return {name: text for case in self.cases.values() for name, text in case.plugins.items()}


def suite_of(given: Any) -> type[Suite]:
    name = type(given) if isinstance(given, Suite) else given
    suite: type[Suite] = class_of(Suite, {"name": name})
    if not (isinstance(suite.cases, Mapping) and suite.cases):
        raise InputError(f'{suite.title()} needs cases by name, as in cases = {{"tube": "sod"}}')
    return suite


def rivals_of(suite: type[Suite]) -> dict[str, str]:
    """The spec of each of the suite's rival schemes, by its label.

    A label keeps the prefix that marks a built-in only if a user's scheme has the same name.
    """

    def label(spec: str) -> str:
        bare = spec.removeprefix(BUILT_IN)
        return spec if any(map(is_users, claimants("scheme", bare.partition(":")[0]))) else bare

    specs = [suite.rivals] if isinstance(suite.rivals, str) else suite.rivals
    return {label(spec): spec for spec in specs}


def entries_of(
    name: str, given: Any, schemes: Mapping[str, Any], plugins: Sequence[str | Path]
) -> Entries:
    """Load one case of a suite with each scheme, and note the schemes that refuse it."""
    trial = given if isinstance(given, Trial) else Trial(given)

    def loaded(scheme: Any) -> Case:
        case = load_case(trial.case, scheme, {"time.outputs": None, **trial.set}, plugins)
        return attrs.evolve(case.on(trial.cells) if trial.cells else case, others={})

    def entered(label: str, scheme: Any) -> Case:
        try:
            case = loaded(_with_options(scheme, trial.options))
        except InputError:
            case = loaded(scheme)
        return _at_a_stable_step(attrs.evolve(case, label=label))

    cases, refusals = {}, {}
    for label, scheme in schemes.items():
        try:
            cases[label] = entered(label, scheme)
        except InputError as error:
            refusals[label] = explain(error).removeprefix("scheme: ")
    try:
        if not cases:
            # If every scheme is refused, the case itself may be invalid. Loading it with its own
            # scheme then raises that error.
            loaded(None)
        spec = trial.reference
        reference = entered(spec.replace(BUILT_IN, ""), spec) if spec else None
    except InputError as error:
        raise InputError(f"the suite's case '{name}': {error}") from None
    return Entries(name, trial, [*schemes], cases, refusals, reference)


def _with_options(scheme: Any, options: Mapping[str, Any]) -> dict[str, Any]:
    """The scheme as a table, with those of the trial's options that it does not set itself."""
    table = scheme_table(scheme)
    parts = (table[part] for part in PARTS if part in table)
    tables = (scheme_table(part) if isinstance(part, str) else as_table(part) for part in parts)
    stated = {key for each in (table, *tables) for key in each}
    return table | {key: value for key, value in options.items() if key not in stated}


def _at_a_stable_step(case: Case) -> Case:
    """The case at its own Courant number, or at the scheme's default if that is lower."""
    if not case.timing.cfl:
        return with_step(case)
    try:
        own = with_step(attrs.evolve(case, timing=attrs.evolve(case.timing, cfl=None)))
    except Exception:  # No step is known to be stable, and the run will show what comes of it.
        return case
    return min(case, own, key=lambda each: each.timing.cfl or 0.0)
