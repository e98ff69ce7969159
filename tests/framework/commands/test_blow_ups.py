"""A run that blows up and stays finite is warned of, and true growth is not."""

import pytest

import fluxlab
from support import case


def run(initial, source, scheme, end):
    tables = case("advection", {"u": initial}, end=end, outputs=2) | {"source": {"u": source}}
    result = fluxlab.run(tables, scheme, engine="numpy")
    return abs(result.u[-1]).max(), fluxlab.summary(result).get("warnings", [])


def test_central_differences_at_a_shock():
    tables = case("burgers", {"u": "sin(2*pi*x) + 0.1"}, cells=100, end=0.845, outputs=3, cfl=0.9)
    with pytest.warns(fluxlab.FluxlabWarning, match="seems unstable") as said:
        fluxlab.run(tables, "constant+central+ssprk3", engine="numpy")
    assert len(said) == 1


@pytest.mark.parametrize(
    ("initial", "source"),
    [
        ("sin(2*pi*x)", "32*u"),
        ("1e-6", "where(abs(x - 0.5125) < 0.0125, 1e5, 0)"),
        ("0", "1e5*sin(20*pi*x)"),
    ],
)
def test_true_growth_passes(initial, source):
    size, said = run(initial, source, "upwind", 0.25)
    assert size > 100
    assert not any("unstable" in each for each in said)


def test_a_steady_force_from_rest_is_no_instability_however_early_the_first_frame():
    tables = case("advection", {"u": 0}, end=0.01, outputs=20) | {"source": {"u": "sin(20*pi*x)"}}
    assert "warnings" not in fluxlab.summary(fluxlab.run(tables, "upwind", engine="numpy"))


def rings(model, initial, scheme, **grid):
    tables = case(model, {"u": initial}, **{"cells": 60, "end": 0.3} | grid)
    result = fluxlab.run(tables, scheme, engine="numpy")
    return any("from cell to cell" in each for each in fluxlab.summary(result).get("warnings", []))


@pytest.mark.parametrize(
    "scheme", ["constant+central+ssprk3", "leapfrog", "weno-z", "lax-friedrichs"]
)
def test_a_shock_that_nothing_damps_is_warned_of(scheme):
    assert rings("burgers", "sin(2*pi*x)", scheme) == (scheme not in ("weno-z", "lax-friedrichs"))


def test_and_so_is_one_that_lies_across_a_plane():
    grid = {"cells": [4, 60], "domain": [[0, 1]] * 2}
    assert rings("burgers", "sin(2*pi*y)", "constant+central+ssprk3", **grid)


def test_short_waves_that_were_given_are_no_ringing():
    assert not rings("advection", "sin(30*pi*x + 1)", "constant+central+ssprk3")


def test_nor_is_fine_structure_under_a_scheme_that_damps(recwarn):
    fluxlab.run("shu-osher", "mp5", set={"grid.cells": 200}, engine="compiled")
    assert not recwarn


def test_two_fronts_that_start_from_round_off_are_no_instability():
    size, said = run("1e-16", "(x < 0.025) - (x > 0.975)", "upwind", 0.01)
    assert size > 1e-3
    assert not said
