import tomllib

import pytest

import fluxlab
from fluxlab import InputError
from support import case, cli, errors, orders

DECAY = case({"name": "scalar", "flux": "u", "source": "-u"}, {"u": "sin(2*pi*x)"})
DECAYED = {"u": "exp(-t)*sin(2*pi*(x - t))"}


def test_a_run_without_errors_says_why():
    assert "errors" not in (report := fluxlab.summary(fluxlab.run(DECAY)))
    assert report["no_exact_solution"]
    assert "warnings" not in report
    outcome = cli("run cubic-flux --set model.source=-u --set grid.cells=20")
    assert report["no_exact_solution"] in outcome.out
    assert report["no_exact_solution"] in fluxlab.compare(DECAY).attrs["reference"]


@pytest.mark.parametrize("boundary", ["periodic", "exact"])
def test_it_serves_a_comparison_and_the_boundary(boundary):
    tables = DECAY | {"exact": DECAYED, "boundary": boundary}
    assert orders(tables, "ader-fsa", [20, 40], engine="numpy")["u"] == pytest.approx(3, abs=0.2)


def test_it_is_stored_with_the_case_and_serves_a_sweep():
    result = fluxlab.run(DECAY | {"exact": DECAYED})
    stored = tomllib.loads(result.attrs["case"])
    assert stored["exact"] == DECAYED
    swept = fluxlab.sweep(stored, {"grid.cells": [40]}, jobs=1)
    assert swept.error_l1_u.item() == fluxlab.summary(result)["errors"]["u"]["l1"]


@pytest.mark.parametrize(
    ("model", "initial", "exact", "name", "error"),
    [  # Uniform flows, against a "solution" that is off by a known amount at t = 0.5.
        (
            "euler",
            {"density": 2, "velocity": 1, "pressure": 1},
            {"pressure": 1, "velocity": "1 + t", "density": 2},
            "momentum",
            1,
        ),
        (
            "euler",
            {"density": 2, "velocity": 1, "pressure": 1},
            {"density": 2, "momentum": "2 + t", "energy": 3.5},
            "momentum",
            0.5,
        ),
        ("shallow-water", {"depth": 2}, {"surface": 2, "velocity": "t"}, "discharge", 1),
    ],
)
def test_its_keys_are_those_of_the_initial_data(model, initial, exact, name, error):
    measured = errors(case(model, initial, cells=5) | {"exact": exact})
    assert measured[name]["linf"] == pytest.approx(error)


@pytest.mark.parametrize(
    ("name", "exact", "message"),
    [
        ("sod", {"density": 1}, "exact: give density and velocity and pressure, or"),
        ("burgers", {"v": 1}, "exact: unknown key 'v'"),
        ("burgers", {"u": "y"}, "exact.u: in 'y'"),
        ("burgers", "x - t", "exact: expected a table"),
        ("dam-break", {"depth": 1, "surface": 1}, "exact: both"),
        ("cable", {"velocity": 0}, "exact: give velocity and slope"),
    ],
)
def test_a_wrong_table_is_refused(name, exact, message):
    with pytest.raises(InputError, match=message):
        fluxlab.run(name, set={"exact": exact})


def test_one_that_is_not_finite_gives_no_errors():
    report = fluxlab.summary(fluxlab.run(DECAY | {"exact": {"u": "sqrt(x - t)"}}))
    assert "not finite" in report["no_exact_solution"]
