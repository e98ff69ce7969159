"""Schemes whose faint or first steps are not their real ones."""

import numpy as np
import pytest

import fluxlab
from fluxlab import FluxScheme, InputError, Limiter, Reconstruction
from fluxlab.case.loading import load_case
from fluxlab.planning.courant_number import with_step
from fluxlab_plugins.reconstructions.weno_js import WenoJs
from specimens import fluxes
from specimens.steppers import AdamsBashforth
from support import case, cli, composed, every


def analysed(scheme, *arguments, **options):
    options |= {"cfl": [0.4], "cells_per_wave": [8]}
    return fluxlab.summary(fluxlab.analyze([scheme], *arguments, **options))["schemes"][0]


def default_cfl(scheme):
    return with_step(load_case("advection", scheme, {"time.cfl": None})).timing.cfl


def muscl(slope):
    return {"name": "muscl", "limiter": type("Mine", (Limiter,), {"slope": staticmethod(slope)})}


def ratio(a, b):
    return (a + 1e-14) / (b + 1e-14)


@pytest.mark.parametrize(
    ("name", "slope"),
    [
        ("van-leer", lambda a, b: (abs(a) * b + a * abs(b)) / (1e-12 + abs(a) + abs(b))),
        ("van-leer", lambda a, b: np.where(a * b > 1e-30, 2 * a * b / (a + b), 0.0)),
        ("minmod", lambda a, b: b * np.clip(ratio(a, b), 0, 1)),
    ],
)
def test_a_guard_against_division_by_zero_changes_no_verdict(name, slope):
    guarded, plain = analysed(muscl(slope)), analysed(f"muscl:limiter={name}")
    assert (guarded["method"], guarded["order"], guarded["cfl_limit"]) == ("measured", 2, None)
    assert guarded["portrait"][0] == pytest.approx(plain["portrait"][0], abs=1e-9)
    assert default_cfl(muscl(slope)) == default_cfl(f"muscl:limiter={name}") == 0.5


def test_a_smooth_limiter_has_fromms_linear_weights():
    def van_albada(a, b, eps=1e-8):
        return (a * (b * b + eps) + b * (a * a + eps)) / (a * a + b * b + 2 * eps)

    found, fromm = analysed(muscl(van_albada)), analysed(muscl(lambda a, b: (a + b) / 2))
    assert (found["method"], fromm["method"]) == ("linear weights", "linear")
    assert (found["cfl_limit"], found["modified_equation"]) == (1, fromm["modified_equation"])


class Skewed(WenoJs):
    def weigh(self, beta):
        return super().weigh([2 * beta[0], *beta[1:]])


@pytest.mark.parametrize(
    ("scheme", "order"),
    [
        (muscl(lambda a, b: 0.8 * b * np.clip(ratio(a, b), 0, 1)), 1),
        (composed(Skewed, stepper="rk4"), 3),
    ],
)
def test_an_order_that_real_steps_miss_is_not_printed(scheme, order):
    found = analysed(scheme)
    assert (found["order"], found["modified_equation"]) == (order, None)
    assert f"real steps have order {order}" in found["notes"][0]


@pytest.mark.parametrize("name", every("scheme"))
def test_real_steps_bear_out_every_built_in(name):
    found = analysed(name)
    assert (found["order"], found["notes"]) == (found["declared_order"], [])


@pytest.mark.parametrize("data", ["sin(2*pi*x)", "1e-9+sin(2*pi*x)", "1e6+sin(2*pi*x)", "1e-30*x"])
def test_the_limit_does_not_hang_on_the_mean_of_the_data(data):
    tables = case({"name": "scalar", "flux": "u"}, {"u": data})
    assert analysed("weno-z", tables)["cfl_limit"] == pytest.approx(1.435, abs=1e-3)


@pytest.mark.parametrize("velocity", [1e-17, 1e-7, 0.5])
def test_nor_on_a_variable_that_is_nearly_zero(velocity):
    tables = case("euler", {"density": 1, "velocity": velocity, "pressure": 1})
    assert analysed("weno-js", tables)["cfl_limit"] == pytest.approx(1.435, abs=1e-3)


def test_weak_instability_is_the_same_on_a_nonlinear_model():
    assert analysed("weno-js:stepper=ssprk2", "sod")["cfl_limit"] == 0


class Fromm(Reconstruction):
    order, radius, cfl = 2, 1, 0.2

    def faces(self, u):
        return u[0] - (u[1] - u[-1]) / 4, u[0] + (u[1] - u[-1]) / 4


@pytest.mark.parametrize("stepper", ["ssprk3", "euler"])
def test_a_declared_cfl_number_caps_the_default(stepper):
    assert default_cfl(composed(Fromm, stepper=stepper)) == 0.2
    assert analysed(composed(Fromm, stepper=stepper))["declared_cfl"] == 0.2


def test_a_run_above_a_declared_cfl_number_is_warned_of():
    with pytest.warns(fluxlab.FluxlabWarning, match="0.5 is above the 0.2 that reconstruction"):
        fluxlab.run("advection", composed(Fromm), set={"time.cfl": 0.5})


def test_a_stepper_with_memory_is_not_judged_by_its_first_step():
    scheme = composed(stepper=AdamsBashforth)
    with pytest.raises(InputError, match="remembers earlier steps"):
        analysed(scheme)
    assert default_cfl(scheme) == 0.5  # Its limit is 1/2, and that of its first step is 1.
    fluxlab.compare("advection", [scheme, "upwind"], [10, 20], engine="numpy", report="r.html")


def first_order(flux):
    return composed(stepper="euler") | {"flux": flux}


class Viscous(FluxScheme):
    def flux(self, model, left, right):
        speed = 1 + abs(right - left)
        return (model.flux(left) + model.flux(right) - speed * (right - left)) / 2


def test_a_nonlinear_flux_is_given_no_limit_from_impulses(recwarn):
    assert analysed(first_order(Viscous))["cfl_limit"] is None
    fluxlab.run("advection", first_order(Viscous), set={"time.cfl": 0.7})
    assert not recwarn.list


class Doubled(FluxScheme):
    def flux(self, model, left, right):
        speed = 2 * np.sqrt(model.gravity * np.maximum(left[0], right[0]))
        return (model.flux(left) + model.flux(right) - speed * (right - left)) / 2


def test_a_flux_made_for_one_model_is_marked_without_its_case():
    assert "upwind flux" in " ".join(cli("analyze upwind:flux=hllc").out.split())
    scheme = first_order(Doubled)
    assert "those of the upwind flux; give --case" in analysed(scheme)["notes"][0]
    assert analysed(scheme, "dam-break")["cfl_limit"] == 0.5  # Twice the viscosity halves it.


@pytest.mark.parametrize(
    ("flux", "case", "order"),
    [
        (fluxes.Quickest, None, 3),
        (fluxes.EntropyConservative, "burgers", 4),
        (fluxes.EntropyConservativeMisweighed, "burgers", 2),
    ],
)
def test_a_flux_for_one_model_has_its_order_there(flux, case, order):
    scheme = {"reconstruction": "constant", "flux": flux, "stepper": "rk4" if case else "one-step"}
    analysis = fluxlab.analyze({"own": scheme}, case, set={"initial.u": "2 + sin(pi*x)"})
    assert fluxlab.summary(analysis)["schemes"][0]["order"] == order
