"""A sweep or a resumed run never mixes the results of two versions of a component."""

import os
import subprocess
import sys
import types
from pathlib import Path

import pytest

import fluxlab
from fluxlab.commands.jobs import workers
from fluxlab.output.results.stores import FileStore
from support import case

CODE = """
import functools
import numpy as np
import fluxlab
from fluxlab_plugins.models.advection import Advection

SCALE, TABLE, WEIGHTS = 2.0, {"k": 3.0, "names": {"a", "b", "c"}}, np.array([4.0])
calls, cache, count = [], {}, 0

@functools.cache
def helper(x, shift=5.0):
    return x * 6.0 + shift

def times(factor):
    return lambda x: factor * x

enlarged = times(7.0)

class Base(Advection):
    LIMIT = 8.0

    @property
    def offset(self):
        return 9.0

@fluxlab.register("edited")
class Edited(Base):
    def summary(self, problem, result):
        global count
        count += 1
        calls.append(self.speed)
        cache[count] = out = [0.0]
        first = 0
        out[first] = SCALE
        terms = [helper(1.0), enlarged(1.5), TABLE["k"], WEIGHTS[0], self.LIMIT, self.offset]
        return {"total": out[0] + sum(10.0 * each for each in terms)}
"""
WAVE = case("edited", {"u": "sin(2*pi*x)"}, cells=8, end=0.1, outputs=3)
EDITS = [(f"{number}.0", f"{number}.5") for number in range(2, 11)] + [("+ shift", "- shift")]


@pytest.fixture
def cell(monkeypatch):
    """Runs code as a notebook does: in `__main__`, with no file."""
    main = types.ModuleType("__main__")
    monkeypatch.setitem(sys.modules, "__main__", main)
    return lambda code: exec(code, vars(main)) or main


def swept(speeds=(1, 2), **options):
    options = {"output": "s.nc", "resume": True, "jobs": 1} | options
    return fluxlab.sweep(WAVE, {"model.speed": speeds}, "upwind", **options)


def interrupt():
    def stop(store, frame):
        raise KeyboardInterrupt

    with pytest.MonkeyPatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(FileStore, "append", stop)
        fluxlab.run(WAVE, "upwind", output="r.nc")


@pytest.mark.parametrize(("old", "new"), EDITS)
def test_an_edit_to_whatever_a_component_reaches_is_noticed(old, new, cell):
    cell(CODE)
    before = swept([1]).total.item()
    interrupt()
    cell(CODE.replace(old, new))
    with pytest.warns(fluxlab.FluxlabWarning, match="code has changed"):
        first, second = swept().total.values
    assert first == second != before
    with pytest.raises(fluxlab.InputError, match=r"the code of '.+' has changed"):
        fluxlab.run(WAVE, "upwind", output="r.nc", resume=True)


def test_comments_other_code_and_what_the_code_itself_stores_are_no_edit(cell):
    main = cell(CODE)
    swept([1])
    interrupt()
    swept([1, 2])
    assert main.calls == [1, 2]
    cell("# A remark.\nunrelated = 1\n" + CODE.replace("global count", "global count\n\n"))
    swept([1, 2, 3])
    assert main.calls == [3]
    assert fluxlab.run(WAVE, "upwind", output="r.nc", resume=True).attrs["status"] == "complete"


def test_an_edit_to_a_local_plugin_is_warned_of(recwarn):
    for speeds, scale, warnings in [([1], 2, 0), ([1, 2], 2, 0), ([1, 2, 3], 3, 1)]:
        Path("mine.py").write_text(CODE.replace("2.0", f"{scale}.0"))
        assert set(swept(speeds, plugins=["mine.py"]).total.values) == {455 + scale}
        assert sum("changed since 2 of" in str(each.message) for each in recwarn) == warnings


def test_spawned_workers_know_a_notebooks_classes(cell, monkeypatch):
    main = cell(CODE)
    monkeypatch.setattr(workers, "FORKS", False)
    assert swept(jobs=2).total.values.tolist() == [457, 457]
    assert not main.calls


SCRIPT = f"""
import fluxlab, fluxlab.commands.jobs.workers
from fluxlab_plugins.models.advection import Advection
fluxlab.commands.jobs.workers.FORKS = False
print("started")

@fluxlab.register("edited")
class Edited(Advection):
    def summary(self, problem, result):
        from package import constants
        return {{"total": constants.TOTAL * ("a" in {{"a", "b", "c"}})}}

vary = {{"model.speed": range(1, int(input()))}}
print(*fluxlab.sweep({WAVE}, vary, "upwind", output="s.nc", resume=True, jobs=2).total.values)
"""


def test_an_unguarded_script_with_spawned_workers_and_a_package_that_is_edited():
    def script(stop):
        environment = os.environ | {"PYTHONHASHSEED": str(stop)}
        line = [sys.executable, "-B", "script.py"]
        done = subprocess.run(
            line, input=str(stop), capture_output=True, text=True, env=environment
        )
        return done.stdout.split(), "code has changed" in done.stderr

    Path("script.py").write_text("import sys; sys.path.insert(0, '.')" + SCRIPT)
    Path("package").mkdir()
    Path("package/constants.py").write_text("TOTAL = 1")
    assert script(3) == (["started", "1.0", "1.0"], False)
    assert script(2) == (["started", "1.0"], False)
    Path("package/constants.py").write_text("TOTAL = 2")
    assert script(2) == (["started", "2.0"], True)
