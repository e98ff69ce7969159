"""The tables of a run and of a comparison."""

from collections.abc import Iterable, Mapping
from typing import Any

from fluxlab.output.text.text_table import TextTable


def figure(value: Any, form: str = ".6g") -> str:
    """A value as text for a table's cell. `form` is the format of floating-point numbers."""
    if value is None:
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        texts = [f"[{figure(v, form)}]" if isinstance(v, list) else figure(v, form) for v in value]
        return ", ".join(texts) or "none"
    return format(value, form) if isinstance(value, float) else str(value)


def run_tables(report: Mapping[str, Any]) -> list[TextTable]:
    """The tables that follow a run: its errors, its model's summary, and the data files it read."""
    tables = []
    if "errors" in report:
        errors = report["errors"]
        rows = [[name, *(figure(e, ".3e") for e in errors[name].values())] for name in errors]
        title = "Errors against the exact solution"
        tables.append(TextTable(["variable", "l1", "l2", "linf"], rows, title, numeric=(1, 2, 3)))
    if report.get("summary"):
        rows = []
        for name, value in report["summary"].items():
            unit = report["units"].get(name, "") if value else ""
            rows.append([name.replace("_", " "), f"{figure(value)} {unit}"])
        tables.append(TextTable(["", ""], rows, "Summary"))
    for key, account in report.get("tables", {}).items():
        rows = [[name, figure(value)] for name, value in account.items()]
        tables.append(TextTable(["", ""], rows, f"Read for {key}"))
    return tables


def print_plan(plan: Mapping[str, Any]) -> None:
    """Print each choice of a plan, with its reason below it.

    Lines are not wrapped, so that the scheme's specification can be copied into a command.
    """
    entries = {key: value for key, value in plan.items() if not isinstance(value, Mapping)}
    entries |= {f"ends.{side}": assumed for side, assumed in plan["ends"].items()}
    shown = {key: value for key, value in entries.items() if value not in (None, [])}
    width = max(map(len, shown)) + 2
    for key, value in shown.items():
        print(f"{key:{width}}{figure(value)}")
        if why := plan["reasons"].get(key):
            print(f"{'':{width}}  ({why})")


def checks_table(findings: Iterable[Mapping[str, Any]]) -> TextTable:
    verdicts = {True: "ok", False: "FAILED"}
    rows = [[f["component"], f["check"], verdicts[f["passed"]], f["detail"]] for f in findings]
    return TextTable(["component", "check", "result", ""], rows)


def remarks(run: Mapping[str, Any]) -> list[str]:
    """A run's warnings and, if it did not finish, the reason."""
    failure = [f"{run['status']}: {run['reason']}"] if "reason" in run else []
    return [*run.get("warnings", ()), *failure]


def _fell_back(report: Mapping[str, Any], run: Mapping[str, Any]) -> bool:
    """Whether a run used another engine than was asked for, so that its cost is not comparable."""
    return "engine" in report and run["engine"] != report["engine"]


def comparison_table(report: Mapping[str, Any], variable: str) -> TextTable:
    rows, is_mixed = [], any(_fell_back(report, run) for run in report["runs"])
    for run in report["runs"]:
        measures = ["failed", *[""] * 6]
        if run["status"] == "ok":
            errors, orders = run["errors"][variable], (run["orders"] or {}).get(variable, {})
            pairs = [(figure(errors[n], ".2e"), figure(orders.get(n), ".2f")) for n in errors]
            measures = [*(text for pair in pairs for text in pair), figure(run["seconds"], ".2g")]
        rows.append([run["scheme"], str(run["cells"]), *measures, *[run.get("engine")] * is_mixed])
    header = ["scheme", "cells", "l1", "order", "l2", "order", "linf", "order", "seconds"]
    title = f"Errors in {variable} at t = {report['time']:g}, against {report['reference']}"
    return TextTable(header + ["engine"] * is_mixed, rows, title, numeric=range(1, len(header)))


def _finest_runs(report: Mapping[str, Any]) -> tuple[int, list[Mapping[str, Any]]]:
    """The number of cells of a comparison's finest grid, and the runs that finished on it."""
    cells = max(run["cells"] for run in report["runs"])
    return cells, [run for run in report["runs"] if run["cells"] == cells and run["status"] == "ok"]


def soundness_table(report: Mapping[str, Any]) -> TextTable:
    """The conservation error and the overshoot of each scheme and variable on the finest grid."""
    _, runs = _finest_runs(report)
    rows = [
        [run["scheme"], name, figure(total, ".1e"), figure(run["overshoot"][name], ".1e")]
        for run in runs
        for name, total in run["conservation"].items()
    ]
    return TextTable(["scheme", "variable", "conservation", "overshoot"], rows, numeric=(2, 3))


def ranking_table(report: Mapping[str, Any], variable: str) -> TextTable:
    """The schemes in order of their l1 error on the finest grid, with their relative costs."""
    cells, runs = _finest_runs(report)
    runs.sort(
        key=lambda run: (run["errors"][variable]["l1"] is None, run["errors"][variable]["l1"])
    )
    cheapest = min((run["seconds"] for run in runs if not _fell_back(report, run)), default=1.0)
    rows = [
        [
            str(rank),
            run["scheme"],
            figure(run["errors"][variable]["l1"], ".2e"),
            "not compiled" if _fell_back(report, run) else f"{run['seconds'] / cheapest:.1f}x",
        ]
        for rank, run in enumerate(runs, 1)
    ]
    header, grid = ["rank", "scheme", "l1", "cost"], str(cells)
    if runs and "lines" in runs[0]:
        header += ["ns a cell and step", "declared order"]
        grid += f" by {runs[0]['lines']}"
        for row, run in zip(rows, runs, strict=True):
            row += [f"{1e9 * run['seconds_per_cell_step']:.1f}", str(run["declared_order"])]
    title = f"Ranking on {grid} cells, with cost relative to the cheapest"
    return TextTable(header, rows, title, numeric=(0, *range(2, len(header))))
