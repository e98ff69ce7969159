"""Dask's failures, on a cluster of this machine's own."""

import shutil
import signal
from pathlib import Path

import pytest

import fluxlab
from dask_cluster import Cluster
from support import needs_posix, until

pytestmark = needs_posix
PLUGIN = """
import os, fluxlab
from fluxlab_plugins.models.advection import Advection

@fluxlab.register("fatal")
class Fatal(Advection):
    def initial(self, problem):
        open("began", "w").close()
        if self.speed == 1:
            os._exit(1)
        return super().initial(problem)
"""
SWEEP = "sweep advection --plugin fatal.py --set model.name=fatal -o s.nc"


@pytest.fixture
def cluster():
    Path("fatal.py").write_text(PLUGIN)
    with Cluster(DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES="0") as cluster:
        yield cluster


def test_each_failure_is_said_and_the_next_sweep_runs(cluster):
    def sweep():
        return fluxlab.sweep("advection", {"model.speed": [2]}, scheduler=cluster.address)

    shutil.copytree(Path(fluxlab.__file__).parent, "other/fluxlab")
    with Path("other/fluxlab/grids/line.py").open("a") as file:
        file.write("CHANGED = True\n")
    other = cluster.worker(PYTHONPATH="other")
    with pytest.raises(fluxlab.RunError, match=r"worker tcp.* has another version of fluxlab"):
        sweep()
    other.kill()

    endless = f"{SWEEP} --set time.end=1e7 --vary model.speed=2,3,4"
    interrupted = cluster.client(endless)
    assert any("has no worker" in line for line in interrupted.stderr)
    cluster.worker()
    until(Path("began").exists)
    interrupted.send_signal(signal.SIGINT)
    assert "Traceback" not in interrupted.communicate(timeout=120)[1]
    assert interrupted.returncode == 130
    assert sweep().status.item() == "ok"

    Path("began").unlink()
    orphan = cluster.client(endless)
    until(Path("began").exists)
    cluster.scheduler.kill()
    said = orphan.communicate(timeout=120)[1]
    assert f"scheduler at {cluster.address} was lost" in said
    assert "Traceback" not in said
    assert (orphan.returncode, Path("s.nc.members").exists()) == (1, False)


def test_only_the_member_that_kills_its_workers_is_blamed(cluster):
    sweep, worker = cluster.client(f"{SWEEP} --vary model.speed=2,1,3"), cluster.worker()

    def is_over():
        nonlocal worker
        worker = worker if worker.poll() is None else cluster.worker()
        return sweep.poll() is not None

    until(is_over)
    members = fluxlab.summary(fluxlab.open_result("s.nc"))["members"]
    assert ["workers died" in each["reason"] for each in members] == [False, True, False]
    assert ["member" in each for each in members] == [True, False, True]
