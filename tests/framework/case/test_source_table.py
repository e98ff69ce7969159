"""The [source] table."""

import tomllib

import numpy as np
import pytest

import fluxlab
from fluxlab import InputError
from support import case, orders

SINE = {"u": "sin(2*pi*x)"}
DECAY = case("advection", SINE) | {"source": {"u": "-3*u + cos(5*t)"}}
EXACT = {"u": "exp(-3*t)*(sin(2*pi*(x - t)) - 3/34) + (3*cos(5*t) + 5*sin(5*t))/34"}


@pytest.mark.parametrize(("scheme", "order"), [("ader-fsa:order=4", 4), ("weno-z+upwind+imex3", 3)])
def test_it_acts_at_the_order_of_the_scheme(scheme, order):
    assert orders(DECAY | {"exact": EXACT}, scheme, [20, 40])["u"] > order - 0.3


def test_it_is_stored_and_withdraws_the_models_solution():
    result = fluxlab.run(DECAY)
    assert "[source]" in fluxlab.summary(result)["no_exact_solution"]
    np.testing.assert_array_equal(fluxlab.run(tomllib.loads(result.attrs["case"])).u, result.u)


def test_a_narrow_and_brief_one_keeps_its_integral():
    source = {"u": "exp(-((x - 0.31)/1e-3)^2 - ((t - 0.2)/1e-3)^2)/(pi*1e-6)"}
    result = fluxlab.run(case("advection", {"u": 0}) | {"source": source}, "weno-z")
    assert result.u[-1].mean() == pytest.approx(1, rel=1e-3)


def test_a_stiff_sponge_does_not_bound_an_imex_step():
    tables = case("advection", SINE) | {"source": {"u": "-1e7*u"}}
    result = fluxlab.run(tables, "constant+upwind+imex2")
    assert fluxlab.summary(result)["steps"] == 40
    assert abs(result.u[-1]).max() < 1e-9


def test_it_may_use_primitives_and_act_on_a_hamilton_jacobi_model():
    gas = case("euler", {"density": 2, "velocity": 1, "pressure": 5}, end=0.1)
    result = fluxlab.run(gas | {"source": {"momentum": "-density*velocity"}}, "weno-js")
    np.testing.assert_allclose(result.velocity[-1], np.exp(-0.1), rtol=1e-7)
    result = fluxlab.run("kink", set={"initial.phi": 1, "source.phi": "-phi", "time.end": 0.1})
    plain = fluxlab.run("kink", set={"initial.phi": 1, "time.end": 0.1})
    drift = 10 * (plain.phi[-1].mean().item() - 1)
    np.testing.assert_allclose(result.phi[-1], drift + (1 - drift) * np.exp(-0.1), rtol=1e-5)


def test_a_wrong_key_names_the_variables():
    with pytest.raises(InputError, match=r"source: .*'momentum'"):
        fluxlab.run("sod", set={"source.momentun": 1})


def test_on_a_plane_it_acts_on_each_component():
    still = {"pressure": 0, "velocity_x": 0, "velocity_y": 0}
    tables = case("acoustics", still, cells=[8, 8], domain=[[0, 1], [0, 1]], end=0.01, dt=0.002)
    source = {"velocity_x": 3, "velocity_y": "x"}
    last = fluxlab.run(tables | {"source": source}, "weno-js", engine="numpy").isel(time=-1)
    np.testing.assert_allclose(last.velocity_x, 0.03)
    np.testing.assert_allclose(last.velocity_y[:, 4], 0.01 * last.x[4].item(), rtol=1e-3)
