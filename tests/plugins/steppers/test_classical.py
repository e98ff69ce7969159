"""Multistep, implicit and adaptive steppers, against their amplification factors."""

import numpy as np
import pytest

import fluxlab
from fluxlab import InputError
from fluxlab.case.loading import load_case
from fluxlab.interfaces.stepper import form_of_stepper
from fluxlab.planning.courant_number import with_step
from fluxlab.stepping.stability import longest_step
from support import case, cli, composed, errors, orders, total_change

SINE = {"u": "sin(2*pi*x)"}
ANGLE = 2 * np.pi / 10
UPWIND, CENTRED = np.exp(-1j * ANGLE) - 1, -1j * np.sin(ANGLE)


def analysed(scheme, *arguments, **options):
    options = {"cfl": [0.5], "cells_per_wave": [10]} | options
    return fluxlab.summary(fluxlab.analyze([scheme], *arguments, **options))["schemes"][0]


@pytest.mark.parametrize(
    ("scheme", "amplitude", "phase_speed", "limit"),
    [  # From the amplification factors, computed independently.
        ("leapfrog", 1, 0.949508, 1),
        ("crank-nicolson", 1, 0.928842, None),
        ("implicit-upwind", 0.881656, 0.834300, None),
    ],
)
@pytest.mark.parametrize("source", [None, "linear-wave"])
def test_portraits_and_limits(scheme, amplitude, phase_speed, limit, source):
    found, measured = analysed(scheme, source), analysed(scheme, source, measured=True)
    for (mode,) in (found["portrait"], measured["portrait"]):
        expected = pytest.approx((amplitude, phase_speed), abs=1e-6)
        assert (mode["amplitude"], mode["phase_speed"]) == expected
    assert (found["cfl_limit"], found["unconditionally_stable"]) == (limit, limit is None)
    assert "hence convergent" in found["verdict"]


@pytest.mark.parametrize(
    ("scheme", "limit"),
    [
        ("upwind:stepper=ab2", 0.5),
        ("upwind:stepper=ab3", 3 / 11),
        ("upwind:stepper=leapfrog", 0),
        ("leapfrog:stepper=ab2", 0),
        ("leapfrog:stepper=ab3", 0.7236),
    ],
)
def test_the_limits_of_multistep_methods(scheme, limit):
    assert analysed(scheme)["cfl_limit"] == pytest.approx(limit, abs=1e-4)


def test_every_root_is_shown():
    (mode,) = analysed("upwind:stepper=ab3", cfl=[0.2])["portrait"]
    z = 0.2 * UPWIND
    roots = sorted(abs(np.roots([12, -12 - 23 * z, 16 * z, -5 * z])), reverse=True)
    assert [each["amplitude"] for each in (mode, *mode["other_roots"])] == pytest.approx(roots)
    (mode,) = analysed("leapfrog")["portrait"]
    assert mode["other_roots"] == [pytest.approx({"amplitude": 1, "phase_speed": -0.949508})]
    shown = cli("analyze leapfrog crank-nicolson --plot p.png").out
    assert "leapfrog, root 2" in shown
    assert "unconditionally stable" in shown


def recurrence(z, start, rule):
    past = [np.polyval(start, z) ** k for k in range(len(rule(z)))]
    while len(past) < 21:
        past.append(np.dot(rule(z), past[: -len(rule(z)) - 1 : -1]))
    return past[20]


RK2, RK3 = [1 / 2, 1, 1], [1 / 6, 1 / 2, 1, 1]
FOURIER = {
    "leapfrog": recurrence(CENTRED / 4, RK2, lambda z: [2 * z, 1]),
    "upwind:stepper=ab2": recurrence(UPWIND / 4, RK2, lambda z: [1 + 3 * z / 2, -z / 2]),
    "upwind:stepper=ab3": recurrence(
        UPWIND / 4, RK3, lambda z: [1 + 23 * z / 12, -4 * z / 3, 5 * z / 12]
    ),
    "crank-nicolson": ((1 + CENTRED / 8) / (1 - CENTRED / 8)) ** 20,
    "implicit-upwind": (1 - UPWIND / 4) ** -20,
}


@pytest.mark.parametrize("engine", ["numpy", "compiled"])
@pytest.mark.parametrize("scheme", FOURIER)
def test_a_run_is_its_fourier_solution(scheme, engine):
    tables = case("advection", SINE, cells=10, cfl=0.25, outputs=4)
    first, *_, last = np.fft.rfft(fluxlab.run(tables, scheme, engine=engine).u)[:, 1]
    assert last / first == pytest.approx(FOURIER[scheme], abs=1e-12)


