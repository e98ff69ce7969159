import numpy as np
import pytest
import sympy

import fluxlab
from fluxlab import Reconstruction
from fluxlab.case.loading import load_case
from fluxlab.planning.courant_number import with_step
from support import case, cli, composed, every, part


def analysed(scheme, *arguments, **options):
    return fluxlab.summary(fluxlab.analyze([scheme], *arguments, **options))["schemes"][0]


def test_the_portrait_and_modified_equation_of_upwind():
    (found,) = cli("analyze upwind --cfl 0.25,0.75 --cells-per-wave 4,10 --json").json()["schemes"]
    # From |A|^2 = 1 - 4 Cr (1 - Cr) sin^2(pi / M), computed independently.
    expected = [
        (0.790569, 0.819331),
        (0.963525, 0.974706),
        (0.790569, 1.060223),
        (0.963525, 1.008431),
    ]
    portrait = [(each["amplitude"], each["phase_speed"]) for each in found["portrait"]]
    np.testing.assert_allclose(portrait, expected, atol=1e-6)
    # Guinot's (B.15), and the next term.
    assert sympy.expand(f"{found['diffusion']} - u*dx/2*(1 - Cr)") == 0
    assert sympy.expand(f"{found['dispersion']} + u*dx**2/6*(1 - Cr)*(1 - 2*Cr)") == 0
    assert (found["order"], found["method"]) == (1, "linear")
    assert "hence convergent" in found["verdict"]
    assert r"\Delta x" in found["modified_equation_latex"]


@pytest.mark.parametrize(
    ("scheme", "limit", "order"),
    [
        ("upwind", 1, 1),
        ("ader-fsa:order=2,shift=0", 1, 2),
        ("ader-fsa:order=2,shift=1", 1, 2),
        ("ader-fsa:order=3", 1, 3),
        ("ader-fsa:order=9", 1, 9),
        ("ader-fsa:order=2,shift=1,mirror=true", 2, 2),
        ("ader-fsa:order=3,shift=0", 0, 3),
        ("ader-fsa:order=3,shift=2", 0, 3),
        ("weno-js", 1.435, 3),  # Jiang and Shu (1996), Table 5
        ("kontos+hllc+rk4", 1.732, 4),
        ("weno-z:stepper=ssprk2", 0, 2),
    ],
)
def test_cfl_limits_and_orders(scheme, limit, order):
    found = analysed(scheme)
    assert (found["cfl_limit"], found["order"]) == (pytest.approx(limit, abs=1e-3), order)
    assert found["method"] == (
        "linear weights" if "weno" in scheme or "kontos" in scheme else "linear"
    )
    if found["verdict"]:
        assert ("unstable" in found["verdict"]) == (limit == 0)


SCHEMES = [composed("fixed-stencil", name) for name in every("flux") if name != "hllc"]
SCHEMES += [
    composed(part("fixed-stencil", order=4), stepper=part(name))
    for name in every("stepper")
    if name not in ("ab2", "ab3", "leapfrog")  # Their runs hold several roots; see test_classical.
]
SCHEMES += ["upwind", *(f"ader-fsa:order={k}" for k in range(2, 8)), "ader-fsa:order=3,shift=0"]


@pytest.mark.filterwarnings("ignore::fluxlab.FluxlabWarning")
@pytest.mark.parametrize("scheme", SCHEMES, ids=str)
def test_the_predicted_damping_and_phase_are_those_of_a_run(scheme):
    (mode,) = analysed(scheme, cfl=[0.4], cells_per_wave=[8])["portrait"]
    u = fluxlab.run(case("advection", {"u": "sin(4*pi*x)"}, cells=16, dt=0.025, end=0.25), scheme).u
    before, after = np.fft.rfft(u.values)[:, 2]
    factor = mode["amplitude"] * np.exp(-2j * np.pi * 0.4 * mode["phase_speed"] / 8)
    assert after / before == pytest.approx(factor**10, abs=1e-10)


def test_a_measured_response_agrees_with_the_linear_form_and_serves_limiters():
    options = {"cfl": [0.3], "cells_per_wave": [4, 6.5]}
    measured, linear = (analysed("ader-fsa", measured=flag, **options) for flag in (True, False))
    assert measured["portrait"] == [pytest.approx(each, abs=1e-12) for each in linear["portrait"]]
    minmod, mc = (analysed(f"muscl:limiter={name}", **options) for name in ("minmod", "mc"))
    assert (mc["method"], mc["cfl_limit"], mc["modified_equation"]) == ("measured", None, None)
    assert minmod["portrait"][1]["amplitude"] < mc["portrait"][1]["amplitude"] < 1


@pytest.mark.parametrize(("name", "c"), [("linear-wave", 2), ("water-hammer", 1000)])
def test_the_amplification_matrix_of_a_system(name, c):
    found = analysed("upwind", name, cfl=[0.25], cells_per_wave=[4])
    assert found["cfl_limit"] == 1
    assert [wave["speed"] for wave in found["waves"]] == pytest.approx([-c, c])
    matrix = found["portrait"][0]["matrix"]
    values = np.linalg.eigvals(np.array(matrix["real"]) + 1j * np.array(matrix["imaginary"]))
    assert sorted(values, key=np.imag) == pytest.approx([0.75 - 0.25j, 0.75 + 0.25j])
    assert found["portrait"][0]["phase_speed"] == pytest.approx(0.819331, abs=1e-6)


