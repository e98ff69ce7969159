"""Diffusion and dispersion: orders, ends, conservation, and the steps that they allow."""

import numpy as np
import pytest

import fluxlab
from fluxlab import InputError
from fluxlab_plugins.models.burgers import Burgers
from support import case, composed, errors, orders, solver, total_change

SINE = {"u": "sin(2*pi*x)"}
HEAT = {"name": "advection-diffusion", "speed": 0, "diffusion": 0.1}
GUINOT = {"name": "advection-diffusion", "diffusion": 0.01, "dispersion": 0.005}


def linear(order, stepper="rk4"):
    return composed({"name": "fixed-stencil", "order": order, "mirror": True}, stepper=stepper)


class BackwardEuler(fluxlab.TimeStepper):
    order = 1

    def step(self, L, u, t, dt):
        return L.solve(u, dt, t + dt)


class ViscousGas(fluxlab.Model):
    """Isothermal gas with a viscosity, written from outside."""

    variables, parity = ("density", "momentum"), (1, -1)
    viscosity: float = 0.02

    def flux(self, u):
        density, momentum = u
        return momentum, momentum**2 / density + density

    def flux_by_diffusion(self, u, u_x):
        (density, momentum), (density_x, momentum_x) = u, u_x
        return 0.0, -self.viscosity * (momentum_x - momentum / density * density_x) / density

    def speeds(self, u):
        return u[1] / u[0] - 1, u[1] / u[0] + 1


class Conductor(fluxlab.Model):
    """u_t = (k(x) u^power u_x)_x."""

    variables, parity = ("u",), (1,)
    k: fluxlab.Profile = fluxlab.option("The conductivity.", default=1.0)
    power: int = 0

    def fields(self):
        return {"k": self.k}

    def flux(self, u):
        return 0.0

    def flux_by_diffusion(self, u, u_x):
        return -u.k * u[0] ** self.power * u_x

    def speeds(self, u):
        return 0.0, 0.0


@pytest.mark.parametrize("engine", ["numpy", "compiled"])
def test_a_sine_wave_decays_and_lags_as_its_dispersion_relation_says(engine):
    result = fluxlab.run("diffusion", engine=engine, set={"time.end": 0.05})
    k, x = 2 * np.pi, result.x.values
    wave = np.exp(-0.01 * k**2 / 20) * np.sin(k * (x - (1 - 0.005 * k**2) / 20)) * np.sinc(1 / 40)
    np.testing.assert_allclose(result.u[-1], wave, atol=1e-6)
    linf = fluxlab.summary(result)["errors"]["u"]["linf"]
    assert linf == pytest.approx(abs(result.u.values[-1] - wave).max(), rel=1e-6)


@pytest.mark.parametrize(
    ("scheme", "order"),
    [("upwind", 1), ("muscl:limiter=mc", 2), (linear(3, "ssprk2"), 3), (linear(7), 7)],
)
def test_both_terms_have_the_order_of_the_scheme(scheme, order):
    source = case(GUINOT, SINE, end=0.1)
    assert orders(source, scheme, [20, 40])["u"] > order - 0.25


@pytest.mark.parametrize(("name", "cells"), [("viscous-burgers", 100), ("soliton", 120)])
def test_cole_and_hopf_and_a_soliton_are_met_at_fifth_order(name, cells):
    settings = {"time.outputs": 1, "time.end": 0.3}
    assert orders(name, "weno-z", [cells, 2 * cells], set=settings)["u"] > 4.5


def test_cole_and_hopf_give_the_known_viscous_shock():
    model = {"name": "burgers", "viscosity": 0.05}
    source = case(model, {"u": "1 - tanh(10*(x - 0.3))"}, "exact", end=0.3)
    x, exact = np.linspace(0, 1, 9), solver(source, "weno-z").problem.exact()
    np.testing.assert_allclose(exact(x, 0.3)[0], 1 - np.tanh(10 * (x - 0.6)), atol=1e-10)


WAVE = "exp(-0.9*t)*sin(3*(x - {speed}*t) + 1)"


@pytest.mark.parametrize("speed", [0, 1])
@pytest.mark.parametrize("order", [1, 2, 3, 5])
def test_given_values_keep_the_order_at_both_ends(order, speed):
    wave = WAVE.format(speed=speed)
    given = {side: wave.replace("(x", f"({x}") for side, x in (("left", 0), ("right", 1))}
    ends = {side: {"name": "inflow", "u": u} for side, u in given.items()}
    source = case(HEAT | {"speed": speed}, {"u": "sin(3*x + 1)"}, ends, end=0.2, cfl=1)
    source["exact"] = {"u": wave}
    assert orders(source, linear(order), [30, 60], "linf")["u"] > order - 0.3


def test_a_wave_maker_keeps_the_order_under_dispersion_and_the_other_end_refuses_one():
    model, maker = GUINOT | {"diffusion": 0}, {"name": "inflow", "u": "sin(1 - 3*0.955*t)"}
    source = case(model, {"u": "sin(3*x + 1)"}, {"left": maker, "right": "exact"}, end=0.01, cfl=1)
    source["exact"] = {"u": "sin(3*(x - 0.955*t) + 1)"}
    assert orders(source, linear(5), [15, 30])["u"] > 4.5
    with pytest.raises(InputError, match=r"boundary.right: .* needs a slope"):
        fluxlab.run(source | {"boundary": maker}, linear(5))


