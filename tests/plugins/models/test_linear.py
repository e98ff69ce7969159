import warnings

import numpy as np
import pytest

import fluxlab
from support import case, cli, errors, orders


@pytest.mark.parametrize("engine", ["numpy", "compiled"])
@pytest.mark.parametrize(
    ("scheme", "v", "w"),
    [  # The Fourier solution of each scheme, computed independently.
        ("upwind", 1.885484585e-1, 1.758601684e-1),
        ("ader-fsa:order=2,shift=0", 1.763349080e-2, 1.522316698e-2),
        ("ader-fsa:order=2,shift=1", 1.763349080e-2, 1.522316698e-2),
        ("ader-fsa:order=3,shift=1", 9.358765579e-4, 8.538644090e-4),
        ("ader-fsa:order=5,shift=2", 4.758483591e-6, 4.313724566e-6),
        ("ader-fsa:order=7,shift=3", 2.551570166e-8, 2.304920632e-8),
    ],
)
def test_the_linear_wave_table(scheme, v, w, engine):
    measured = errors("linear-wave", scheme, engine=engine)
    assert [measured["v"]["linf"], measured["w"]["linf"]] == pytest.approx([v, w], rel=1e-5)


@pytest.mark.parametrize(
    ("scheme", "expected"),
    [  # The nearest set-up to Kaisara's Table 5.8, computed independently.
        ("ader-fsa:order=2,shift=1", [2.579e-2, 5.781e-3, 1.427e-3]),
        ("ader-fsa:order=3,shift=1", [3.520e-3, 4.497e-4, 5.663e-5]),
        ("ader-eno:order=2", [2.226e-2, 5.166e-3, 1.214e-3]),
        ("ader-eno:order=3", [3.614e-3, 4.534e-4, 5.687e-5]),
    ],
)
def test_the_table_with_exact_boundaries(scheme, expected):
    comparison = fluxlab.compare("linear-wave", [scheme], [20, 40, 80], set={"boundary": "exact"})
    worst = comparison.error.sel(norm="linf").max("variable")
    assert worst.values[0] == pytest.approx(expected, rel=0.02)


def test_the_finite_volume_test_of_trixi():
    measured = cli("run advection --json").json()["errors"]["u"]
    assert measured["l2"] == pytest.approx(0.011662300515980219, abs=1e-12)
    assert measured["linf"] == pytest.approx(0.01647256923710194, abs=1e-12)


@pytest.mark.parametrize("order", range(1, 8))
def test_ader_measures_its_design_order(order):
    measured = orders("linear-wave", f"ader-fsa:order={order}", [80, 160])
    assert list(measured.values()) == pytest.approx([order, order], abs=0.1)


@pytest.mark.parametrize(
    ("scheme", "stable"),
    [
        *((f"ader-fsa:order=2,shift={shift}", True) for shift in (0, 1)),
        *((f"ader-fsa:order=3,shift={shift}", shift == 1) for shift in (0, 1, 2)),
        *((f"ader-eno:order={order}", True) for order in (2, 3)),
    ],
)
def test_the_cfl_tables_of_the_thesis_rerun_with_their_unstable_entries(scheme, stable):
    table = {}
    for dt in (0.08, 0.04, 0.02, 0.01):
        for cells in (10, 20, 40, 80):
            settings = {"time.cfl": None, "time.dt": dt, "grid.cells": cells}
            with warnings.catch_warnings(action="ignore"):
                error = errors("linear-wave", scheme, set=settings, engine="compiled")["v"]["linf"]
            table[cells, round(cells * dt, 2)] = error
    assert table[80, 3.2] > 1e3
    assert (table[80, 0.8] < 0.01) or not stable
    assert all(error < 1 for (_, cfl), error in table.items() if cfl < 1) or not stable
    if not stable:
        with warnings.catch_warnings(action="ignore"):
            assert errors("linear-wave", scheme, set={"time.cfl": 0.2})["v"]["linf"] > 1e3


@pytest.mark.parametrize("speed", [1.0, -2.5])
def test_the_exact_solution_wraps_data_that_are_not_periodic(speed):
    tables = case({"name": "advection", "speed": speed}, {"u": "exp(x)"}, end=1.3, cfl=1)
    assert errors(tables, "upwind")["u"]["linf"] < 1e-9


@pytest.mark.parametrize(
    "boundary",
    ["wall", "outflow", "exact", {"left": "wall", "right": {"name": "characteristic", "w": 0}}],
    ids=str,
)
def test_the_exact_solution_follows_reflections(boundary):
    pulse = {"v": "exp(-200*(x - 0.4)^2)", "w": 0}
    tables = case({"name": "linear-wave", "tension": 4}, pulse, boundary, cells=200, end=1.12)
    result = fluxlab.run(tables, "ader-fsa:order=7")
    assert fluxlab.summary(result)["errors"]["v"]["linf"] < 1e-5
    assert (np.abs(result.v[-1]).max() > 0.3) == (boundary not in ("outflow", "exact"))
