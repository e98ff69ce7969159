"""Shallow water at open ends. At the right end, the tests run in a mirror."""

import itertools

import numpy as np
import pytest

import fluxlab
from fluxlab_plugins.models.shallow_water import ShallowWater
from support import case, composed, for_fronts

G = 9.81
SIDES = pytest.mark.parametrize("side", ["left", "right"])
FLUXES = [composed(flux=name, stepper="one-step") for name in for_fronts("flux") if name != "hllc"]


def at_either_side(name, values):
    """Parametrise over the values, which take the two sides in turn."""
    pairs = zip(values, itertools.cycle(["left", "right"]), strict=False)
    return pytest.mark.parametrize((name, "side"), list(pairs), ids=str)


def basin(side, bed, initial, near, far="wall", scheme="upwind", cells=40, **time):
    """Run on 100 m, with s the distance from the `near` end, and return the result along s."""
    sign, s = (1, "x") if side == "left" else (-1, "(100 - x)")

    def along_x(key, value):
        value = str(value).replace("S", s)
        return f"{sign}*({value})" if key in ("discharge", "velocity") else value

    def end(keys):
        if isinstance(keys, str) or "name" in keys:
            return keys
        return {"name": "inflow"} | {key: along_x(key, value) for key, value in keys.items()}

    ends = dict(zip(("left", "right")[::sign], map(end, (near, far)), strict=True))
    model = {"name": "shallow-water", "bed": along_x("bed", bed)}
    initial = {key: along_x(key, value) for key, value in initial.items()}
    tables = case(model, initial, ends, cells, (0, 100), **time)
    result = fluxlab.run(tables, scheme, engine="compiled").isel(x=slice(None, None, sign))
    return result.assign(discharge=sign * result.discharge)


ROLLING = "0.5*sin(3*pi*S/100)"
LAKE_ENDS = [
    "outflow",
    {"name": "outflow", "degree": 3},
    {"surface": 2},
    {"depth": 2},
    {"discharge": 0},
    {"velocity": 0},
    {"depth": 2, "discharge": 0},
]


@pytest.mark.parametrize("scheme", ["upwind", "weno-js"])
@pytest.mark.parametrize("near", LAKE_ENDS, ids=str)
def test_a_lake_stays_still_and_its_ripples_do_not_grow(near, scheme):
    def stirred(ripples, end):
        lake = {"surface": f"2 + {ripples}*sin(S^2)"}
        return abs(basin("right", ROLLING, lake, near, near, scheme, 20, end=end).discharge).max()

    assert stirred(0, 30) < 1e-12
    assert stirred(1e-8, 400) < 1e-7


@at_either_side("bed", ["0", "0.8*(S > 2)", "3*exp(-(S - 6)^2/9)", "S/50"])
def test_a_lake_stays_still_beside_steps_and_shores(bed, side):
    far = {"name": "outflow", "degree": 2}
    lake = {"surface": "1.9 + 1e-9*sin(S^2)"}
    result = basin(side, bed, lake, far, {"surface": 1.9}, "muscl", end=400)
    assert abs(result.discharge).max() < 2e-8


@at_either_side("near", [{"discharge": 0}, {"velocity": 0}, {"surface": 2}])
def test_a_pond_between_an_end_and_a_sill_stays_still(near, side):
    pond = "2.2*exp(-(S - 4)^2/4)", {"surface": "2 + 1e-8*sin(S^2)"}
    assert abs(basin(side, *pond, near, scheme="weno-js", end=300).discharge).max() < 1e-7


def test_a_wave_leaves_over_a_slope_and_the_lake_returns_to_its_level():
    hump = {"surface": "2 + 0.2*exp(-(S - 50)^2/50)"}
    result = basin("left", ROLLING, hump, "outflow", "outflow", "muscl", end=150)
    assert abs(result.surface[-1] - 2).max() < 1e-5


def test_a_sheet_on_a_plane_slides_as_one():
    plane = {"name": "outflow", "degree": 1}
    result = basin("left", "-S/100", {"depth": 1}, plane, plane, "muscl", end=2)
    np.testing.assert_allclose(result.discharge[-1], G / 100 * 2, rtol=1e-3)


