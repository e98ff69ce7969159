"""Ends that are told too little say so."""

import numpy as np
import pytest

import fluxlab
from fluxlab import InputError
from support import case


def warnings_of(tables):
    result = fluxlab.run(tables, "upwind", engine="compiled")
    return " ".join(fluxlab.summary(result).get("warnings", []))


def gas(side, velocity, given):
    sign, other = (1, "right") if side == "left" else (-1, "left")
    stream = {"density": 1, "velocity": sign * velocity, "pressure": 1}
    ends = {side: {"name": "inflow"} | {key: stream[key] for key in given}, other: "outflow"}
    return case("euler", stream, ends, cells=10, end=0.02)


@pytest.mark.parametrize("side", ["left", "right"])
@pytest.mark.parametrize(
    ("velocity", "given", "advice"),
    [
        (0.5, ["velocity"], "1 more, out of density, pressure"),
        (3, ["density"], "2 more, out of velocity, pressure"),
        (3, ["density", "velocity"], "1 more, out of pressure"),
        (0.5, ["density", "velocity"], None),
        (3, ["density", "velocity", "pressure"], None),
        (-0.5, ["pressure"], None),
        (0, ["velocity"], None),
        (0, ["pressure"], None),
    ],
)
def test_a_gas_needs_a_condition_for_each_wave_that_enters(velocity, given, advice, side):
    said = warnings_of(gas(side, velocity, given))
    assert (f"boundary.{side}" in said and advice in said) if advice else not said


def test_a_lack_between_two_frames_is_noticed():
    tables = gas("left", 0, ["velocity"])
    tables["boundary"]["left"]["velocity"] = "0.3*(0.005 < t < 0.01)"
    assert "2 waves enter at about t = 0.005" in warnings_of(tables)


class TwoStreams(fluxlab.Model):
    variables = ("slow", "fast")

    def flux(self, u):
        return u[0], 2 * u[1]

    def speeds(self, u):
        return 1.0, 2.0

    def waves(self, u):
        return fluxlab.Waves([1.0, 2.0], np.eye(2).tolist(), np.eye(2).tolist())


def test_a_plugins_model_is_warned_too_but_never_at_an_outflow():
    ends = {"left": {"name": "characteristic", "fast": 1}, "right": "outflow"}
    assert "out of slow" in warnings_of(case(TwoStreams(), {"slow": 0, "fast": 0}, ends))
    assert not warnings_of(case(TwoStreams(), {"slow": 0, "fast": 0}, "outflow"))


def pipe(side, **valve):
    ends = {"left" if side == "right" else "right": {"name": "reservoir", "pressure": 1e6}}
    ends[side] = {"name": "valve", **valve}
    return case("water-hammer", {"velocity": 0}, ends, 10, (0, 1000), end=4)


@pytest.mark.parametrize("side", ["left", "right"])
@pytest.mark.parametrize("opening", ["min(t/2, 1)", "0.1 + t/10", [[0, 0], [1, 0], [4, 1]]])
def test_a_valve_that_opens_on_still_water_asks_for_its_coefficient(opening, side):
    with pytest.raises(InputError, match=f"boundary.{side}.*give its coefficient"):
        fluxlab.run(pipe(side, opening=opening))
    result = fluxlab.run(pipe(side, opening=opening, coefficient=1e-4), engine="compiled")
    assert abs(result.discharge[-1]).max() > 0.03


def test_an_open_valve_that_passes_nothing_is_mentioned_and_a_shut_one_is_not():
    assert "give its coefficient" in warnings_of(pipe("right", closing_time=1))
    assert not warnings_of(pipe("right", closing_time=0))
    assert not warnings_of(pipe("right", opening=0))
