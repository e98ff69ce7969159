"""Fluxes that read cells, flux splitting, and reconstructions of whole rows."""

import numpy as np
import pytest

import fluxlab
from fluxlab import InputError
from fluxlab.registry.names import find
from support import case, composed, errors, exact_orders, orders, total_change

SINE = {"u": "sin(2*pi*x)"}
#: The amplification factors of the textbooks, of the Courant number and z = exp(i angle).
FACTORS = {
    "lax-friedrichs": lambda c, z: (z + 1 / z) / 2 - c * (z - 1 / z) / 2,
    "lax-wendroff": lambda c, z: 1 - c * (z - 1 / z) / 2 + c**2 * (z - 2 + 1 / z) / 2,
    "beam-warming": lambda c, z: 1 - c * (1 - 1 / z) - c * (1 - c) * (1 - 1 / z) ** 2 / 2,
}
FACTORS["maccormack"] = FACTORS["lax-wendroff"]
ORDERS = {"lax-friedrichs": 1, "lax-wendroff": 2, "maccormack": 2, "beam-warming": 2, "ppm": 3}
ORDERS |= {f"{name}:stepper=ssprk104": 5 for name in ("weno-fd", "mp5", "compact")}
ORDERS["weno-fd:characteristic=true,stepper=ssprk104"] = 5


@pytest.mark.parametrize("speed", [1, -1])
@pytest.mark.parametrize("name", FACTORS)
def test_a_classical_scheme_has_its_fourier_solution(name, speed):
    tables = case({"name": "advection", "speed": speed}, SINE, cells=10, dt=0.07, end=0.7)
    u = fluxlab.run(tables, name).u.values
    z = np.exp(2j * np.pi * speed * np.fft.fftfreq(10))
    expected = np.fft.ifft(np.fft.fft(u[0]) * FACTORS[name](0.7, z) ** 10).real
    np.testing.assert_allclose(u[-1], expected, atol=1e-13)


@pytest.mark.parametrize("scheme", ORDERS)
def test_the_order_on_a_gas(scheme):
    found = orders("smooth-gas", scheme, [40, 80], set={"time.cfl": 0.4, "time.end": 0.02})
    assert found["density"] > ORDERS[scheme] - 0.3


class Forced(fluxlab.Model):
    """With u = exp(-t) / a the flux is level, so this holds only if every term has the order."""

    variables = ("u",)
    speed: fluxlab.Profile

    def fields(self):
        return {"a": self.speed}

    def flux(self, u):
        return (1 + u.t) * u.a * u * u.a * u / 2

    def speeds(self, u):
        return ((1 + u.t) * u.a**2 * u[0],) * 2

    def source(self, u):
        return -u + u.a_x - 2 * np.pi * np.cos(2 * np.pi * u.x)


@pytest.mark.parametrize("scheme", ["lax-wendroff", "maccormack", "beam-warming", "weno-fd"])
def test_sources_and_fields_keep_the_order(scheme):
    tables = case(
        {"name": Forced, "speed": "2 + sin(2*pi*x)"}, {"u": "1 / (2 + sin(2*pi*x))"}, end=0.1
    )
    tables["exact"] = {"u": "exp(-t) / (2 + sin(2*pi*x))"}
    found = exact_orders(tables, scheme, [60, 120])
    assert found["u"] > (4.3 if scheme == "weno-fd" else 1.8)


@pytest.mark.parametrize("speed", [1, -1])
@pytest.mark.parametrize("scheme", ["fixed-stencil:order=5+splitting+rk4", "compact"])
def test_open_ends_keep_the_order(scheme, speed):
    ends = [{"name": "inflow", "u": f"sin(3*({(1 - speed) // 2} - {speed}*t))"}]
    ends.append({"name": "outflow", "degree": 4})
    sides = dict(zip(("left", "right"), ends[::speed], strict=True))
    tables = case({"name": "advection", "speed": speed}, {"u": "sin(3*x)"}, sides, cfl=0.3, end=0.2)
    assert exact_orders(tables, scheme, [20, 40], engine="compiled")["u"] > 4.3


