import warnings

import numpy as np
import pytest
from scipy.optimize import brentq, curve_fit

import fluxlab
from fluxlab import FluxlabWarning, InputError
from fluxlab_plugins.models.cable.scaled import Cable
from support import cli, composed, for_fronts, orders

HIGH_ORDER = ["ader-fsa:order=5", "weno-kontos:order=5"]
# Mid-span Y at t = 0.4 and 1 in each span, from a sine-Galerkin solution with 400 modes.
SLACK = {
    "cable-6m": [[-1.076, -1.076], [-0.530, -0.530]],
    "cable-15m": [[0.291, 0.291], [-0.176, -0.176]],
    "cable-one-lifted": [[-1.368, -0.526], [-0.052, -1.177]],
}


def test_statics():
    # Algorithm 1 of the thesis, computed independently.
    figures = fluxlab.summary(fluxlab.run("cable", set={"time.end": 0.01}))["summary"]
    names = ["length", "epsilon", "mu", "s0", "tension_scale", "frequency_scale"]
    expected = [320.4662437, 0.02808408117, 0.8220324531, -1.8446342136, 17004.70866, 0.4069136962]
    assert [figures[name] for name in names] == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("spans", [1, 2, 7])
@pytest.mark.parametrize("scheme", [*for_fronts(), "leapfrog", "crank-nicolson", "implicit-upwind"])
def test_the_hanging_cable_stays_at_rest(scheme, spans):
    settings = {"model.spans": spans, "initial.sag": 9, "grid.cells": 12, "time.outputs": 2}
    result = fluxlab.run("cable-rest", scheme, set=settings | {"time.dt": 0.04}, engine="compiled")
    assert result.time[-1] == 10
    assert abs(result.vertical - 4 * result.node * (result.node - 1)).max() < 1e-12
    assert abs(result.tension - Cable().statics.mu).max() < 1e-12
    assert result.attrs["energy_drift"] < 1e-3
    warned = fluxlab.summary(result).get("warnings", [])
    assert ["parasitic root" in each for each in warned] == [True] * (scheme == "leapfrog")


def test_the_drift_is_a_share_of_the_energy_above_rest():
    moving = fluxlab.run("cable-8m", engine="compiled")
    at_rest = fluxlab.run("cable-rest", set={"time.end": 0.01, "time.outputs": 1}).energy[0]
    lost = (moving.energy[0] - moving.energy.min()) / (moving.energy[0] - at_rest)
    assert (
        moving.attrs["energy_drift"] == pytest.approx(float(lost)) == pytest.approx(0.93, abs=0.01)
    )


@pytest.mark.parametrize("name", ["cable", "taut-string"])
def test_a_small_vibration_that_grows_is_warned_of(name):
    settings = {"initial": {"amplitude": 1e-4, "loops": 2}, "grid.cells": 20, "time.end": 0.5}
    with pytest.warns(FluxlabWarning) as caught:
        fluxlab.run(name, composed("weno-js", stepper="euler"), set=settings)
    assert any("energy above rest has grown" in str(each.message) for each in caught)


@pytest.mark.parametrize(
    ("scheme", "order"),
    [(f"ader-{kind}:order={k}", k) for kind in ("fsa", "eno") for k in (2, 3, 4, 5)]
    + [("weno-kontos:order=5,stepper=ssprk104", 5)],
)
def test_design_order_on_the_taut_string(scheme, order):
    measured = orders("taut-string", scheme, [40, 80], set={"time.outputs": 1})
    for name in ("vertical", "longitudinal", "velocity", "slope"):
        assert measured[name] == pytest.approx(order, abs=0.3)


@pytest.mark.parametrize("scheme", HIGH_ORDER)
def test_the_8_m_run_meets_the_galerkin_solution(scheme):
    result = fluxlab.run("cable", scheme, set={"grid.cells": 200}).sel(time=[0, 0.4, 1, 2, 10])
    tolerance = [1e-4] * 4 + [2e-3]
    tension = [0.262362, 1.276748, 0.859615, 0.591934, 0.458321]
    middle = [-0.888889, -1.080204, -0.867539, -0.998418, -0.939069]
    assert (abs(result.tension - tension) < tolerance).all()
    assert (abs(result.vertical[:, 1, 100] - middle) < tolerance).all()
    assert result.attrs["energy_drift"] < 2e-3
    assert result.attrs["slack_time"] == 0


@pytest.mark.parametrize("name", SLACK)
@pytest.mark.parametrize("scheme", for_fronts())
def test_slack_runs_finish_warn_once_and_gain_no_energy(scheme, name):
    step = {} if scheme == "upwind" else {"time.dt": None, "time.cfl": 0.5}
    with pytest.warns(FluxlabWarning, match="slack") as caught:
        result = fluxlab.run(name, scheme, set={"grid.cells": 50, "time.outputs": 100} | step)
    assert len(caught) == 1
    assert result.tension.min() == 0
    assert 0.1 < result.attrs["slack_time"] < 9
    assert result.energy.max() - result.energy[0] < 0.01 * abs(result.energy[0])


