"""What each release stored, and named, still works. Add files to `stored/`; never replace one."""

import json
import pkgutil
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import fluxlab
import public_names
from fluxlab.case.loading import load_case
from fluxlab.commands.sweep.format_1 import migrated
from fluxlab.output.results.result import FORMAT_VERSION, provenance
from store_release import STORED, SWEEPS
from support import cli

FORMATS = range(1, FORMAT_VERSION + 1)
RUNS = sorted(path.name for path in STORED.glob("*run-*.nc"))


#: By format, what has been computed otherwise since: the points that arrival_time is read from,
#: and a balance that took the scheme's own inflow for the true one.
REVISED = {1: ("rise_time", "rise_discharge", "volume_error")}


def assert_holds_all_of(result, stored):
    revised = REVISED.get(stored.attrs["format_version"], ())
    for name, values in stored.variables.items():
        assert result[name].dims == values.dims
        if name not in revised:
            np.testing.assert_allclose(result[name], values, rtol=1e-10, atol=1e-12, err_msg=name)
    figures = fluxlab.summary(result).get("summary", {})
    for name, value in fluxlab.summary(stored).get("summary", {}).items():
        assert figures[name] == pytest.approx(value, rel=1e-10, abs=1e-9) or name in revised


@pytest.mark.parametrize("name", RUNS)
def test_a_result_opens_plots_and_runs_again(name):
    stored = fluxlab.open_result(STORED / name)
    xr.testing.assert_identical(stored, xr.load_dataset(STORED / name))
    assert name.endswith(f"-{stored.attrs['format_version']}.nc")
    assert cli(f"plot {STORED / name} -o run.png").status == 0
    assert "fluxlab show" in cli(f"run {STORED / name}").err
    Path("again.toml").write_text(cli(f"show {STORED / name}").out)
    for case in ("again.toml", (STORED / name.replace("run", "case")).with_suffix(".toml")):
        assert_holds_all_of(fluxlab.run(case, engine="numpy"), stored)


@pytest.mark.parametrize("name", RUNS)
def test_an_incomplete_result_resumes(name):
    incomplete, seen = name.replace("run", "incomplete"), []
    for path in STORED.glob(f"{incomplete}*"):
        shutil.copy(path, path.name)
    case = (STORED / name.replace("run", "case")).with_suffix(".toml")
    resumed = fluxlab.run(case, output=incomplete, resume=True, callback=seen.append)
    assert 0 < len(seen) < resumed.sizes["time"] - 1
    assert resumed.attrs["format_version"] == FORMAT_VERSION
    assert_holds_all_of(resumed, fluxlab.open_result(STORED / name))


def test_an_option_that_its_release_lacked_resumes_only_at_its_default():
    stored = xr.load_dataset(STORED / "incomplete-1.nc")
    stored.assign_attrs(case=stored.attrs["case"].replace("start = 0.0\n", "")).to_netcdf("r.nc")
    assert "start = 0.0" in stored.attrs["case"]
    with pytest.raises(fluxlab.InputError, match=r"time\.start from 0\.0 to 1"):
        fluxlab.run(STORED / "case-1.toml", set={"time.start": 1}, output="r.nc", resume=True)
    assert fluxlab.run(STORED / "case-1.toml", output="r.nc", resume=True).status == "complete"


@pytest.fixture
def later_release(monkeypatch):
    later = provenance() | {"fluxlab_version": "99"}
    monkeypatch.setattr("fluxlab.commands.sweep.journal.provenance", lambda: later)


@pytest.mark.parametrize("version", FORMATS)
def test_a_sweep_opens_plots_and_grows(version, later_release):
    shutil.copy(STORED / f"sweep-{version}.nc", "s.nc")
    stored = xr.load_dataset("s.nc")
    assert stored.status.values.tolist() == ["ok", "ok", "failed"]
    assert cli("plot s.nc -o sweep.png").status == 0
    with pytest.warns(fluxlab.FluxlabWarning, match="2 of the members were run by fluxlab 0"):
        vary = {"model.manning": [0.03, 0.05, 0.04]}
        grown = fluxlab.sweep(STORED / "case-1.toml", vary, output="s.nc", resume=True, jobs=1)
    assert grown.peak_discharge[:2].equals(stored.peak_discharge[:2])
    assert grown.peak_discharge[0] > grown.peak_discharge[2] > grown.peak_discharge[1]


@pytest.mark.parametrize("start", SWEEPS)
@pytest.mark.parametrize("version", FORMATS)
def test_an_interrupted_sweep_keeps_its_finished_members(version, start, later_release):
    case, key, values, settings = SWEEPS[start]
    record = json.loads((STORED / f"{start}interrupted-{version}.nc.members").read_text())
    record["values"]["steps"] = 12345  # No new run would give this.
    Path("s.nc.members").write_text(json.dumps(record))
    with pytest.warns(fluxlab.FluxlabWarning, match="1 of the members were run by fluxlab 0"):
        options = {"set": settings, "engine": "numpy", "output": "s.nc", "jobs": 1}
        swept = fluxlab.sweep(case, {key: values}, **options)
    assert swept.steps[0] == 12345 > swept.steps[1]
    kept, new = fluxlab.summary(swept)["members"]
    assert kept["dx"] > 0
    for name in (name for name in new["values"] if name.startswith("error_")):
        assert kept["values"][name] > 0 and kept["units"].get(name, "1") == new["units"][name]


@pytest.mark.parametrize("version", FORMATS)
def test_every_released_name_argument_flag_and_key_is_still_there(version):
    released = public_names.read(STORED / f"names-{version}.txt")
    imports = {each for each in released if each.startswith("import ")}
    assert released - imports - public_names.promises() == set()
    for each in imports:
        assert issubclass(pkgutil.resolve_name(each.split()[1]), fluxlab.Component)


def test_a_later_format_and_a_stranger_are_refused():
    xr.load_dataset(STORED / "run-1.nc").assign_attrs(format_version=99).to_netcdf("later.nc")
    assert "upgrade" in cli("plot later.nc").err
    Path("text.nc").write_text("not NetCDF")
    assert cli("plot text.nc").status == 2


def test_an_old_member_with_a_redefined_figure_is_warned_of():
    record = {"reason": "", "values": {"volume_error": 0.0, "steps": 1}, "units": {}}
    with pytest.warns(fluxlab.FluxlabWarning, match="volume_error as it was then"):
        migrated(record, load_case("river"))


@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="digests of code are of one Python")
def test_the_code_of_a_plugin_is_known_again_from_the_digests_of_release_2():
    case, seen = STORED / "plugin-case-2.toml", []
    shutil.copy(STORED / "plugin-incomplete-2.nc", "r.nc")
    resumed = fluxlab.run(case, output="r.nc", resume=True, callback=seen.append)
    assert len(seen) == 2
    np.testing.assert_allclose(resumed.u, fluxlab.run(case).u, rtol=0, atol=1e-14)

    record = json.loads((STORED / "plugin-interrupted-2.nc.members").read_text())
    record["values"]["steps"] = 12345
    Path("s.nc.members").write_text(json.dumps(record))
    with pytest.warns(fluxlab.FluxlabWarning, match="1 of the members were run by fluxlab 0.2"):
        swept = fluxlab.sweep(case, {"grid.cells": [6]}, engine="numpy", output="s.nc", jobs=1)
    assert swept.steps[0] == 12345
