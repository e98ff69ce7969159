import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from PIL import Image

import fluxlab
from fluxlab.registry import names
from support import cli, every


def test_help_imports_nothing_heavy():
    code = "import sys, fluxlab.cli; print({'numpy', 'xarray', 'rich', 'attrs'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
    assert "compare" in cli("--help").out


def test_list_and_show_cover_the_registry():
    listing = cli("list").out
    for component in names.components():
        assert component.name in listing
        shown = cli(f"show {component.kind}/{component.name}")
        assert shown.status == 0
        assert component.__doc__.partition("\n")[0] in shown.out
    assert "did you mean 'flux'" in cli("list flax").err
    assert "did you mean 'kontos'" in cli("show kontoss").err


@pytest.mark.parametrize("name", every("case"))
def test_show_prints_a_case_to_start_from(name):
    assert "model" in tomllib.loads(cli(f"show {name}").out)


def test_auto_compiles_only_what_repays_it():
    assert cli("run advection --json").json()["engine"] == "numpy"
    assert cli("run advection --set grid.cells=2000 --json").json()["engine"] == "compiled"


def test_a_result_opens_in_xarray_and_equals_the_one_in_memory():
    report = cli("run linear-wave --set time.outputs=4 -o wave.nc --json").json()
    assert list(report) == ["time", "steps", "seconds", "engine", "plan", "errors"]
    with xr.open_dataset("wave.nc") as stored:
        xr.testing.assert_equal(stored, fluxlab.run("linear-wave", set={"time.outputs": 4}))
        assert stored.v.dims == ("time", "x")
        assert all("units" in stored[name].attrs for name in stored.variables)
        assert stored.attrs["format_version"] == 2
        assert stored.attrs["status"] == "complete"
        np.testing.assert_allclose(stored.v[0], np.sin(np.pi * stored.x), atol=2e-3)
    Path("again.toml").write_text(cli("show wave.nc").out)
    assert cli("run again.toml --json").json()["errors"] == report["errors"]


@pytest.mark.parametrize("name", ["linear-wave", "cable-one-lifted"])
def test_pictures_and_animations(name):
    assert (
        cli(f"run {name} --set time.end=0.5 --set time.outputs=3 -o r.nc --plot r.gif").status == 0
    )
    with Image.open("r.gif") as animation:
        assert animation.n_frames == 4
    for flag in ("", "-o r.pdf", "-o r.html"):
        assert cli(f"plot r.nc {flag}").status == 0
    assert Path("r.png").read_bytes().startswith(b"\x89PNG")
    assert Path("r.pdf").read_bytes().startswith(b"%PDF")
    assert Path("r.html").read_text().count("iVBORw0KGgo") == 4
    assert cli("plot r.nc -o r.doc").status == 2