@pytest.mark.parametrize("name", SLACK)
@pytest.mark.parametrize("scheme", HIGH_ORDER)
def test_slack_runs_meet_the_galerkin_solution(scheme, name):
    settings = {"grid.cells": 200, "time.end": 1, "time.outputs": [0.4]}
    with warnings.catch_warnings(action="ignore"):
        result = fluxlab.run(name, scheme, set=settings)
    assert (abs(result.vertical[1:, :, 100] - SLACK[name]).max("span") < [0.01, 0.05]).all()


def test_a_slack_cable_falls_freely():
    with warnings.catch_warnings(action="ignore"):
        result = fluxlab.run("cable-6m", "ader-fsa", set={"time.end": 0.1, "time.outputs": 1})
    drop = result.vertical[0, 0, 50] - result.vertical[1, 0, 50]
    assert drop == pytest.approx(8 * Cable().statics.mu * 0.1**2 / 2, rel=1e-6)


@pytest.mark.parametrize("kind", ["antisymmetric", "symmetric"])
def test_small_vibrations_have_the_frequencies_of_irvine(kind):
    mu = Cable().statics.mu
    if kind == "symmetric":
        w = brentq(
            lambda w: np.tan(w / 2) - w / 2 + mu / 16 * (w / 2) ** 3, 1.01 * np.pi, 2.99 * np.pi
        )
        shape = f"1e-5*(1 - cos({w}*(s - 0.5))/cos({w}/2))"
    else:
        w, shape = 2 * np.pi, "1e-5*sin(2*pi*s)"
    time = {"end": 4, "outputs": 80, "cfl": 0.8}
    tables = {"model": "cable", "grid": {"cells": 160}, "initial": {"displacement": shape}}
    result = fluxlab.run(tables | {"time": time})
    y = result.vertical[:, 0, 40] + 0.75
    guess = [y[0], 1.02 * w * np.sqrt(mu)]
    (_, omega), _ = curve_fit(lambda t, a, omega: a * np.cos(omega * t), result.time, y, guess)
    assert omega == pytest.approx(w * np.sqrt(mu), rel=1e-4)


@pytest.mark.parametrize("sags", [[8.5], [8, 10, 9], [9, 0]])
def test_the_longitudinal_displacement_meets_its_conditions(sags):
    settings = {"model.spans": len(sags), "initial.sag": sags, "time.end": 0.4}
    with warnings.catch_warnings(action="ignore"):
        x = fluxlab.run("cable", "ader-fsa", set=settings).longitudinal.values
    s0 = Cable().statics.s0
    np.testing.assert_allclose(x[:, 0, 0], 0, atol=1e-12)
    np.testing.assert_allclose(x[:, -1, -1], s0, atol=1e-12)
    np.testing.assert_allclose(x[:, :-1, -1] - x[:, 1:, 0], s0, atol=1e-12)


def test_the_longitudinal_displacement_at_rest_is_equation_3_4():
    result = fluxlab.run("cable-rest", set={"time.end": 0.01, "time.outputs": 1})
    s = result.node
    assert (
        abs(result.longitudinal - (Cable().statics.mu * s - 4 / 3 * ((2 * s - 1) ** 3 + 1))).max()
        < 1e-12
    )


def test_each_span_starts_as_it_is_told():
    initial = {"sag": [9, 12], "loops": [2, 1], "amplitude": [0.1, 0], "velocity": ["s*(1-s)", 0]}
    start = fluxlab.run("cable", set={"initial": initial, "time.end": 1e-3}).isel(time=0)
    s, cells = start.node, start.cell
    np.testing.assert_allclose(
        start.vertical[0], 4 * s * (s - 1) + 0.1 * np.sin(2 * np.pi * s), atol=1e-13
    )
    np.testing.assert_allclose(start.vertical[1], 12 / 9 * 4 * s * (s - 1), atol=1e-13)
    np.testing.assert_allclose(start.velocity, [cells * (1 - cells), 0 * cells], atol=1e-5)
    for wrong, cause in [
        ({"sag": [1, 2, 3]}, "3 values for 2"),
        ({"displacement": "s"}, "must be 0"),
    ]:
        with pytest.raises(InputError, match=cause):
            fluxlab.run("cable", set={"initial": wrong})


def test_compare_ranks_the_schemes():
    ranking = cli("compare cable --set time.end=1 --cells 40").out.partition("Ranking")[2]
    assert ranking.index("ader-fsa") < ranking.index("ader-eno") < ranking.index("upwind")


class Kirchhoff(fluxlab.Model):
    """A stranger's model: u_t + a u_x = 0, where a = cos(t) times the integral of u^2."""

    variables = ("u",)

    def integrands(self, u):
        return [u[0] ** 2]

    def coefficients(self, now):
        return {"a": np.cos(now.t) * now.integrals[0]}

    def flux(self, u):
        return u.a * u

    def speeds(self, u):
        return u.a, u.a

    def exact(self, problem):
        return lambda x, t: [2 * np.sin(2 * np.pi * (x - 2 * np.sin(t)))]


@pytest.mark.parametrize(("scheme", "order"), [("ader-fsa:order=4", 4), ("weno-kontos", 3)])
def test_any_model_may_have_coefficients_of_the_whole_state(scheme, order):
    tables = {"model": Kirchhoff, "grid": {"domain": [0, 1]}, "boundary": "periodic"}
    tables |= {"initial": {"u": "2*sin(2*pi*x)"}, "time": {"end": 1, "cfl": 0.8}}
    assert orders(tables, scheme, [80, 160])["u"] > order - 0.2
