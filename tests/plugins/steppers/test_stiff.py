"""Diffusion and stiff sources: their limits, and the steppers that solve for them."""

import numpy as np
import pytest

import fluxlab
from support import case, composed

SINE = {"u": "sin(2*pi*x)"}


class Heat(fluxlab.Model):
    variables, linear, parity = ("u",), True, (1,)
    speed: float = 1.0
    nu: float = 0.05

    def flux(self, u):
        return self.speed * u

    def speeds(self, u):
        return self.speed, self.speed

    def flux_by_diffusion(self, u, u_x):
        return -self.nu * u_x


class JinXin(fluxlab.Model):
    variables, has_stiff_source = ("u", "v"), True

    def flux(self, u):
        return u[1], 4 * u[0]

    def speeds(self, u):
        return -2.0, 2.0

    def source(self, u):
        return 0.0, (u[0] ** 2 / 2 - u[1]) / 1e-8


def analysed(scheme, *arguments, **options):
    options |= {"cfl": [0.02], "cells_per_wave": [10]}
    return fluxlab.summary(fluxlab.analyze([scheme], *arguments, **options))["schemes"][0]


@pytest.mark.parametrize(
    ("scheme", "number", "limit"),
    [  # Hindmarsh, Gresho and Griffiths (1984), with d = number Cr.
        ("upwind", 0.25, 1 / 1.5),  # Cr + 2 d <= 1
        ("upwind", 50, 1 / 101),
        ("leapfrog:stepper=euler", 0.02, 0.04),  # Cr^2 <= 2 d <= 1
        ("leapfrog:stepper=euler", 2, 0.25),
        ("crank-nicolson", 50, None),
    ],
)
def test_the_limit_with_diffusion(scheme, number, limit):
    found = analysed(scheme, diffusion=number)
    on_case = analysed(scheme, case({"name": Heat, "nu": number / 40}, SINE))
    for each in (*found["on"], on_case):
        assert each["cfl_limit"] == (limit and pytest.approx(limit, rel=3e-3))
    assert on_case["dt_limit"] == (limit and pytest.approx(limit / 40, rel=3e-3))


def test_leapfrog_takes_no_diffusion():
    assert analysed("leapfrog", diffusion=0.25)["on"][0]["cfl_limit"] == 0
    with pytest.raises(fluxlab.InputError, match="unstable at every step"):
        fluxlab.run(case(Heat, SINE), "leapfrog")


def test_where_no_wave_moves_the_limit_is_a_diffusion_number():
    assert analysed("upwind", case({"name": Heat, "speed": 0}, SINE))["cfl_limit"] == 0.5


@pytest.mark.parametrize("stepper", ["imex2", "imex3", "sdirk3", "crank-nicolson"])
def test_a_run_with_diffusion_has_its_portrait(stepper):
    scheme = composed("fixed-stencil", stepper=stepper)
    tables = case({"name": Heat, "nu": 0.1}, SINE, cells=10, end=0.2, dt=0.05)
    options = {"cfl": [0.5], "cells_per_wave": [10]}
    (found,) = fluxlab.summary(fluxlab.analyze([scheme], tables, **options))["schemes"]
    (mode,), result = found["portrait"], fluxlab.run(tables, scheme)
    first, last = np.fft.rfft(result.u)[:, 1]
    factor = mode["amplitude"] * np.exp(-0.1j * np.pi * mode["phase_speed"])
    assert last / first == pytest.approx(factor**4, abs=1e-11)


def test_a_fixed_step_that_diffusion_does_not_allow_is_warned_of():
    with pytest.warns(fluxlab.FluxlabWarning, match="diffusion.*factor of 2.6 "):
        fluxlab.run(case(Heat, SINE, dt=0.009, end=0.009), "upwind")


def test_diffusion_gives_centred_differences_a_default_step(recwarn):
    tables = case({"name": Heat, "nu": 0.002}, SINE) | {"time": {"end": 0.1}}
    assert abs(fluxlab.run(tables, "leapfrog:stepper=euler").u[-1]).max() < 1
    assert not recwarn.list


@pytest.mark.parametrize(
    ("reconstruction", "stepper", "error"), [("muscl", "imex2", 2e-3), ("weno-z", "imex3", 1e-4)]
)
def test_stiff_relaxation_gives_burgers_in_the_steps_of_its_waves(reconstruction, stepper, error):
    u = "1 + sin(2*pi*x)/2"
    tables = case(JinXin, {"u": u, "v": f"({u})^2/2"}, cells=50, end=0.1)
    result = fluxlab.run(tables, composed(reconstruction, stepper=stepper))
    burgers = fluxlab.run(case("burgers", {"u": u}, cells=50, end=0.1), "ader-fsa:order=5")
    assert result.attrs["steps"] == 20
    assert abs(result.u[-1] - burgers.u[-1]).mean() < error
