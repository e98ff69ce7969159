"""Fluxes that are not convex, and states at the edge of what a flux admits."""

import warnings

import numpy as np
import pytest

import fluxlab
from fluxlab import FluxlabWarning, InputError, State
from fluxlab.case.loading import load_case
from fluxlab.commands.run.errors import exact_state
from support import case, composed, for_fronts, solver

QUARTIC = "(u^2 - 1)*(u^2 - 4)/4"
CAUTIOUS = ["weno-js", "ader-eno", "muscl:limiter=minmod"]
FIRST_ORDER = [
    composed(flux=name) for name in for_fronts("flux") if name not in ("upwind", "ader", "hancock")
]
SCALAR = [scheme for scheme in FIRST_ORDER if scheme["flux"] != "hllc"]


def jump(flux, left, right, end, cells=400):
    initial = {"u": f"where(x < 0, {left}, {right})"}
    return case({"name": "scalar", "flux": flux}, initial, "outflow", cells, (-1, 1), end=end)


TRUTHS = {}


def converges(tables, scheme, cells=(50, 400)):
    """The first variable on the finer grid, where it is less than half as far from the truth."""
    misses = []
    for count in cells:
        run = solver(tables, scheme, "compiled", **{"grid.cells": count})
        if (key := (str(tables), count)) not in TRUTHS:
            TRUTHS[key] = exact_state(run.problem, run.timing.end)[0]
        (now,) = run.frames()
        misses.append(abs(now.u[0] - TRUTHS[key]).mean())
    assert misses[1] < misses[0] / 2
    return now.u[0]


@pytest.mark.parametrize(("factor", "engine"), [("1", "numpy"), ("(1 + t)", "compiled")])
def test_a_jump_stands_between_the_minima_of_a_quartic(factor, engine):
    u = fluxlab.run(jump(f"{factor}*{QUARTIC}", -3, 3, 0.04, 800), engine=engine).u[-1].values
    # First order leaves the cells beside it a little way up the fans.
    assert u[399:401] == pytest.approx([-np.sqrt(2.5), np.sqrt(2.5)], abs=0.03)


@pytest.mark.parametrize(
    ("flux", "tolerance"),
    [
        (QUARTIC, 1e-8),
        ("sin(20*u) + u/9", 1e-6),
        ("sin(300*u)*exp(-u^2)", 1e-4),
        ("u - exp(-(500*(u - 1))^2)", 1e-4),
        ("abs(u % 1 - 0.3)*(u % 1)*(1 - u % 1)", 1e-5),
        ("sin(20*u + 3*x - t) + u/9", 2e-3),
    ],
)
def test_godunovs_flux_and_the_speeds_are_the_extremes_between_the_states(flux, tolerance):
    model, place = load_case(jump(flux, -3, 3, 1.0)).problem.model, {"x": 0.4, "t": 0.7}
    for a, b in [(-3, 3), (3, -3), *np.random.default_rng(1).uniform(-3, 3, (2, 2))]:
        left, right, u = (State([v], place) for v in (np.array(a), b, np.linspace(a, b, 200_001)))
        (f,), speeds = model.flux(u), model.speeds(u)[0]
        with np.errstate(all="ignore"):
            godunov = model.flux(model.riemann(left, right))[0]
        assert godunov == pytest.approx(f.min() if a < b else f.max(), abs=tolerance)
        bounds = pytest.approx((speeds.min(), speeds.max()), abs=5 * tolerance * abs(speeds).max())
        assert model.fan(left, right) == bounds


@pytest.mark.parametrize("scheme", [*SCALAR, *CAUTIOUS], ids=str)
def test_many_extremes_give_the_entropy_solution(scheme):
    converges(jump("sin(20*u) + u^2", -1, 1.2, 0.04), scheme)


@pytest.mark.parametrize("scheme", ["muscl:limiter=superbee", "ader-fsa"])
def test_a_scheme_that_steepens_jumps_warns(scheme):
    with pytest.warns(FluxlabWarning, match="entropy solution"):
        fluxlab.run(jump("u^2/(u^2 + (1 - u)^2/2)", 1, 0, 0.01, 20), scheme)
    assert "warnings" not in fluxlab.summary(fluxlab.run(jump("u^3", 2, 1, 0.01, 20), scheme))


@pytest.mark.parametrize("scheme", ["upwind:flux=roe", *CAUTIOUS])
@pytest.mark.parametrize(("flux", "edge", "inside"), [("u^1.5", 0, 1), ("(2 - u)^1.5", 2, 1)])
def test_u_reaches_the_end_of_its_flux(flux, edge, inside, scheme):
    tables = jump(flux, 0, 0, 0.3) | {"initial": {"u": f"where(abs(x) < 0.3, {inside}, {edge})"}}
    u = converges(tables, scheme)
    assert ((inside - edge) * (u - edge)).min() >= -1e-13 * edge


def test_data_past_the_end_of_a_flux_are_refused():
    with pytest.raises(InputError, match="lower end of its flux"):
        fluxlab.run(jump("u^1.5", -1, 1, 0.1))


def gases(left, right):
    sides = zip(("density", "velocity", "pressure"), left, right, strict=True)
    initial = {name: f"where(x < 0.5, {a}, {b})" for name, a, b in sides}
    return case("euler", initial, "outflow", cells=200, end=0.05)


@pytest.mark.parametrize("side", [1, -1])
def test_the_fan_into_a_vacuum(side):
    exact = load_case(gases(*[(0, 0, 0), (1, 0, 1)][::side])).problem.exact()
    xi, c = np.linspace(-8, 3, 111), np.sqrt(1.4)
    # From the Riemann invariant u - 5 c: the front runs at -5 c (Toro 2009, section 4.6).
    expected = np.clip((xi + 5 * c) / (6 * c), 0, 1) ** 5
    with np.errstate(all="ignore"):
        np.testing.assert_allclose(exact(0.5 + side * xi / 20, 0.05)[0], expected, atol=1e-13)


@pytest.mark.parametrize(
    "scheme", [*FIRST_ORDER, *CAUTIOUS, "weno-js:flux=roe,characteristic=true"], ids=str
)
def test_a_gas_borders_leaves_and_opens_a_vacuum(scheme):
    for sides in [((0, 0, 0), (1, 0, 1)), ((1, -3, 1), (0, 0, 0)), ((1, -5, 0.4), (1, 5, 0.4))]:
        with warnings.catch_warnings(action="ignore" if sides[0][0] * sides[1][0] else "error"):
            assert converges(gases(*sides), scheme).min() >= 0