@pytest.mark.parametrize(
    ("stepper", "order"), [("ab3", 3), ("sdirk3", 3), ("imex3", 3), ("crank-nicolson", 2)]
)
def test_the_order_holds_with_an_inflow_a_source_and_uneven_outputs(stepper, order):
    model = {"name": "scalar", "flux": "u", "source": "-u", "exact": "exp(-x)*sin(5*(t - x))"}
    ends = {"left": {"name": "inflow", "u": "sin(5*t)"}, "right": {"name": "outflow", "degree": 2}}
    outputs = [0.1, 0.1 + 1e-12, 0.2345]
    tables = case(model, {"u": "-exp(-x)*sin(5*x)"}, ends, cfl=0.25, end=0.3, outputs=outputs)
    scheme = composed("fixed-stencil", stepper=stepper)
    assert orders(tables, scheme, [30, 60])["u"] > order - 0.25


@pytest.mark.parametrize("stepper", ["ab3", "crank-nicolson"])
def test_a_river_balances_its_volume(stepper):
    settings = {"time.cfl": 0.25 if stepper == "ab3" else 2, "grid.cells": 16, "time.outputs": 3}
    result = fluxlab.run("river", composed(stepper=stepper), set=settings, engine="compiled")
    passed = float(result.volume_in[-1] - result.volume_out[-1])
    assert result.attrs["volume_stored"] == pytest.approx(passed, rel=1e-11)


def test_dopri5_meets_its_tolerance_in_steps_of_its_own(recwarn):
    def run(tolerance):
        scheme = composed("fixed-stencil", stepper={"name": "dopri5", "tolerance": tolerance})
        result = fluxlab.run(case("advection", SINE, cells=10, cfl=1000, end=1), scheme)
        first, last = np.fft.rfft(result.u)[:, 1]
        z = UPWIND * (5 + 2 * np.exp(1j * ANGLE) - np.exp(-1j * ANGLE)) / 6
        return abs(last / first - np.exp(10 * z)), result.attrs["steps"]

    (loose, few), (tight, many) = run(1e-5), run(1e-10)
    assert 1e-6 < loose < 1e-4
    assert 1e-11 < tight < 1e-9
    assert many / few == pytest.approx(10, rel=0.25)
    assert not recwarn.list


@pytest.mark.parametrize(
    ("scheme", "cfl"),
    [
        ("crank-nicolson", 0.9),
        ("upwind:stepper=ab2", 0.45),
        ("muscl+upwind+ab3", 0.5 * 3 / 11),
        ("weno-z:stepper=dopri5", 0.9),
    ],
)
def test_the_default_cfl_number(scheme, cfl):
    chosen = with_step(load_case("advection", scheme, {"time.cfl": None})).timing.cfl
    assert chosen == pytest.approx(cfl, abs=1e-3)


def test_a_limiter_under_leapfrog_has_no_default():
    with pytest.raises(InputError, match="unstable at every"):
        with_step(load_case("advection", "muscl+upwind+leapfrog", {"time.cfl": None}))


def test_leapfrog_is_warned_of_where_something_damps():
    with pytest.warns(fluxlab.FluxlabWarning, match="parasitic root"):
        fluxlab.run(case("advection", SINE, "outflow", end=0.05), "leapfrog")


def test_an_implicit_dam_break_wets_a_dry_bed():
    settings = {"grid.cells": 60, "time.cfl": 3, "boundary": "wall"}
    result = fluxlab.run("dam-break-dry", "implicit-upwind", set=settings, engine="compiled")
    assert result.depth.min() >= 0
    assert total_change(result, "depth") < 1e-11
    assert float(result.depth[-1].interp(x=0)) == pytest.approx(4 / 9, abs=0.06)  # Ritter (1892)


@pytest.mark.parametrize(
    ("name", "real", "imaginary"),
    [
        ("euler", 2, 0),
        ("ssprk3", 2.5127, 3**0.5),
        ("rk4", 2.7853, 8**0.5),
        ("ab3", 6 / 11, 0.7236),
        ("leapfrog", 0, 1),
        ("crank-nicolson", np.inf, np.inf),
        ("imex2", np.inf, np.inf),
    ],
)
def test_the_region_that_bounds_a_step_has_its_known_reach(name, real, imaginary):
    stepper = load_case("burgers", composed(stepper=name)).scheme.stepper
    found = [longest_step(form_of_stepper(stepper).phases[-1], np.array([z])) for z in (-1.0, 1j)]
    assert found == pytest.approx([real, imaginary], rel=0.01)


def test_ab3_takes_dispersion():
    model = {"name": "advection-diffusion", "dispersion": 5e-4, "diffusion": 0.01}
    source = case(model, SINE, cells=20, end=0.05, dt=1e-3, outputs=1)
    assert errors(source, "weno-z:stepper=ab3", engine="numpy")["u"]["linf"] < 1e-3
