"""A power takes no name from a subclass, and the core leaves a user's module as it is."""

import sys
import types

import numpy as np
import pytest

import fluxlab
from fluxlab_plugins.models.shallow_water import ShallowWater
from support import case

ROUGH = {"manning": 0.1}


def discharge(model, **options):
    tables = case({"name": model, **options}, {"depth": 1, "discharge": 1}, cells=10, end=0.2)
    return fluxlab.run(tables, "muscl").discharge[-1].mean().item()


def test_an_option_with_the_name_of_a_hook_stays_an_option():
    class Older(ShallowWater):
        has_friction: bool = False
        friction_force: float = 2.0
        prepared_for_run: str = "yes"

    assert discharge(Older, **ROUGH) == discharge(ShallowWater, **ROUGH) < 0.99


def without_friction(self, u, *_):
    return 0 * fluxlab.Vector(u)


def test_a_hook_is_overridden_by_naming_its_power_again():
    class Smooth(ShallowWater, fluxlab.StiffFriction):
        friction_force = friction_over_step = without_friction

    class Forgetful(ShallowWater):
        friction_force = friction_over_step = without_friction

    assert discharge(Smooth, **ROUGH) == pytest.approx(1.0, abs=1e-14)
    with pytest.warns(fluxlab.FluxlabWarning, match=r"list fluxlab\.StiffFriction among"):
        assert discharge(Forgetful, **ROUGH) == discharge(ShallowWater, **ROUGH)


class Drifting(fluxlab.Model):
    variables, vectors = ("u",), ()

    def flux(self, u):
        return u

    def speeds(self, u):
        return 1.0, 1.0


class Drag:
    """The sink -k u, solved for by backward Euler."""

    def friction_force(self, u):
        return -self.k * u

    def friction_over_step(self, u, rate, explicit, dt):
        return -self.k * (u + dt * rate) / (1 + self.k * dt)


class Damped(Drag, Drifting, fluxlab.StiffFriction):
    k: float = 1.0

    def source(self, u):
        return 1.0


@pytest.mark.parametrize("scheme", ["upwind", "muscl", "weno-z"])
@pytest.mark.parametrize("domain", [[0, 1], [[0, 1], [0, 1]]], ids=["line", "plane"])
def test_friction_acts_once_and_balances_a_source(scheme, domain):
    def final(k):
        tables = case({"name": Damped, "k": k}, {"u": 2}, cells=6, domain=domain, dt=0.02, end=1)
        return fluxlab.run(tables, scheme, engine="numpy").u[-1].mean().item()

    assert final(1.0) == pytest.approx(1 + np.exp(-1), rel=0.01)
    assert final(1e6) == pytest.approx(1e-6, rel=1e-6)


def test_hooks_without_their_power_are_named():
    class Forgetful(Drag, Drifting):
        pass

    with pytest.warns(fluxlab.FluxlabWarning, match=r"list fluxlab\.StiffFriction among"):
        fluxlab.run(case(Forgetful, {"u": 1}, cells=6, end=0.1), "upwind")


@pytest.mark.parametrize("options", [{}, ROUGH])
def test_a_subclass_adds_friction_to_a_smooth_or_a_rough_bed(options):
    class Weedy(ShallowWater, fluxlab.StiffFriction):
        def friction_force(self, u):
            return super().friction_force(u) + fluxlab.Vector([0.0, -u[1]])

        def friction_over_step(self, u, rate, explicit, dt):
            return explicit

    slowed = discharge(Weedy, **options) / discharge(ShallowWater, **options)
    assert slowed == pytest.approx(np.exp(-0.2), rel=0.01)


def test_a_preparation_must_return_the_model():
    class Silent(Drifting, fluxlab.Preparation):
        def prepared_for_run(self, problem, method, end):
            pass

    with pytest.raises(fluxlab.InputError, match="prepared_for_run must return a model"):
        fluxlab.run(case(Silent, {"u": 1}), "upwind")


def test_a_supply_lapses_in_a_subclass_with_another_source():
    class Watered(Drifting, fluxlab.Supply):
        def source(self, u):
            return 2 * u.t

    class Changed(Watered):
        def source(self, u):
            return 2 * u.t

    def total(model, **grid):
        tables = case(model, {"u": 0}, dt=0.02, end=1, cells=10, **grid)
        return fluxlab.run(tables, "upwind").u[-1].mean().item()

    assert total(Watered) == pytest.approx(1) == total(Watered, domain=[[0, 1], [0, 1]])
    assert total(Changed) == pytest.approx(0.98)


PLUGIN = """
import sys

import numpy as np
from numpy import minimum

import fluxlab

SEEN, CALLS = [], 0


class Smallest:
    def __call__(self, a, b):
        return self.of([a, b])

    @staticmethod
    def of(values):
        SEEN.append(vars(sys.modules[__name__])["np"])
        return minimum.reduce(values)


class Base(fluxlab.Limiter):
    def size(self, a, b):
        return SMALLEST(*abs(np.array([a, b])))


class Minmod(Base):
    def size(self, a, b):
        return super().size(a, b)

    def slope(self, behind, ahead):
        global CALLS
        CALLS += 1
        return np.where(behind * ahead > 0, np.sign(ahead) * self.size(behind, ahead), 0.0)


SMALLEST = Smallest()
"""


def test_lists_compile_in_any_helper_while_the_module_keeps_its_numpy(monkeypatch):
    module = types.ModuleType("limiters")
    monkeypatch.setitem(sys.modules, "limiters", module)
    exec(PLUGIN, vars(module))
    tables = case("advection", {"u": "x < 0.5"}, end=0.1)
    own = fluxlab.run(tables, {"name": "muscl", "limiter": module.Minmod}, engine="compiled")
    assert own.attrs["engine"] == "compiled"
    np.testing.assert_allclose(own.u, fluxlab.run(tables, "muscl:limiter=minmod").u, atol=1e-14)
    assert all(each is np for each in module.SEEN)
    assert len(module.SEEN) == module.CALLS > 0