@at_either_side("scheme", [*FLUXES, "muscl", "ader-eno", "weno-js:primitive=true"])
def test_what_is_poured_on_a_dry_slope_comes_in(scheme, side):
    arguments = side, "-S/100", {"depth": 0}, {"discharge": 1}, "outflow", scheme
    assert basin(*arguments, end=5).depth[-1].mean() * 100 == pytest.approx(5, rel=1e-9)
    # A central flux carries a little of the flow as diffusion.
    np.testing.assert_allclose(basin(*arguments, end=120).discharge[-1, 10:], 1, rtol=0.06)


@SIDES
@pytest.mark.parametrize(
    "given", [{"depth": 0.5}, {"surface": 0.7}, {"velocity": np.sqrt(G / 2)}], ids=str
)
@pytest.mark.parametrize("depth", [0, 0.01])
def test_one_condition_enters_at_critical_flow(depth, given, side):
    result = basin(side, 0.2, {"depth": depth}, given, end=8)
    gained = (result.depth[-1].mean() - depth) * 100
    assert gained == pytest.approx(8 * 0.5 * np.sqrt(G * 0.5), rel=1e-9)


@SIDES
@pytest.mark.parametrize("discharge", [-0.5, 0.1, 3])
def test_a_subcritical_discharge_is_delivered_from_the_first_step(discharge, side):
    result = basin(side, 0, {"depth": 1}, {"discharge": discharge}, end=5)
    assert (result.depth[-1].mean() - 1) * 100 == pytest.approx(5 * discharge, rel=1e-5)


@at_either_side("scheme", ["muscl", "weno-js"])
@pytest.mark.parametrize(
    "given", [{"surface": -1}, {"depth": 0.1}, {"discharge": -5}, {"velocity": -9}], ids=str
)
def test_no_more_than_critical_flow_can_be_drawn(given, scheme, side):
    # At the dam in Ritter's solution, the discharge is 8/27 of h sqrt(g h).
    result = basin(side, 0, {"depth": 1}, given, scheme=scheme, cells=100, end=25, outputs=2)
    drawn = (result.depth[1] - result.depth[2]).mean() * 100
    assert drawn == pytest.approx(12.5 * 8 / 27 * np.sqrt(G), rel=3e-3)


@at_either_side("scheme", for_fronts())
def test_a_tide_that_falls_below_the_bed_drains_the_basin_and_fills_it_again(scheme, side):
    tide = {"surface": "0.5*cos(t/200)"}
    result = basin(
        side, "S/500", {"surface": 0.5}, tide, scheme=scheme, cells=15, end=400 * np.pi, outputs=4
    )
    assert result.depth.min() >= 0
    assert result.depth[3].max() < 2e-3
    assert result.surface[-1].mean() == pytest.approx(0.5, abs=0.15)  # It sloshes.


@SIDES
@pytest.mark.parametrize(("tailwater", "jumps_in"), [(0.7, False), (1.0, True)])
def test_a_fast_stream_feels_only_a_level_above_its_conjugate_depth(tailwater, jumps_in, side):
    # The depth conjugate to 0.3 m at 4 m/s is 0.85 m.
    stream = {"depth": 0.3, "velocity": -4}
    result = basin(side, 0, stream, {"depth": tailwater}, stream, end=40)
    assert result.depth[-1, 0] == pytest.approx(tailwater if jumps_in else 0.3, rel=0.01)


class Rough(ShallowWater):
    def source(self, u):
        return 0.0, -0.1 * u[1]


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"boundary.right": "wall"}, "the right end"),
        ({"boundary.left.discharge": 4}, "the left end"),
        ({"boundary": "periodic", "model.bed": "x/250"}, "step"),
        ({"model.bed": "0.1*(x > 10)"}, "step"),
        ({"model": Rough()}, "changes the equations"),
    ],
)
def test_a_steady_flow_is_exact_only_where_nothing_disturbs_it(changes, reason):
    report = fluxlab.summary(fluxlab.run("bump", "upwind", set=changes | {"time.end": 0.01}))
    assert "errors" not in report
    assert reason in report["no_exact_solution"]


def test_a_mirror_gives_the_mirrored_answer_where_limited_beds_meet():
    tide, pump = {"velocity": "1 + sin(t/6)"}, {"discharge": "0.8 + 2*sin(t/5)"}
    left, right = (
        basin(side, "0.5*sin(S/1.3)", {"surface": "2 + 0.2*sin(S/5)"}, tide, pump, "muscl", end=10)
        for side in ("left", "right")
    )
    np.testing.assert_allclose(left.depth.values, right.depth.values, atol=1e-10)
