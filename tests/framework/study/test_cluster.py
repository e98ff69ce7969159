"""Dask's failures, on a cluster of this machine's own."""

import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import fluxlab
from support import command, heeding_ctrl_c, needs_posix, until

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


class Cluster:
    def __init__(self):
        self.processes, file = [], Path("scheduler.json")
        self.scheduler = self.dask("scheduler --port 0 --scheduler-file scheduler.json")
        until(lambda: file.exists() and file.read_text().endswith("}"))
        self.address = json.loads(file.read_text())["address"]

    def start(self, line, **options):
        self.processes.append(subprocess.Popen(line, text=True, **options))
        return self.processes[-1]

    def dask(self, line, **environment):
        line += " --host 127.0.0.1 --no-dashboard --dashboard-address 127.0.0.1:0"
        environment["DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES"] = "0"
        options = {"env": os.environ | environment, "stderr": subprocess.DEVNULL}
        return self.start([sys.executable, "-m", "dask", *line.split()], **options)

    def worker(self, **environment):
        return self.dask(f"worker {self.address} --nthreads 2 --no-nanny", **environment)

    def sweep(self, flags):
        line = command(f"{SWEEP} {flags} --scheduler {self.address}")
        return self.start(line, stderr=subprocess.PIPE, preexec_fn=heeding_ctrl_c)


@pytest.fixture
def cluster():
    Path("fatal.py").write_text(PLUGIN)
    cluster = Cluster()
    yield cluster
    for each in cluster.processes:
        each.kill()
        each.communicate()


def test_each_failure_is_said_and_the_next_sweep_runs(cluster):
    def sweep():
        return fluxlab.sweep("advection", {"model.speed": [2]}, scheduler=cluster.address)

    shutil.copytree(Path(fluxlab.__file__).parent, "other/fluxlab")
    with Path("other/fluxlab/solver/grid/__init__.py").open("a") as file:
        file.write("CHANGED = True\n")
    other = cluster.worker(PYTHONPATH="other")
    with pytest.raises(fluxlab.RunError, match=r"worker tcp.* has another version of fluxlab"):
        sweep()
    other.kill()

    endless = "--set time.end=1e7 --vary model.speed=2,3,4"
    interrupted = cluster.sweep(endless)
    assert any("has no worker" in line for line in interrupted.stderr)
    cluster.worker()
    until(Path("began").exists)
    interrupted.send_signal(signal.SIGINT)
    assert "Traceback" not in interrupted.communicate(timeout=120)[1]
    assert interrupted.returncode == 130
    assert sweep().status.item() == "ok"

    Path("began").unlink()
    orphan = cluster.sweep(endless)
    until(Path("began").exists)
    cluster.scheduler.kill()
    said = orphan.communicate(timeout=120)[1]
    assert f"scheduler at {cluster.address} was lost" in said
    assert "Traceback" not in said
    assert (orphan.returncode, Path("s.nc.members").exists()) == (1, False)


def test_only_the_member_that_kills_its_workers_is_blamed(cluster):
    sweep, worker = cluster.sweep("--vary model.speed=2,1,3"), cluster.worker()

    def is_over():
        nonlocal worker
        worker = worker if worker.poll() is None else cluster.worker()
        return sweep.poll() is not None

    until(is_over)
    members = fluxlab.summary(fluxlab.open_result("s.nc"))["members"]
    assert ["workers died" in each["reason"] for each in members] == [False, True, False]
    assert ["member" in each for each in members] == [True, False, True]
