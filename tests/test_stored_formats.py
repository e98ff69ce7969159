"""Files of every released format still open. Add files to `stored/`; never replace one."""

import shutil
from pathlib import Path

import pytest
import xarray as xr

import fluxlab
from support import cli

STORED = Path(__file__).with_name("stored")


def test_a_result_opens_plots_and_runs_again():
    stored = xr.load_dataset(STORED / "run-1.nc")
    assert (stored.attrs["format_version"], stored.attrs["status"]) == (1, "complete")
    assert cli(f"plot {STORED / 'run-1.nc'} -o run.png").status == 0
    assert "fluxlab show" in cli(f"run {STORED / 'run-1.nc'}").err
    Path("again.toml").write_text(cli(f"show {STORED / 'run-1.nc'}").out)
    for case in ("again.toml", STORED / "case-1.toml"):
        xr.testing.assert_allclose(fluxlab.run(case).area, stored.area, rtol=1e-10)


def test_an_incomplete_result_resumes():
    shutil.copy(STORED / "incomplete-1.nc", "r.nc")
    resumed, whole = (
        fluxlab.run(STORED / "case-1.toml", output="r.nc", resume=True),
        xr.load_dataset(STORED / "run-1.nc"),
    )
    xr.testing.assert_allclose(resumed.area, whole.area, rtol=1e-10)
    assert resumed.attrs["volume_in"] == pytest.approx(whole.attrs["volume_in"], rel=1e-10)


def test_an_option_that_its_release_lacked_resumes_only_at_its_default():
    stored = xr.load_dataset(STORED / "incomplete-1.nc")
    stored.assign_attrs(case=stored.attrs["case"].replace("start = 0.0\n", "")).to_netcdf("r.nc")
    assert "start = 0.0" in stored.attrs["case"]
    with pytest.raises(fluxlab.InputError, match=r"time\.start from 0\.0 to 1"):
        fluxlab.run(STORED / "case-1.toml", set={"time.start": 1}, output="r.nc", resume=True)
    assert fluxlab.run(STORED / "case-1.toml", output="r.nc", resume=True).status == "complete"


def test_a_sweep_opens_and_plots():
    assert xr.load_dataset(STORED / "sweep-1.nc").status.values.tolist() == ["ok", "ok", "failed"]
    assert cli(f"plot {STORED / 'sweep-1.nc'} -o sweep.png").status == 0


def test_a_later_format_and_a_stranger_are_refused():
    xr.load_dataset(STORED / "run-1.nc").assign_attrs(format_version=99).to_netcdf("later.nc")
    assert "upgrade" in cli("plot later.nc").err
    Path("text.nc").write_text("not NetCDF")
    assert cli("plot text.nc").status == 2
