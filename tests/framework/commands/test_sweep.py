import subprocess
from pathlib import Path

import pytest
import xarray as xr

import fluxlab
from dask_cluster import Cluster
from support import cli, command, errors, needs_posix, until

PLUGIN = '''
import os, time, fluxlab
from fluxlab_plugins.models.advection import Advection

@fluxlab.register("noted")
class Noted(Advection):
    """Leaves a note each time that a run ends, and waits while the file `hold` exists."""

    def summary(self, problem, result):
        with open(os.environ.get("NOTES", "notes"), "a") as notes:
            print(self.speed, os.getpid(), file=notes)
        while self.speed >= 3 and os.path.exists(os.environ.get("NOTES", "notes") + ".hold"):
            time.sleep(0.05)
        return {"double": 2 * self.speed}
'''
SWEEP = "sweep advection --plugin noted.py --set model.name=noted --set initial.u=start.csv"
SWEEP += " --vary model.speed=1,2,3,4"


@pytest.fixture
def notes(tmp_path, monkeypatch):
    Path("noted.py").write_text(PLUGIN)
    Path("start.csv").write_text("x,u\n-1,0\n0,1\n1,0\n")
    monkeypatch.setenv("NOTES", str(tmp_path / "notes"))
    Path("notes").touch()
    return lambda: [line.split() for line in Path("notes").read_text().splitlines()]


def test_keys_become_dimensions_and_failures_are_recorded():
    line = "sweep linear-wave --vary grid.cells=2,20,40 --vary scheme=upwind,ader-fsa"
    outcome = cli(f"{line} --vary time.cfl=0.5,-1 -o s.nc --jobs 2 --plot s.png")
    assert outcome.status == 0
    assert "7 of 12 members failed" in outcome.err
    with xr.open_dataset("s.nc") as result:
        assert result.error_l1_v.dims == ("grid.cells", "scheme", "time.cfl")
        point = {"grid.cells": 20, "scheme": "ader-fsa", "time.cfl": 0.5}
        expected = errors("linear-wave", "ader-fsa", set={"grid.cells": 20, "time.cfl": 0.5})
        assert result.error_l1_v.sel(point) == pytest.approx(expected["v"]["l1"], rel=1e-12)
        assert "fewer than" in result.reason.sel(point | {"grid.cells": 2}).item()
        assert result.error_l1_v.sel(point | {"time.cfl": -1}).isnull()
    assert cli("plot s.nc --variable steps").status == 0
    assert "did you mean 'cells'" in cli("sweep advection --vary grid.cell=1,2 -o t.nc").err


def test_an_interrupted_sweep_does_not_redo_finished_members(notes):
    Path("notes.hold").touch()
    with subprocess.Popen(command(f"{SWEEP} --jobs 1 -o s.nc")) as sweep:
        until(lambda: len(notes()) == 3)
        sweep.kill()
    Path("notes.hold").unlink()
    assert cli(f"{SWEEP} --jobs 1 -o s.nc").status == 0
    assert [float(speed) for speed, _ in notes()] == [1, 2, 3, 3, 4]
    assert xr.load_dataset("s.nc").double.values.tolist() == [2, 4, 6, 8]
    assert cli(f"{SWEEP},5 --jobs 1 -o s.nc --resume").status == 0
    assert len(notes()) == 6


@needs_posix
def test_a_cluster_that_loses_a_worker_gives_the_local_dataset(notes):
    assert cli(f"{SWEEP} --jobs 2 -o local.nc").status == 0
    Path("notes").write_text("")
    Path("notes.hold").touch()
    Path("far").mkdir()  # The workers see neither the plugin nor the table.
    with Cluster("far") as cluster:
        workers = {each.pid: each for each in [cluster.worker(threads=1) for _ in range(2)]}
        sweep = cluster.client(f"{SWEEP} -o far.nc")
        until(lambda: any(float(speed) >= 3 for speed, _ in notes()))
        workers[next(int(pid) for speed, pid in notes() if float(speed) >= 3)].kill()
        Path("notes.hold").unlink()
        said = sweep.communicate(timeout=120)[1]
        assert sweep.returncode == 0, said
        assert len(notes()) > 4
        far = fluxlab.compare("advection", ["upwind"], [10, 20], scheduler=cluster.address)
    xr.testing.assert_identical(xr.load_dataset("far.nc"), xr.load_dataset("local.nc"))
    xr.testing.assert_equal(
        far.error, fluxlab.compare("advection", ["upwind"], [10, 20], jobs=2).error
    )


def test_the_galloping_map():
    vary = {"model.wind.speed": [0.5, 9], "model.section.ice_angle": [0, 35, 90]}
    result = fluxlab.sweep("galloping-map", vary, set={"time.end": 120, "time.outputs": 600})
    gallops = result.peak_to_peak.max("peak_to_peak_entry") > 0.3
    assert gallops.values.tolist() == [[False] * 3, [False, True, False]]
    assert (gallops == (result["model.wind.speed"] > result.onset_speed)).all()
    assert fluxlab.plot(result).axes[0].collections
