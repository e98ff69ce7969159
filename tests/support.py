"""What many tests share."""

import contextlib
import functools
import io
import json
import os
import shlex
import signal
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import attrs
import numpy as np
import pytest

import fluxlab
from fluxlab.case.loading import load_case
from fluxlab.cli import main
from fluxlab.commands.compare import cost
from fluxlab.engine.choice import Engine
from fluxlab.interfaces.flux import is_one_step, reads_cells
from fluxlab.output.results.stores import FileStore
from fluxlab.planning.courant_number import with_step
from fluxlab.planning.layout import plan_for
from fluxlab.registry import names
from fluxlab.solver.loop import Progress, Solver

ROOT = Path(__file__).parents[1]
needs_posix = pytest.mark.skipif(os.name != "posix", reason="it uses signals or limits of POSIX")


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


def words(line):
    """A command line's words. The backslashes of a Windows path are no escapes."""
    return shlex.split(line.replace("\\", "\\\\") if os.name == "nt" else line)


def cli(line):
    """Run a command in this process."""
    out, err, status = io.StringIO(), io.StringIO(), 0
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            main(words(line))
        except SystemExit as stop:
            status = stop.code
    return Outcome(status, out.getvalue(), err.getvalue())


def command(line):
    return [sys.executable, "-m", "fluxlab", *words(line)]


def process(line, **options):
    """Run a command in a process of its own."""
    done = subprocess.run(command(line), capture_output=True, text=True, timeout=300, **options)
    return Outcome(done.returncode, done.stdout, done.stderr)


def importing_from(folder):
    """The environment of a process that looks for packages there first."""
    return os.environ | {"PYTHONPATH": os.pathsep.join([str(folder), os.environ["PYTHONPATH"]])}


def heeding_ctrl_c():
    """For `preexec_fn`: a process that is started in the background would ignore the signal."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def every(kind):
    return fluxlab.registered(kind)[kind]


#: Centred schemes ring at jumps, and implicit ones smear them and may stop at a dry bed.
NOT_FOR_FRONTS = {"leapfrog", "crank-nicolson", "implicit-upwind", "central", "compact"}
#: Finite differences refuse a varying bed, and have tests of their own.
NOT_FOR_FRONTS |= {"lax", "lax-wendroff", "maccormack", "beam-warming", "splitting", "weno-fd"}


def for_fronts(kind="scheme"):
    """The components that are made for shocks, kinks and dry beds."""
    others = NOT_FOR_FRONTS | ({"lax-friedrichs"} if kind == "scheme" else set())
    return [name for name in every(kind) if name not in others]


def part(name, **options):
    examples = {key: value for each in names.find_any(name) for key, value in each.example.items()}
    return {"name": name, **examples, **options}


def composed(reconstruction="constant", flux="upwind", stepper=None):
    """A composition, by default with a stepper that suits its flux."""
    name = flux if isinstance(flux, str) else flux["name"]
    usual = "one-step" if is_one_step(names.find("flux", name)) else "ssprk3"
    reconstruction = "constant" if reads_cells(names.find("flux", name)) else reconstruction
    return {"reconstruction": reconstruction, "flux": flux, "stepper": stepper or usual}


def case(model, initial, boundary="periodic", cells=40, domain=(0, 1), **time):
    grid = {"domain": domain, "cells": cells}
    time = {"end": 0.5} | ({} if "dt" in time else {"cfl": 0.5}) | time
    return {"model": model, "grid": grid, "initial": initial, "boundary": boundary, "time": time}


def solver(source, scheme=None, engine="numpy", threads=1, **settings):
    loaded = with_step(load_case(source, scheme, settings))
    return Solver(plan_for(loaded.problem, loaded.scheme, loaded.timing, Engine(engine, threads)))


def restarted(run, u, dt, engine=None):
    """The same solver from another state, with a fixed step, and perhaps on another engine."""
    timing, engine = attrs.evolve(run.timing, cfl=None, dt=dt), engine or run.engine.name
    return Solver(
        plan_for(run.problem, run.scheme, timing, Engine(engine)), (u, Progress(timing.start))
    )


@contextlib.contextmanager
def interrupted_after(frames):
    """The run within is interrupted once its file has so many frames."""
    append = FileStore.append

    def interrupted(store, frame):
        append(store, frame)
        if store.file.frames == frames:
            raise KeyboardInterrupt

    with pytest.MonkeyPatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(FileStore, "append", interrupted)
        yield


def broken_and_resumed(source, scheme, frames=3):
    with interrupted_after(frames):
        fluxlab.run(source, scheme, output="r.nc")
    return fluxlab.run(source, scheme, output="r.nc", resume=True)


def errors(source, scheme=None, **options):
    return fluxlab.summary(fluxlab.run(source, scheme, **options))["errors"]


def orders(source, scheme, cells, norm="l1", **options):
    """The observed order of each variable between the last two grids."""
    options = {"engine": "compiled"} | options
    with mock.patch.object(cost, "PATIENCE", 0.0):  # No run is repeated to be timed.
        comparison = fluxlab.compare(source, [scheme], cells, **options)
    last = comparison.order.sel(norm=norm).isel(scheme=0, cells=-1)
    return dict(zip(last["variable"].values.tolist(), last.values.tolist(), strict=True))


def exact_orders(source, scheme, cells, set=(), engine="numpy"):
    """The same against an exact solution, which the case must have."""
    coarse, fine = (
        errors(source, scheme, set={**dict(set), "grid.cells": n}, engine=engine) for n in cells
    )
    ratio = np.log(cells[1] / cells[0])
    return {name: np.log(coarse[name]["l1"] / fine[name]["l1"]) / ratio for name in fine}


@functools.cache
def shipped():
    """Each shipped case, loaded, by its name."""
    return {name: load_case(name) for name in every("case")}


def case_of(model):
    """The first shipped case of a model."""
    return next(name for name, each in shipped().items() if each.model.label() == model)


def cases_with(boundary):
    """The shipped cases that have this boundary at their left or right."""
    return [name for name, c in shipped().items() if boundary in (c.left.name, c.right.name)]


def assert_documented(page, name, text):
    """A docs page holds `text` between two marks. UPDATE_DOCS=1 puts it there."""
    path = ROOT / "docs" / page
    before, mark, rest = path.read_text("utf-8").partition(f"<!-- generated: {name} -->\n")
    present, end, after = rest.partition("<!-- end -->\n")
    if os.environ.get("UPDATE_DOCS"):
        path.write_text(before + mark + text + end + after, "utf-8")
    else:
        assert present == text, f"{page} is out of date; run the tests with UPDATE_DOCS=1"


def total_change(result, name):
    """How far the mean of a field strays over a run."""
    return float(np.ptp(result[name].mean("x").values))
