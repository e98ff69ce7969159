import numpy as np
import pytest

import fluxlab
from support import case, composed, errors, every, for_fronts, orders, total_change

PLAIN_FLUXES = [name for name in for_fronts("flux") if name not in ("ader", "hancock", "hllc")]


def test_the_weno5_error_of_jiang_and_shu():
    tables = case("advection", {"u": "sin(pi*x)"}, cells=320, domain=(-1, 1), end=1, cfl=0.1)
    measured = errors(tables, "weno-js:stepper=rk4", set={"grid.sampling": "point"})
    assert measured["u"]["l1"] == pytest.approx(6.79e-10, rel=0.01)


@pytest.mark.parametrize("expansion", ["state", "flux"])
@pytest.mark.parametrize("order", [2, 3, 4, 5])
@pytest.mark.parametrize("kind", ["fsa", "eno", "weno"])
def test_ader_has_its_order_on_smooth_burgers(kind, order, expansion):
    scheme = f"ader-{kind}:order={order},expansion={expansion}"
    scheme += ",bias=2" * (kind == "eno")
    measured = orders("burgers", scheme, [320, 640], set={"time.end": 0.1, "time.outputs": 1})
    assert measured["u"] == pytest.approx(order, abs=0.3)


@pytest.mark.parametrize(
    ("initial", "boundary"),
    [
        ("0.5 + sin(2*pi*x)", "periodic"),
        ("where(0.2 < x < 0.4, 1, -0.2)", "periodic"),
        ("exp(-100*(x - 0.3)^2)", "outflow"),
        ("0.2", {"left": {"name": "inflow", "u": "0.2 + (0.1 < t < 0.3)"}, "right": "outflow"}),
    ],
)
@pytest.mark.parametrize(
    "model", ["burgers", {"name": "scalar", "flux": "log(1 + u/2)*4"}], ids=str
)
def test_the_exact_solution_holds_past_the_shock(model, initial, boundary):
    tables = case(
        model, {"u": initial}, boundary, cells=2000, end=0.9 if model == "burgers" else 0.4
    )
    assert errors(tables, "muscl")["u"]["l1"] < 6e-4


@pytest.mark.parametrize("flux", [*PLAIN_FLUXES, "ader", "hancock"])
def test_burgers_rests_at_zero_and_opens_its_sonic_fan(flux):
    assert not fluxlab.run(case("burgers", {"u": 0}), composed("eno", flux)).u.any()
    fan = case("burgers", {"u": "sign(x)"}, "outflow", domain=(-1, 1))
    assert orders(fan, composed("constant", flux), [200, 800], "linf")["u"] > 0.3


@pytest.mark.parametrize("scheme", ["upwind", "weno-js", "weno-z", "weno-kontos", "ader-weno"])
def test_a_cubic_flux_gives_a_shock_to_minus_2_joined_to_a_fan(scheme):
    result = fluxlab.run("cubic-flux", scheme, set={"grid.cells": 3200})
    xi = result.x / 0.02
    expected = np.where(xi < 12, 4, -np.sqrt(np.clip(xi, 12, 48) / 3))
    error = float(abs(result.u[-1] - expected).mean())
    assert error < 0.006
    assert fluxlab.summary(result)["errors"]["u"]["l1"] == pytest.approx(error, abs=2e-3)


@pytest.mark.parametrize("scheme", every("scheme"))
def test_a_flux_that_jumps_in_x_keeps_the_total(scheme):
    model = {"name": "scalar", "flux": "where(x < 0.5, 1, 2) * u * (1 + u)"}
    result = fluxlab.run(case(model, {"u": "2 + sin(2*pi*x)"}, end=0.1), scheme, engine="compiled")
    assert total_change(result, "u") < 1e-14


@pytest.mark.parametrize(
    ("scheme", "order"), [("muscl", 2), ("ader-fsa:order=5", 5), ("weno-z", 3)]
)
def test_a_flux_and_a_source_in_x_and_t_keep_the_order(scheme, order):
    # The source makes u = 2 + sin(2 pi (x - t)) a solution.
    u, slope = "(2 + sin(2*pi*(x - t)))", "2*pi*cos(2*pi*(x - t))"
    source = f"{slope} * ((2 + cos(2*pi*x))*u - 1) - pi*sin(2*pi*x)*u^2"
    model = {"name": "scalar", "flux": "(2 + cos(2*pi*x)) * u^2/2", "source": source, "exact": u}
    measured = orders(case(model, {"u": "2 + sin(2*pi*x)"}, end=0.1), scheme, [80, 160])
    assert measured["u"] > order - 0.3


@pytest.mark.parametrize("limiter", every("limiter"))
def test_every_limiter_is_tvd_and_second_order(limiter):
    scheme = f"muscl:limiter={limiter}"
    rough = case("advection", {"u": "(0.2 < x < 0.4) + max(0, sin(9*x))"}, cfl=0.9, outputs=10)
    u = fluxlab.run(rough, scheme).u.values
    assert (np.diff(abs(u - np.roll(u, 1, axis=1)).sum(axis=1)) < 1e-13).all()
    assert orders(case("advection", {"u": "sin(2*pi*x)"}), scheme, [200, 400])["u"] > 1.85


class Bare(fluxlab.Model):
    """Isothermal gas, with nothing but a flux and two speeds."""

    variables = ("density", "momentum")

    def flux(self, u):
        density, momentum = u
        return momentum, momentum**2 / density + density

    def speeds(self, u):
        return u[1] / u[0] - 1, u[1] / u[0] + 1


def test_ader_needs_nothing_but_the_flux_and_nor_do_eigenvectors():
    tables = case(Bare, {"density": "1 + 0.2*sin(2*pi*x)", "momentum": 0.3}, end=0.2, cfl=0.8)
    assert orders(tables, "ader-fsa:order=4", [40, 80])["density"] == pytest.approx(4, abs=0.2)
    for scheme in ("muscl+roe+ssprk2", "weno-js:characteristic=true"):
        assert orders(tables, scheme, [20, 40, 80])["density"] > 1.5
