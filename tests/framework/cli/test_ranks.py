"""A run under mpiexec is the run on one process: its numbers, its file and its failures."""

import contextlib
import json
import sys

import numpy as np
import pytest
import tomli_w

import fluxlab
import mpi_launch
from fluxlab.output.results.result import open_result
from support import cli, needs_posix

needs_mpich = pytest.mark.skipif(not mpi_launch.MPIEXEC, reason="the mpich wheel is not installed")

PLUGINS = """
import os
import signal
from pathlib import Path

import numpy as np

import fluxlab
from fluxlab import BoundaryCondition, Model, register


class Drift(Model):
    variables, vectors = ("u",), ()

    def flux(self, u):
        return u[0]

    def speeds(self, u):
        return 1.0, 1.0


@register("noisy")
class Noisy(Drift):
    "Initial data, outputs and a summary that need the whole grid."

    def initial(self, problem):
        print("drawing numbers")
        return np.random.default_rng(1).random(problem.shape)

    def outputs(self, now):
        slope = np.gradient(now.u[0], axis=0)
        return {**super().outputs(now), "slope": (("y", "x"), slope), "total": ((), now.u.sum())}

    def summary(self, problem, result):
        return {"lines": problem.shape[1], "most": float(result.u[-1].max())}


@register("fragile")
class Fragile(BoundaryCondition):
    "It fails late in a run, while there is a file that says how."

    def ghosts(self, end, u, t, dt):
        if t > 0.035 and dt > 0:
            fluxlab.warn("the lid creaks")
            if Path("break").exists():
                Path("break").unlink()
                raise ZeroDivisionError("the lid broke")
            if Path("interrupt").exists():
                os.kill(os.getpid(), signal.SIGINT)
        return u[..., :1]


@register("heun-by-hand")
class Heun(fluxlab.TimeStepper):
    order = 2

    def step(self, L, u, t, dt):
        first = L(u, t)
        return u + dt / 2 * (first + L(u + dt * first, t + dt))


@register("clipped")
class Clipped(Heun):
    def step(self, L, u, t, dt):
        return np.minimum(super().step(L, u, t, dt), 1e9 + np.max(u))


@register("twisted")
class Twisted(BoundaryCondition):
    passive = periodic = True

    def ghosts(self, end, u, t, dt):
        return u[:, ::-1, : -end.width - 1 : -1]


@register("recalling")
class Recalling(Fragile):
    def first_memory(self, end):
        return [0.0]

    def next_memory(self, end, u, t, dt):
        return [u.mean()]
"""


def plane(model, initial, boundary, scheme, cells=(11, 29), exact=None, **time):
    grid = {"domain": [[0.0, 1.0], [-0.3, 1.1]], "cells": list(cells)}
    tables = {"model": model, "grid": grid, "initial": initial, "boundary": boundary}
    tables |= {"scheme": scheme, "time": {"end": 0.02, "outputs": 2} | time}
    return tables | ({"exact": exact} if exact else {})


def sides(left, bottom, top=None):
    return {"left": left, "right": left, "bottom": bottom, "top": top or bottom}


