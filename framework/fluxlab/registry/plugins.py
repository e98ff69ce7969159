"""Finding plugins: through entry points, in local files, and by calls to `register`."""

import hashlib
import sys
import traceback
import types
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import metadata
from pathlib import Path
from typing import Any, TypeVar, dataclass_transform

import attrs
import pluggy

from fluxlab.basics.errors import InputError, explain, unknown, warn
from fluxlab.basics.inherited_options import with_options
from fluxlab.inspection.origin import PROJECT
from fluxlab.interfaces.component import Component, option
from fluxlab.registry import hooks
from fluxlab.registry.contract import require_methods
from fluxlab.registry.formulas import guard_formulas

C = TypeVar("C", bound=Component)

_manager = pluggy.PluginManager(PROJECT)
_manager.add_hookspecs(hooks)
#: The path of each local plugin file, by the name of the module that it was run as.
_files: dict[str, str] = {}
#: The groups of entry points that have been loaded, so that each is loaded only once.
_tried: set[str] = set()


@attrs.frozen(eq=False)
class _Offer:
    """The plugin that `register` makes of one class."""

    component: type[Component]

    @hooks.hookimpl
    def fluxlab_components(self) -> list[type[Component]]:
        return [self.component]


@dataclass_transform(frozen_default=True, kw_only_default=True, field_specifiers=(option,))
def register(name: str) -> Callable[[type[C]], type[C]]:
    """A class decorator that makes a component known by `name`.

    The class becomes a frozen attrs class, whose annotated attributes are its options.
    """
    if not isinstance(name, str) or not name or set(name) & set(":+/=,") or name != name.strip():
        raise InputError('register takes a name without : + / = or commas, as in @register("mine")')

    def decorate(cls: type[C]) -> type[C]:
        if not (isinstance(cls, type) and issubclass(cls, Component) and hasattr(cls, "kind")):
            raise InputError(
                f"'{name}' must be a subclass of Model, Reconstruction, FluxScheme, "
                "BoundaryCondition, TimeStepper, Limiter, Recipe or Suite"
            )
        cls = with_options(cls)
        cls.name = name
        require_methods(cls)
        guard_formulas(cls)
        # The key is the same when a notebook's cell is run again, so the class replaces its earlier
        # version. Two different classes with one name both stay, and clash when it is looked up.
        key = f"{cls.__module__}:{cls.__qualname__}:{name}"
        if _manager.has_plugin(key):
            _manager.unregister(name=key)
        _manager.register(_Offer(cls), key)
        return cls

    return decorate


def offered(hook: str) -> Iterator[tuple[Any, str]]:
    """All that the plugins offer through a hook, each with the module that offers it.

    A broken plugin is reported, and the rest go on.
    """
    _load_entry_points()
    for implementation in getattr(_manager.hook, hook).get_hookimpls():
        try:
            for each in implementation.function():
                yield each, implementation.function.__module__
        except Exception as error:
            warn(f"the plugin '{implementation.plugin_name}' is broken: {explain(error)}")
            _manager.unregister(implementation.plugin)


def owner(component: type[Component]) -> str:
    """The module or the file that a component comes from."""
    return _files.get(component.__module__, component.__module__)


def _load_entry_points() -> None:
    # pluggy's own loader skips a repeated name in silence, and stops at the first failing import.
    if PROJECT in _tried:
        return
    _tried.add(PROJECT)
    for entry in metadata.entry_points(group=PROJECT):
        try:
            with _all_or_nothing(entry.module):
                plugin = entry.load()
                if not _manager.is_registered(plugin):
                    _register_hooks(plugin, entry.value, entry.name)
        except (Exception, SystemExit) as error:
            warn(f"the plugin '{entry.name}' ({entry.value}) is broken: {explain(error)}")


def load_source(source: str, filename: str) -> None:
    """Run a local plugin's code, unless the same code has run already.

    If the file has changed since it was loaded, its earlier components are withdrawn.
    """
    name = f"fluxlab_local_{hashlib.sha256(source.encode()).hexdigest()[:16]}"
    if name in _files:
        return
    for earlier in [module for module, file in _files.items() if file == filename]:
        _withdraw(earlier)
    module = sys.modules[name] = types.ModuleType(name)
    module.__file__ = _files[name] = filename
    try:
        with _all_or_nothing(name):
            exec(compile(source, filename, "exec", dont_inherit=True), vars(module))
            _register_hooks(module, name, Path(filename).name)
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        place = "".join([f", line {f.lineno}" for f in frames if f.filename == filename][-1:])
        raise InputError(f"the plugin {Path(filename).name}{place}: {explain(error)}") from error


def _register_hooks(plugin: object, key: str, title: str) -> None:
    # Warn of misspelt and unmarked hooks. pluggy's `check_pending` would name only the first
    # unknown hook, and would miss a function that lacks @hookimpl.
    _manager.register(plugin, key)
    known = [name for name in vars(hooks) if name.startswith(f"{PROJECT}_")]
    for name in dir(plugin):
        if (marks := _manager.parse_hookimpl_opts(plugin, name)) is not None:
            hook = marks.get("specname") or name
            if hook not in known and not marks.get("optionalhook"):
                warn(f"the plugin '{title}' has an {unknown('hook', hook, known)}")
        elif name in known and callable(getattr(plugin, name)):
            warn(f"the plugin '{title}' must mark '{name}' with @fluxlab.hookimpl, or it is unused")


@contextmanager
def _all_or_nothing(module: str) -> Iterator[None]:
    """If loading the module fails, withdraw whatever it had registered before the failure."""
    try:
        yield
    except BaseException:
        _withdraw(module)
        raise


def _withdraw(module: str) -> None:
    _files.pop(module, None)
    for name, _ in _manager.list_name_plugin():
        if name == module or name.startswith((f"{module}:", f"{module}.")):
            _manager.unregister(name=name)
