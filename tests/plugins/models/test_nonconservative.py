"""Non-conservative products, numerical eigenvectors, and the models that show them."""

import numpy as np
import pytest

import fluxlab
from fluxlab import State
from fluxlab.case.loading import load_case
from fluxlab_plugins.models.mhd import Mhd
from support import case, errors, orders, solver, total_change

LAYERS = {"upper_depth": 0.5, "lower_depth": 0.5, "upper_velocity": 0, "lower_velocity": 0}


class Burgers(fluxlab.Model):
    """u_t + u u_x = 0, whose shocks move at the right speed only by a path-conservative scheme."""

    variables = ("u",)

    def flux(self, u):
        return 0.0

    def nonconservative_transport(self, u, u_x):
        return u * u_x

    def speeds(self, u):
        return u[0], u[0]


@pytest.mark.parametrize("scheme", ["upwind", "muscl", "ader-weno", "weno-fd"])
def test_a_product_that_is_a_derivative_conserves_through_a_shock(scheme):
    initial = {"u": "1 + sin(2*pi*x)/2"}
    own, usual = (fluxlab.run(case(m, initial, end=0.4), scheme) for m in (Burgers, "burgers"))
    assert total_change(own, "u") < 1e-14
    assert abs(own.u - usual.u).mean() < 1e-3


@pytest.mark.parametrize(("scheme", "order"), [("ader-fsa:order=4", 4), ("weno-z+hll+rk4", 4.5)])
def test_it_has_the_order_of_the_scheme(scheme, order):
    initial = {"upper_depth": "1 + sin(2*pi*x)/10", "lower_depth": "1 + cos(2*pi*x)/10"}
    initial |= {"upper_velocity": 0.1, "lower_velocity": 0}
    source = case({"name": "two-layer", "density_ratio": 0.5}, initial, end=0.02)
    assert orders(source, scheme, [20, 40, 80, 160])["lower_depth"] > order - 0.3


@pytest.mark.parametrize("scheme", ["upwind", "muscl", "lax-wendroff", "weno-fd", "compact"])
def test_an_internal_wave_has_its_speed(scheme):
    c2 = 9.81 * 0.5 * (1 - np.sqrt(0.9))
    c, upper, wave = np.sqrt(c2), -1 / np.sqrt(0.9), "1e-5*sin(2*pi*x)"
    initial = {"upper_depth": f"0.5 + {upper}*{wave}", "upper_discharge": f"{c * upper}*{wave}"}
    initial |= {"lower_depth": f"0.5 + {wave}", "lower_discharge": f"{c}*{wave}"}
    source = case({"name": "two-layer", "density_ratio": 0.9}, initial, cells=64, end=0.2)
    first, last = np.fft.rfft(fluxlab.run(source, scheme).lower_depth.values)[:, 1]
    assert np.angle(first / last) / (2 * np.pi * 0.2) == pytest.approx(c, rel=0.01)


@pytest.mark.parametrize(("density", "bulk"), [(4, 1), (800, 1600)])
@pytest.mark.parametrize("scheme", ["weno-z", "ader-fsa:order=3"])
def test_a_pulse_splits_by_the_impedances(scheme, density, bulk):
    medium = {"model.density": f"where(x < 0, 1, {density})", "time.end": 0.9}
    medium["model.bulk_modulus"] = f"where(x < 0, 1, {bulk})"
    result, z = fluxlab.run("layered-pulse", scheme, set=medium), np.sqrt(density * bulk)
    p = result.pressure[-1]
    assert p.where(p.x < 0).max() == pytest.approx((z - 1) / (z + 1), rel=0.02)
    assert p.where(p.x > 0).max() == pytest.approx(2 * z / (z + 1), rel=0.02)
    assert fluxlab.summary(result)["errors"]["pressure"]["linf"] < 0.04


@pytest.mark.parametrize("scheme", ["maccormack", "weno-fd", "compact", "leapfrog"])
def test_a_scheme_that_cannot_cross_an_interface_is_refused_only_at_one(scheme):
    def load(density, **tables):
        source = case({"name": "acoustics", "density": density}, {"pressure": 0, "velocity": 0})
        return load_case(source | tables, scheme)

    load("1 + 0.8*sin(2*pi*x)")
    for density in ("where(abs(x - 0.5) < 0.2, 4, 1)", "1 + x"):  # The ends are joined.
        with pytest.raises(fluxlab.InputError, match=r"jumps near x.*'muscl'"):
            load(density)
    rest = {"pressure": 0, "velocity_x": 0, "velocity_y": 0}
    with pytest.raises(fluxlab.InputError, match="jumps near y"):
        load(
            "where(y < 0.5, 4, 1)",
            grid={"domain": [[0, 1], [0, 1]], "cells": [8, 12]},
            initial=rest,
        )


