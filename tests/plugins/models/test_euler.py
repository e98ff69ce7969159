import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fluxlab
from fluxlab import FluxlabWarning, State
from fluxlab_plugins.models.euler import Euler
from fluxlab_plugins.models.exact import gas
from support import case, cli, errors, for_fronts, orders, total_change

PLAIN_FLUXES = [name for name in for_fronts("flux") if name not in ("ader", "hancock")]


@pytest.mark.parametrize(
    ("left", "right", "pressure", "velocity"),
    [  # Toro's star states, computed independently.
        ((1, 0, 1), (0.125, 0, 0.1), 0.30313018, 0.92745262),
        ((1, -2, 0.4), (1, 2, 0.4), 0.0018938734, 0),
        ((1, 0, 1000), (1, 0, 0.01), 460.89379, 19.597451),
    ],
)
def test_the_star_states_of_toro(left, right, pressure, velocity):
    _, u, p = gas.sample(1.4, left, right, velocity)
    assert (p, u) == pytest.approx((pressure, velocity), rel=1e-7, abs=1e-12)


GASES = st.tuples(st.floats(-4, 3), st.integers(-50, 50), st.floats(-4, 4))


@given(GASES, GASES)
def test_the_exact_solution_conserves(a, b):
    model = Euler()
    sides = [
        State(model.conserved([10**rho, u / 10 * 10 ** ((p - rho) / 2), 10**p]))
        for rho, u, p in (a, b)
    ]
    reach = 6 * max(abs(np.array([model.speeds(u) for u in sides])).ravel())
    xi = reach * np.sinh(np.linspace(-14, 14, 20_001)) / np.sinh(14)
    with np.errstate(all="ignore"):
        inside = np.array(list(model.riemann(*sides, xi)))
    expected = reach * (sides[0] + sides[1]) + model.flux(sides[0]) - model.flux(sides[1])
    error = np.trapezoid(inside, xi) - list(expected)
    assert (abs(error) <= 3e-3 * np.trapezoid(abs(inside), xi) + 1e-14).all()


@pytest.mark.parametrize("expansion", ["state", "flux"])
@pytest.mark.parametrize("order", [2, 3, 4, 5])
@pytest.mark.parametrize("kind", ["fsa", "eno", "weno"])
def test_ader_has_its_order_with_all_three_waves_active(kind, order, expansion):
    measured = orders("smooth-gas", f"ader-{kind}:order={order},expansion={expansion}", [80, 160])
    assert measured["density"] == pytest.approx(order, abs=0.3)
    assert min(measured.values()) > order - 0.3


@pytest.mark.parametrize("flux", PLAIN_FLUXES)
def test_ader_has_its_order_over_any_riemann_solver(flux):
    tables = case("euler", {"density": "2 + sin(2*pi*x)", "velocity": 0.5, "pressure": 1})
    assert orders(tables, f"ader-fsa:riemann={flux}", [40, 80])["density"] == pytest.approx(
        3, abs=0.2
    )


@pytest.mark.parametrize("scheme", for_fronts())
def test_every_scheme_converges_on_the_shock_tubes(scheme):
    for name in ("sod", "lax", *(f"toro-{k}" for k in range(1, 6))):
        with warnings.catch_warnings(action="ignore"):
            assert orders(name, scheme, [200, 800])["density"] > 0.4


@pytest.mark.parametrize("flux", PLAIN_FLUXES)
def test_no_step_survives_at_the_sonic_point(flux):
    def largest_step(cells, scheme=f"upwind:flux={flux}"):
        result = fluxlab.run("toro-1", scheme, set={"grid.cells": cells}, engine="compiled")
        return abs(result.density[-1].sel(x=slice(0.25, 0.35)).diff("x")).max()

    assert largest_step(1600) < largest_step(200) / 3
    if flux == "roe":
        assert largest_step(1600, "upwind:flux=roe,entropy_fix=false") > 0.1


@pytest.mark.parametrize("flux", PLAIN_FLUXES)
def test_two_strong_rarefactions_stay_positive_or_stop_cleanly(flux):
    limited = fluxlab.run("toro-2", f"weno-kontos:flux={flux},positivity=true")
    assert min(limited.density.min(), limited.pressure.min()) > 0
    outcome = cli(f"run toro-2 --scheme weno-kontos:flux={flux},positivity=false")
    assert outcome.status == 1
    assert all(word in outcome.err for word in (" is ", "at x = 0.4", "t = "))


def test_the_limiter_comes_on_at_need_and_says_so_once():
    with pytest.warns(FluxlabWarning, match="positivity limiter") as caught:
        assert errors("toro-3", "muscl")["density"]["l1"] < 0.07
    assert len(caught) == 1


def test_the_blast_waves_keep_mass_and_energy_and_have_their_peak():
    result = fluxlab.run("blast-waves")
    assert total_change(result, "density") < 1e-13
    assert total_change(result, "energy") < 1e-10
    assert result.density[-1].idxmax("x") == pytest.approx(0.78, abs=0.005)


def test_there_is_no_exact_solution_once_a_wave_meets_a_wall():
    assert "errors" in cli("run sod --set boundary=wall --json").json()
    assert "errors" not in cli("run sod --set boundary=wall --set time.end=0.4 --json").json()


def test_the_shock_tube_case_compares_its_three_schemes():
    runs = cli("compare shock-tube --json").json()["runs"]
    weno, first, eno = (run["errors"]["density"]["l1"] for run in runs)
    assert [run["scheme"] for run in runs[1:]] == ["first-order", "eno"]
    assert weno < eno < first / 2
