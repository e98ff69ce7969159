"""Tables of text, for the terminal."""

import re
import sys
from collections.abc import Mapping, Sequence
from typing import Any

import attrs


@attrs.frozen
class TextTable:
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    title: str = ""
    #: The columns that hold numbers, by index.
    numeric: Sequence[int] = ()

    def markdown(self) -> str:
        def line(cells: Sequence[str]) -> str:
            return f"| {' | '.join(cells)} |\n"

        rule = ["--:" if k in self.numeric else "---" for k in range(len(self.header))]
        header, *rows = ([_in_markdown(cell) for cell in row] for row in (self.header, *self.rows))
        return "".join(map(line, (header, rule, *rows)))

    def show(self) -> None:
        from rich import box
        from rich.console import Console
        from rich.table import Table
        from rich.text import Text

        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
        table.show_header = any(self.header)
        for k, name in enumerate(self.header):
            number = k in self.numeric
            justify: Any = "right" if number else "left"
            table.add_column(Text(name), justify=justify, no_wrap=number, overflow="fold")
        for row in self.rows:
            table.add_row(*map(Text, row))
        # A pipe has no width, and what goes into one must not be cut.
        console = Console(width=None if sys.stdout.isatty() else 1000)
        if self.title:
            console.print(Text(self.title, style="bold"))
        with console.capture() as capture:
            console.print(table)
        print("\n".join(line.rstrip() for line in capture.get().splitlines()), end="\n\n")


def _in_markdown(text: str) -> str:
    return re.sub(r"[\\`*|<\[&$~]|(?<!\w)_|_(?!\w)", r"\\\g<0>", " ".join(text.split()))


def figure(value: Any, form: str = ".6g") -> str:
    """A value as a table shows it."""
    if value is None:
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        texts = [f"[{figure(v, form)}]" if isinstance(v, list) else figure(v, form) for v in value]
        return ", ".join(texts) or "none"
    return format(value, form) if isinstance(value, float) else str(value)


def run_tables(report: Mapping[str, Any]) -> list[TextTable]:
    tables = []
    if "errors" in report:
        rows = [
            [name, *(figure(error, ".3e") for error in norms.values())]
            for name, norms in report["errors"].items()
        ]
        title = "Errors against the exact solution"
        tables.append(TextTable(["variable", "l1", "l2", "linf"], rows, title, numeric=(1, 2, 3)))
    if "summary" in report:
        rows = [
            [
                name.replace("_", " "),
                f"{figure(value)} {report['units'].get(name, '') * bool(value)}",
            ]
            for name, value in report["summary"].items()
        ]
        tables.append(TextTable(["", ""], rows, "Summary"))
    return tables


def comparison_table(report: Mapping[str, Any], variable: str) -> TextTable:
    rows = []
    for run in report["runs"]:
        measures = ["failed", *[""] * 6]
        if run["status"] == "ok":
            errors, orders = run["errors"][variable], (run["orders"] or {}).get(variable, {})
            pairs = [(figure(errors[n], ".2e"), figure(orders.get(n), ".2f")) for n in errors]
            measures = [*(text for pair in pairs for text in pair), figure(run["seconds"], ".2g")]
        rows.append([run["scheme"], str(run["cells"]), *measures])
    header = ["scheme", "cells", "l1", "order", "l2", "order", "linf", "order", "seconds"]
    title = f"Errors in {variable} at t = {report['time']:g}, against {report['reference']}"
    return TextTable(header, rows, title, numeric=range(1, len(header)))


def ranking_table(report: Mapping[str, Any], variable: str) -> TextTable:
    cells = max(run["cells"] for run in report["runs"])
    runs = [run for run in report["runs"] if run["cells"] == cells and run["status"] == "ok"]
    runs.sort(
        key=lambda run: (run["errors"][variable]["l1"] is None, run["errors"][variable]["l1"])
    )
    cheapest = min((run["seconds"] for run in runs), default=1.0)
    rows = [
        [
            str(rank),
            run["scheme"],
            figure(run["errors"][variable]["l1"], ".2e"),
            f"{run['seconds'] / cheapest:.1f}x",
        ]
        for rank, run in enumerate(runs, 1)
    ]
    title = f"Ranking on {cells} cells, with cost relative to the cheapest"
    return TextTable(["rank", "scheme", "l1", "cost"], rows, title, numeric=(0, 2, 3))
