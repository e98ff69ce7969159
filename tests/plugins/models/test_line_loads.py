"""Forces, wind along the line, uneven and falling ice, and what the summary says of them."""

from pathlib import Path

import numpy as np
import pytest

import fluxlab
from fluxlab import InputError
from fluxlab.case.loading import load_case
from fluxlab_plugins.models.cable.scaled import Cable
from fluxlab_plugins.models.overhead_line.model import OverheadLine
from support import cli

pytestmark = pytest.mark.filterwarnings("ignore::fluxlab.FluxlabWarning")
both = pytest.mark.parametrize("equations", ["reduced", "full"])
LINE = {"name": "overhead-line", "conductor": "drake", "span": [300, 300, 300], "tension": 4e4}
LINE |= {"string": 2.5, "damping": 0}


def run(equations, end, outputs=1, **model):
    tables = {"model": LINE | {"equations": equations} | model, "grid": {"cells": 16}}
    return fluxlab.run(tables | {"time": {"end": end, "outputs": outputs}}, engine="compiled")


def warnings_of(result):
    return " ".join(fluxlab.summary(result).get("warnings", []))


@pytest.mark.parametrize(("scheme", "cells"), [(None, 100), ("ader-fsa:order=5", 200)])
def test_a_forced_cable_meets_the_galerkin_solution(scheme, cells):
    tables = {"model": {"name": "cable", "force": "0.5*sin(3*t)"}, "grid": {"cells": cells}}
    result = fluxlab.run(tables | {"time": {"end": 5, "outputs": [1, 2]}}, scheme)
    assert result.tension[1:].values == pytest.approx([0.824037, 0.856485, 0.773899], abs=1e-4)
    middle = result.vertical[1:, 0, cells // 2].values
    assert middle == pytest.approx([-1.001632, -1.009564, -0.989292], abs=1e-4)
    assert not warnings_of(result)


@both
def test_ice_that_falls_later_gives_the_same_jump_later(equations):
    ice = {"mass": [1, 2, 0.5]}
    at_once = run(equations, 2, 8, ice=ice, shed={"spans": 2, "time": 0})
    later = run(
        equations,
        2.37,
        [0.37, *(0.37 + at_once.time.values[1:-1])],
        ice=ice,
        shed={"spans": 2, "time": 0.37},
    )
    assert (later.vertical[1] == later.vertical[0]).all()
    np.testing.assert_allclose(later.vertical[1:], at_once.vertical, atol=1e-5)
    # In mid-span it first rises under the lost weight alone.
    rise = at_once.vertical[1, 1, 8] - at_once.vertical[0, 1, 8]
    assert 0.8 < rise / (9.81 * 2 / 1.628 * 0.25**2 / 2) < 1
    kinetic = 1.628 * 300 * (at_once.velocity[:, 1] ** 2).mean("cell").max() / 2
    assert abs(at_once.energy).max() < 0.03 * kinetic


def test_the_reduced_line_sheds_nearly_as_the_full_one_and_warns():
    result = fluxlab.run("shedding", set={"model.equations": "reduced"})
    assert result.jump[1] == pytest.approx(9.776, rel=2e-3)
    extremes = result.lowest_tension[-1], result.highest_tension[-1]
    assert extremes == pytest.approx((32.9e3, 58.0e3), rel=0.02)
    assert "motion reaches 1.01 of the sag" in warnings_of(result)
    assert 'equations = "full"' in warnings_of(result)


@both
def test_a_force_that_bears_the_ice_leaves_the_line_where_shedding_does(equations):
    iced = {"ice": {"mass": 1.0}, "damping": 0.7}
    shed = run(equations, 25, shed={"spans": [3], "time": 0}, **iced)
    borne = run(equations, 25, force="9.81*(span == 3)", **iced)
    assert (shed.vertical[1] - shed.vertical[0]).max() > 2
    # The reduced strings keep the stiffness of their load at rest, which a force does not change.
    np.testing.assert_allclose(
        borne.vertical, shed.vertical, atol=1e-3 if equations == "full" else 0.02
    )


@both
def test_wind_along_the_line_acts_as_its_drag_does(equations):
    Path("wind.csv").write_text("position (km),speed (m/s)\n0,0\n0.9,9\n")
    model = {"motion": "3d", "damping": 0.7}
    blown = run(equations, 25, wind={"speed": "wind.csv"}, **model)
    pushed = run(equations, 25, lateral_force="1.225*0.02814/2*(distance/100)**2", **model)
    assert blown.lateral[-1, 2, 8] > 10 * blown.lateral[-1, 0, 8] > 0
    np.testing.assert_allclose(blown.lateral[-1], pushed.lateral[-1], atol=1e-3)


@both
def test_a_force_narrower_than_a_cell_gives_its_whole_impulse(equations):
    result = run(equations, 0.1, force="100*exp(-((distance - 443)/0.2)**2)")
    momentum = 1.628 * 300 * result.velocity[-1].mean("cell")
    assert momentum.values == pytest.approx([0, 2 * np.sqrt(np.pi), 0], abs=0.03)


def test_a_span_that_has_shed_meets_the_wind_bare():
    model = {"span": 300, "motion": "3d", "damping": 0.7, "wind": {"speed": 10}}
    model |= {"ice": {"thickness": 0.01}, "section": "square", "shed": {"time": 1}}
    angle = np.degrees(np.arctan(1.225 * 0.02814 * 50 / (1.628 * 9.81)))
    assert run("reduced", 25, 5, **model).blow_out_angle == pytest.approx([angle], rel=5e-3)


@pytest.mark.parametrize("air", [{}, {"wind": {"speed": 0}}, {"wind": {"speed": 9, "angle": 0}}])
def test_a_deep_line_in_still_air_stays_still_and_warns_of_its_sag(air):
    tables = {"model": LINE | {"span": 300, "tension": 5200} | air}
    result = fluxlab.run(tables | {"time": {"end": 0.1, "outputs": 1}})
    assert result.tension.values == pytest.approx(5200, rel=1e-12)
    assert "37.34 m" in warnings_of(result)
    assert "catenary's 35.16 m" in warnings_of(result)


def test_a_line_in_the_wind_is_nudged():
    start = run("reduced", 0.01, wind={"speed": 5}).isel(time=0)
    assert start.vertical[0, 8] + start.sag[0] == pytest.approx(0.0375)


@both
def test_the_nudge_moves_a_deep_line_and_leaves_its_tension(equations):
    model = LINE | {"equations": equations, "span": 300, "tension": 6000, "wind": {"speed": 0.01}}
    tables = {"model": model, "grid": {"cells": 24}, "time": {"end": 1e-4, "outputs": 1}}
    result = fluxlab.run(tables, "constant+roe+euler", set={"time.dt": 1e-4})
    assert result.tension.values == pytest.approx(6000, rel=0.01)
    assert result.vertical[0, 0, 6] - result.vertical[0, 0, 18] > 0.05


@pytest.mark.parametrize(("height", "is_lifted"), [(5, True), (0, False)])
def test_a_string_that_shedding_lifts_is_warned_of(height, is_lifted):
    # Bare, two spans weigh 1600 N on the string, and pull it up by 2 H height / 100.
    model = LINE | {"equations": "full", "span": [100, 100], "heights": [height, 0, height]}
    model |= {"ice": {"mass": 3}, "shed": {}, "damping": 1.0, "stiffness": 1e6}
    tables = {"model": model, "grid": {"cells": 6}, "time": {"end": 0.4, "outputs": 4}}
    result = fluxlab.run(tables, "constant+roe+euler", engine="numpy")
    assert ("lifts the string after span 1" in warnings_of(result)) == is_lifted


def test_the_summary_has_the_whole_run_beside_its_end():
    settings = {"model.wind": None, "model.damping": 0.1, "time.end": 40, "time.outputs": 800}
    found = fluxlab.summary(fluxlab.run("galloping", set=settings))["summary"]
    # The second mode has half the damping ratio of the first, and falls by this in half a period.
    down = 0.05 * np.exp(-0.05 * np.pi)
    assert found["overall_up"] == found["overall_down"] == pytest.approx([0.05], rel=0.01)
    assert found["jump"] + found["overall_peak_to_peak"] == pytest.approx(
        [0.05 + down] * 2, rel=0.01
    )
    assert found["peak_to_peak"][0] < 0.003
    spread = found["highest_tension"] - found["lowest_tension"]
    assert 0 < found["settled_highest_tension"] - found["settled_lowest_tension"] < spread / 10


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("model.shed.spans=[4]", "names span 4, and the line has 3"),
        ("model.shed.spans=[0]", "at least 1"),
        ("model.ice.mass=[1,0,1]", "no ice to lose"),
        ("model.ice.thickness=[0.01,0.02]", "ice.thickness has 2 values for 3 spans"),
        ("model.lateral_force=1", "3d"),
        ("model.force=x", "distance"),
    ],
)
def test_wrong_loads_are_refused(setting, words):
    outcome = cli(f"run shedding --set {setting}")
    assert outcome.status == 2
    assert words in outcome.err


def test_a_subclass_keeps_a_name_that_it_had_first():
    class WithOption(Cable):
        force: float = 0.0

        def source(self, u):
            return super().source(u) + fluxlab.Vector([self.force, 0.0])

    class WithMethod(Cable):
        def force(self):
            return 0.5

        def source(self, u):
            return super().source(u) + fluxlab.Vector([self.force(), 0.0])

    class Shedding(OverheadLine):
        shed: bool = True

    models = [{"name": "cable", "force": 0.5}, {"name": WithOption, "force": 0.5}, WithMethod]
    runs = [fluxlab.run({"model": each, "time": {"end": 0.01, "dt": 0.005}}) for each in models]
    for each in runs:
        assert each.velocity[-1, 0, 50] == pytest.approx(0.005, rel=1e-2)
    assert load_case("galloping", settings={"model.name": Shedding}).model.shed is True
    with pytest.raises(InputError, match="true or false"):
        load_case("galloping", settings={"model.name": Shedding, "model.shed": {}})
