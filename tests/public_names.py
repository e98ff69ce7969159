"""All that users can name, one promise to a line. Any release can run it."""

import inspect
import itertools
import tomllib
import typing

import attrs
import typer

import fluxlab
from fluxlab.case.document import KEYS
from fluxlab.case.loading import load_case
from fluxlab.cli.app import app
from fluxlab.registry import names


def arguments(name, function):
    """Each with its place if it has one. One that may be left out is listed with `=` too."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return
    for place, each in enumerate(parameters):
        if each.name != "self":
            if each.kind is each.POSITIONAL_OR_KEYWORD:
                yield f"{name} {place}:{each.name}"
            yield f"{name} {each.name}"
            if each.default is not each.empty:
                yield f"{name} {each.name}="


def members(name, cls):
    own = [base for base in cls.__mro__ if base.__module__.startswith("fluxlab")]
    for base in own:
        for key in (*vars(base), *vars(base).get("__annotations__", ())):
            if not key.startswith("_"):
                yield f"{name} .{key}"
                if inspect.isfunction(inspect.getattr_static(cls, key, None)):
                    yield from arguments(f"{name}.{key}", getattr(cls, key))


def python():
    for name in fluxlab.__all__:
        value = getattr(fluxlab, name)
        yield f"fluxlab {name}"
        if callable(value):
            yield from arguments(name, value)
        if isinstance(value, type):
            yield from members(name, value)


def commands():
    for name, command in typer.main.get_command(app).commands.items():
        for each in command.params:
            yield from (f"command/{name} {flag}" for flag in each.opts + each.secondary_opts)


def options(name, cls):
    """Those of a component or a table, and of the tables within it."""
    for field in attrs.fields(attrs.resolve_types(cls)):
        if not field.init:
            continue
        yield f"{name} {field.alias}"
        if field.default is not attrs.NOTHING:
            yield f"{name} {field.alias}="
        for kind in (field.type, *typing.get_args(field.type)):
            if typing.get_origin(kind) is typing.Literal:
                yield from (f"{name} {field.alias}={v}" for v in typing.get_args(kind))
            elif is_table(kind):
                yield from options(f"{name}.{field.alias}", kind)


def is_table(kind):
    is_class = isinstance(kind, type) and attrs.has(kind)
    return is_class and not issubclass(kind, fluxlab.Component | fluxlab.Function | fluxlab.Table)


def components():
    for cls in (c for c in names.components() if c.__module__.startswith("fluxlab_plugins")):
        yield f"{cls.kind} {cls.name}"
        yield f"import {cls.__module__}:{cls.__qualname__}"
        yield from options(f"{cls.kind}/{cls.name}", cls)
        if is_table(getattr(cls, "Initial", None)):
            yield from options(f"initial/{cls.name}", cls.Initial)


def cases():
    yield from (f"table {key}" for key in KEYS)
    yield from (f"case {name}" for name in names.cases())
    loaded = load_case("advection")
    yield from options("time", type(loaded.timing))
    yield from (f"grid {key}" for key in tomllib.loads(loaded.toml())["grid"])


def promises():
    return {*python(), *commands(), *components(), *cases()}


def write(path):
    """One line for each owner of promises."""
    owners = itertools.groupby(map(str.split, sorted(promises())), key=lambda words: words[0])
    lines = [" ".join([owner, *(words[1] for words in own)]) for owner, own in owners]
    path.write_text("\n".join(lines) + "\n", "utf-8")


def read(path):
    lines = map(str.split, path.read_text("utf-8").splitlines())
    return {f"{owner} {word}" for owner, *words in lines for word in words}