def test_brio_and_wu_agree_with_pyclaw():
    # PyClaw's Classic solver with mhd_roe_1D, on 800 cells.
    last = fluxlab.run("brio-wu").isel(time=-1).interp(x=[0.45, 0.52, 0.6, 0.7])
    np.testing.assert_allclose(last.density, [0.6758, 0.6934, 0.2351, 0.117], atol=0.01)
    np.testing.assert_allclose(last.momentum_x, [0.431, 0.4158, 0.141, -0.0279], atol=0.01)
    np.testing.assert_allclose(last.field_y, [0.5842, -0.5343, -0.5336, -0.903], atol=0.01)


def test_numerical_waves_are_the_fast_slow_and_alfven_waves():
    model = Mhd()
    one = np.ones(2)
    u = State(model.conserved(State([one, 0 * one, 0, 0, np.array([1.0, 0.0]), 0, 0.6])), {})
    waves = fluxlab.waves_of(model, u)
    fast, slow = np.sqrt((3 + np.sqrt(5)) / 2), np.sqrt((3 - np.sqrt(5)) / 2)
    np.testing.assert_allclose(
        [s[0] for s in waves.speeds], [-fast, -1, -slow, 0, slow, 1, fast], atol=1e-12
    )
    # In the second state all three meet.
    np.testing.assert_allclose(list(waves.join(waves.split(u))), np.broadcast_arrays(*u), atol=1e-9)


@pytest.mark.parametrize("scheme", ["weno-z+roe+ssprk3", "weno-z:characteristic=true"])
def test_an_alfven_wave_is_followed_by_numerical_eigenvectors(scheme):
    settings = {"grid.cells": 20, "time.end": 0.1, "time.cfl": 0.4}
    assert errors("alfven-wave", scheme, set=settings, engine="numpy")["field_y"]["linf"] < 1e-4


def test_an_inflow_sends_in_only_the_numerical_waves_that_enter():
    given = {"name": "inflow", "upper_discharge": 0, "lower_discharge": 1e-6}
    run = solver("internal-wave", "upwind", **{"boundary.left": given, "boundary.right": "wall"})
    h1, q1, h2, q2 = run.step.state.ghosts[0].ravel() - run.now.u[:, 0, 0]
    assert [q1, q2] == pytest.approx([0, 1e-6], abs=1e-15)
    # For waves that all go right, q = sqrt(C) h, where h_tt = C h_xx.
    values, vectors = np.linalg.eig(9.81 * 0.5 * np.array([[1, 1], [0.9, 1]]))
    expected = vectors @ (np.linalg.solve(vectors, [q1, q2]) / np.sqrt(values))
    np.testing.assert_allclose([h1, h2], expected, rtol=1e-4)


@pytest.mark.parametrize(("scheme", "side"), [("muscl+hll+ssprk2", "left"), ("muscl", "right")])
@pytest.mark.filterwarnings("ignore:.*cannot be recorded")
def test_each_layer_takes_in_the_volume_that_is_given(scheme, side):
    inward = "t/100" if side == "left" else "-t/100"
    given = {"name": "inflow", "upper_discharge": 0, "lower_discharge": inward}
    ends = {"left": "wall", "right": "wall"} | {side: given}
    source = case("two-layer", LAYERS, ends, 12, end=0.1, outputs=1)
    result = fluxlab.run(source, scheme)
    assert total_change(result, "upper_depth") < 1e-15
    assert total_change(result, "lower_depth") == pytest.approx(0.1**2 / 200, rel=1e-9)


def test_stiff_relaxation_takes_the_steps_of_its_waves_and_gives_burgers():
    result, burgers = fluxlab.run("jin-xin", set={"time.cfl": 0.5}), fluxlab.run("burgers")
    assert fluxlab.summary(result)["steps"] == 100
    assert abs(result.u[-1] - burgers.u[-1]).mean() < 0.01


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("shear", [0.42, 0.47])
def test_layers_warn_where_their_speeds_turn_complex(shear):
    source = case("two-layer", LAYERS | {"upper_velocity": shear}, cells=4, end=0.01, outputs=1)
    said = fluxlab.summary(fluxlab.run(source, "upwind")).get("warnings", [])
    c2 = 9.81 * 0.5
    quartic = np.polysub(np.polymul([1, -2 * shear, shear**2 - c2], [1, 0, -c2]), 0.98 * c2**2)
    assert ("not be hyperbolic" in str(said)) == np.iscomplex(np.roots(quartic)).any()


def test_a_dry_layer_is_refused_by_name():
    with pytest.raises(fluxlab.InputError, match=r"lower_depth must be above 0.*x = 0\.625"):
        fluxlab.run(case("two-layer", LAYERS | {"lower_depth": "x < 0.5"}, cells=4))


def test_relaxation_warns_when_u_comes_to_outrun_its_waves():
    source = case({"name": "relaxation", "speed": 1}, {"u": 0.5}, cells=4, end=0.3, outputs=1)
    with pytest.warns(UserWarning, match="raise model.speed"):
        fluxlab.run(source | {"source": {"u": 2}})
