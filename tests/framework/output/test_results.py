"""What a result holds, whatever it is called and however large it is, and replacing it."""

import copy
import pickle
import sys
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import fluxlab
from fluxlab.output.results import files
from fluxlab.output.results.netcdf import Appender, Variable
from fluxlab.output.results.result import open_result, provenance
from fluxlab_plugins.models.advection import Advection
from support import case, cli

netCDF4 = pytest.importorskip("netCDF4")
STORED = Path(__file__).parents[2] / "stored"
pytestmark = pytest.mark.filterwarnings("ignore::fluxlab.FluxlabWarning")
OWN = "model case status report scheme engine plugins content coordinates format_version tallies"
HOSTILE = [*OWN.split(), "variables", "dimensions", "mode", "fp", "close", "_recs", "a/b", "", "η"]
HOSTILE += ["reason", "warnings", "steps", "seconds", "max_u", "grid.cells", "Conventions"]


@pytest.mark.parametrize("name", ["η", "débit", "水位"])
def test_names_are_utf_8(name):
    @fluxlab.register("named")
    class Named(Advection):
        variables = (name,)

        def summary(self, problem, result):
            return {f"{name}_end": [1.0, 2.0], name: 3.0}

    wave = case("named", {name: "sin(2*pi*x)"}, cells=8, end=0.1)
    stored = fluxlab.run(wave, output=f"{name}.nc")
    xr.testing.assert_equal(stored, fluxlab.run(wave))
    xr.testing.assert_equal(stored, fluxlab.run(wave, output=f"{name}.nc", resume=True))
    Path(f"{name}.nc").rename("r.nc")
    swept = fluxlab.sweep(wave, {f"initial.{name}": [1, 2]}, output="s.nc", jobs=1)
    xr.testing.assert_equal(open_result("s.nc"), swept)
    with netCDF4.Dataset("r.nc") as run, netCDF4.Dataset("s.nc") as sweep:
        assert (run[name].dimensions, run.getncattr(name)) == (("time", "x"), 3)
        assert sweep[f"max_{name}"].dimensions == (f"initial.{name}",)
        assert sweep[f"max_{name}"][:].tolist() == pytest.approx([1, 2])


def test_a_sweep_of_the_first_release_may_have_latin_1_names():
    old = xr.load_dataset(STORED / "sweep-1.nc").assign(débit=1.0)
    old.to_netcdf("old.nc", engine="scipy")
    xr.testing.assert_identical(open_result("old.nc"), old)


@pytest.mark.parametrize("name", ["run-1.nc", "incomplete-1.nc", "sweep-1.nc"])
def test_it_reads_what_the_netcdf_library_reads(name):
    ours, theirs = open_result(STORED / name), xr.load_dataset(STORED / name, engine="netcdf4")
    for each in (ours, copy.deepcopy(ours), pickle.loads(pickle.dumps(ours))):
        xr.testing.assert_identical(each, theirs)
    picked = {dim: [-1, 0] for dim in theirs.dims}
    xr.testing.assert_identical(ours.isel(picked), theirs.isel(picked))


@pytest.mark.parametrize("length", [4, 50, 3000, -8])
def test_a_file_that_was_cut_short_is_not_filled_with_zeros(length):
    Path("cut.nc").write_bytes((STORED / "run-1.nc").read_bytes()[:length])
    assert "damaged" in cli("plot cut.nc").err


def test_no_summary_key_damages_a_result():
    figures = {key: 100.0 + k for k, key in enumerate(HOSTILE)}

    @fluxlab.register("wordy")
    class Wordy(Advection):
        def summary(self, problem, result):
            return figures

    wave = case("wordy", {"u": 1}, cells=8, end=0.1)
    fluxlab.run(wave, output="r.nc")
    readers = [xr.load_dataset("r.nc", engine=engine) for engine in ("scipy", "netcdf4")]
    for result in [*readers, fluxlab.run(wave), fluxlab.run(wave, output="r.nc", resume=True)]:
        assert fluxlab.summary(result)["summary"] == figures
        assert (result.attrs["model"], result.attrs["status"]) == ("wordy", "complete")
        assert "step" in result.coords
    assert 'name = "wordy"' in cli("show r.nc").out

    fluxlab.sweep(wave, {"grid.cells": [8, 16]}, output="s.nc", jobs=1)
    swept = xr.load_dataset("s.nc")
    assert swept.status.values.tolist() == ["ok", "ok"]
    assert swept.max_u.values == pytest.approx(1)
    for key in ("status", "reason", "warnings", "steps", "max_u", "grid.cells"):
        assert (swept[f"summary_{key}"] == figures[key]).all()
    assert {*figures.values()} <= {each.values[0] for each in swept.data_vars.values()}


