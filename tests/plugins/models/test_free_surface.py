import numpy as np
import pytest

import fluxlab
from fluxlab_plugins.models.free_surface.laplace import vertical_velocity
from fluxlab_plugins.models.free_surface.steady_wave import steady_wave
from support import cli, orders

# Depth, height, speed and crest of Fenton waves; then the errors after a period at U / c = 0, 1,
# -1 and 4, from an independent code with a spectral Laplace solver.
SHALLOW, DEEP = (1 / (2 * np.pi), 0.05, 1.12130050, 0.03035048), (1.0, 0.1, 1.31269433, 0.05916519)
TABLE = [
    (SHALLOW, 5, [2.3e-4, 8.8e-4, 1.1e-3, 3.1e-3]),
    (SHALLOW, 7, [4.4e-5, 1.1e-4, 1.8e-4, 4.2e-4]),
    (DEEP, 5, [6.3e-4, 1.6e-3, 2.0e-3, 5.3e-3]),
    (DEEP, 7, [1.7e-4, 4.0e-4, 5.7e-4, 1.6e-3]),
]


@pytest.mark.parametrize(("wave", "order", "expected"), TABLE)
def test_the_steep_wave_table(wave, order, expected):
    depth, height, speed, crest = wave
    steady = steady_wave(height, depth, 1.0, 9.81)
    assert (steady.speed, steady.at(np.zeros(1), 0)[0][0]) == pytest.approx(
        (speed, crest), abs=2e-8
    )
    settings = {"model.depth": depth, "initial.wave_height": height, "scheme.order": order}
    for ratio, bound in zip([0, 1, -1, 4], expected, strict=True):
        frame = {"model.frame_speed": ratio * speed, "time.end": 1 / speed}
        errors = fluxlab.summary(fluxlab.run("steep-wave", set=settings | frame))["errors"]
        assert errors["elevation"]["linf"] / height < 1.5 * bound
        assert errors["potential"]["linf"] / height < 5 * bound


@pytest.mark.parametrize(("depth", "slope"), [(0.1, 0.4), (1.0, 0.1), (50.0, 1.0)])
def test_the_laplace_solve_under_a_steep_surface(depth, slope):
    x, k = np.arange(256) / 256, 2 * np.pi
    eta = slope / k * np.sin(k * x + 1)
    above, below = np.exp(k * eta), np.exp(-k * (eta + 2 * depth))
    w = vertical_velocity(eta, (above + below) * np.cos(k * x), 1.0, depth, 2.0)
    np.testing.assert_allclose(w, k * (above - below) * np.cos(k * x), atol=2e-5)


@pytest.mark.parametrize("kh", [0.3, 1.0, 2 * np.pi])
def test_small_waves_obey_the_dispersion_relation(kh):
    omega = np.sqrt(9.81 * 2 * np.pi * np.tanh(kh))
    model = {"name": "free-surface", "depth": kh / (2 * np.pi)}
    time = {"end": 2.5 * np.pi / omega, "outputs": 5, "cfl": 0.5}
    result = fluxlab.run(
        {"model": model, "initial": {"elevation": "1e-8*cos(2*pi*x)"}, "time": time}
    )
    expected = 1e-8 * np.cos(omega * result.time) * np.cos(2 * np.pi * result.x)
    assert abs(result.elevation - expected).max() < 1e-4 * 1e-8
    assert result.attrs["energy_drift"] < 1e-4
    assert result.attrs["mass_drift"] < 1e-8


@pytest.mark.parametrize("order", [5, 7])
def test_the_error_falls_at_the_design_order(order):
    settings = {"initial.wave_height": 0.06, "time.end": 0.05, "time.cfl": 0.1}
    measured = orders(
        "steep-wave", f"weno-kontos:order={order},stepper=rk4", [32, 64], set=settings
    )
    assert measured["elevation"] == pytest.approx(order, abs=0.4)


def test_it_stops_when_a_wave_breaks_and_refuses_one_too_high():
    wave = "--set initial.elevation=0.12*sin(2*pi*x) --set initial.potential=-0.4*cos(2*pi*x)"
    outcome = cli(f"run steep-wave --set initial.wave_height= {wave}")
    assert outcome.status == 1
    assert all(word in outcome.err for word in ("the surface", "x = ", "t = "))
    outcome = cli("run steep-wave --set initial.wave_height=0.15")
    assert outcome.status == 2
    assert "highest wave" in outcome.err


@pytest.mark.parametrize("flux", ["lax-friedrichs", "rusanov"])
@pytest.mark.parametrize("scheme", ["upwind", "weno-kontos", "weno-js"])
@pytest.mark.parametrize("name", ["kink", "kink-nonconvex"])
def test_scalar_cases_converge_to_the_viscosity_solution(name, scheme, flux):
    assert orders(name, f"{scheme}:flux={flux}", [200, 800], "linf")["phi"] > 0.45


def test_the_viscosity_solution_is_that_of_osher_and_shu():
    # At x = 0 it is the least of -t H(p) over the slopes between the two sides, which is at p = 0.
    # The initial kink leaves an error of first order, which extrapolation takes out.
    coarse, fine = (
        fluxlab.run("kink-nonconvex", set={"grid.cells": n}).phi[-1, n // 2] for n in (401, 801)
    )
    assert 2 * fine - coarse == pytest.approx(-1, abs=1e-4)


@pytest.mark.parametrize("order", [5, 7])
def test_a_smooth_scalar_solution_has_the_design_order(order):
    scheme, settings = (
        f"weno-kontos:order={order},stepper=ssprk104",
        {"time.end": 0.03, "time.cfl": 0.2},
    )
    assert orders("kink", scheme, [80, 160], set=settings)["phi"] == pytest.approx(order, abs=0.5)
