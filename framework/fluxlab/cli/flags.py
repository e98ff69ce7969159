"""The arguments that several commands share, and reading them."""

import json
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Annotated, Any, TypeVar

from typer import Argument, Option

from fluxlab.basics.errors import InputError

T = TypeVar("T")

CaseName = Annotated[str, Argument(metavar="CASE", help="A case file, or a shipped case's name.")]
Settings = Annotated[
    list[str] | None,
    Option(
        "--set", metavar="KEY=VALUE", help="Change a key, as grid.cells=80. No value removes it."
    ),
]
Engine = Annotated[str, Option(metavar="auto|numpy|compiled", help="What runs the formulas.")]
Plugins = Annotated[
    list[Path] | None, Option("--plugin", metavar="FILE", help="Run a Python file of components.")
]
Plot = Annotated[Path | None, Option(metavar="FILE", help="Draw it, as .png, .svg or .pdf.")]
Report = Annotated[Path | None, Option(metavar="FILE.html", help="Write it all as a page.")]
Scheme = Annotated[str | None, Option(metavar="SPEC", help="Replace the case's scheme.")]
Schemes = Annotated[list[str], Argument(metavar="SPEC...", help="The schemes.")]
Table = Annotated[
    Path | None, Option(metavar="FILE", help="Write the table, as .csv, .md or .tex.")
]
Jobs = Annotated[int | None, Option(min=1, max=1024, metavar="N", help="Local processes to use.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="A Dask scheduler to run on.")]
Json = Annotated[bool, Option("--json", help="Print the figures as JSON.")]
Variable = Annotated[str | None, Option(metavar="NAME", help="The variable to show.")]
Times = Annotated[str | None, Option(metavar="T1,T2,...", help="The times at which to draw a run.")]
Zoom = Annotated[
    str | None,
    Option(metavar="[X0,X1[,Y0,Y1]]", help="Draw a part; by default, where solutions differ most."),
]
Cut = Annotated[
    str | None,
    Option(metavar="x=X|y=Y|X0,Y0,X1,Y1", help="Draw a map's values along a line too."),
]
Style = Annotated[str | None, Option(metavar="contours|schlieren", help="How maps are drawn.")]
Colours = Annotated[
    str | None, Option(metavar="linear|log", help="The scale; by default, log over decades.")
]


def completed(arguments: list[str]) -> list[str]:
    """The arguments with a bare --zoom as --zoom=auto, since typer has no optional flag values."""
    following = [*arguments[1:], ""]
    return [
        "--zoom=auto" if word == "--zoom" and re.match(r"$|-[-a-z]", after) else word
        for word, after in zip(arguments, following, strict=False)
    ]


def check_outputs(plot: Path | None, table: Path | None = None, may_animate: bool = False) -> None:
    """Refuse a picture's or a table's file that cannot be written, before any long work starts."""
    from fluxlab.output.results.files import MOVING, STILL, check_format
    from fluxlab.output.text import text_table

    if plot:
        check_format(plot, STILL + MOVING if may_animate else STILL)
    if table:
        check_format(table, text_table.FORMATS)


def view(plot: Path | None, **asked: str | None) -> dict[str, Any]:
    """The flags that choose what a picture shows, as keywords for `fluxlab.plot`.

    They are validated here, so that a mistake is reported before a long run and not after it.
    """
    from fluxlab.output.plots.view import View

    given = {name: text for name, text in asked.items() if text is not None}
    if given and not plot:
        raise InputError(f"--{next(iter(given))} chooses what is drawn; add --plot FILE")
    View(**{name: text for name, text in given.items() if name not in ("times", "variable")})
    times = numbers(given.get("times"), float, "--times")
    return given | ({"times": times} if times else {})


def assignments(texts: Iterable[str] | None, flag: str) -> dict[str, str]:
    pairs = [text.partition("=") for text in texts or ()]
    for key, equals, _ in pairs:
        if not (key and equals):
            raise InputError(f"{flag} takes KEY=VALUE, as in grid.cells=80, not '{key}'")
    return {key.strip(): value.strip() for key, _, value in pairs}


def settings(texts: Iterable[str] | None) -> dict[str, Any]:
    from fluxlab.case.schemes import toml_value

    return {key: toml_value(v) if v else None for key, v in assignments(texts, "--set").items()}


def numbers(text: str | None, kind: Callable[[str], T], flag: str) -> list[T] | None:
    try:
        return None if text is None else [kind(each) for each in text.split(",")]
    except ValueError:
        what = "whole numbers" if kind is int else "numbers"
        raise InputError(f"{flag} takes {what} with commas between them, not '{text}'") from None


def print_json(figures: Any) -> None:
    print(json.dumps(figures, indent=2, allow_nan=False))