INSIDE = "((x - 0.4)^2 + 2*(y - 0.2)^2 < 0.05)"
BLAST = {"density": f"1 + {INSIDE}", "pressure": f"1 + 3*{INSIDE}"}
BLAST |= {"velocity_x": "0.3*sin(6*y)", "velocity_y": -0.2}
APART = {"density": 1, "pressure": 0.4, "velocity_x": 0, "velocity_y": "6*sign(y - 0.9)"}
HILL, WAVE = {"u": "sin(3*x + y)*cos(2*y) + y"}, {"u": "sin(3*(x - t) + y + t)"}
SLANT = {"name": "advection", "speed": [1, -0.5]}
SWIRL = {"name": "advection", "speed": ["-y", "x*y"]}
FORCED = {"name": "scalar", "flux": ["u^3/3", "sin(u)"], "source": "y*cos(x + t)"}
JET = {
    "name": "inflow",
    "density": "1 + y^2/4",
    "pressure": "1 + t*y",
    "velocity_x": "4 + y",
    "velocity_y": 0,
}
FED = {"name": "inflow", "u": "sin(3*x + y + 9*t)"}
SPOT = {"name": "scalar", "flux": ["u", "u"], "source": "(x - 0.5)^2 + (y - 0.9)^2 < 0.002"}
EIKONAL = {"name": "hamilton-jacobi", "hamiltonian": "sin(p) + cos(q)"}
ONE_STEP = {"end": 1e-3, "dt": 1e-3, "outputs": 1}
BANK = {"name": "shallow-water", "bed": "y - x/10 + sin(7*x)/50", "manning": 0.03}
REACH = sides({"name": "outflow", "degree": 2}, "wall")
REACH["left"] = {"name": "inflow", "discharge_x": "0.1*(y < 0.5)"}
LID = sides("periodic", "outflow", "fragile")

#: Only the lowest rank has the slope that feeds the level bed at the top.
APRON = {"name": "shallow-water", "bed": "max(0, -y)", "manning": 0.03}

SAME = {
    "alternating": plane("euler", BLAST, sides("periodic", "wall"), "muscl"),
    "corners": plane("euler", BLAST, sides("wall", "periodic"), "weno-js", **ONE_STEP),
    "limited-at-the-top": plane("euler", APART, "outflow", "muscl", end=0.03),
    "fastest-waves": plane("burgers", HILL, "outflow", "weno-js:order=3,flux=splitting"),
    "lagged-round-the-seam": plane(SLANT, HILL, sides(FED, "periodic"), "weno-z", **ONE_STEP),
    "along-the-side": plane(
        "euler", BLAST, sides("outflow", "outflow") | {"left": JET}, "weno-js:order=3", **ONE_STEP
    ),
    "first-order": plane(FORCED, HILL, "exact", "upwind", exact=WAVE, **ONE_STEP),
    "fields": plane(SWIRL, {"u": "y^2"}, sides("outflow", "periodic"), "weno-js:order=3"),
    "slopes": plane(EIKONAL, {"phi": "x*y^3"}, "outflow", "weno-js:order=3"),
    "estimated-errors": plane(
        "burgers", HILL, "outflow", "weno-js:order=3,stepper=dopri5", end=0.01, outputs=1
    ),
    "partly-known": plane(SLANT, HILL, "outflow", "upwind", exact={"u": "sqrt(1 - y)"}),
    "whole-grid-hooks": plane("noisy", {"u": 0}, "periodic", "muscl", exact=WAVE),
    "multistep": plane(SLANT, HILL, LID, "weno-js:order=3,stepper=ab3", end=0.06, dt=0.01),
    "own-stepper": plane(
        "burgers", HILL, "outflow", "weno-js:order=3,stepper=heun-by-hand", **ONE_STEP
    ),
    "own-norm": plane("burgers", HILL, "outflow", "weno-js:order=3,stepper=clipped", **ONE_STEP),
    "narrow-source": plane(SPOT, HILL, "outflow", "muscl", **ONE_STEP),
    "partly-dry-sides": plane(BANK, {"surface": "0.6 + sin(3*x)/50"}, REACH, "muscl", **ONE_STEP),
    "fed-from-afar": plane(
        APRON, {"depth": "0.1 + y^2/9"}, sides("wall", "wall", "outflow"), "muscl", (5, 75)
    ),
    "compiled": plane("burgers", HILL, "outflow", "muscl"),
}
FAILING = {
    "bad-key": plane("burgers", {"v": 1}, "outflow", "muscl"),
    "bad-data": plane("euler", BLAST | {"pressure": "0.9 - y"}, "wall", "muscl"),
    "inadmissible": plane("euler", APART, "outflow", "muscl:positivity=false", end=0.05, dt=0.02),
}
REFUSED = {
    "use at most 2 ranks": plane("burgers", HILL, "outflow", "muscl", cells=(8, 14)),
    "from the far side": plane("burgers", HILL, sides("outflow", "twisted"), "muscl"),
    "none are kept": SAME["compiled"] | {"probes": {"x": [0.5], "y": [0.5]}},
    "one memory": plane("burgers", HILL, sides("recalling", "outflow"), "muscl"),
}
#: Its file is too large to be read at once, which would count on the leading rank alone.
LARGE = plane("burgers", HILL, "outflow", "upwind", (500, 1080), WAVE, **ONE_STEP)
LARGE["grid"]["sampling"] = "point"


