import os
import subprocess
from pathlib import Path

from support import command, process

RUN = "run linear-wave --engine compiled --json"


def with_cache(folder):
    return {"env": os.environ | {"FLUXLAB_CACHE": str(folder)}}


def stored():
    return {path.name: path.stat().st_mtime_ns for path in Path("cache").iterdir()}


def test_parameters_and_grids_share_a_kernel_and_damage_costs_only_time():
    racing = [
        subprocess.Popen(command(RUN), stdout=subprocess.DEVNULL, **with_cache("cache"))
        for _ in range(3)
    ]
    assert [each.wait() for each in racing] == [0, 0, 0]
    before = stored()
    expected = process(RUN, **with_cache("cache")).json()["errors"]
    changed = (
        "--set model.tension=1 --set grid.cells=999 --set grid.domain=[1,5] --set time.cfl=0.3"
    )
    process(f"{RUN} {changed}", **with_cache("cache")).json()
    assert before
    assert stored() == before

    for k, path in enumerate(Path("cache").iterdir()):
        data = path.read_bytes()
        path.write_bytes(data[: len(data) // 2] if k else data[:200] + b"\xff" * 400 + data[600:])
    assert process(RUN, **with_cache("cache")).json()["errors"] == expected

    Path("file").touch()
    assert process(RUN, **with_cache("file/cache")).json()["errors"] == expected
