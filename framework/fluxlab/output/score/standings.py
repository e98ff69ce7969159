"""How a scheme's run stands against the best of its rivals'."""

import math
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

Report = Mapping[str, Any]
Run = Mapping[str, Any]
#: The two ways of comparing, by the key of their error.
TERMS = {"error": "on the same grid", "error_at_equal_cost": "at equal cost"}
#: Errors within this factor of each other are level.
LEVEL = 1.1
RESULTS = ("wins", "level", "loses")


class Standing(NamedTuple):
    #: The scheme's error over the rival's.
    ratio: float
    rival: str
    case: str

    @property
    def result(self) -> str:
        return "wins" if self.ratio < 1 / LEVEL else "loses" if self.ratio > LEVEL else "level"


def runs_of(report: Report, scheme: str) -> list[Run]:
    return [run for run in report["runs"] if run["scheme"] == scheme]


def standing(report: Report, run: Run, key: str, rivals: Collection[str]) -> Standing | None:
    """Against the best of `rivals` by the error `key`, if both have one."""
    errors = {
        other["scheme"]: other[key]
        for other in report["runs"]
        if other["case"] == run["case"] and other["scheme"] in rivals
        if other[key] is not None
    }
    if run[key] is None or not errors:
        return None
    rival = min(errors, key=errors.__getitem__)
    ratio = run[key] / errors[rival] if errors[rival] else math.inf if run[key] else 1.0
    return Standing(ratio, rival, run["case"])


def times(ratio: float) -> str:
    return f"{ratio:,.0f}" if 100 <= ratio < 1e6 else f"{ratio:.3g}"
