"""The commands that run cases and draw their results."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

import fluxlab
from fluxlab.basics.errors import warnings_given
from fluxlab.cli import flags, launcher


def run(
    case: flags.CaseName,
    scheme: flags.Scheme = None,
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
    variable: flags.Variable = None,
    times: flags.Times = None,
    zoom: flags.Zoom = None,
    cut: flags.Cut = None,
    style: flags.Style = None,
    colours: flags.Colours = None,
    resume: Annotated[bool, Option("--resume", help="Go on from the last frame stored.")] = False,
    threads: Annotated[
        int | None, Option(min=1, max=1024, help="Threads on a large grid; by default, all cores.")
    ] = None,
    dry_run: Annotated[
        bool, Option("--dry-run", help="Print the plan, with its reasons, and take no step.")
    ] = False,
    as_json: flags.Json = False,
) -> None:
    """Run a case. Under mpiexec, the ranks share a grid of two dimensions."""
    from fluxlab.case.loading import load_case
    from fluxlab.commands.run import run as command
    from fluxlab.commands.run.strips import check_ranks_agree
    from fluxlab.output.text import tables

    flags.check_outputs(plot, may_animate=True)
    view = flags.view(
        plot, variable=variable, times=times, zoom=zoom, cut=cut, style=style, colours=colours
    )
    warnings_given.set([])  # The result lists the warnings from here on.
    with launcher.ranks() as ranks:
        loaded = load_case(case, scheme, flags.settings(settings), plugins or ()).among(ranks)
        check_ranks_agree(loaded, output=output)
        if dry_run:
            plan = command.dry_run(loaded, engine)
            return flags.print_json({"plan": plan}) if as_json else tables.print_plan(plan)
        result = command.run_case(loaded, engine, output, resume, threads, progress=True)
    if not ranks.leads:
        return
    report = fluxlab.summary(result)
    if as_json:
        flags.print_json(report)
    else:
        print(
            f"{result.attrs['model']} under {result.attrs['scheme']}: t = {report['time']:g} after "
            f"{report['steps']:,} steps, in {report['seconds']:.2g} s ({report['engine']})\n"
        )
        if why := report.get("no_exact_solution"):
            print(f"There is no exact solution to measure errors against: {why}.\n")
        for table in tables.run_tables(report):
            table.show()
    if plot:
        fluxlab.plot(result, plot, progress=True, **view)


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
    zoom: flags.Zoom = None,
    cut: flags.Cut = None,
    style: flags.Style = None,
    colours: flags.Colours = None,
    report: flags.Report = None,
    table: flags.Table = None,
    jobs: flags.Jobs = None,
    scheduler: flags.Scheduler = None,
    as_json: flags.Json = False,
) -> None:
    """Compare schemes: errors, observed orders and cost on each grid."""
    from fluxlab.commands.compare.dataset import shown_variable
    from fluxlab.output.text import tables

    flags.check_outputs(plot)
    view = flags.view(plot, zoom=zoom, cut=cut, style=style, colours=colours)
    comparison = fluxlab.compare(
        case,
        schemes,
        flags.numbers(cells, int, "--cells"),
        set=flags.settings(settings),
        engine=engine,
        plugins=plugins or (),
        variable=variable,
        report=report,
        table=table,
        jobs=jobs or 1,
        scheduler=scheduler,
        progress=True,
    )
    found, variable = fluxlab.summary(comparison), shown_variable(comparison, variable)
    if as_json:
        flags.print_json(found)
        print(f"errors are against {found['reference']}", file=sys.stderr)
    else:
        tables.comparison_table(found, variable).show()
        tables.ranking_table(found, variable).show()
        if others := [name for name in comparison["variable"].values if name != variable]:
            print(f"--variable shows another of: {', '.join(others)}")
    if plot:
        fluxlab.plot(comparison, plot, variable=variable, **view)
    if all(each["status"] == "failed" for each in found["runs"]):
        raise Exit(1)


def sweep(
    case: flags.CaseName,
    vary: Annotated[list[str], Option(metavar="KEY=V1,V2,...", help="A key and its values.")],
    output: Annotated[Path, Option("--output", "-o", metavar="FILE.nc", help="The dataset.")],
    scheme: flags.Scheme = None,
    settings: flags.Settings = None,
    engine: flags.Engine = "auto",
    plugins: flags.Plugins = None,
    jobs: flags.Jobs = None,
    scheduler: flags.Scheduler = None,
    resume: Annotated[
        bool,
        Option("--resume", help="Reuse a finished sweep's members, not only an interrupted one's."),
    ] = False,
    variable: Annotated[
        str | None, Option(metavar="NAME,...", help="The figure to show; a --table takes several.")
    ] = None,
    plot: flags.Plot = None,
    colours: flags.Colours = None,
    table: flags.Table = None,
    as_json: flags.Json = False,
) -> None:
    """Run a case over the product of any keys, and gather the summaries."""
    from fluxlab.case.schemes import split, toml_value
    from fluxlab.output.results import sweeps
    from fluxlab.output.text import sweep_tables

    flags.check_outputs(plot, table)
    view = flags.view(plot, colours=colours)
    variables: list[str | None] = [*split(variable)] if variable else [None]
    listed = flags.assignments(vary, "--vary").items()
    result = fluxlab.sweep(
        case,
        {key: [toml_value(each) for each in split(text) if each] for key, text in listed},
        scheme,
        set=flags.settings(settings),
        engine=engine,
        plugins=plugins or (),
        output=output,
        resume=resume,
        jobs=jobs,
        scheduler=scheduler,
        progress=True,
    )
    laid_out = None
    if table and (result.status == "ok").any():
        laid_out = sweep_tables.laid_out(result, variables)
        laid_out.save(table)
    if as_json:
        flags.print_json(fluxlab.summary(result))
    else:
        (laid_out or sweeps.table(result, variables[0])).show()
    for name, troubled in (("reason", result.status != "ok"), ("warnings", result.warnings != "")):
        if count := int(troubled.sum()):
            what = "failed" if name == "reason" else "gave warnings"
            fluxlab.warn(f"{count} of {troubled.size} members {what}; see '{name}' in {output}")
    if (result.status != "ok").all():
        raise Exit(1)
    if plot:
        fluxlab.plot(result, plot, variable=variables[0], **view)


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
    times: flags.Times = None,
    zoom: flags.Zoom = None,
    cut: flags.Cut = None,
    style: flags.Style = None,
    colours: flags.Colours = None,
    plugins: flags.Plugins = None,
) -> None:
    """Draw a stored result."""
    from fluxlab.case.loading import load_plugins

    load_plugins(plugins or ())
    output = output or result.with_name(f"{result.stem}.png")
    view = flags.view(
        output, variable=variable, times=times, zoom=zoom, cut=cut, style=style, colours=colours
    )
    fluxlab.plot(result, output, progress=True, **view)
    print(f"wrote {output}", file=sys.stderr)
