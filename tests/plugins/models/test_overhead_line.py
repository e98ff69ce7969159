from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import curve_fit

import fluxlab
from fluxlab import FluxlabWarning, InputError
from fluxlab.case.loading import load_case
from support import cli

pytestmark = pytest.mark.filterwarnings("ignore::fluxlab.FluxlabWarning")
# The line of Kaisara's thesis, without wind or damping.
LINE = {"name": "overhead-line", "span": 320, "sag": 9, "mass": 1, "stiffness": 2.156e7}
LINE |= {"diameter": 0.03, "gravity": 9.8, "damping": 0, "motion": "3d"}


def run(model, initial, end, outputs=None):
    time = {"end": end, "outputs": outputs or int(8 * end)}
    return fluxlab.run({"model": LINE | model, "initial": initial, "time": time})


def figures(result):
    return fluxlab.summary(result)["summary"]


def test_the_galloping_case_meets_the_galerkin_solution():
    result = fluxlab.run("galloping", output="g.nc")
    quarter, found = result.vertical[:, 0, 16] + 6, figures(result)
    assert quarter.sel(time=[10, 20, 40]).values == pytest.approx(
        [0.1361, 0.2750, 1.1509], rel=0.01
    )
    late = {"time": slice(100, None)}
    assert np.ptp(quarter.sel(late).values) == pytest.approx(2.598, rel=0.01)
    tension = result.tension.sel(late).values
    assert (tension.min(), tension.max()) == pytest.approx((18529, 27632), rel=0.01)
    assert (found["static_tension"], found["onset_speed"]) == pytest.approx(
        (22512.8, 1.4214), rel=1e-5
    )
    assert found["peak_to_peak"] == pytest.approx([2.598], rel=0.01)
    assert (found["loops"], found["settled"]) == ([2], True)
    assert found["lilien_havard"] == pytest.approx([80 * 0.04 * np.log(32)])
    assert "torsion" in fluxlab.summary(result)["warnings"][0]


@pytest.mark.parametrize(
    ("model", "initial", "plane", "mode", "expected", "tolerance"),
    [  # OpenSees, with 64 trusses a span.
        ({}, {"lateral_amplitude": 0.01}, "out_of", 0, 0.18437, 0.005),
        ({}, {"amplitude": 0.01, "loops": 2}, "in", 0, 0.36728, 0.006),
        (
            {},
            {"displacement": "0.002*(1 - cos(7.74*(s - 0.5))/cos(3.87))"},
            "in",
            1,
            0.45431,
            0.005,
        ),
        ({"spans": 2, "string": 3}, {"amplitude": [0.01, -0.01]}, "in", 0, 0.18839, 0.005),
        ({"spans": 2, "string": 1}, {"amplitude": [0.01, -0.01]}, "in", 0, 0.19685, 0.005),
        ({"spans": 2, "string": 3}, {"lateral_amplitude": 0.01}, "out_of", 0, 0.17046, 0.005),
    ],
)
def test_natural_frequencies(model, initial, plane, mode, expected, tolerance):
    result = run(model, initial, end=60)
    assert figures(result)[f"{plane}_plane_frequencies"][mode] == pytest.approx(
        expected, rel=tolerance
    )
    y = result["vertical" if plane == "in" else "lateral"][:, 0, 10].values

    def wave(t, level, amplitude, frequency):
        return level + amplitude * np.cos(2 * np.pi * frequency * t)

    (*_, fitted), _ = curve_fit(wave, result.time, y, [y.mean(), y[0] - y.mean(), 1.01 * expected])
    assert fitted == pytest.approx(expected, rel=tolerance)


@pytest.mark.parametrize("share", [0.9, 1.1])
def test_motion_decays_below_the_onset_and_grows_above_it_at_the_predicted_rate(share):
    settings = {"model.wind.speed": share * 1.4214, "initial.amplitude": 1e-3, "grid.cells": 32}
    result = fluxlab.run("galloping", set=settings | {"time.outputs": 120})
    rate = np.polyfit(result.time, np.log(result.energy), 1)[0] / 2
    assert rate == pytest.approx((share - 1) * 0.02 * 2 * np.pi * 0.195756, rel=0.02)


