"""A solution that a model claims is the one that schemes converge to. Otherwise it says why not."""

import numpy as np
import pytest

import fluxlab
from fluxlab import InputError
from fluxlab.basics.errors import why_not_exact
from fluxlab.case.loading import load_case
from fluxlab.commands.run.errors import exact_state
from fluxlab_plugins.boundaries.outflow import Outflow
from fluxlab_plugins.models.advection import Advection
from fluxlab_plugins.models.burgers import Burgers
from fluxlab_plugins.models.cable.scaled import TautString
from fluxlab_plugins.models.euler import Euler
from fluxlab_plugins.models.free_surface.model import FreeSurface
from fluxlab_plugins.models.free_surface.steady_wave import steady_wave
from support import case, errors

SLOPED = {"name": "outflow", "degree": 1}


def claimed(tables, **settings):
    loaded = load_case(tables, settings=settings)
    return exact_state(loaded.problem, loaded.timing.end)


def hamiltonian(text):
    return {"name": "hamilton-jacobi", "hamiltonian": text}


def tube(left, right):
    sides = zip(("density", "velocity", "pressure"), left, right, strict=True)
    return {name: f"where(x < 0.5, {a}, {b})" for name, a, b in sides}


@pytest.mark.parametrize("end", [1e-3, 5, 1000])
@pytest.mark.parametrize(("sign", "drift", "waves"), [(1, 0, 1), (-1, 0.7, 1), (1, 0.3, 23)])
def test_a_convex_hamiltonian_has_the_formula_of_hopf_and_lax(sign, drift, waves, end):
    model = hamiltonian(f"{sign}*p^2/2 + {drift}*p")
    tables = case(model, {"phi": f"sin(2*pi*x) + sin({2 * waves}*pi*x)/9"}, cells=7, end=end)
    x = (np.arange(7)[:, None] + 0.5) / 7 - drift * end
    y = x + np.linspace(-0.5, 0.5, 200_001)
    phi = np.sin(2 * np.pi * y) + np.sin(2 * waves * np.pi * y) / 9
    expected = sign * (sign * phi + (x - y) ** 2 / (2 * end)).min(axis=1)
    np.testing.assert_allclose(claimed(tables)[0, 0], expected, atol=2e-8)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_kink_under_any_hamiltonian_is_the_envelope_of_its_tangents(sign):
    tables = case(hamiltonian("sin(6*p)"), {"phi": f"{sign}*abs(x - 0.43)"}, "outflow", 9, end=0.04)
    x, p = (np.arange(9)[:, None] + 0.5) / 9, np.linspace(-1, 1, 100_001)
    expected = sign * (sign * (p * (x - 0.43) - 0.04 * np.sin(6 * p))).max(axis=1)
    np.testing.assert_allclose(claimed(tables)[0, 0], expected, atol=1e-8)


def test_burgers_decays_to_a_sawtooth_however_late():
    u = claimed(case("burgers", {"u": "0.5 + sin(2*pi*x)"}, cells=10, end=1e4))[0, 0]
    x = (np.arange(10) + 0.5) / 10
    np.testing.assert_allclose(1e4 * (u - 0.5), (x + 0.5) % 1 - 0.5, atol=2e-3)


@pytest.mark.parametrize(
    ("model", "initial", "boundary", "end"),
    [
        # A shock leaves by an end that was feeding it, and must not come back.
        ("burgers", {"u": "where(x < 0.1, 1, where(x < 0.3, -3, 0))"}, "outflow", 2),
        ("burgers", {"u": "where(x > 0.9, -1, where(x > 0.7, 3, 0))"}, "outflow", 2),
        (hamiltonian("p^2/2"), {"phi": "min(x, max(0.4 - 3*x, -0.5))"}, "outflow", 1.5),
        (hamiltonian("abs(p)"), {"phi": "sin(2*pi*x)"}, "periodic", 0.2),
        (hamiltonian("sin(6*p)"), {"phi": "abs(x - 0.4321)"}, "outflow", 0.04),
        ("advection", {"u": "x"}, "outflow", 0.5),
        ("advection", {"u": "(x > 0) + exp(-400*(x - 0.5)^2)"}, SLOPED, 0.2),
        (
            "burgers",
            {"u": -0.2},
            {"left": "outflow", "right": {"name": "inflow", "u": "-0.2 - (0.1 < t < 0.3)"}},
            0.9,
        ),
        ("euler", tube((1, -0.5, 1), (1, 0.5, 1)), "outflow", 1),
    ],
)
def test_upwind_converges_to_what_is_claimed(model, initial, boundary, end):
    tables = case(model, initial, boundary, end=end)
    coarse, fine = (errors(tables, set={"grid.cells": n}) for n in (50, 200))
    assert all(fine[name]["l1"] < coarse[name]["l1"] / 2 for name in fine)


