"""Ends on the four sides of a plane."""

import numpy as np
import pytest

import fluxlab
from fluxlab import BoundaryCondition

SIDES = ("left", "right", "bottom", "top")
GAS = ("density", "momentum_x", "momentum_y", "energy")
STILL = {"density": 1, "velocity_x": 0, "velocity_y": 0, "pressure": 1}


def case(model, initial, boundary, cells=10, **time):
    grid = {"domain": [[0, 1], [0, 1]], "cells": cells}
    return {"model": model, "grid": grid, "initial": initial, "boundary": boundary, "time": time}


def walls(**sides):
    return dict.fromkeys(SIDES, "wall") | sides


@pytest.mark.parametrize(
    ("scheme", "order", "sign"),
    [("fixed-stencil:order=5+upwind+rk4", 4, 1), ("ader-fsa:order=3", 2, -1)],
)
def test_the_order_holds_where_an_oblique_wave_enters(scheme, order, sign):
    wave = f"sin(3*(x - {sign}*t) + 2*(y + {sign}*t/2))*cos(2*(y + {sign}*t/2))"
    ends = [{"name": "inflow", "u": wave}, {"name": "outflow", "degree": 4}][::sign]
    boundary = dict(zip(SIDES, ends + ends[::-1], strict=True))
    model = {"name": "advection", "speed": [sign, -sign / 2]}
    tables = case(model, {"u": wave.replace("t", "0")}, boundary, end=0.6) | {"exact": {"u": wave}}
    runs = (fluxlab.run(tables, scheme, set={"grid.cells": n}, engine="compiled") for n in (24, 48))
    coarse, fine = (fluxlab.summary(each)["errors"]["u"]["l1"] for each in runs)
    assert np.log2(coarse / fine) > order - 0.4


def test_a_jet_through_a_wall_is_the_same_from_every_side():
    found = []
    for k, side in enumerate(SIDES):
        (normal, along), inward = "yx" if k > 1 else "xy", 1 - 2 * (k % 2)
        jet = {"name": "characteristic", "density": f"1 + t*{along}"}
        jet |= {f"velocity_{normal}": f"{inward}*(0.2 + t)", f"velocity_{along}": 0.1}
        end = {"name": "switch", "where": f"{along} < 0.4", "then": jet, "otherwise": "wall"}
        result = fluxlab.run(case("euler", STILL, walls(**{side: end}), end=0.05, dt=0.01), "muscl")
        names = ("density", f"momentum_{normal}", f"momentum_{along}")
        u = np.array([result[name][-1].transpose(along, normal).values for name in names])
        found.append(u[..., ::inward] * np.array([1, inward, 1])[:, None, None])
    assert found[0][0].mean() - 1 == pytest.approx(0.4 * 0.05 * 0.225, rel=0.1)
    assert abs(found[1] - found[0]).max() < 1e-12
    assert abs(found[3] - found[2]).max() < 1e-12
    assert abs(found[2] - found[0]).max() < 2e-3  # The directions alternate.


def test_a_switch_is_a_wall_until_it_opens():
    end = {"name": "switch", "where": "t > 0.0437", "then": "outflow", "otherwise": "wall"}
    tables = case("euler", STILL | {"velocity_y": 0.5}, walls(top=end), end=0.08)
    result = fluxlab.run(tables, "muscl", set={"time.outputs": [0.0437, 0.08]})
    *_, shut, opened = result.density.mean(("x", "y")).values
    assert shut == pytest.approx(1, abs=1e-14)
    assert abs(opened - 1) > 1e-5


def test_data_need_no_value_beyond_their_side():
    ends = dict.fromkeys(SIDES, "outflow") | {"bottom": {"name": "inflow", "u": "sqrt(x*(1 - x))"}}
    tables = case({"name": "advection", "speed": [0, 1]}, {"u": 0}, ends, end=0.1, dt=0.05)
    assert float(fluxlab.run(tables, "weno-z").u[-1].mean()) == pytest.approx(np.pi / 80, rel=0.05)


def test_a_wave_that_lacks_its_condition_is_warned_of():
    end = {"name": "inflow", "pressure": 1}
    ends = dict.fromkeys(SIDES, "outflow") | {"top": end}
    with pytest.warns(fluxlab.FluxlabWarning, match=r"boundary\.top: 3 waves enter"):
        fluxlab.run(case("euler", STILL | {"velocity_y": -0.3}, ends, end=0.01, dt=0.01), "upwind")


class Remembers(BoundaryCondition):
    def ghosts(self, end, u, t, dt):
        return u[..., :1]

    def next_memory(self, end, u, t, dt):
        return [t]


@pytest.mark.parametrize(
    ("end", "words"),
    [
        (Remembers, "one dimension only"),
        ({"name": "reservoir", "pressure": 1}, "water-hammer"),
        ({"name": "inflow", "velocity_x": 0, "velocity_y": -0.1}, "give more"),
        ({"name": "switch", "where": "x", "then": "periodic", "otherwise": "wall"}, "whole sides"),
    ],
)
def test_what_cannot_work_on_a_side_is_refused(end, words):
    with pytest.raises(fluxlab.InputError, match=rf"boundary\.top.*{words}"):
        fluxlab.run(case("euler", STILL, walls(top=end), end=0.01), "upwind")


def inlet(where, otherwise="wall", **given):
    then = {"name": "inflow", **given}
    return {"name": "switch", "where": where, "then": then, "otherwise": otherwise}


CULVERT = inlet("abs(y - 0.5) < 0.02", discharge_x=0.1)
PROFILE = "0.1*t*(1 - ((y - 0.43)/0.02)^2)"


@pytest.mark.parametrize(
    ("ends", "depth", "scheme", "volume", "error"),
    [
        ({"left": CULVERT}, 0.5, "muscl", 0.004 * 0.2, 1e-9),
        ({"left": CULVERT}, 0, "upwind", 0.004 * 0.2, 1e-9),
        ({"left": inlet("y < 0.17", CULVERT, discharge_x=0.2)}, 0.5, "upwind", 0.038 * 0.2, 1e-9),
        (
            {"left": inlet("abs(y - 0.43) < 0.02", discharge_x=PROFILE)},
            0.5,
            "muscl",
            16e-5 / 3,
            1e-9,
        ),
        ({"top": inlet("abs(x - 0.47) < 0.08", discharge_y=-0.1)}, 0.5, "weno-z", 0.0032, 1e-4),
        ({"top": {"name": "inflow", "discharge_y": "-(x < 0.03)/10"}}, 0.5, "muscl", 6e-4, 1e-9),
        ({"left": inlet("abs(y - 0.5) < t/5", discharge_x=0.1)}, 0.5, "muscl", 8e-4, 0.02),
    ],
)
def test_an_inlet_has_its_own_width_on_any_grid(ends, depth, scheme, volume, error):
    result = fluxlab.run(case("shallow-water", {"depth": depth}, walls(**ends), end=0.2), scheme)
    assert float(result.depth[-1].mean()) - depth == pytest.approx(volume, rel=error)


def test_a_narrow_peak_along_a_side_keeps_its_integral():
    ends = dict.fromkeys(SIDES, "outflow")
    ends["bottom"] = {"name": "inflow", "u": "exp(-((x - 0.42)/0.003)^2)"}
    tables = case({"name": "advection", "speed": [0, 1]}, {"u": 0}, ends, end=0.1, dt=0.05)
    total = float(fluxlab.run(tables, "upwind").u[-1].mean())
    assert total == pytest.approx(0.1 * 0.003 * np.pi**0.5)