@pytest.mark.parametrize("strings", [{}, {"spans": 3, "string": 2}], ids=str)
def test_a_round_section_never_gallops_and_blows_out_to_the_static_angle(strings):
    wind = {"speed": 20, "angle": 60}
    found = figures(run(strings | {"wind": wind, "damping": 0.1}, {"amplitude": 0.2}, end=100))
    angle = np.degrees(np.arctan(1.225 * 0.03 * 300 / 2 / 9.8))
    assert found["blow_out_angle"] == pytest.approx([angle] * len(found["sag"]), rel=2e-3)
    assert max(found["peak_to_peak"]) < 1e-3
    assert found["onset_speed"] is None


@pytest.mark.parametrize("strings", [{}, {"span": [300, 340, 280], "string": 2}], ids=str)
def test_energy_is_conserved_in_three_dimensions(strings):
    # A kink at a string would send out a jump in velocity, which every scheme smooths.
    sideways = [1.5, -1.7, 1.4] if strings else 1.5
    energy = run(strings, {"amplitude": 0.3, "lateral_amplitude": sideways}, end=30).energy.values
    assert np.ptp(energy) < 5e-3 * energy[0]


def test_swinging_strings_refuse_a_one_step_scheme_before_anything_is_written():
    outcome = cli("run iced-line --scheme ader-fsa -o line.nc")
    assert outcome.status == 2
    assert "Runge-Kutta" in outcome.err
    assert not Path("line.nc").exists()


def test_unequal_spans_hang_at_rest_under_one_tension():
    model = {
        "span": [200, 400],
        "sag": None,
        "tension": 2e4,
        "string": 1.5,
        "ice": {"thickness": 0.01},
    }
    tables = {"model": {k: v for k, v in (LINE | model).items() if v is not None}, "initial": {}}
    result = fluxlab.run(tables | {"time": {"end": 5, "outputs": 50}})
    mass = 1 + 900 * np.pi * 0.01 * 0.04
    assert figures(result)["sag"] == pytest.approx(
        [mass * 9.8 * s**2 / 16e4 for s in (200, 400)], rel=0.02
    )
    assert abs(result.tension - 2e4).max() < 1e-8


def test_clearance_is_the_offset_less_the_motion_and_the_diameter():
    model = {"neighbour": {"vertical": 3}, "motion": "vertical"}
    found = figures(run(model, {"amplitude": 0.05, "loops": 2}, end=6, outputs=600))
    assert found["clearance"] == pytest.approx(3 - 0.05 - 0.03, abs=2e-3)
    assert found["clearance_both_galloping"] == pytest.approx(3 - 0.1 - 0.03, abs=3e-3)


def section(text, **options):
    Path("polar.csv").write_text(text)
    table = {"name": "table", "file": "polar.csv", **options}
    return load_case("galloping", settings={"model.section": table}).model.section


def polar(header, angles, lift=lambda a: -1.5 * np.sin(2 * a), radians=False):
    rows = [f"{np.radians(a) if radians else a},{lift(np.radians(a)):.6f},1" for a in angles]
    return "\n".join([header, *rows])