def test_the_cells_needed_give_that_error_in_a_run():
    (need,) = analysed("ader-fsa", cfl=[0.5], error=0.01, distance=5)["cells_needed"]
    tables = case("advection", {"u": "sin(2*pi*x)"}, cells=round(need["cells_per_wave"]), end=5)
    error = fluxlab.summary(fluxlab.run(tables, "ader-fsa"))["errors"]["u"]["linf"]
    assert error == pytest.approx(0.01, rel=0.08)


def test_exact_portraits_and_pictures():
    line = "analyze upwind muscl --cfl 0.5 --cells-per-wave 10 --diffusion 0.25 --dispersion 0.1"
    _, diffusive, dispersive = cli(f"{line} --json --plot p.pdf --table t.md").json()["exact"]
    angle = 2 * np.pi / 10
    assert diffusive["portrait"][0]["amplitude"] == pytest.approx(np.exp(-0.125 * angle**2))
    assert dispersive["portrait"][0]["phase_speed"] == pytest.approx(1 - 0.1 * angle**2)


class TooMuch(Reconstruction):
    order, radius = 1, 0

    def faces(self, u):
        return 1.1 * u[0], 1.1 * u[0]


def test_an_inconsistent_scheme_is_told_so():
    assert analysed(composed(TooMuch, stepper="euler"))["verdict"].startswith("not consistent")


@pytest.mark.parametrize(
    ("scheme", "cfl"),
    [("weno-js", 0.9), ("ader-eno", 0.5), ("fixed-stencil+upwind+ssprk2", 0.9 * 0.8736)],
)
def test_the_default_cfl_number(scheme, cfl):
    chosen = with_step(load_case("advection", scheme, {"time.cfl": None})).timing.cfl
    assert chosen == pytest.approx(cfl, abs=1e-3)


def test_a_run_warns_above_the_limit_and_asks_for_cfl_where_there_is_none():
    outcome = cli("run advection --set time.cfl=1.25")
    assert outcome.status == 0
    assert all(word in outcome.err for word in ("limit of 1:", "1.5 per step", "179 over the run"))
    assert not cli("run advection --set time.cfl=1").err
    assert "limit" in cli("run advection --set time.cfl= --set time.dt=0.07").err
    outcome = cli("run advection --scheme ader-fsa:shift=0 --set time.cfl=")
    assert outcome.status == 2
    assert "time.cfl" in outcome.err


@pytest.mark.parametrize("flux", ["hllc", "roe", "rusanov"])
def test_a_nonlinear_model_has_the_limit_of_its_fastest_wave(flux):
    (scheme,) = cli(f"analyze upwind:flux={flux} --case sod --json").json()["schemes"]
    assert scheme["cfl_limit"] == 1


@pytest.mark.parametrize(
    ("scheme", "error"),
    [  # By Taylor's series. The first is Guinot's (B.5).
        ("upwind", "-dt/2*C_tt + u*dx/2*C_xx - dt**2/6*C_ttt - u*dx**2/6*C_xxx"),
        ("leapfrog", "-dt**2/6*C_ttt - u*dx**2/6*C_xxx"),
        ("ader-fsa:order=2", "(u**2*C_xx - C_tt)*dt/2 - dt**2/6*C_ttt - u*dx**2/6*C_xxx"),
    ],
)
def test_the_truncation_error_with_its_time_derivatives(scheme, error):
    found = analysed(scheme)["truncation_error"].split("=")[1].removesuffix("+ ...")
    assert sympy.expand(f"{found} - ({error})") == 0


@pytest.mark.parametrize(
    ("equation", "stable", "omegas"),
    [
        ("U_t + 2*U_x + 0.5 U = 0", True, [-0.5 - 2j]),
        ("U_tt = 4*U_xx", True, [-2j, 2j]),
        ("U_tt + 1.2*U_t = U_xx", True, [-0.6 - 0.8j, -0.6 + 0.8j]),
        ("U_tt + U_xx = 0", False, [1, -1]),
        ("C_t = -1e-9*C_xx - C_xxx", False, [1e-9 + 1j]),
    ],
)
def test_the_modes_of_any_linear_equation(equation, stable, omegas):
    analysis = fluxlab.analyze([], cfl=[1], cells_per_wave=[2 * np.pi], equation=equation)
    found = fluxlab.summary(analysis)["exact"][-1]
    roots = [*found["portrait"], *found["portrait"][0].get("other_roots", [])]
    assert found["stable"] == stable
    assert [np.log(r["amplitude"]) - 1j * r["phase_speed"] for r in roots] == pytest.approx(omegas)


@pytest.mark.parametrize("text", ["U_x", "U_t + U*U_x", "U_t = V_x", "U_xt", "U_t = 1", "U_t ="])
def test_what_is_no_linear_equation_is_refused(text):
    outcome = cli(f"analyze upwind --equation '{text}'")
    assert (outcome.status, "write it as in" in outcome.err) == (2, True)
