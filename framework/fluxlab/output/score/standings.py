"""How a scheme's run stands against the best of its rivals'."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

Report = Mapping[str, Any]
Run = Mapping[str, Any]
#: The two ways of comparing, by the key of their error.
TERMS = {"error": "on the same grid", "error_at_equal_cost": "at equal cost"}


class Standing(NamedTuple):
    #: The scheme's error over the rival's.
    ratio: float
    rival: str
    case: str


def runs_of(report: Report, scheme: str) -> list[Run]:
    return [run for run in report["runs"] if run["scheme"] == scheme]


def standing(report: Report, run: Run, key: str) -> Standing | None:
    """By the error `key`, if this run and some rival's both have one."""
    errors = {
        other["scheme"]: other[key]
        for other in report["runs"]
        if other["case"] == run["case"] and other["scheme"] in report["rivals"]
        if other[key] is not None
    }
    if run[key] is None or not errors:
        return None
    rival = min(errors, key=errors.__getitem__)
    ratio = run[key] / errors[rival] if errors[rival] else math.inf if run[key] else 1.0
    return Standing(ratio, rival, run["case"])


def times(ratio: float) -> str:
    return f"{ratio:,.0f}" if 100 <= ratio < 1e6 else f"{ratio:.3g}"
