import json
import subprocess
from pathlib import Path

from fluxlab.engine.compiler import machine
from support import cli, command

RUN = "run linear-wave --engine compiled --json"


def from_disk(line):
    """The errors of a run that finds no kernel in memory."""
    machine.load.cache_clear()
    return cli(line).json()["errors"]


def stored():
    return {path.name: path.stat().st_mtime_ns for path in Path("cache").iterdir()}


def test_parameters_and_grids_share_a_kernel_and_damage_costs_only_time(monkeypatch):
    monkeypatch.setenv("FLUXLAB_CACHE", "cache")
    racing = [subprocess.Popen(command(RUN), stdout=subprocess.PIPE) for _ in range(3)]
    expected, *others = (json.loads(each.communicate()[0])["errors"] for each in racing)
    assert [each.returncode for each in racing] == [0, 0, 0]
    before = stored()
    assert others == [from_disk(RUN)] * 2 == [expected] * 2
    changed = "model.tension=1 grid.cells=999 grid.domain=[1,5] time.cfl=0.3"
    from_disk(" --set ".join([RUN, *changed.split()]))
    assert before
    assert stored() == before

    for k, path in enumerate(Path("cache").iterdir()):
        data = path.read_bytes()
        path.write_bytes(data[: len(data) // 2] if k else data[:200] + b"\xff" * 400 + data[600:])
    damaged = {path.read_bytes() for path in Path("cache").iterdir()}
    assert from_disk(RUN) == expected
    assert damaged.isdisjoint(path.read_bytes() for path in Path("cache").iterdir())

    Path("file").touch()
    monkeypatch.setenv("FLUXLAB_CACHE", "file/cache")
    assert from_disk(RUN) == expected
