"""How a scheme's error on a case compares with that of the best of its rivals."""

import math
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

#: The summary of a score, as `--json` prints it.
Report = Mapping[str, Any]
#: One entry of the summary's `runs`: the measures of one scheme on one case.
Run = Mapping[str, Any]
#: The two errors by which schemes are compared: each one's key in a run, and the words for it.
TERMS = {"error": "on the same grid", "error_at_equal_cost": "at equal cost"}
#: Two errors within this factor of each other count as a draw, which is called "level".
LEVEL = 1.1
#: Repeated measurements of a run time agree to within about this factor.
NOISE = 1.15
RESULTS = ("wins", "level", "loses")


class Standing(NamedTuple):
    #: The scheme's error divided by the best rival's error.
    ratio: float
    rival: str
    case: str
    #: One of `RESULTS`.
    result: str


def runs_of(report: Report, scheme: str) -> list[Run]:
    return [run for run in report["runs"] if run["scheme"] == scheme]


def standing(report: Report, run: Run, key: str, rivals: Collection[str]) -> Standing | None:
    """How `run` compares in the error `key` with the best of `rivals` on the same case.

    It is None if the run, or every rival, lacks that error.
    """
    known = (each for each in report["runs"] if each[key] is not None)
    others = [each for each in known if each["case"] == run["case"] and each["scheme"] in rivals]
    if run[key] is None or not others:
        return None
    best = min(others, key=lambda other: other[key])
    ratio = run[key] / best[key] if best[key] else math.inf if run[key] else 1.0
    # In one dimension, cost goes as cells^2 and error as cells^-order. So noise in the run time
    # changes the error at equal cost by NOISE^(order/2), and a draw is that much wider.
    order = max(run["order"] or 0, best["order"] or 0, 0)
    level = LEVEL if key == "error" else LEVEL * NOISE ** (order / 2)
    result = "wins" if ratio < 1 / level else "loses" if ratio > level else "level"
    return Standing(ratio, best["scheme"], run["case"], result)


def times(ratio: float) -> str:
    """A ratio as text, such as "1.25" or "1,200"."""
    return f"{ratio:,.0f}" if 100 <= ratio < 1e6 else f"{ratio:.3g}"
