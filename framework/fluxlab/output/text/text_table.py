"""Tables of text: for the terminal, a page, a spreadsheet or a paper."""

import csv
import io
import re
import sys
from collections.abc import Sequence
from html import escape
from pathlib import Path
from typing import Any

import attrs

FORMATS = (".csv", ".md", ".tex")
_IN_LATEX = str.maketrans(
    {character: "\\" + character for character in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"}
)


@attrs.frozen
class TextTable:
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    title: str = ""
    #: The indices of the columns that hold numbers, which are aligned to the right.
    numeric: Sequence[int] = ()

    def markdown(self) -> str:
        def line(cells: Sequence[str]) -> str:
            return f"| {' | '.join(cells)} |\n"

        rule = ["--:" if k in self.numeric else "---" for k in range(len(self.header))]
        header, *rows = ([_in_markdown(cell) for cell in row] for row in (self.header, *self.rows))
        return "".join(map(line, (header, rule, *rows)))

    def csv(self) -> str:
        def inert(k: int, cell: str) -> str:
            if k in self.numeric:
                return "" if cell == "-" else cell
            # A spreadsheet would run a cell that looks like a formula.
            return f"'{cell}" if cell.lstrip().startswith(tuple("=+-@")) else cell

        text = io.StringIO()
        rows = [self.header, *([inert(*pair) for pair in enumerate(row)] for row in self.rows)]
        csv.writer(text, lineterminator="\n").writerows(rows)
        return text.getvalue()

    def latex(self) -> str:
        columns = "".join("r" if k in self.numeric else "l" for k in range(len(self.header)))
        # Each row starts with {}, or LaTeX would read a leading [ or * as an argument of the \\
        # that ends the previous row.
        header, *rows = (
            "{}" + " & ".join(" ".join(cell.split()).translate(_IN_LATEX) for cell in row) + r" \\"
            for row in (self.header, *self.rows)
        )
        lines = [rf"\begin{{tabular}}{{{columns}}}", r"\hline", header, r"\hline", *rows]
        return "\n".join([*lines, r"\hline", r"\end{tabular}", ""])

    def html(self) -> str:
        def line(cells: Sequence[str], tag: str) -> str:
            kinds = (' class="number"' * (k in self.numeric) for k in range(len(cells)))
            pairs = zip(kinds, map(breakable if tag == "th" else escape, cells), strict=True)
            return f"<tr>{''.join(f'<{tag}{kind}>{cell}</{tag}>' for kind, cell in pairs)}</tr>"

        rows = line(self.header, "th") + "".join(line(row, "td") for row in self.rows)
        title = f"<h3>{escape(self.title)}</h3>" if self.title else ""
        return f'{title}<div class="table"><table>{rows}</table></div>'

    def save(self, path: Path) -> None:
        writers = dict(zip(FORMATS, (self.csv, self.markdown, self.latex), strict=True))
        path.write_text(writers[path.suffix.lower()](), encoding="utf-8")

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
        # Output to a pipe or a file must not be wrapped or cut, so it gets a very wide console.
        console = Console(width=None if sys.stdout.isatty() else 1000)
        if self.title:
            console.print(Text(self.title, style="bold"))
        with console.capture() as capture:
            console.print(table)
        print("\n".join(line.rstrip() for line in capture.get().splitlines()), end="\n\n")


def breakable(text: str) -> str:
    """The text as HTML that a narrow screen may break after each "+" in a scheme's name."""
    return escape(text).replace("+", "+<wbr>")


def _in_markdown(text: str) -> str:
    return re.sub(r"[\\`*|<\[&$~]|(?<!\w)_|_(?!\w)", r"\\\g<0>", " ".join(text.split()))