@pytest.mark.skipif(sys.platform == "win32", reason="files are not sparse there")
def test_a_frame_of_over_2_gib_opens():
    class Sparse(Appender):
        def _write_values(self, values):
            self.file.seek(8 * (np.size(values) - 1), 1)
            super()._write_values(np.asarray(values).flat[-1])

    def frame(t):
        field = Variable(("x",), np.broadcast_to(t + 7, 2**28 + 5), {})
        return {"time": Variable((), t, {}), "u": field, "v": field}

    file = Sparse(Path("big.nc"), {}, frame(0.0), provenance())
    for t in (0.0, 1.0):
        file.append(frame(t))
    file.close()
    for opened in (open_result, xr.open_dataset):
        with opened("big.nc") as result:
            assert result.v.isel(x=[0, -1]).values.tolist() == [[0, 7], [0, 8]]
    Path("big.nc").unlink()


def test_results_follow_cf():
    short = {"time.end": 0.5, "time.outputs": 2}
    fluxlab.run("iced-line", set=short, output="r.nc")
    fluxlab.sweep("iced-line", {"time.end": [0.5]}, set={"time.outputs": 2}, output="s.nc")
    # Each of these was read by UDUNITS 2, which refuses "deg".
    known = {"1", "m", "s", "m/s", "N", "J", "Hz", "degree"}
    with netCDF4.Dataset("r.nc") as run, netCDF4.Dataset("s.nc") as sweep:
        for file in (run, sweep):
            assert file.Conventions.startswith("CF-")
            assert {getattr(each, "units", "1") for each in file.variables.values()} <= known
        assert sweep["blow_out_angle"].units == "degree"
        assert "_FillValue" not in sweep["time.end"].ncattrs()
        assert "distance" in run["vertical"].coordinates.split()
        assert "distance" not in run["tension"].coordinates.split()
    assert fluxlab.sweep("dam-break", {"grid.cells": [20]}).error_l1_depth.units == "m"


@pytest.fixture
def windows(monkeypatch):
    """Files are held open whatever their size, and are then not renamed or replaced."""
    replace, elsewhere = Path.replace, set()

    def refusing(source, target):
        held = {each.path for each in files._holding} | {
            Path(name).absolute() for name in elsewhere
        }
        if held & {source.absolute(), Path(target).absolute()}:
            raise PermissionError(13, "Access is denied")
        return replace(source, target)

    monkeypatch.setattr(files, "SMALL_BYTES", 0)
    monkeypatch.setattr(Path, "replace", refusing)
    return elsewhere


def constant(value, **options):
    return fluxlab.run(case("advection", {"u": value}, cells=8), output="q.nc", **options)


def test_an_open_result_is_replaced_and_keeps_its_values(windows):
    first, second, third = constant(1).u, constant(2), constant(3)
    for values, expected in ((first, 1), (second.u, 2), (third.u, 3), (open_result("q.nc").u, 3)):
        np.testing.assert_allclose(values, expected)
    third.close()
    np.testing.assert_allclose(third.u, 3)
    fourth = constant(4)
    fourth.close()
    constant(5)
    with pytest.raises(fluxlab.InputError, match="has changed"):
        fourth.u.load()


def test_a_result_that_another_program_holds_is_replaced_on_resuming(windows):
    constant(1)
    windows.add("q.nc")
    with pytest.raises(fluxlab.RunError, match="has it open"):
        constant(2)
    windows.clear()
    constant(2, resume=True)
    np.testing.assert_allclose(open_result("q.nc").u, 2)
    assert [each.name for each in Path().iterdir()] == ["q.nc"]


@pytest.mark.parametrize("name", ["cable-one-lifted", "river", "sod"])
def test_plot_draws_the_variable_that_is_asked_for(name):
    result = fluxlab.run(name, set={"time.end": 0.01, "time.outputs": 2}, output="r.nc")
    for variable, values in result.data_vars.items():
        (axes,) = fluxlab.plot(result, variable=variable).axes
        assert axes.get_ylabel().startswith(variable.replace("_", " "))
        drawn = np.concatenate([line.get_ydata() for line in axes.lines])
        np.testing.assert_array_equal(np.sort(drawn), np.sort(values.values, axis=None))
    assert cli(f"plot r.nc --variable {variable} -o r.gif").status == 0
    outcome = cli("plot r.nc --variable nonsense")
    assert (outcome.status, Path("r.png").exists()) == (2, False)
    assert "unknown variable 'nonsense'" in outcome.err
