"""What a run makes of a record: its summary, its plot and its stored case; and lift and drag."""

import tomllib
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import fluxlab
from fluxlab import FluxlabWarning, InputError
from fluxlab.case.loading import load_case
from support import cli

KEY = "boundary.left.discharge"
SHORT = {"grid.cells": 8, "time.end": 10800, "time.outputs": 3, "model.width": "40+x/1e4"}
pytestmark = pytest.mark.filterwarnings("ignore:the discharge at the outlet")


def test_the_summary_and_the_plot_have_the_dates():
    Path("gauge").write_text("date,Flow (l/s)\n2019-11-13,9000\n2019-11-14,20000\n2019-11-15,2e4\n")
    flags = " ".join(f"--set {key}={value}" for key, value in SHORT.items())
    outcome = cli(f"run river {flags} --set {KEY}=gauge --set {KEY}.start=2019-11-14 -o r.nc")
    assert all(said in outcome.out for said in ("Flow (l/s)", "2019-11-13", "2019-11-15"))
    axes = fluxlab.plot("r.nc").axes[0]
    assert axes.get_xlabel() == "date"
    assert axes.lines[0].get_xdata()[[0, -1]] == pytest.approx([18214, 18214.125], abs=1e-9)

    Path("gauge").unlink()
    again = fluxlab.run(tomllib.loads(cli("show r.nc").out))
    with xr.open_dataset("r.nc") as first:
        assert (again.discharge == first.discharge).all()
    axes = fluxlab.plot(again).axes[0]
    assert (axes.get_xlabel(), axes.lines[0].get_xdata()[-1]) == ("time (h)", 3)


def test_a_result_that_holds_all_of_a_long_table_resumes(monkeypatch):
    Path("q.csv").write_text("".join(f"{60 * k},{20 + k % 3}\n" for k in range(1500)))
    settings = SHORT | {KEY: "q.csv"}
    with monkeypatch.context() as first_release:
        first_release.setattr("fluxlab.tables.reading.MARGIN", 10**6)
        fluxlab.run("river", set=settings, output="r.nc").close()
    fluxlab.run("river", set=settings, output="r.nc", resume=True).close()
    Path("q.csv").write_text("".join(f"{60 * k},{20 + k % 4}\n" for k in range(1500)))
    with pytest.raises(InputError, match="the case has changed"):
        fluxlab.run("river", set=settings, output="r.nc", resume=True)


def test_records_that_start_apart_are_said():
    Path("a.csv").write_text("date,discharge\n2019-11-14,20\n2019-11-24,20\n")
    Path("b.csv").write_text("date,inflow (l/s/m)\n2019-11-15,1\n2019-11-25,1\n")
    with pytest.warns(FluxlabWarning, match="the same start"):
        load_case("river", settings={KEY: "a.csv", "model.side_inflow": "b.csv"})


def with_section(header, **options):
    """Lift of slope -3 at 90 degrees, with a jump from -0.4 to 0.4 at 0, every 5 degrees."""
    a = np.radians(np.arange(0, 361, 5))
    lift = 0.4 * np.cos(a / 2) + 1.5 * np.sin(2 * a)
    np.savetxt("p.csv", np.c_[lift, 1 + 0 * a, a / 9], delimiter=",", header=header, comments="")
    section = {"name": "table", "file": "p.csv", "angle_step": 5, "ice_angle": 90} | options
    return {"model.section": section, "time.end": 0.5, "time.outputs": 20, "grid.cells": 16}


@pytest.mark.parametrize(
    ("header", "names"), [("CL1,CD1,CM1", {}), ("a,b,c", {"lift_column": "a", "drag_column": "b"})]
)
def test_lift_and_drag_without_angles(header, names):
    section = load_case("galloping", settings=with_section(header, **names)).model.section
    assert section.excitation == pytest.approx(3 + 0.2 * np.sin(np.pi / 4) - 1, abs=0.02)
    with pytest.raises(InputError, match="give angle_step"):
        load_case("galloping", settings=with_section(header, **names, angle_step=None))


@pytest.mark.filterwarnings("ignore")
def test_coefficients_on_twice_the_width_act_as_twice_the_air():
    settings = with_section("CL,CD,CM")
    model = load_case("galloping", settings=settings).model
    wide = fluxlab.run("galloping", set=with_section("CL,CD,CM", reference_width=2 * model.width))
    dense = fluxlab.run("galloping", set=settings | {"model.wind.density": 2 * model.wind.density})
    assert wide.vertical.values == pytest.approx(dense.vertical.values)
    assert wide.attrs["onset_speed"] == pytest.approx(dense.attrs["onset_speed"])
    assert "jump" not in str(fluxlab.summary(wide).get("warnings"))


@pytest.mark.filterwarnings("ignore")
def test_a_jump_in_the_lift_matters_near_it():
    with pytest.raises(InputError, match="jumps at 0"):
        load_case("galloping", settings=with_section("CL,CD,CM", ice_angle=359))
    swinging = with_section("CL,CD,CM", ice_angle=4) | {"initial.speed": 3}
    assert "lift jumps" in str(fluxlab.summary(fluxlab.run("galloping", set=swinging))["warnings"])