def command(name, output):
    engine = "compiled" if name == "compiled" else "numpy"
    return f"run {name}.toml --plugin own.py --engine {engine} --json -o {output}"


def write_cases(folder, cases):
    (folder / "own.py").write_text(PLUGINS)
    for name, tables in cases.items():
        (folder / f"{name}.toml").write_text(tomli_w.dumps(tables))


@pytest.fixture(scope="module")
def launch(tmp_path_factory):
    """One launch of three ranks for all, since it is starting them that takes the time."""
    folder = tmp_path_factory.mktemp("ranks")
    cases = SAME | FAILING | {words.replace(" ", "-"): each for words, each in REFUSED.items()}
    write_cases(folder, cases | {"large": LARGE})
    (folder / "break").touch()
    lines = {"broken": command("multistep", "resumed.nc")}
    lines["resumed"] = lines["broken"] + " --resume"
    lines |= {name: command(name, f"{name}.nc") for name in [*cases, "large"]}
    lines["no-file"] = "run alternating.toml --engine numpy --json"
    lines["one-dimension"] = "run sod -o sod.nc"
    lines["no-folder"] = command("corners", "absent/r.nc")
    lines["other-cases"] = command("corners", "farm.nc") + " --set time.end=1RANK"
    lines["other-outputs"] = command("corners", "farmRANK.nc")
    lines["complete"] = lines["alternating"] + " --resume"
    return folder, mpi_launch.run_commands(3, lines, folder)


@pytest.fixture
def shared(launch, monkeypatch):
    """What the leading rank made of a command. The others have to be silent."""
    folder, outcomes = launch
    monkeypatch.chdir(folder)

    def of(name):
        leading, *others = outcomes[name]
        assert [each[:3] for each in others] == [[0, "", ""]] * 2
        return leading

    return of


def assert_same(path, expected):
    found, expected = open_result(path), open_result(expected)
    assert found.equals(expected)
    report, wanted = (fluxlab.summary(each) for each in (found, expected))
    for name, norms in wanted.get("errors", {}).items():
        assert report["errors"][name] == pytest.approx(norms, rel=1e-13)
    for key in ("steps", "summary", "no_exact_solution", "plan"):
        assert report.get(key) == wanted.get(key)
    assert set(report.get("warnings", ())) >= set(wanted.get("warnings", ()))


@needs_mpich
@pytest.mark.parametrize("name", SAME)
def test_three_ranks_write_the_file_that_one_does(shared, name):
    status, _, err, _ = shared(name)
    assert status == 0, err
    assert cli(command(name, "alone.nc")).status == 0
    assert_same(f"{name}.nc", "alone.nc")
    assert ("whole grid" in err) == (name == "whole-grid-hooks")
    assert ("positivity limiter" in err) == (name == "limited-at-the-top")
    assert ("one strip" in err) == (name == "own-norm")


@needs_mpich
@pytest.mark.parametrize("name", FAILING)
def test_a_failure_on_any_rank_is_told_as_on_one(shared, name):
    status, out, err, _ = shared(name)
    alone = cli(command(name, f"alone-{name}.nc"))
    assert alone.status
    told = mpi_launch.without_progress(alone.err).replace("alone-", "")
    assert (status, out, err) == (alone.status, "", told)


