"""All that users can name, one promise to a line. Any release can run it."""

import inspect
import itertools
import typing

import attrs
import typer

import fluxlab
from fluxlab.case.case import load_case
from fluxlab.case.document import KEYS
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


def components():
    for cls in (c for c in names.components() if c.__module__.startswith("fluxlab_plugins")):
        name = f"{cls.kind}/{cls.name}"
        yield f"{cls.kind} {cls.name}"
        yield f"import {cls.__module__}:{cls.__qualname__}"
        for field in attrs.fields(attrs.resolve_types(cls)):
            if field.init:
                yield f"{name} {field.alias}"
                if field.default is not attrs.NOTHING:
                    yield f"{name} {field.alias}="
                if typing.get_origin(field.type) is typing.Literal:
                    yield from (f"{name} {field.alias}={v}" for v in typing.get_args(field.type))


def cases():
    yield from (f"table {key}" for key in KEYS)
    for name in names.cases():
        yield f"case {name}"
        loaded = load_case(name)
        for table, value in (("grid", loaded.grid), ("time", loaded.timing)):
            yield from (f"{table} {f.alias}" for f in attrs.fields(type(value)) if f.init)
        initial = loaded.initial
        given = attrs.fields_dict(type(initial)) if attrs.has(type(initial)) else initial
        yield from (f"initial/{loaded.model.name} {key}" for key in given)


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
