"""Shallow water with friction and rain, and on steep or stepped beds."""

import attrs
import numpy as np
import pytest
from scipy.integrate import quad

import fluxlab
from fluxlab_plugins.models.shallow_water import ShallowWater
from support import case, errors

G = 9.81
SCHEMES = ["upwind", "muscl", "weno-z"]
#: Each law's coefficient, and the velocity at which it balances the slope s under a depth h.
LAWS = {
    "manning": (0.03, lambda h, s: h ** (2 / 3) * s**0.5 / 0.03),
    "darcy": (0.2, lambda h, s: (8 * G * h * s / 0.2) ** 0.5),
    "chezy": (20, lambda h, s: 20 * (h * s) ** 0.5),
}


def water(**options):
    return {"name": "shallow-water", **options}


def last(tables, scheme, engine="compiled"):
    return fluxlab.run(tables, scheme, engine=engine).isel(time=-1)


@pytest.mark.parametrize("scheme", ["muscl", "weno-z", "lax-wendroff"])
def test_friction_slows_a_stream_at_the_order_of_the_scheme(scheme):
    def error(dt):
        tables = case(water(darcy=0.8), {"depth": 1, "velocity": -1}, cells=8, end=1, dt=dt)
        tables["grid"]["domain"], tables["time"]["outputs"] = (0, 100), 1
        return abs(last(tables, scheme, "numpy").velocity + 1 / 1.1).max()

    order = 2 if scheme in ("muscl", "lax-wendroff") else 3
    assert np.log2(error(0.25) / error(0.125)) > order - 0.2


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("dt", [1, 10])
def test_stiff_friction_balances_the_slope_whatever_the_step(law, dt):
    coefficient, velocity = LAWS[law]
    model = water(bed="0.05*x", **{law: coefficient})
    tables = case(model, {"depth": 0.001}, "outflow", 10, (0, 100), end=8 * dt, dt=dt, outputs=1)
    flow = last(tables, "muscl", "numpy").velocity.values
    assert flow == pytest.approx(-velocity(0.001, 0.05), rel=1e-4)


@pytest.mark.parametrize("stepper", ["ab2", "ab3", "crank-nicolson", "imex2"])
def test_stiff_friction_settles_under_each_family_of_steppers(stepper):
    model = water(bed="0.05*x", manning=0.03)
    tables = case(model, {"depth": 0.001}, "outflow", 4, (0, 100), end=250, dt=10, outputs=1)
    flow = last(tables, f"muscl+upwind+{stepper}", "numpy").velocity.values
    assert flow == pytest.approx(-LAWS["manning"][1](0.001, 0.05), rel=0.01)


def test_friction_never_shortens_the_step():
    def steps(manning):
        settings = {"model.manning": manning, "grid.cells": 100}
        result = fluxlab.run("dam-break-dry", "upwind", set=settings, engine="compiled")
        assert result.depth.min() >= 0
        assert result.discharge.min() > -1e-9
        return fluxlab.summary(result)["steps"]

    assert steps(5) <= steps(0.05) <= steps(0)


@pytest.mark.parametrize("name", ["macdonald", "macdonald-rain"])
def test_a_dry_channel_settles_to_its_steady_flow(name):
    assert errors(name, engine="compiled")["depth"]["l1"] < 5e-4


def test_a_river_leaves_at_its_normal_depth():
    ends = {"left": "outflow", "right": {"name": "inflow", "discharge": -1}}
    model = water(bed="0.001*x", manning="0.03 + 0*x")
    tables = case(model, {"depth": 0}, ends, 50, (0, 1000), end=3e4)
    normal = (0.03 / 0.001**0.5) ** 0.6
    assert last(tables, "muscl").depth.values == pytest.approx(normal, rel=2e-3)


@pytest.mark.parametrize("key", ["depth", "discharge"])
@pytest.mark.parametrize("depth", [0.02, 0.5], ids=["thinner than a cell's drop", "deeper"])
def test_a_dry_start_leaves_no_trace_at_the_inlet(key, depth):
    slope = 0.02 if depth < 0.1 else 0.004
    normal = {"depth": depth, "discharge": depth * LAWS["manning"][1](depth, slope)}
    ends = {"left": {"name": "inflow", key: normal[key]}, "right": "outflow"}
    model = water(bed=f"{-slope}*x", manning=0.03)
    flow = last(case(model, {"depth": 0}, ends, 40, (0, 100), end=1200), "muscl")
    for name, value in normal.items():
        assert flow[name].values == pytest.approx(value, rel=1e-4)


