"""Shallow water in two dimensions."""

import numpy as np
import pytest

import fluxlab
from support import case, orders

pytestmark = pytest.mark.filterwarnings("error::fluxlab.FluxlabWarning")


def plane(model, initial, boundary, cells, domain=((0, 1), (0, 1)), **time):
    return case({"name": "shallow-water", **model}, initial, boundary, cells, domain, **time)


def last(tables, scheme):
    return fluxlab.run(tables, scheme, engine="numpy").isel(time=-1)


@pytest.mark.parametrize("scheme", ["upwind", "muscl", "weno-z"])
def test_a_lake_with_an_island_stays_at_rest(scheme):
    model = {"bed": "exp(-20*((x - 0.4)^2 + (y - 0.5)^2)) + 0.1*x*y"}
    ends = {"left": "wall", "bottom": "outflow", "right": "outflow"}
    ends["top"] = {"name": "inflow", "surface": 0.7}
    ends = "wall" if scheme == "weno-z" else ends
    tables = plane(model, {"surface": 0.7}, ends, (10, 8), end=0.03, dt=0.005, outputs=1)
    result = fluxlab.run(tables, scheme, engine="numpy")
    assert result.depth.min() == 0
    assert max(abs(result[name]).max() for name in ("discharge_x", "discharge_y")) < 1e-13


@pytest.mark.parametrize(("scheme", "along", "across"), [("muscl", *"xy"), ("weno-z", *"yx")])
def test_a_rough_channel_is_as_in_one_dimension(scheme, along, across):
    def tables(x, flow):
        model = {"bed": f"-0.02*{x}", "manning": f"0.05 + {x}/200"}
        return model, {"depth": 0.01}, [{"name": "inflow", flow: 0.02}, "outflow"]

    time = {"end": 0.75, "dt": 0.25, "outputs": 1}
    model, initial, ends = tables("x", "discharge")
    line = plane(model, initial, {"left": ends[0], "right": ends[1]}, 12, (0, 12), **time)
    model, initial, ends = tables(along, f"discharge_{along}")
    ends = [*ends, "wall", "wall"] if along == "x" else ["wall", "wall", *ends]
    sides = dict(zip(("left", "right", "bottom", "top"), ends, strict=True))
    cells = (12, 6) if along == "x" else (6, 12)
    flat = last(plane(model, initial, sides, cells, [(0, n) for n in cells], **time), scheme)
    expected = last(line, scheme).depth.values
    assert flat.depth.isel({across: 2}).values == pytest.approx(expected, rel=1e-9)
    assert abs(flat[f"discharge_{across}"]).max() < 1e-14


@pytest.mark.parametrize("scheme", ["muscl", "muscl+upwind+ssprk2"])
def test_a_sheet_runs_down_the_steepest_slope_at_mannings_speed(scheme):
    model = {"bed": "0.04*y - 0.03*x", "manning": 0.03}
    tables = plane(
        model, {"depth": 0.001}, "outflow", (6, 6), [(0, 60)] * 2, end=60, dt=5, outputs=1
    )
    flow, speed = last(tables, scheme), 0.001 ** (2 / 3) * 0.05**0.5 / 0.03
    assert flow.velocity_x.values == pytest.approx(0.6 * speed, rel=1e-3)
    assert flow.velocity_y.values == pytest.approx(-0.8 * speed, rel=1e-3)


def test_water_enters_with_the_flow_along_the_side_that_is_given():
    ends = {"left": {"name": "inflow", "discharge_x": 1, "velocity_y": 0.3}, "right": "outflow"}
    ends |= {"bottom": "periodic", "top": "periodic"}
    flow = last(plane({}, {"depth": 1, "discharge_x": 1}, ends, (8, 4), end=0.7), "upwind")
    assert flow.velocity_y.values[:, 0] == pytest.approx(0.3, rel=1e-2)
    assert flow.depth.values == pytest.approx(1)


def test_rain_fills_a_basin_by_what_falls():
    tables = plane({"rain": "1e-3*(x + 2*y)"}, {"depth": 0}, "wall", (6, 6), end=0.5, dt=0.25)
    assert last(tables, "upwind").depth.mean() == pytest.approx(0.5 * 1.5e-3)


def test_thackers_bowl_converges_and_keeps_its_water():
    assert orders("thacker-bowl", "muscl", [32, 64], set={"time.end": 2})["depth"] > 1.2
    result = fluxlab.run("thacker-bowl", set={"grid.cells": [32, 32]}, engine="compiled")
    assert np.ptp(result.depth.mean(["x", "y"]).values) < 1e-15
    assert result.depth.min() >= 0


@pytest.mark.parametrize("flux", ["godunov", "roe"])
def test_a_circular_dam_break_keeps_its_symmetry(flux):
    settings = {"grid.cells": [16, 16], "time.end": 1, "time.outputs": 1}
    scheme = f"muscl+{flux}+ssprk2"
    depth = fluxlab.run("circular-dam-break", scheme, set=settings, engine="numpy").depth[-1].values
    assert depth == pytest.approx(depth.T, abs=1e-12)
    assert depth == pytest.approx(depth[::-1], abs=1e-12)


@pytest.mark.parametrize(
    ("key", "cells", "domain", "message"),
    [
        ("velocity", (8, 8), [(0, 1)] * 2, "give velocity_x and velocity_y"),
        ("discharge_y", 8, (0, 1), "one dimension; give discharge"),
    ],
)
def test_a_flow_of_the_other_dimension_is_refused(key, cells, domain, message):
    with pytest.raises(fluxlab.InputError, match=message):
        fluxlab.run(plane({}, {"depth": 1, key: 1}, "wall", cells, domain))


def test_a_thin_sheet_in_a_kinked_valley_keeps_its_depth_above_zero():
    flood = {"name": "inflow", "discharge_x": [[0, 0], [50, 0], [100, 0.8]]}
    tables = {
        "model": {"name": "shallow-water", "bed": "640 - 0.004*x + 0.03*abs(y - 50)"},
        "grid": {"domain": [[0, 100], [0, 100]], "cells": 16},
        "initial": {"surface": 640.5},
        "boundary": {"left": flood, "right": "wall", "bottom": "wall", "top": "wall"},
        "time": {"end": 60},
    }
    depth = fluxlab.run(tables, "weno-z").depth
    assert 1e4 * float((depth[-1] - depth[0]).mean()) == pytest.approx(80, rel=1e-3)