class Varying(Advection):
    def flux(self, u):
        return (1 + u.x) * u


class Steepening(Advection):
    def flux(self, u):
        return u + u**2 / 100


class Hurried(Burgers):
    def flux(self, u):
        return (1 + u.t) * u**2 / 2


class Dragged(Euler):
    def flux(self, u):
        mass, momentum, energy = super().flux(u)
        return mass, momentum + u[1] / 10, energy


class Absorbing(Outflow):
    def ghosts(self, end, u, t, dt):
        return 0 * u[..., :1]


SOD, WAVE = tube((1, 0, 1), (0.125, 0, 0.1)), {"u": "sin(2*pi*x)"}


@pytest.mark.parametrize(
    ("model", "initial", "boundary", "why"),
    [
        ("advection", {"u": "x"}, SLOPED, "extrapolates"),
        ({"name": "advection", "speed": -1}, {"u": "x"}, SLOPED, "extrapolates"),
        ("burgers", {"u": "1 + x"}, SLOPED, "extrapolates"),
        ("linear-wave", {"v": "x", "w": 0}, SLOPED, "extrapolates"),
        (hamiltonian("exp(p)"), {"phi": "x^2"}, SLOPED | {"degree": 2}, "extrapolates"),
        (hamiltonian("p^2"), {"phi": "x"}, "periodic", "jump"),
        (hamiltonian("p^2 + phi"), {"phi": "x"}, "outflow", "more than the slope"),
        ("euler", SOD, "outflow", "wave back"),
        ("euler", tube((0.125, 0, 0.1), (1, 0, 1)), "outflow", "wave back"),
        ("euler", SOD | {"velocity": "abs(x - 0.20002) < 1e-6"}, "exact", "neither one"),
        ("burgers", {"u": "(x < 0.3) + 1e3*(abs(x - 0.50251) < 1e-6)"}, "outflow", "narrower"),
        ({"name": "scalar", "flux": "u + (u > 0.5)"}, {"u": "x < 0.3"}, "outflow", "continuous"),
        (Varying, WAVE, "periodic", "constant speeds"),
        (Steepening, WAVE, "periodic", "constant speeds"),
        (Hurried, WAVE, "periodic", "more than the state"),
        (Dragged, SOD, "outflow", "do not obey"),
        (Dragged, {"density": "2 + x", "velocity": 1, "pressure": 1}, "periodic", "neither one"),
        ("advection", WAVE, Absorbing, "Absorbing"),
        ("burgers", WAVE, Absorbing, "Absorbing"),
    ],
)
def test_what_is_not_sure_is_not_claimed(model, initial, boundary, why):
    assert claimed(case(model, initial, boundary)) is None
    assert why in why_not_exact.get()


@pytest.mark.parametrize(
    ("name", "base"), [("steep-wave", FreeSurface), ("taut-string", TautString)]
)
def test_a_subclass_with_another_force_has_no_solution(name, base):
    class Damped(base):
        def source(self, u):
            return super().source(u) - u

    assert claimed(name, **{"model.name": type("Renamed", (base,), {})}) is not None
    assert claimed(name, **{"model.name": Damped}) is None


@pytest.mark.parametrize("boundary", ["periodic", "wall"])
def test_a_narrow_pulse_keeps_its_integral_as_it_travels(boundary):
    pulse = {"v": 0, "w": "5e5*(abs(x - 0.31234) < 1e-6)"}
    w = claimed(case("linear-wave", pulse, boundary, end=2.4))[1, 0]
    assert np.sort(w)[-2:] / 40 == pytest.approx([0.5, 0.5])


@pytest.mark.parametrize(("height", "depth"), [(0.008, 0.02), (0.0115, 0.03), (1e-13, 1.0)])
def test_a_steady_wave_has_one_crest_or_is_refused(height, depth):
    try:
        wave = steady_wave(height, depth, 1.0, 9.81)
    except InputError as error:
        assert depth == 0.02
        assert "one crest" in str(error)
    else:
        level = wave.at(np.linspace(0, 0.5, 999), 0.0)[0]
        assert (level - np.minimum.accumulate(level)).max() < 1e-5 * height + 1e-14


def test_a_loose_fit_starts_a_run_but_is_not_exact():
    settings = {"model.depth": 1, "initial.wave_height": 0.137, "time.end": 1e-4, "grid.cells": 128}
    assert (
        "steady only"
        in fluxlab.summary(fluxlab.run("steep-wave", set=settings))["no_exact_solution"]
    )
