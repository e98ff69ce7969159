"""The program: its commands, its messages and its exit status."""

import functools
import io
import os
import sys
import warnings
from collections.abc import Callable
from typing import Annotated, Any

import typer

from fluxlab.basics.errors import FluxlabError, FluxlabWarning, InputError, RunError, explain
from fluxlab.cli import authoring, browsing, flags, launcher, running

#: The exit statuses. The last is the shell's convention for a program stopped by Ctrl-C.
FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _add(command: Callable[..., None]) -> None:
    # typer would swallow a KeyboardInterrupt, and with it the attached note that tells the user
    # where the frames computed so far are stored.
    @functools.wraps(command)
    def telling(**arguments: Any) -> None:
        if command in (running.compare, running.sweep):
            launcher.refuse_ranks(command.__name__)
        try:
            command(**arguments)
        except KeyboardInterrupt as interruption:
            print("interrupted", *getattr(interruption, "__notes__", ()), sep="\n", file=sys.stderr)
            raise typer.Exit(INTERRUPTED) from None

    app.command(command.__name__.strip("_").replace("_", "-"))(telling)


_STUDIES = running.run, running.compare, authoring.score, authoring.analyze, running.sweep
_TOOLS = running.plot, authoring.check, authoring.new_plugin, browsing.list_, browsing.show
for _command in (*_STUDIES, *_TOOLS):
    _add(_command)


def _version(wanted: bool) -> None:
    if wanted:
        from importlib import metadata

        print(f"fluxlab {metadata.version('fluxlab')}")
        raise typer.Exit


@app.callback()
def _program(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Register, compose and compare numerical schemes for wave problems.

    Start with: fluxlab compare linear-wave --cells 20,40,80,160
    """


def _write_any_character() -> None:
    """Make output to files and pipes UTF-8, and escape what a terminal's encoding cannot show."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")


def main(arguments: list[str] | None = None) -> None:
    arguments = sys.argv[1:] if arguments is None else arguments
    if launcher.launched()[0] == 0:
        _main(arguments)
    elif arguments[:1] == ["run"]:
        with launcher.silently():  # Only `run` needs the other MPI ranks, and only rank 0 prints.
            _main(arguments)


def _main(arguments: list[str]) -> None:
    _write_any_character()
    said: set[str] = set()

    def say(message: Any, *_: Any, **__: Any) -> None:
        if str(message) not in said:
            said.add(str(message))
            print(f"warning: {message}", file=sys.stderr, flush=True)

    with warnings.catch_warnings():
        warnings.simplefilter("always", FluxlabWarning)
        warnings.showwarning = say
        try:
            app(flags.completed(arguments), prog_name="fluxlab")
        except Exception as error:
            if os.environ.get("FLUXLAB_DEBUG"):
                raise
            if isinstance(error, MemoryError):
                error = RunError("there is not enough memory; use fewer cells, or fewer frames")
            hint = "" if isinstance(error, FluxlabError) else " (FLUXLAB_DEBUG=1 shows where)"
            notes = "".join(f"\n{note}" for note in getattr(error, "__notes__", ()))
            print(f"error: {explain(error)}{hint}{notes}", file=sys.stderr)
            sys.exit(BAD_INPUT if isinstance(error, InputError) else FAILED)
