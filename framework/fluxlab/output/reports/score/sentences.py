"""A score in a few plain sentences."""

from collections.abc import Iterable, Iterator, Sequence

from fluxlab.output.reports.score import standings
from fluxlab.output.reports.score.standings import RESULTS, TERMS, Report, Run, Standing

#: An overshoot is reported only if it exceeds this fraction of the true solution's range.
OVERSHOOT = 0.01
IN_PYTHON = (
    "Its stepper runs as Python, which on these small grids may be most of its cost; "
    "mark its step @fluxlab.formula to compile it."
)


def sentences(report: Report) -> list[str]:
    """A paragraph for each scheme that the user asked to score, with a line for each topic."""
    paragraphs = []
    for scheme in report["schemes"]:
        runs = standings.runs_of(report, scheme)
        topics: list[Iterable[str]] = [
            [_survival(scheme, runs)],
            _losses(runs),
            [*_contest(report, runs, "error"), *_caveats(runs)],
            [*_contest(report, runs, "error_at_equal_cost"), *_untimed(runs)],
            [IN_PYTHON] * (scheme in report["python_steppers"]),
            [*_overshoot(runs), *_warnings(runs)],
            _theory(report, scheme),
        ]
        paragraphs.append("\n".join(filter(None, map(" ".join, topics))))
    return paragraphs


def _listed(words: Iterable[str]) -> str:
    *others, last = words
    return f"{', '.join(others)} and {last}" if others else last


def _cases(runs: Iterable[Run]) -> str:
    return _listed(run["case"] for run in runs)


def _survival(scheme: str, runs: Sequence[Run]) -> str:
    count = sum(run["status"] == "ok" for run in runs)
    tried = sum(run["status"] != "refused" for run in runs)
    if not tried:
        return f"{scheme} can run none of the cases."
    share = "every case" if count == tried else f"{count} of {tried} cases"
    return f"{scheme} survives {share}{' that it can run' * (tried < len(runs))}."


def _losses(runs: Sequence[Run]) -> Iterator[str]:
    """Sentences on the cases that the scheme fails on or cannot run, each with the first reason."""
    for status, verb in (("failed", "fails on"), ("refused", "cannot run")):
        if lost := [run for run in runs if run["status"] == status]:
            where = f"on {lost[0]['case']}: " * (len(lost) > 1)
            reason = " ".join(lost[0]["reason"].partition("; ")[0].split())
            yield f"It {verb} {_cases(lost)} ({where}{reason})."


def _contest(report: Report, runs: Sequence[Run], key: str) -> Iterator[str]:
    """A sentence on where the scheme beats, equals and trails its best rival in the error `key`."""
    places = [
        each for run in runs if (each := standings.standing(report, run, key, report["rivals"]))
    ]
    wins, level, losses = ([s for s in places if s.result == each] for each in RESULTS)
    clauses = []
    if wins:
        clauses.append(f"beats every rival on {_listed(each.case for each in wins)}")
    if level:
        clauses.append(f"is level with the best on {_listed(each.case for each in level)}")
    if len(losses) > 1:
        least, most = (f"{_margin(each)} on {each.case}" for each in (min(losses), max(losses)))
        clauses.append(f"trails on {len(losses)} cases, from {least} to {most}")
    elif losses:
        clauses.append(f"trails on {losses[0].case}, with {_margin(losses[0])}")
    if clauses:
        yield f"{TERMS[key].capitalize()} it {'; it '.join(clauses)}."


def _margin(loss: Standing) -> str:
    return f"{standings.times(loss.ratio)} times the error of {loss.rival}"


def _caveats(runs: Sequence[Run]) -> Iterator[str]:
    """A sentence on the cases whose reference run is too inaccurate to measure the error."""
    if near := [run for run in runs if run.get("is_near_reference")]:
        yield (
            f"On {_cases(near)} its error is near that of the finer run that stands for the truth, "
            "so the true error may be much smaller."
        )


def _untimed(runs: Sequence[Run]) -> Iterator[str]:
    """Sentences on why some finished runs have no error at equal cost."""
    untimed = [run for run in runs if run["status"] == "ok" and run["error_at_equal_cost"] is None]
    if slow := [run for run in untimed if run["engine"] == "compiled"]:
        yield f"On {_cases(slow)} even its coarsest run takes more than the equal cost."
    if count := len(untimed) - len(slow):
        yield f"On {count} of the cases it is not compiled, so its cost is not compared."


def _overshoot(runs: Sequence[Run]) -> Iterator[str]:
    measured = [run for run in runs if run["overshoot"] is not None]
    if large := [run for run in measured if run["overshoot"] > OVERSHOOT]:
        worst = max(large, key=lambda run: run["overshoot"])
        size = f"{100 * worst['overshoot']:.1f} % of the range on {worst['case']}"
        others = [run for run in large if run is not worst]
        more = f", and by over {100 * OVERSHOOT:g} % on {_cases(others)}" if others else ""
        yield f"It overshoots by {size}{more}."
    elif measured:
        yield f"It nowhere overshoots by more than {100 * OVERSHOOT:g} % of the range."


def _warnings(runs: Sequence[Run]) -> Iterator[str]:
    if warned := [run for run in runs if run["status"] == "ok" and run["warnings"]]:
        yield f"It gives warnings on {_cases(warned)}, which the report and the JSON list."


def _theory(report: Report, scheme: str) -> Iterator[str]:
    """Sentences on the scheme's order and stability limit, and on the checks that it passes."""
    for each in (each for each in report["analysis"] if each["scheme"] == scheme):
        if each["unconditionally_stable"]:
            stability = "is stable at any step"
        elif each["cfl_limit"] is None:
            stability = "has no proved CFL limit"
        elif each["cfl_limit"]:
            stability = f"is stable up to CFL {each['cfl_limit']:.4g}"
        else:
            stability = "is unstable at every CFL number"
        yield f"On advection along a line it has order {each['order']}, and {stability}."
    checks = [each for each in report["checks"] if each["scheme"] == scheme]
    named = (f"{c['check']} of {c['component']}" for c in checks if not c["passed"])
    if failed := [each.removesuffix(f" of scheme/{scheme}") for each in named]:
        yield f"It fails {len(failed)} of {len(checks)} checks: {_listed(failed)}."
    else:
        yield f"It passes all {len(checks)} checks."
