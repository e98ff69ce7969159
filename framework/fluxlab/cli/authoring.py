"""The commands for those who write and study schemes."""

import shutil
import sys
import textwrap
from typing import Annotated

from typer import Argument, Exit, Option

import fluxlab
from fluxlab.cli import flags


def score(
    schemes: flags.Schemes,
    suite: Annotated[
        str, Option(metavar="NAME", help="The cases and rivals; see `fluxlab list suite`.")
    ] = "default",
    plugins: flags.Plugins = None,
    report: flags.Report = None,
    fresh: Annotated[
        bool, Option("--fresh", help="Run the rivals and references again, though they are cached.")
    ] = False,
    jobs: flags.Jobs = None,
    scheduler: flags.Scheduler = None,
    as_json: flags.Json = False,
) -> None:
    """Find where schemes beat the known ones, and at what price, on a suite of cases."""
    from fluxlab.output.reports.score.tables import overview

    scored = fluxlab.score(
        schemes,
        suite,
        plugins=plugins or (),
        report=report,
        fresh=fresh,
        jobs=jobs or 1,
        scheduler=scheduler,
        progress=True,
    )
    found = fluxlab.summary(scored)
    if as_json:
        flags.print_json(found)
        return
    width = min(shutil.get_terminal_size().columns, 100) if sys.stdout.isatty() else sys.maxsize
    for paragraph in found["verdict"]:
        for line in paragraph.splitlines():
            print(textwrap.fill(line, width, subsequent_indent="  ", break_on_hyphens=False))
        print()
    overview(found).show()


def analyze(
    schemes: flags.Schemes,
    case: Annotated[
        str | None, Option("--case", metavar="CASE", help="Analyse them on this case's model.")
    ] = None,
    cfl: Annotated[str | None, Option(metavar="0.25,0.5", help="The Courant numbers.")] = None,
    cells_per_wave: Annotated[str | None, Option(metavar="4,10", help="The wavelengths.")] = None,
    error: Annotated[float, Option(help="Find the cells per wavelength for this error,")] = 0.01,
    distance: Annotated[float, Option(help="after this many wavelengths.")] = 10.0,
    measured: Annotated[
        bool, Option("--measured", help="Use a real step, not the linear form.")
    ] = False,
    diffusion: Annotated[
        float | None, Option(help="Add portraits and limits for this D / (u dx).")
    ] = None,
    dispersion: Annotated[
        float | None, Option(help="Add the same for this Omega / (u dx^2).")
    ] = None,
    equation: Annotated[
        str | None,
        Option(metavar="'U_tt = U_xx'", help="Add the exact portraits of this linear equation."),
    ] = None,
    settings: flags.Settings = None,
    plugins: flags.Plugins = None,
    plot: flags.Plot = None,
    table: flags.Table = None,
    as_json: flags.Json = False,
) -> None:
    """Find a scheme's CFL limit, modified equation and portraits."""
    from fluxlab.output.text import analysis_tables

    flags.check_outputs(plot, table)
    analysis = fluxlab.analyze(
        schemes,
        case,
        cfl=flags.numbers(cfl, float, "--cfl"),
        cells_per_wave=flags.numbers(cells_per_wave, float, "--cells-per-wave"),
        error=error,
        distance=distance,
        measured=measured,
        diffusion=diffusion,
        dispersion=dispersion,
        equation=equation,
        set=flags.settings(settings),
        plugins=plugins or (),
    )
    report = fluxlab.summary(analysis)
    if as_json:
        flags.print_json(report)
    else:
        for each in report["schemes"]:
            analysis_tables.findings(each, report["cells_needed_for"]).show()
        analysis_tables.portrait_table(report).show()
    if table:
        analysis_tables.portrait_table(report).save(table)
    if plot:
        fluxlab.plot(analysis, plot)


def check(
    names: Annotated[
        list[str] | None,
        Argument(
            metavar="[NAME]...", help="Components, with options if you like; by default, all."
        ),
    ] = None,
    case: Annotated[
        str | None, Option("--case", metavar="CASE", help="Judge models, fluxes and ends on it.")
    ] = None,
    plugins: flags.Plugins = None,
    as_json: flags.Json = False,
) -> None:
    """Check that components are what they declare."""
    from fluxlab.output.text.tables import checks_table

    names, plugins = names or [], plugins or []
    result = fluxlab.check(*names, case=case, plugins=plugins, strict=False, progress=True)
    findings = fluxlab.summary(result)["checks"]
    failed = sum(not each["passed"] for each in findings)
    if as_json:
        flags.print_json({"checks": findings})
    else:
        checks_table(findings).show()
        count = len(findings)
        print(f"{failed} of {count} checks failed" if failed else f"all {count} checks passed")
    if failed:
        raise Exit(1)


def new_plugin(
    kind: Annotated[str, Argument(help="model, reconstruction, flux, boundary or stepper.")],
    name: Annotated[str, Argument(help="The name of the component, and of its folder.")],
) -> None:
    """Write a small package with a working component, a case and tests."""
    folder = fluxlab.new_plugin(kind, name)
    print(f"wrote {folder}. Next:\n  pip install -e ./{folder}")
    print(f"  fluxlab check {kind.lower()}/{name}")
    print(f"  fluxlab compare {name} --cells 40,80,160")
