"""The commands that run cases and draw their results."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

import fluxlab
from fluxlab.cli import flags


def run(
    case: flags.CaseName,
    scheme: Annotated[str | None, Option(metavar="SPEC", help="Replace the case's scheme.")] = None,
    settings: flags.Settings = None,
    engine: flags.Engine = "auto",
    plugins: flags.Plugins = None,
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="FILE.nc", help="Store the frames.")
    ] = None,
    plot: Annotated[
        Path | None,
        Option(metavar="FILE", help="Draw it (.png, .svg, .pdf), or animate it (.gif, .html)."),
    ] = None,
    threads: Annotated[
        int | None, Option(min=1, max=1024, help="Threads on a large grid; by default, all cores.")
    ] = None,
    as_json: flags.Json = False,
) -> None:
    """Run a case."""
    from fluxlab.output import figures, tables

    if plot:
        figures.check_format(plot, figures.STILL + figures.MOVING)
    result = fluxlab.run(
        case,
        scheme,
        set=flags.settings(settings),
        engine=engine,
        plugins=plugins or (),
        output=output,
        threads=threads,
        progress=True,
    )
    report = fluxlab.summary(result)
    if as_json:
        flags.print_json(report)
    else:
        print(
            f"{result.attrs['model']} under {result.attrs['scheme']}: t = {report['time']:g} after "
            f"{report['steps']:,} steps, in {report['seconds']:.2g} s ({report['engine']})\n"
        )
        for table in tables.run_tables(report):
            table.show()
    if plot:
        fluxlab.plot(result, plot)


def compare(
    case: flags.CaseName,
    schemes: Annotated[
        list[str] | None,
        Option("--scheme", metavar="SPEC", help="A scheme to compare; by default, the case's."),
    ] = None,
    cells: Annotated[
        str | None, Option(metavar="20,40,80", help="The grids; by default, the case's.")
    ] = None,
    settings: flags.Settings = None,
    engine: flags.Engine = "auto",
    plugins: flags.Plugins = None,
    variable: flags.Variable = None,
    plot: flags.Plot = None,
    as_json: flags.Json = False,
) -> None:
    """Compare schemes: errors, observed orders and cost on each grid."""
    from fluxlab.output import figures, tables
    from fluxlab.study.plot import shown_variable

    if plot:
        figures.check_format(plot)
    comparison = fluxlab.compare(
        case,
        schemes,
        flags.numbers(cells, int, "--cells"),
        set=flags.settings(settings),
        engine=engine,
        plugins=plugins or (),
        progress=True,
    )
    report, variable = fluxlab.summary(comparison), shown_variable(comparison, variable)
    if as_json:
        flags.print_json(report)
        print(f"errors are against {report['reference']}", file=sys.stderr)
    else:
        tables.comparison_table(report, variable).show()
        tables.ranking_table(report, variable).show()
        if others := [name for name in comparison["variable"].values if name != variable]:
            print(f"--variable shows another of: {', '.join(others)}")
    if plot:
        fluxlab.plot(comparison, plot, variable=variable)
    if all(each["status"] == "failed" for each in report["runs"]):
        raise Exit(1)


def plot(
    result: Annotated[Path, Argument(metavar="FILE.nc", help="A stored result.")],
    output: Annotated[
        Path | None,
        Option(
            "--output",
            "-o",
            "--plot",
            metavar="FILE",
            help="A picture (.png, .svg, .pdf) or animation (.gif, .html); by default FILE.png.",
        ),
    ] = None,
    variable: flags.Variable = None,
    plugins: flags.Plugins = None,
) -> None:
    """Draw a stored result."""
    from fluxlab.case.case import load_plugins

    load_plugins(plugins or ())
    output = output or result.with_name(f"{result.stem}.png")
    fluxlab.plot(result, output, variable=variable)
    print(f"wrote {output}", file=sys.stderr)