def test_a_rough_lake_stays_at_an_open_end_until_a_river_sweeps_it_away():
    ends = {"left": "wall", "right": "outflow"}
    tables = case(
        water(bed="2 - x/50", manning=0.03), {"surface": 0.6}, ends, 50, (0, 100), end=300
    )
    assert abs(last(tables, "muscl").discharge).max() < 1e-12
    ends["left"] = {"name": "inflow", "discharge": 2}
    assert last(tables, "muscl").depth[-1] == pytest.approx((0.06 / 0.02**0.5) ** 0.6, rel=0.01)


def test_a_rough_chute_takes_in_all_that_is_given():
    depth = (2.5 * 0.04 / 0.027**0.5) ** 0.6
    ends = {"left": {"name": "inflow", "discharge": 2.5, "depth": depth}, "right": "outflow"}
    tables = case(water(bed="-0.027*x", manning=0.04), {"depth": 0}, ends, 40, (0, 100), end=200)
    assert last(tables, "muscl").depth.values == pytest.approx(depth, rel=1e-3)


def test_rain_runs_off_a_hillside_as_the_kinematic_wave():
    model = water(bed="-0.05*x", manning=0.03, rain=2e-5)
    tables = case(model, {"depth": 0}, {"left": "wall", "right": "outflow"}, 100, (0, 100), end=900)
    tables["time"]["outputs"] = 6
    result = fluxlab.run(tables, "muscl", engine="compiled").sel(x=80.5)
    rising = 0.05**0.5 / 0.03 * (2e-5 * result.time.values) ** (5 / 3)
    assert result.discharge.values == pytest.approx(np.minimum(rising, 2e-5 * 80.5), rel=0.03)


def test_a_narrow_and_brief_shower_is_all_caught():
    rain = "exp(-((x - 0.43)/0.002)^2) * (t > 5) * (t < 5.01)"
    tables = case(water(rain=rain, chezy=30), {"depth": 0}, "wall", 20, end=10)
    fallen = 0.01 * quad(lambda x: np.exp(-((x / 0.002) ** 2)), -0.1, 0.1, points=[0])[0]
    assert last(tables, "upwind").depth.mean() == pytest.approx(fallen, rel=1e-3)


def test_rain_comes_from_a_gauge(tmp_path):
    (tmp_path / "rain.csv").write_text("time (min),rain (mm/h)\n0,0\n30,72\n60,0\n")
    model = water(rain=str(tmp_path / "rain.csv"))
    tables = case(model, {"depth": 0}, "wall", 8, (0, 1000), end=3600)
    assert last(tables, "muscl").depth.values == pytest.approx(0.036, rel=1e-3)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_film_slides_down_a_slope_under_gravity(scheme):
    tables = case(water(bed="-0.1*x"), {"depth": 0.01}, "outflow", 12, (0, 12), end=2, outputs=1)
    tolerance = 0.06 if scheme == "upwind" else 1e-6
    assert last(tables, scheme, "compiled").velocity.values == pytest.approx(G * 0.2, rel=tolerance)


@pytest.mark.parametrize(("scheme", "side"), [("muscl", -1), ("weno-z", 1)])
def test_a_torrent_grows_no_false_waves(scheme, side):
    ends = [{"name": "inflow", "discharge": 0.01 * side, "depth": 0.02}, "outflow"][::side]
    ends = {"left": ends[0], "right": ends[1]}
    tables = case(water(bed=f"{-0.15 * side}*x"), {"depth": 0}, ends, 200, (0, 10), end=10)
    assert last(tables, scheme).discharge.values == pytest.approx(0.01 * side, rel=0.01)


@pytest.mark.parametrize(("scheme", "side"), [("muscl", -1), ("weno-z", 1)])
def test_a_dam_break_may_keep_its_energy_up_a_step(scheme, side):
    # The states between a fan, a steady contact of equal discharge and head, and a bore.
    model = water(bed=f"{side}*x > 0", bed_step="energy")
    tables = case(model, {"depth": f"where({side}*x < 0, 4, 1)"}, "wall", 200, (-10, 10), end=1)
    flow = last(tables, scheme).sel(x=[-side, side], method="nearest")
    assert flow.depth.values == pytest.approx([3.0923, 1.8999], rel=2e-3)
    assert flow.discharge.values == pytest.approx(4.678 * side, rel=3e-3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"manning": 0.03, "chezy": 30}, "manning and chezy are each a law"),
        ({"manning": -0.03}, "manning must be at least 0"),
        ({"darcy": "x - 0.5"}, "darcy must be at least 0"),
        ({"chezy": 0}, "chezy must be above 0"),
    ],
)
def test_impossible_friction_is_refused(options, message):
    with pytest.raises(fluxlab.InputError, match=message):
        fluxlab.run(case(water(**options), {"depth": 1}))


