"""Everything that has a name. These plugins arrive by an entry point, as anyone's do."""

import importlib
import pkgutil
from collections.abc import Iterable
from pathlib import Path

import fluxlab

# Importing a module registers its components, so a new file here needs no further mention.
for _module in pkgutil.walk_packages(__path__, f"{__name__}."):
    importlib.import_module(_module.name)


@fluxlab.hookimpl
def fluxlab_cases() -> Iterable[Path]:
    return Path(__file__).with_name("cases").glob("*.toml")
