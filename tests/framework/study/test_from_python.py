"""Functions and arrays as data, stepping by hand, callbacks and probes."""

import math
import tomllib
from pathlib import Path

import numpy as np
import pytest

import fluxlab
from support import broken_and_resumed, case

SQUARE = [[0, 1], [0, 2]]
WAVE = case("advection", {"u": "sin(2*pi*x)"}, outputs=4)


def wave(u, scheme="muscl", **settings):
    return fluxlab.run(WAVE, scheme, set={"initial.u": u, **settings}).u.values


@pytest.mark.parametrize(
    "function",
    [
        lambda x: np.where(x < 0.313, np.sin(x), 2.0),
        lambda place: math.sin(place) if place < 0.313 else 2.0,
    ],
)
def test_a_function_is_averaged_as_an_expression_is(function):
    assert abs(wave(function) - wave("where(x < 0.313, sin(x), 2)")).max() < 1e-6


@pytest.mark.parametrize("engine", ["numpy", "compiled"])
def test_the_steps_call_functions_by_the_names_of_their_arguments(engine):
    def final(flux, source, inflow):
        model = {"name": "scalar", "flux": flux, "source": source}
        ends = {"left": {"name": "inflow", "u": inflow}, "right": "outflow"}
        return fluxlab.run(case(model, {"u": 1}, ends), "muscl", engine=engine).u.values[-1]

    given = final(lambda u: u**2 / 2, lambda t, x: t * np.sin(x), np.cos)
    assert abs(given - final("u^2/2", "t*sin(x)", "cos(t)")).max() < 1e-12


@pytest.mark.parametrize(
    ("scheme", "grid"),
    [
        ("muscl", {}),
        ("weno-fd", {}),
        ("upwind", {"grid.spacing": "1 + x"}),
        ("muscl", {"grid.domain": SQUARE, "grid.cells": [7, 6]}),
    ],
)
def test_an_array_gives_the_cells_as_they_are_stored(scheme, grid):
    cells = np.random.default_rng(0).random(grid.get("grid.cells", [40])[::-1])
    result = fluxlab.run(WAVE, scheme, set={"initial.u": cells, "time.end": 0.01, **grid})
    assert abs(result.u.values[0] - cells).max() < 1e-14
    assert fluxlab.run(tomllib.loads(result.attrs["case"])).u.equals(result.u)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"initial.u": np.ones(7)}, r"initial.u: .*\(7,\).*\(40,\)"),
        ({"initial.u": np.full(40, np.nan)}, "not finite"),
        ({"initial.u": lambda x, z: x}, "name its arguments out of x"),
        ({"probes.x": [0.5, 3]}, "probes: x = 3 is not within 0 to 1"),
        ({"probes": {"x": [0.5], "y": [0.5]}}, "probes: give one y"),
    ],
)
def test_bad_data_are_named(settings, words):
    with pytest.raises(fluxlab.InputError, match=words):
        fluxlab.run(WAVE, set=settings)


@pytest.mark.parametrize("scheme", ["muscl", "weno-z:stepper=ab3"])
def test_a_simulation_and_a_callback_see_the_frames_of_a_run(scheme):
    seen, settings = [], {"time.cfl": 0.2}
    result = fluxlab.run(WAVE, scheme, set=settings, callback=seen.append)
    simulation = fluxlab.Simulation(WAVE, scheme, set=settings)
    for k, frame in enumerate(seen):
        simulation.advance(frame.time.item())
        assert np.array_equal(frame.u, result.u[k])
        assert np.array_equal(simulation.state.u, result.u[k])
    assert len(seen) == result.sizes["time"]


def test_a_simulation_steps_forward_as_far_as_its_end():
    simulation = fluxlab.Simulation(WAVE, "upwind", set={"time.cfl": 1, "time.end": 0.05})
    first = simulation.state
    simulation.step()
    assert simulation.t == pytest.approx(1 / 40)
    assert np.allclose(simulation.state.u, np.roll(first.u, 1))
    with pytest.raises(fluxlab.InputError, match="from the present"):
        simulation.advance(0.0)
    simulation.advance(0.05)
    with pytest.raises(fluxlab.InputError, match="set a later one"):
        simulation.step()


@pytest.mark.parametrize("engine", ["numpy", "compiled"])
def test_probes_follow_the_solution_at_every_step_and_change_nothing(engine):
    x, settings = np.array([0.0, 0.31, 1.0]), {"grid.cells": 100}
    plain = fluxlab.run(WAVE, "ader-fsa", set=settings, engine=engine)
    result = fluxlab.run(WAVE, "ader-fsa", set=settings | {"probes.x": x}, engine=engine)
    assert result.u.equals(plain.u)
    assert result.probe_u.dims == ("probe_time", "probe")
    assert result.sizes["probe_time"] == result.attrs["steps"] + 1
    exact = np.sin(2 * np.pi * (x - result.probe_time.values[:, None]))
    assert abs(result.probe_u - exact).max() < 1e-3
    fluxlab.plot(result)


def test_probes_are_bilinear_on_a_plane():
    tables = case("advection", {"u": "(1 + x)*(2 - y)"}, "outflow", 8, SQUARE, end=0.01)
    result = fluxlab.run(tables | {"probes": {"x": [0.3, 0.8], "y": [1.1, 0.4]}})
    assert np.allclose(result.probe_u[0], (1 + result.probe_x) * (2 - result.probe_y))


def test_probes_read_each_span_of_a_cable():
    result = fluxlab.run("cable", set={"probes.x": [0.5], "time.end": 0.01})
    assert {result[n].dims for n in result.data_vars if n.startswith("probe")} == {
        ("probe_time", "span", "probe")
    }


def test_probes_survive_an_interruption():
    tables = WAVE | {"probes": {"x": [0.2, 0.7]}}
    whole, resumed = fluxlab.run(tables, "muscl"), broken_and_resumed(tables, "muscl")
    assert resumed.probe_u.equals(whole.probe_u) and resumed.u.equals(whole.u)
    assert [path.name for path in Path().iterdir()] == ["r.nc"]
