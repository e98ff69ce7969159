"""Data that are brief or narrow keep their integral on a plane, in the model and on every side."""

import math

import numpy as np
import pytest

import fluxlab
from fluxlab import BoundaryCondition, Model
from fluxlab.case.loading import load_case
from fluxlab.planning.narrow_data.sources import with_cell_means
from fluxlab_plugins.boundaries.conditions import Conditions
from support import case

PULSE, AREA = "exp(-((t - 0.3137)/0.002)^2)", 0.002 * np.sqrt(np.pi)
INWARD = {"left": [0.1, 0], "right": [-0.1, 0], "bottom": [0, 0.1], "top": [0, -0.1]}
OPPOSITE = {"left": "right", "right": "left", "bottom": "top", "top": "bottom"}


def total(speed, scheme="muscl", boundary="periodic", cells=(8, 6), model=None, **more):
    tables = {"model": model or {"name": "advection", "speed": speed}, "initial": {"u": 0}}
    tables |= {"grid": {"domain": [[0, 1], [0, 1]], "cells": list(cells)}, "boundary": boundary}
    result = fluxlab.run(tables | {"time": {"end": 0.5}} | more, scheme, engine="compiled")
    return float(result.u[-1].mean())


def entering(side, end, **more):
    ends = dict.fromkeys(INWARD, "outflow") | {side: end}
    return total(INWARD[side], boundary=ends, **more) / 0.1


@pytest.mark.parametrize("side", INWARD)
def test_a_brief_pulse_enters_by_any_side(side):
    along = "y" if side in ("left", "right") else "x"
    inflow = {"name": "inflow", "u": f"2*{along}*{PULSE}"}
    assert entering(side, inflow) == pytest.approx(AREA, rel=0.01)


class Coded(Conditions):
    def residuals(self, model, u):
        return [u[0] - np.exp(-(((u.t - 0.2 - 0.01 * u.x) / 0.002) ** 2))]


class OfArrays(BoundaryCondition):
    def ghosts(self, end, u, t, dt):
        x = end.problem.grid.across.centres[:, None]
        return np.exp(-(((t - 0.2 - 0.01 * x) / 0.002) ** 2))


class Plain(BoundaryCondition):
    def ghosts(self, end, u, t, dt):
        return math.exp(-(((t - 0.3137) / 0.002) ** 2))


SWEEPING = "exp(-((t - 0.2 - 0.01*x)/0.002)^2)"
GATE = {"name": "switch", "where": f"abs(t - 0.31) < {AREA / 2}"}
GATE |= {"then": {"name": "inflow", "u": 1}, "otherwise": {"name": "inflow", "u": 0}}


@pytest.mark.parametrize(
    "end", [{"name": "inflow", "u": SWEEPING}, "exact", Coded, OfArrays, Plain, GATE], ids=str
)
def test_so_does_one_that_runs_along_the_side_however_it_is_given(end):
    exact = {"exact": {"u": f"{SWEEPING} + 0*y"}} if end == "exact" else {}
    assert entering("top", end, **exact) == pytest.approx(AREA, rel=0.02)


def test_a_brief_source_and_a_brief_speed_bound_the_step():
    assert total(0.01, source={"u": f"2*y*{PULSE}"}) == pytest.approx(AREA, rel=0.01)
    ends = dict.fromkeys(INWARD, "outflow") | {"bottom": {"name": "inflow", "u": 1}}
    assert total([0, PULSE], boundary=ends) == pytest.approx(AREA, rel=0.01)


R2 = "((x - 0.3137)^2 + (y - 0.6219)^2)"


@pytest.mark.parametrize(
    ("source", "integral", "scheme"),
    [
        (f"exp(-{R2}/0.003^2)", np.pi * 0.003**2, "muscl"),
        (f"{R2} < 0.004^2", np.pi * 0.004**2, "weno-z"),
        ("4*t*(abs(y - 0.41) < 1e-5)*2*x", 2e-5, "muscl"),
    ],
)
def test_a_narrow_source_keeps_its_integral(source, integral, scheme):
    time = {"time": {"end": 0.5, "dt": 0.1}}
    given = total(0.1, scheme, source={"u": source}, **time)
    own = total(0, scheme, model={"name": "scalar", "flux": "u/10", "source": source}, **time)
    assert [given, own] == pytest.approx([integral / 2] * 2, rel=2e-3)