@needs_mpich
@pytest.mark.parametrize(
    ("name", "words"),
    [
        *((words.replace(" ", "-"), words) for words in REFUSED),
        ("one-dimension", "without mpiexec"),
        ("no-folder", "cannot write"),
        ("other-cases", "time.end from 10.0 to 11.0; to let each process run a case of its own"),
        ("other-outputs", "FLUXLAB_MPI=0"),
    ],
)
def test_what_cannot_be_split_is_refused_once(shared, name, words):
    status, out, err, _ = shared(name)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert words in err


@needs_mpich
@pytest.mark.parametrize("name", ["no-file", "complete"])
def test_the_figures_come_without_a_file_and_from_a_finished_one(shared, name):
    assert json.loads(shared(name)[1])["steps"] == json.loads(shared("alternating")[1])["steps"]


@needs_mpich
def test_each_rank_needs_its_share_of_the_memory(shared, launch):
    assert shared("large")[0] == 0
    alone = mpi_launch.outcome(command("large", "alone.nc"), traced=True)[3]
    leading, *others = (peak / alone for *_, peak in launch[1]["large"])
    assert max(others) < 0.4
    assert leading < 0.55  # It has a strip in transit too.
    assert_same("large.nc", "alone.nc")


@needs_mpich
def test_a_plugin_that_fails_on_the_top_rank_ends_all_and_they_resume(shared):
    status, out, err, _ = shared("broken")
    assert (status, out, err.count("\n")) == (1, "", 2)
    assert "boundary 'fragile' (own.py, line" in err
    assert "the lid creaks" in shared("resumed")[2]
    assert_same("resumed.nc", "multistep.nc")


@needs_mpich
@needs_posix
def test_ctrl_c_on_one_rank_ends_both_and_one_process_resumes(tmp_path):
    write_cases(tmp_path, SAME)
    line, trigger = command("multistep", "r.nc"), tmp_path / "interrupt"
    trigger.touch()
    launched = mpi_launch.start(2, "-m", "fluxlab", *line.split())
    told = "interrupted\nThe finished frames are in r.nc, marked incomplete.\n"
    out, err = launched.communicate(timeout=300)
    assert (out, mpi_launch.without_progress(err), launched.returncode) == ("", told, 130)
    with open_result("r.nc") as broken:
        assert (broken.attrs["failure"], broken.sizes["time"]) == ("interrupted", 2)
    trigger.unlink()
    assert cli(f"{line} --resume").status == cli(command("multistep", "alone.nc")).status == 0
    assert_same("r.nc", "alone.nc")


@contextlib.contextmanager
def as_rank(rank):
    """As under mpiexec, without the extra."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PMI_RANK", str(rank))
        patch.setenv("PMI_SIZE", "2")
        patch.setitem(sys.modules, "mpi4py", None)
        yield patch


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("run sod -o r.nc", "pip install 'fluxlab[mpi]'"),
        ("compare sod", "without mpiexec"),
        ("sweep sod --vary grid.cells=8,16 -o r.nc", "without mpiexec"),
    ],
)
def test_no_command_runs_as_many_copies(tmp_path, line, words):
    with as_rank(1):
        assert cli(line) == (0, "", "")
    with as_rank(0):
        status, _, err = cli(line)
    assert (status, err.count(words)) == (2, 1)
    assert not list(tmp_path.iterdir())


def test_ranks_may_each_run_a_case_of_their_own():
    with as_rank(1) as patch:
        assert np.isfinite(fluxlab.run("sod", set={"grid.cells": 8}).density).all()
        patch.setenv("FLUXLAB_MPI", "0")
        assert cli("run sod --set grid.cells=8 --json").json()["steps"]


def test_without_mpiexec_nothing_imports_mpi4py():
    assert cli("run sod --set grid.cells=8").status == 0
    assert "mpi4py" not in sys.modules
