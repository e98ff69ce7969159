"""The pluggy hooks through which a plugin offers its components and its cases."""

from collections.abc import Iterable
from pathlib import Path

import pluggy

from fluxlab.inspection.origin import PROJECT
from fluxlab.interfaces.component import Component

hookspec = pluggy.HookspecMarker(PROJECT)
#: Marks a plugin's function as one of the hooks below.
hookimpl = pluggy.HookimplMarker(PROJECT)


@hookspec
def fluxlab_components() -> Iterable[type[Component]]:
    """Component classes, each with a `name`. `register` offers a class through this hook."""
    raise NotImplementedError


@hookspec
def fluxlab_cases() -> Iterable[Path]:
    """Case files, which are run by their names without `.toml`."""
    raise NotImplementedError