@pytest.mark.parametrize("end", ["wall", "outflow"])
def test_no_heat_crosses_an_insulated_end(end):
    source = case(HEAT, {"u": "x^2 + (x < 0.3)"}, end, end=0.2)
    result = fluxlab.run(source, "weno-z", engine="compiled")
    assert total_change(result, "u") < 1e-14
    assert fluxlab.summary(result)["errors"]["u"]["linf"] < 1e-3


def test_sound_in_a_viscous_gas_written_from_outside_decays_at_its_rate():
    source = case(ViscousGas, {"density": "1 + 1e-6*cos(pi*x)", "momentum": 0}, "wall", end=2)
    result = fluxlab.run(source, linear(5), engine="compiled")
    decay = 0.01 * np.pi**2
    omega = np.sqrt(np.pi**2 - decay**2)
    expected = np.exp(-2 * decay) * (np.cos(2 * omega) + decay / omega * np.sin(2 * omega))
    ratio = (result.density[-1, 0] - 1) / (result.density[0, 0] - 1)
    assert ratio == pytest.approx(expected, rel=1e-4)
    assert total_change(result, "density") < 1e-14


def test_a_diffusivity_may_depend_on_the_state_and_on_x():
    model = {"name": Conductor, "k": "0.02*(2 + sin(2*pi*x))", "power": 2}
    source = case(model, {"u": "1 + sin(2*pi*x + 1)/4"}, end=0.1)
    assert orders(source, linear(5), [24, 48, 96, 192])["u"] > 5


def test_a_thousandfold_jump_in_conductivity_is_stable():
    ends = {"left": {"name": "inflow", "u": 1}, "right": {"name": "inflow", "u": 0}}
    model = {"name": Conductor, "k": "1 - 0.999*(x > 0.5)"}
    source = case(model, {"u": "min(1, 2 - 2*x)"}, ends, end=3)
    result = fluxlab.run(source, linear(5), engine="compiled")
    np.testing.assert_allclose(result.u[-1], result.u[0], atol=0.03)


# The longest steps on the real and the imaginary axis, over the largest eigenvalues of the second
# and sixth order stencils.
@pytest.mark.parametrize(
    ("term", "scheme", "limit"),
    [
        ("diffusion", "upwind", 1 / 2),
        ("diffusion", linear(5, "rk4"), 2.7853 / (272 / 45)),
        ("diffusion", linear(2, "ssprk104"), 13.917 / 4),
        ("dispersion", linear(2, "ssprk3"), np.sqrt(3) / (1.5 * np.sqrt(3))),
    ],
)
@pytest.mark.parametrize("cfl", [0.45, 1.3])
def test_the_step_is_a_share_of_the_true_limit(term, scheme, limit, cfl):
    model = {"name": "advection-diffusion", "speed": 0, term: 2.0}
    run = solver(case(model, SINE, cfl=cfl), scheme)
    unit = 40.0 ** -(2 + (term == "dispersion")) / 2
    assert run.dt == pytest.approx(min(cfl / max(cfl / 0.9, 1), 1) * limit * unit, rel=0.01)


def test_an_implicit_run_in_which_only_diffusion_acts_converges_in_few_steps():
    scheme, source = linear(2, BackwardEuler), case(HEAT, SINE, end=0.3)
    assert fluxlab.summary(fluxlab.run(source, scheme))["steps"] == 20
    assert orders(source, scheme, [80, 160], engine="numpy")["u"] == pytest.approx(1, abs=0.1)


def test_what_cannot_have_its_order_or_be_stable_is_refused():
    with pytest.raises(InputError, match="at second order, not at order 3; use a Runge-Kutta"):
        fluxlab.run("diffusion", "ader-weno:order=3")
    with pytest.raises(InputError, match=r"dispersion .* unstable at every step"):
        fluxlab.run("diffusion", linear(5, "euler"))


def test_a_subclass_keeps_its_own_viscosity():
    class Damped(Burgers):
        viscosity: float = 0.0
        diffusion: float = 1.0

    given = fluxlab.run(case({"name": Damped, "viscosity": 1.0}, SINE, end=0.1))
    np.testing.assert_array_equal(given.u, fluxlab.run(case("burgers", SINE, end=0.1)).u)


def test_a_subclass_that_adds_a_term_loses_the_exact_solution():
    class Viscous(Burgers):
        def flux_by_diffusion(self, u, u_x):
            return -0.01 * u_x

    summary = fluxlab.summary(fluxlab.run(case(Viscous, SINE, end=0.1)))
    assert "has added a term" in summary["no_exact_solution"]
    assert errors(case("burgers", SINE, end=0.1))


class Beam(fluxlab.Model):
    """Its diffusion has imaginary eigenvalues, so that it turns a mode and does not damp it."""

    variables = ("u", "v")

    def flux(self, u):
        return 0.0, 0.0

    def speeds(self, u):
        return 0.0, 0.0

    def flux_by_diffusion(self, u, u_x):
        return 0.01 * u_x[1], -0.01 * u_x[0]


def test_the_default_step_is_stable_under_complex_diffusion():
    beam = case(Beam, SINE | {"v": 0}, cells=56, end=1.0) | {"time": {"end": 1.0}}
    u = fluxlab.run(beam, "weno-z").u
    assert abs(u[-1] - np.cos(0.04 * np.pi**2) * u[0]).max() < 1e-7
    with pytest.warns(fluxlab.FluxlabWarning, match="these steps are unstable"):
        fluxlab.run(beam, "upwind", set={"time.end": 0.05})