ALL = range(-180, 181, 5)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (polar("angle,CL,CD", ALL), {}),
        (polar("alpha (rad),lift,drag", ALL, radians=True), {}),
        (polar("angle,c_l,c_d", ALL, radians=True), {"unit": "rad"}),
        (polar("angle,cl,cd", reversed(ALL)), {}),
        (polar("angle,cl,cd", sorted([*ALL, 0])), {}),
        (polar("angle,cl,cd", range(0, 360, 5)), {}),
        (polar("angle,cl,cd", range(0, 181, 5)), {"mirror": True}),
    ],
    ids=range(7),
)
def test_a_table_is_read_rightly(text, options):
    found = section(text, **options)
    assert found.excitation == pytest.approx(2, abs=0.02)
    assert found.forces(10.0, 1.0, 0.0)[0] == pytest.approx(19.7, abs=0.15)
    assert any(
        low < 30 < high == pytest.approx(35, abs=0.2) for low, high in found.unstable_angles()
    )


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (polar("angle,cl,cd", ALL, radians=True), {}, "radians or degrees"),
        (polar("angle (rad),cl,cd", ALL), {}, "said to be radians"),
        (polar("angle,cl,cd", [-20, 0, -10, 10, 20]), {}, "line 4.*out of order"),
        (polar("angle,cl,cd", [-20, 0]) + "\n0,0.5,1", {}, "line 4.*repeats"),
        (polar("angle,cl,cd", ALL, lambda a: 0.4 * np.sign(a) * np.cos(a / 2)), {}, "jumps at 0"),
        (
            polar("angle,cl,cd", range(0, 181, 5), lambda a: a / 5),
            {"mirror": True, "ice_angle": 179},
            "jumps at -180",
        ),
        (polar("angle,first,second", ALL), {}, "columns called"),
    ],
    ids=range(7),
)
def test_a_doubtful_table_is_refused_with_the_cause(text, options, cause):
    with pytest.raises(InputError, match=cause):
        section(text, **options)


def test_a_table_gallops_at_its_den_hartog_onset_in_a_recorded_wind():
    section(polar("angle,cl,cd", range(-10, 11, 5)))
    Path("wind.csv").write_text("time,speed (km/h)\n0,18\n20,18\n")
    settings = {
        "model.section": {"name": "table", "file": "polar.csv"},
        "model.wind.speed": "wind.csv",
    }
    settings |= {"initial.amplitude": 1e-3, "grid.cells": 32, "time.end": 20, "time.outputs": 200}
    result = fluxlab.run("galloping", set=settings)
    rate = np.polyfit(result.time, np.log(result.energy), 1)[0] / 2
    assert rate == pytest.approx((5 / result.attrs["onset_speed"] - 1) * 0.0246, rel=0.02)
    with pytest.warns(FluxlabWarning, match="outside the table"):
        fluxlab.run("galloping", set=settings | {"initial.amplitude": 1})


@pytest.mark.parametrize(
    ("setting", "words"),
    [("model.sag=45", "shallow-cable"), ("time.outputs=2", "too few"), ("initial.sag=2", "slack")],
)
def test_it_warns_where_it_does_not_hold(setting, words):
    outcome = cli(f"run galloping --set time.end=3 --set time.outputs=60 --set {setting}")
    assert outcome.status == 0
    assert words in outcome.err


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("model.conductor=drak", "did you mean 'drake'"),
        ("model.tension=2e4", "both sag and tension"),
        ("model.diameter=28", "in metres"),
        ("model.mass=", "give it, or a conductor"),
        ("model.span=[300,200]", "2 values for 1 spans"),
        ("initial.lateral_amplitude=1", "3d"),
    ],
)
def test_a_wrong_line_is_refused(setting, words):
    outcome = cli(f"run galloping --set {setting}")
    assert outcome.status == 2
    assert words in outcome.err


def test_the_share_of_the_strength_is_that_at_the_top_of_a_hillside_span():
    hill = {"equations": "full", "heights": [0, 200], "sag": None, "tension": 3e4}
    model = {k: v for k, v in (LINE | hill | {"rated_strength": 1e5}).items() if v is not None}
    result = fluxlab.run({"model": model, "grid": {"cells": 16}, "time": {"end": 0.01}})
    middle = 9.8 * 160 / 3e4
    top = 3e4 * np.cosh(np.arcsinh(200 / 320 * middle / np.sinh(middle)) + middle)
    assert figures(result)["highest_over_rated"] == pytest.approx(top / 1e5, rel=1e-3)


@pytest.mark.parametrize(
    ("motion", "words"), [("vertical", "drag is 75% of the weight"), ("3d", "the run: 3.97 m")]
)
def test_figures_that_a_gale_distorts_are_warned_of(motion, words):
    gale = {"wind": {"speed": 20}, "damping": 0.8, "neighbour": {"lateral": -4}, "motion": motion}
    assert words in " ".join(fluxlab.summary(run(gale, {}, end=15))["warnings"])
