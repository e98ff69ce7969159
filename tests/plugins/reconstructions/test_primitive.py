"""Reconstruction of the primitive variables."""

import functools

import numpy as np
import pytest

import fluxlab
from fluxlab.case.loading import load_case
from fluxlab_plugins.models.euler import Euler
from support import case, composed, errors, for_fronts, orders, part

SOUND = {
    "density": "1 + 0.3*sin(2*pi*x)",
    "velocity": "0.3*cos(2*pi*x)",
    "pressure": "1 + 0.3*sin(2*pi*x + 1)",
}


@functools.cache
def energy_of_sound(scheme, cells):
    tables = case("euler", SOUND, cells=cells, end=0.05)
    return fluxlab.run(tables, scheme, engine="compiled").energy[-1].values


@pytest.mark.parametrize("scheme", ["muscl", "ader-weno", "weno-z:characteristic=true"])
def test_the_order_is_2_and_is_declared(scheme):
    scheme += f"{',' if ':' in scheme else ':'}primitive=true"
    assert load_case("smooth-gas", scheme).scheme.order == 2
    assert orders("smooth-gas", scheme, [100, 200])["density"] > 1.8
    # The primitives of a density wave are linear in the state. Those of sound are not.
    truth = energy_of_sound("ader-fsa:order=5", 200)
    coarse, fine = (
        abs(energy_of_sound(scheme, n) - truth.reshape(n, -1).mean(1)).mean() for n in (100, 200)
    )
    assert 1.8 < np.log2(coarse / fine) < 2.5


@pytest.mark.parametrize("name", for_fronts("reconstruction"))
def test_a_contact_leaves_pressure_and_velocity_level(name):
    contact = {"density": "1 + (abs(x - 0.5) < 0.2)", "velocity": 0.7, "pressure": 1}
    result = fluxlab.run(case("euler", contact, end=0.02), composed(part(name, primitive=True)))
    assert abs(result.pressure - 1).max() + abs(result.velocity - 0.7).max() < 1e-13


def test_the_half_step_is_that_of_the_textbook():
    """Toro (2009), chapter 14, with each face's own state in the matrix, under Rusanov's flux."""
    result = fluxlab.run(
        case("euler", SOUND, dt=0.005, end=0.005),
        "muscl:primitive=true,flux=rusanov,limiter=minmod",
    )
    start, ratio, gas = result.isel(time=0), 0.005 * 40, Euler()
    w = np.array([start.density, start.velocity, start.pressure])
    behind, ahead = w - np.roll(w, 1, 1), np.roll(w, -1, 1) - w
    d = np.where(behind * ahead > 0, np.sign(ahead) * np.minimum(abs(behind), abs(ahead)), 0)

    def half_step(rho, u, p):
        change = [u * d[0] + rho * d[1], u * d[1] + d[2] / rho, u * d[2] + 1.4 * p * d[1]]
        return np.array(gas.conserved(np.array([rho, u, p]) - ratio / 2 * np.array(change)))

    left, right = half_step(*(w + d / 2)), np.roll(half_step(*(w - d / 2)), -1, 1)
    a, b = fluxlab.State(left), fluxlab.State(right)
    speed = np.abs([*gas.speeds(a), *gas.speeds(b)]).max(axis=0)
    flux = (np.array(list(gas.flux(a) + gas.flux(b))) - speed * (right - left)) / 2
    expected = start.energy - ratio * (flux - np.roll(flux, 1, 1))[2]
    np.testing.assert_allclose(result.energy[-1], expected, rtol=1e-13)


def test_the_quasilinear_form_only_saves_time():
    class Plain(Euler):
        def flux(self, u):
            return super().flux(u)

        def speeds(self, u):
            return super().speeds(u)

    own, found = (
        fluxlab.run(case(model, SOUND, end=0.02), "ader-fsa:primitive=true,flux=hancock")
        for model in (Euler, Plain)
    )
    np.testing.assert_allclose(own.energy, found.energy, rtol=1e-12)


@pytest.mark.filterwarnings("ignore:some steps needed")
@pytest.mark.parametrize("name", ["sod", "toro-2", "toro-3", "toro-5"])
def test_shock_tubes_are_about_as_accurate_as_in_the_conserved_variables(name):
    plain, primitive = (
        errors(name, s, engine="compiled")["density"]["l1"]
        for s in ("muscl", "muscl:primitive=true")
    )
    assert primitive < 2 * plain


@pytest.mark.parametrize("as_option", [True, False])
def test_a_plugins_own_primitive_stays_its_own(as_option):
    class Own(fluxlab.Reconstruction):
        order, radius = 1, 0
        if as_option:
            primitive: int = 1
        else:
            primitive = 1

        def faces(self, u):
            return self.primitive * u[0], self.primitive * u[0]

    own, plain = (
        fluxlab.run("sod", composed(each), set={"time.end": 0.01}) for each in (Own, "constant")
    )
    assert own.density.equals(plain.density)
