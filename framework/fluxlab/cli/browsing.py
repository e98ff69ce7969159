"""The commands `list` and `show`, which describe the available components and cases."""

import json
import sys
from pathlib import Path
from typing import Annotated

from typer import Argument

from fluxlab.basics.errors import canonical, unknown
from fluxlab.cli import flags


def list_(
    kind: Annotated[
        str | None, Argument(metavar="[KIND]", help="scheme, model, flux, case, and so on.")
    ] = None,
    plugins: flags.Plugins = None,
) -> None:
    """List the registered components and the shipped cases."""
    from fluxlab.case.loading import load_plugins
    from fluxlab.commands.catalogue.catalogue import listings

    load_plugins(plugins or ())
    for table in listings(kind).values():
        table.show()


def show(
    name: Annotated[
        str, Argument(metavar="NAME", help="A shipped case, a component, KIND/NAME or FILE.nc.")
    ],
    plugins: flags.Plugins = None,
) -> None:
    """Print a shipped case to start from, a component's options, or the case of a result.

    A reconstruction or a scheme also shows its stencils, and takes options, as kontos:order=7.
    """
    from fluxlab.case.loading import load_plugins
    from fluxlab.commands.catalogue import catalogue
    from fluxlab.output.results.result import open_result
    from fluxlab.registry import names

    load_plugins(plugins or ())
    if Path(name).suffix == ".nc":
        stored = open_result(name).attrs
        print(stored["case"], end="")
        for file in json.loads(stored.get("plugins", "{}")):
            print(f"(run with --plugin {file}, kept in the attribute 'plugins')", file=sys.stderr)
        return
    cases = {canonical(each): path for each, path in names.cases().items()}
    if case := cases.get(canonical(name).removeprefix("case/")):
        print(case.read_text("utf-8"), end="")
        for each in [] if "/" in name else names.find_any(name):
            print(f"(for the {each.kind}: fluxlab show {each.kind}/{each.name})", file=sys.stderr)
        return
    whole = names.find_any(name) or ":" not in name
    name, _, settings = (name, "", "") if whole else name.rpartition(":")
    found = [] if name.startswith("case/") else names.find_any(name)
    if not found:
        raise unknown("name", name, [*cases, *(each.name for each in names.components())])
    for component in found:
        print(f"{component.kind}/{component.name}\n\n{catalogue.description(component)}\n")
        for table in catalogue.option_tables(component) + catalogue.stencils(component, settings):
            table.show()
