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
#: Run times repeat to about this factor.
NOISE = 1.15
RESULTS = ("wins", "level", "loses")


class Standing(NamedTuple):
    #: The scheme's error over the rival's.
    ratio: float
    rival: str
    case: str
    result: str


def runs_of(report: Report, scheme: str) -> list[Run]:
    return [run for run in report["runs"] if run["scheme"] == scheme]


def standing(report: Report, run: Run, key: str, rivals: Collection[str]) -> Standing | None:
    """Against the best of `rivals` by the error `key`, if both have one."""
    others = [
        other
        for other in report["runs"]
        if other["case"] == run["case"] and other["scheme"] in rivals
        if other[key] is not None
    ]
    if run[key] is None or not others:
        return None
    best = min(others, key=lambda other: other[key])
    ratio = run[key] / best[key] if best[key] else math.inf if run[key] else 1.0
    # Along a line, cost goes as cells^2 and error as cells^-order.
    order = max(run["order"] or 0, best["order"] or 0, 0)
    level = LEVEL if key == "error" else LEVEL * NOISE ** (order / 2)
    result = "wins" if ratio < 1 / level else "loses" if ratio > level else "level"
    return Standing(ratio, best["scheme"], run["case"], result)


def times(ratio: float) -> str:
    return f"{ratio:,.0f}" if 100 <= ratio < 1e6 else f"{ratio:.3g}"