@pytest.mark.parametrize("name", ["toro-2", "dam-break-dry"])
def test_splitting_stays_positive(name, recwarn):
    result = fluxlab.run(name, "weno-fd", set={"time.cfl": 0.4}, engine="compiled")
    found, upwind = fluxlab.summary(result)["errors"], errors(name, "upwind")
    first = next(iter(found))
    assert all(result[key].min() >= 0 for key in (first, "pressure") if key in result)
    assert found[first]["l1"] < upwind[first]["l1"]


@pytest.mark.parametrize(
    ("source", "scheme", "reason"),
    [
        ("lake-at-rest", "weno-fd", "state of rest"),
        ("sod", "weno-fd:primitive=true", "leave out primitive"),
        ("sod", "muscl+lax-wendroff+one-step", "reads the cells"),
        ("sod", "constant+lax-wendroff+rk4", "whole step"),
        ("sod", "muscl:flux=splitting", "plain flux"),
        ("sod", "compact:characteristic=true", "whole rows"),
        ("kink", "weno-fd", "Hamilton-Jacobi"),
    ],
)
def test_what_cannot_work_is_refused(source, scheme, reason):
    with pytest.raises(InputError, match=reason):
        fluxlab.run(source, scheme)


def test_lax_wendroff_from_outside():
    class Mine(fluxlab.FluxScheme):
        order = 2

        def averaged_from_cells(self, model, u, dt, dx):
            return model.flux(u.face - dt / dx / 2 * (model.flux(u[1]) - model.flux(u[0])))

    scheme = {"reconstruction": "constant", "flux": Mine, "stepper": "one-step"}
    result = fluxlab.run("smooth-gas", scheme, engine="compiled")
    assert total_change(result, "density") < 1e-14
    assert orders("smooth-gas", scheme, [40, 80], engine="numpy")["density"] == pytest.approx(
        2, abs=0.15
    )


def test_a_flux_from_cells_under_runge_kutta():
    class Fourth(fluxlab.FluxScheme):
        order, radius = 4, 2

        def flux_from_cells(self, model, u):
            f = u.map(model.flux)
            return (7 * (f[0] + f[1]) - (f[-1] + f[2])) / 12

    scheme = {"reconstruction": "constant", "flux": Fourth, "stepper": "rk4"}
    found = exact_orders("burgers", scheme, [40, 80], set={"time.end": 0.1})
    assert found["u"] == pytest.approx(4, abs=0.2)
    Fourth.radius = 1
    with pytest.raises(InputError, match="declare radius = 2"):
        fluxlab.run("burgers", scheme)


def test_a_plugin_of_the_first_release_keeps_methods_with_the_names_of_hooks():
    class Old(fluxlab.FluxScheme):
        radius: float = 0.5

        def split_flux(self, u):
            return u

        def flux(self, model, left, right):
            return self.split_flux(model.flux(left))

    scheme = composed() | {"flux": Old, "stepper": "one-step"}
    tables = case("advection", SINE)
    np.testing.assert_allclose(fluxlab.run(tables, scheme).u, fluxlab.run(tables, "upwind").u)


@pytest.mark.parametrize("scheme", ["mp5", "ppm"])
def test_a_square_wave_does_not_ring(scheme):
    u = fluxlab.run(case("advection", {"u": "0.2 < x < 0.6"}, cfl=0.2, end=0.2), scheme).u
    assert -1e-6 < u.min() < u.max() < 1 + 1e-6


def test_compact_solves_the_system_of_pirozzoli():
    u = np.random.default_rng(0).normal(size=12)
    _, faces = find("reconstruction", "compact")().faces_of_row(u, True)
    np.testing.assert_allclose(
        9 * np.roll(faces, 1) + 18 * faces + 3 * np.roll(faces, -1),
        np.roll(u, 1) + 19 * u + 10 * np.roll(u, -1),
    )
