"""Stretched grids keep a scheme's order, its totals, and a state of rest."""

import numpy as np
import pytest

import fluxlab
from support import case, composed, every, exact_orders, solver

WAVY, GROWING = {"grid.spacing": "2 + sin(2*pi*x)"}, {"grid.spacing": "1 + 2*x"}
LINEAR = "fixed-stencil:order=5+upwind+rk4"
SPLIT = LINEAR.replace("upwind", "splitting")
ORDERS = {LINEAR: 5, "ader-fsa:order=5": 5, "ader-weno:order=4": 4, "weno-z:stepper=rk4": 5}
ORDERS |= {SPLIT: 5, "compact": 5, "muscl": 2, "lax-wendroff": 2, "ppm": 3}
ORDERS["upwind"] = 1


@pytest.mark.parametrize("scheme", ORDERS)
def test_the_order_on_a_nonlinear_law(scheme):
    tables = case("burgers", {"u": "2 + sin(2*pi*x)/2"}, end=0.05, cfl=0.3)
    found = exact_orders(tables, scheme, [60, 120], set=WAVY)
    assert found["u"] > ORDERS[scheme] - 0.4


@pytest.mark.parametrize("scheme", [LINEAR, "ader-fsa:order=5"])
@pytest.mark.parametrize("ends", ["walls", "inflow", "outflow"])
def test_the_ends_keep_it(scheme, ends):
    if ends == "walls":
        tables = case("linear-wave", {"v": "sin(pi*x)", "w": 0}, "wall", end=0.3, cfl=0.3)
        tables["exact"] = {"v": "sin(pi*x) * cos(pi*t)", "w": "cos(pi*x) * sin(pi*t)"}
    else:
        speed, first, last = (1, "left", "right") if ends == "inflow" else (-1, "right", "left")
        sides = {first: {"name": "inflow", "u": f"sin(3*({(1 - speed) // 2} - {speed}*t))"}}
        sides[last] = {"name": "outflow", "degree": 4}
        tables = case({"name": "advection", "speed": speed}, {"u": "sin(3*x)"}, sides, end=0.2)
    engine = "numpy" if ends == "walls" else "compiled"  # An inflow is slow on NumPy.
    assert min(exact_orders(tables, scheme, [30, 60], GROWING, engine).values()) > 4.3


def test_under_splitting_an_inflow_keeps_it_where_the_cells_are_shortest():
    sides = {"left": {"name": "inflow", "u": "sin(-3*t)"}, "right": "outflow"}
    tables = case("advection", {"u": "sin(3*x)"}, sides, cells=60)
    running = solver(tables, SPLIT, **GROWING)
    running.advance(1.0, steps=1)
    exact = np.sin(3 * (running.problem.grid.centres - running.now.t))
    assert abs(running.now.u[0, 0] - exact)[:30].max() < 2e-9  # Second order would give 4e-5.


def test_and_walls_do_where_the_spacing_is_level():
    tables = case("linear-wave", {"v": "sin(pi*x)", "w": 0}, "wall", end=0.05, cfl=0.3)
    tables["exact"] = {"v": "sin(pi*x) * cos(pi*t)", "w": "cos(pi*x) * sin(pi*t)"}
    found = exact_orders(tables, SPLIT, [30, 60], set={"grid.spacing": "2 + cos(pi*x)"})
    assert min(found.values()) > 4.5


def test_hamilton_jacobi_keeps_it():
    settings = {"grid.spacing": "2 + sin(pi*x + 1)", "time.end": 0.03, "time.cfl": 0.2}
    assert exact_orders("kink", LINEAR, [80, 160], set=settings)["phi"] > 4.5


@pytest.mark.parametrize("spacing", ["1 + x/8", "1 + 5*(x > 10)"])
@pytest.mark.parametrize("ends", ["wall", "outflow"])
@pytest.mark.parametrize("scheme", ["weno-z", "ader-weno"])
def test_a_lake_stays_at_rest(scheme, ends, spacing):
    tables = case({"name": "shallow-water", "bed": "sin(x/3)/4"}, {"surface": 1}, ends, 40, (0, 25))
    result = fluxlab.run(tables, scheme, set={"grid.spacing": spacing})
    assert abs(result.discharge).max() < 1e-13


@pytest.mark.parametrize("name", every("reconstruction"))
def test_a_constant_is_exact(name):
    tables = case("burgers", {"u": 0.7}, "outflow", cells=30, end=0.05)
    u = fluxlab.run(tables, composed(name), set=GROWING).u
    assert abs(u - 0.7).max() < 1e-15


@pytest.mark.parametrize("spacing", ["1 + 2*x", "1 + 5*(x > 0.6)"])
def test_a_shock_tube_between_walls_keeps_its_mass_and_does_not_ring(spacing):
    settings = {"grid.spacing": spacing, "boundary": "wall", "grid.cells": 60}
    on_numpy, compiled = (
        fluxlab.run("sod", "weno-z", set=settings, engine=engine).density
        for engine in ("numpy", "compiled")
    )
    np.testing.assert_allclose(on_numpy, compiled, atol=1e-9)
    assert 0.12 < compiled.min() < compiled.max() < 1.005
    faces = [0.0]
    for centre in compiled.x.values:
        faces.append(2 * centre - faces[-1])
    assert np.ptp(compiled.values @ np.diff(faces)) < 1e-12