def test_a_smooth_source_is_left_to_the_scheme():
    tables = {"model": "advection", "grid": {"domain": [[-3, 3], [-3, 3]], "cells": 31}}
    tables |= {"initial": {"u": 0}, "source": {"u": "x^2*exp(-x^2 - y^2)"}, "time": {"end": 1}}
    problem = load_case(tables).problem
    assert with_cell_means(problem, 1.0) is problem


class Spring(Model):
    variables, vectors = ("u",), ()

    def flux(self, u):
        return u

    def speeds(self, u):
        return 1.0, 1.0

    def source(self, u):
        return np.vectorize(lambda x, y: float(math.hypot(x - 0.35, y - 0.62) < 0.03))(u.x, u.y)


@pytest.mark.parametrize(
    "change",
    [
        {"source": {"u": "exp(-((x - 0.3 - t/9)^2 + (y - 0.62)^2)/0.003^2)"}},
        {"source": {"u": "abs(x - 0.7*y - 0.1) < 1e-7"}},
        {"model": {"name": Spring}},
        {"source": {"u": "-1e4*u*(abs(y - 0.41) < 1e-3)"}},
    ],
)
def test_one_that_cannot_is_warned_of(change):
    with pytest.warns(fluxlab.FluxlabWarning, match="(total|effect) may be"):
        total(0.1, "upwind", time={"end": 0.01}, **change)


class Seeing(BoundaryCondition):
    def ghosts(self, end, u, t, dt):
        return u.mean(axis=-1, keepdims=True)


def test_the_bottom_sees_whole_columns_as_the_left_sees_whole_lines():
    def depth(along, cells):
        tables = case("shallow-water", {"depth": f"1 + {along}^2"}, Seeing, cells, [[0, 1]] * 2)
        return fluxlab.run(tables, "upwind", set={"time.end": 0.01}, engine="numpy").depth.values

    assert pytest.approx(depth("x", [60, 4])[-1], rel=1e-12) == depth("y", [4, 60])[-1].T


RADIUS = "sqrt((x - 0.4137)^2 + (y - 0.5271)^2)"


def initial_total(u):
    problem = load_case(case("advection", {"u": u}, cells=20, domain=[[0, 1]] * 2)).problem
    return problem.model.initial(problem).mean()


@pytest.mark.parametrize(
    ("u", "integral"),
    [
        (f"{RADIUS} < 1e-6", np.pi * 1e-12),
        (f"exp(-({RADIUS} / 1e-4)^2)", np.pi * 1e-8),
        (f"({RADIUS} < 0.3) + 1e8 * ((x - 0.5)^2 + (y - 0.5)^2 < 1e-8)", 1.09 * np.pi),
        ("(abs(x - 0.313) < 1e-5) * sin(pi*y)", 4e-5 / np.pi),
        (f"abs({RADIUS} - 0.3) < 1e-3", 1.2e-3 * np.pi),
        ("abs(x - y) < 1e-3", 2e-3),
    ],
)
def test_initial_data_narrower_than_a_cell_keep_their_integral(u, integral):
    assert initial_total(u) == pytest.approx(integral, rel=5e-3, abs=0)


def test_a_slanting_strip_that_is_too_thin_for_that_is_warned_of():
    with pytest.warns(fluxlab.FluxlabWarning, match="too thin"):
        initial_total("abs(x - y) < 1e-7")


@pytest.mark.parametrize("cells", [16, 128])
def test_the_seam_of_a_periodic_hill_is_no_such_strip(cells, recwarn):
    x, y = (f"(mod({name} + 9.1, 20) - 10)" for name in "xy")
    tables = case("advection", {"u": f"exp(-{x}^2 - {y}^2)"}, cells=cells, domain=[[-10, 10]] * 2)
    problem = load_case(tables).problem
    assert 400 * problem.model.initial(problem).mean() == pytest.approx(np.pi, rel=1e-6)
    assert not recwarn