def test_a_subclass_keeps_its_own_manning():
    @attrs.frozen(slots=False, kw_only=True)
    class Linear(ShallowWater):
        manning: float = fluxlab.option("Its own.", default=0.0)

        def source(self, u):
            return 0.0, -self.manning * u[1]

    tables = case(Linear(manning=2.0), {"depth": 1, "velocity": 1}, cells=8)
    assert last(tables, "weno-z", "numpy").velocity.values == pytest.approx(np.exp(-1), rel=1e-4)


@pytest.mark.parametrize("scheme", ["muscl", "ppm", "ader-fsa"])
def test_ripples_do_not_grow_over_a_bed_that_the_grid_does_not_resolve(scheme):
    model, lake = water(bed="sin(2*pi*x/3 + 0.3)"), {"surface": "2 + 1e-10*sin(x^2)"}
    tables = case(model, lake, "periodic", 12, (0, 12), end=400, outputs=1)
    assert abs(last(tables, scheme).discharge).max() < 1e-9


STORM = [[0, 0], [3600, 0], [3900, 6e-6], [4200, 3e-5], [4500, 8e-6], [6000, 0], [14400, 0]]


@pytest.mark.parametrize("scheme", ["upwind", "implicit-upwind"])
@pytest.mark.parametrize("given", ["rain", "source", "side_inflow"])
def test_a_storm_keeps_its_volume_at_first_order(given, scheme):
    storm, model = {"columns": ["t", given], "rows": STORM}, water(bed="-0.01*x", manning=0.05)
    tables = case(model, {"depth": 0}, "wall", cells=20, end=14400, outputs=1)
    tables["grid"]["domain"] = (0, 20000)
    if given == "side_inflow":
        tables["model"] = {
            "name": "river",
            "slope": 0.01,
            "manning": 0.03,
            "width": 1,
            given: storm,
        }
        tables["boundary"] = {"left": {"name": "inflow", "discharge": 0}, "right": "outflow"}
    elif given == "rain":
        model["rain"] = storm
    else:
        tables["source"] = {"depth": storm}
    end = last(tables, scheme)
    fallen = end.volume_side / 20000 if given == "side_inflow" else end.depth.mean()
    assert float(fallen) == pytest.approx(np.trapezoid(*np.transpose(STORM)[::-1]), rel=1e-3)


def test_a_record_that_points_out_of_a_dry_channel_is_warned_of_and_can_be_turned():
    def stored(**keys):
        record = {"rows": [[0, 0], [1, 0.01], [3, 0], [4, 0]], **keys}
        ends = {"left": "wall", "right": {"name": "inflow", "discharge": record}}
        tables = case(water(bed="0.1*x"), {"depth": 0}, ends, cells=10, end=4)
        return float(last(tables, "muscl").depth.mean())

    with pytest.warns(fluxlab.FluxlabWarning, match='right: .* negative, .* "-1 m2/s"'):
        assert stored() == 0
    assert stored(unit="-1 m2/s") == pytest.approx(0.015, rel=1e-3)


@pytest.mark.parametrize("bed", ["-0.002*min(x, 10)", 0])
def test_a_stream_falls_freely_off_a_rough_level_apron(bed):
    ends = {"left": {"name": "inflow", "discharge": 1}, "right": "outflow"}
    tables = case(water(bed=bed, manning=0.03), {"depth": 0}, ends, cells=40, end=2000, outputs=1)
    tables["grid"]["domain"] = (0, 100)
    end = last(tables, "muscl").sel(x=50, method="nearest")
    # The backwater curve from the critical depth at the brink.
    length = quad(lambda h: (h ** (10 / 3) - h ** (1 / 3) / G) / 0.03**2, G ** (-1 / 3), end.depth)
    assert length[0] == pytest.approx(100 - float(end.x), rel=0.1)


def test_no_rain_comes_down_from_beyond_the_top_of_a_slope():
    model = water(bed="-0.01*x", manning=0.03, rain=1e-4)
    tables = case(model, {"depth": 1e-4}, "outflow", cells=40, end=2000, outputs=1)
    tables["grid"]["domain"] = (0, 100)
    assert float(last(tables, "muscl").discharge[-1]) == pytest.approx(0.01, rel=0.03)


def test_rain_that_cannot_leave_a_level_plain_is_warned_of():
    tables = case(water(manning=0.03, rain=1e-4), {"depth": 0}, "outflow", cells=8, end=1)
    with pytest.warns(fluxlab.FluxlabWarning, match="no rain drains"):
        last(tables, "upwind", "numpy")
