"""Functions and arrays as data, stepping by hand, callbacks and probes."""

import functools
import math
import tomllib
import warnings
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from scipy.interpolate import CubicSpline, interp1d

import fluxlab
from fluxlab.solver.loop import Solver
from support import broken_and_resumed, case

SQUARE = [[0, 1], [0, 2]]
WAVE = case("advection", {"u": "sin(2*pi*x)"}, outputs=4)
BRIEF = case("advection", {"u": "1 + x"}, "outflow", cells=8, end=0.04, dt=0.02)
PLANE = {"grid.domain": SQUARE, "grid.cells": [7, 6]}
KNOTS = np.linspace(0, 1, 201)


def cells(settings, scheme="muscl", **options):
    return fluxlab.run(BRIEF, scheme, set=settings, **options).u.values


def inflow(u):
    return {"boundary.left": {"name": "inflow", "u": u}}


def shifted(x):
    x -= 0.25
    u = np.ones(len(x))
    u[x > 0.063] = 2
    return u


class Sine:
    def __call__(self, z, amplitude=1.0):
        return amplitude * np.sin(z)


@pytest.mark.parametrize(
    ("function", "expression"),
    [
        (lambda x: np.where(x < 0.313, np.sin(x), 2.0), "where(x < 0.313, sin(x), 2)"),
        (lambda place: math.sin(place) if place < 0.313 else 2, "where(x < 0.313, sin(x), 2)"),
        (shifted, "1 + (x > 0.313)"),
        (lambda X: X > 0.313, "x > 0.313"),
        (lambda x: 3, 3),
        (np.sin, "sin(x)"),
        (math.sin, "sin(x)"),
        (np.vectorize(lambda x: max(x, 0.313)), "max(x, 0.313)"),
        (np.polynomial.Polynomial([1, 0, 2]), "1 + 2*x^2"),
        (Sine(), "sin(x)"),
        (functools.partial(lambda a, x: a * x, a=2), "2*x"),
    ],
)
def test_a_function_is_averaged_as_an_expression_is(function, expression):
    assert abs(cells({"initial.u": function}) - cells({"initial.u": expression})).max() < 1e-6


@pytest.mark.parametrize("scheme", ["muscl", "ader-fsa:order=4"])
@pytest.mark.parametrize(
    ("given", "written"),
    [
        (inflow(lambda time: math.exp(-5 * time)), inflow("exp(-5*t)")),
        (inflow(lambda t: 1 + t if t < 0.02 else 3), inflow("where(t < 0.02, 1 + t, 3)")),
        ({"source.u": lambda u, t: math.sqrt(u) + t}, {"source.u": "sqrt(u) + t"}),
        (
            {"model": {"name": "scalar", "flux": CubicSpline(3 * KNOTS, 9 * KNOTS**2)}},
            {"model": {"name": "scalar", "flux": "u^2"}},
        ),
    ],
)
def test_functions_of_numbers_alone_have_derivatives(given, written, scheme):
    assert abs(cells(given, scheme) - cells(written, scheme)).max() < 1e-7


def test_an_interpolator_need_not_reach_into_the_ghost_cells():
    def water(bed):
        tables = case({"name": "shallow-water", "bed": bed}, {"surface": "2 + x"}, "outflow", 8)
        return fluxlab.run(tables | {"time": BRIEF["time"]}, "muscl").depth.values

    assert abs(water(interp1d([0, 1], [0, 0.5])) - water([[0, 0], [1, 0.5]])).max() < 1e-9


@pytest.mark.parametrize(
    ("function", "expression"),
    [(lambda time: time, "t"), (lambda when: when, "t"), (lambda a, b, c: b + c, "y + t")],
)
def test_a_function_of_time_stays_one_along_a_side(function, expression):
    assert np.allclose(cells(PLANE | inflow(function)), cells(PLANE | inflow(expression)))


def test_an_argument_with_a_default_is_not_left_at_it():
    def error(exact):
        return fluxlab.summary(fluxlab.run(BRIEF, set={"exact.u": exact}))["errors"]["u"]["l1"]

    assert error(lambda x, t=0: 1 + x - t) == pytest.approx(error("1 + x - t"))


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
        ("muscl", PLANE),
    ],
)
def test_an_array_gives_the_cells_as_they_are_stored(scheme, grid):
    values = np.random.default_rng(0).random(grid.get("grid.cells", [40])[::-1])
    result = fluxlab.run(WAVE, scheme, set={"initial.u": values, "time.end": 0.01, **grid})
    assert abs(result.u.values[0] - values).max() < 1e-14
    assert fluxlab.run(tomllib.loads(result.attrs["case"])).u.equals(result.u)


def test_lists_and_labelled_arrays_are_arrays():
    assert np.allclose(cells({"initial.u": [*range(8)]})[0], range(8), atol=1e-14)
    last = fluxlab.run(BRIEF, set=PLANE | {"initial.u": "x + y^2"}).u[-1]
    for given in (last.values.tolist(), last.T, last[::-1]):
        assert np.allclose(cells(PLANE | {"initial.u": given})[0], last, atol=1e-14)
    nodes = np.linspace(0, 1, 8)
    assert np.allclose(cells({"initial.u": xr.DataArray(1 + nodes, {"x": nodes})}), cells({}))
    record = xr.DataArray([1, 3], {"time": [0, 0.04]})
    assert np.array_equal(cells(inflow(record)), cells(inflow([[0, 1], [0.04, 3]])))
    along = inflow(np.arange(6) + 0.5)
    assert np.allclose(cells(PLANE | along), cells(PLANE | inflow("3*y")))


@pytest.mark.filterwarnings("ignore")
def test_a_cable_takes_arrays_for_all_spans_or_for_each():
    def first(**initial):
        settings = {"model.spans": 2, "grid.cells": 8, "time.end": 1e-3, "time.outputs": 1}
        return fluxlab.run("cable", set=settings | {"initial": initial}).isel(time=0)

    nodes, speeds = np.linspace(0, 1, 9), np.arange(16.0).reshape(2, 8)
    assert np.allclose(first(velocity=speeds).velocity, speeds)
    assert np.allclose(first(velocity=speeds[1]).velocity, speeds[1])
    bent = first(displacement=0.01 * nodes * (1 - nodes))
    assert np.allclose(bent.vertical, first(displacement="0.01*s*(1 - s)").vertical)


def test_a_sweep_tells_functions_and_arrays_apart():
    data = [lambda x, c=c: c for c in (1, 2)] + [np.full(40, 3), CubicSpline([0, 1], [4, 4])]
    for values, order in ((data, [1, 2, 3, 4]), (data[1::-1], [2, 1])):
        with warnings.catch_warnings(action="ignore"):
            options = {"jobs": 1, "output": "s.nc", "resume": True, "set": {"time.end": 0.01}}
            swept = fluxlab.sweep(WAVE, {"initial.u": values}, "upwind", **options)
        assert np.allclose(swept.max_u, order)


@pytest.mark.parametrize(
    "made",
    [
        lambda c: lambda x: c * x,
        lambda c: functools.partial(Sine(), amplitude=c),
        lambda c: CubicSpline([0, 1], [0, c]),
        lambda c: np.full(40, c),
    ],
)
def test_a_run_resumes_only_with_the_same_data(made):
    whole = broken_and_resumed(WAVE | {"initial": {"u": made(1)}}, "upwind")
    assert whole.attrs["status"] == "complete"
    whole.close()
    with pytest.raises(fluxlab.InputError, match=r"(initial\.u|lambda).* changed|, initial"):
        fluxlab.run(WAVE | {"initial": {"u": made(2)}}, "upwind", output="r.nc", resume=True)


def test_a_stored_case_says_that_it_lacks_its_function():
    stored = fluxlab.run(BRIEF, set={"initial.u": shifted}).attrs["case"]
    with pytest.raises(fluxlab.InputError, match=r"initial\.u: it was the Python function shifted"):
        fluxlab.run(tomllib.loads(stored))


def test_errors_against_a_staircase_are_said_to_be():
    def warned(u, **more):
        with warnings.catch_warnings(action="ignore"):
            result = fluxlab.run(WAVE, "upwind", set={"grid.cells": 8, "initial.u": u} | more)
        return "constant within each cell" in str(fluxlab.summary(result).get("warnings"))

    assert warned(np.arange(8))
    assert not warned(np.arange(8) // 4)
    assert not warned(np.arange(8), **{"exact.u": "x"})


def test_a_frame_has_no_summary():
    with pytest.raises(fluxlab.InputError, match="single frame"):
        fluxlab.summary(fluxlab.Simulation(BRIEF, "upwind").state)


def test_a_comparison_on_other_grids_warns_of_an_array():
    with pytest.warns(fluxlab.FluxlabWarning, match="to measure orders, give a function"):
        settings = {"initial.u": np.arange(8), "boundary": "periodic"}
        fluxlab.compare(BRIEF, "upwind", np.array([8, 16]), set=settings, engine="numpy")


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"initial.u": np.ones(7)}, r"initial.u: .*\(7,\).*\(40,\)"),
        ({"initial.u": np.full(40, np.nan)}, "not finite"),
        ({"initial.u": np.ma.masked_less(np.arange(40), 1)}, r"at \[0\] is not finite"),
        ({"initial.u": np.ones((40, 1))}, r"\(40, 1\)"),
        ({"initial.u": np.ones(40, complex)}, "real number"),
        (inflow(np.ones(40)) | {"boundary.right": "outflow"}, "does not vary along the grid"),
        ({"initial.u": lambda x: None}, "initial.u: .*return real numbers"),
        ({"initial.u": lambda x: np.ones(3)}, "initial.u: .*3 values for one point"),
        ({"initial.u": lambda x: {}[1]}, "initial.u: .*KeyError"),
        ({"initial.u": lambda x: x - x.mean()}, "initial.u: .*depends on the other points"),
        ({"initial.u": lambda x: np.random.default_rng().random(len(x))}, "or on chance"),
        ({"initial.u": (KNOTS, KNOTS)}, "column_stack"),
        (
            PLANE | {"initial.u": xr.DataArray(np.ones((6, 7)), {"y": KNOTS[:6], "x": KNOTS[:7]})},
            "centres",
        ),
        ({"source.u": np.sin}, "source.u: it is unclear"),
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


@pytest.mark.parametrize("time", [{"end": 0.05, "cfl": 1}, {"cfl": 1}])
def test_a_simulation_goes_forward_past_any_end(time):
    tables = WAVE | {"time": time, "initial": {"u": np.arange(40.0)}, "probes": {"x": [0.5]}}
    simulation = fluxlab.Simulation(tables, "upwind")
    tables["initial"]["u"][:] = np.nan
    for _ in range(4):
        simulation.step()
    assert simulation.t == pytest.approx(4 / 40)
    simulation.advance(0.5)
    assert np.allclose(simulation.state.u, np.roll(np.arange(40), 20))
    assert np.allclose(simulation.state.probe_u[:20, 0], 19.5 - np.arange(20))
    with pytest.raises(fluxlab.InputError, match="from the present"):
        simulation.advance(0.0)


def test_a_simulation_reads_a_long_record_on_past_the_end():
    times = np.linspace(0, 1, 3001)
    settings = inflow(np.column_stack([times, times])) | {"time.dt": 0.05, "time.end": 0.05}
    simulation = fluxlab.Simulation(BRIEF, "upwind", set=settings)
    simulation.advance(1)
    assert np.allclose(simulation.state.u, cells(settings | {"time.end": 1}, "upwind")[-1])


@pytest.mark.parametrize("engine", ["numpy", "compiled"])
def test_a_program_can_steer_a_simulation(engine):
    gate = {"u": 1.0}
    settings = inflow(lambda t: gate["u"]) | {"time.dt": 1 / 8, "time.end": 1}
    simulation = fluxlab.Simulation(BRIEF, "upwind", set=settings, engine=engine)
    simulation.step()
    gate["u"] = 5.0
    simulation.step()
    assert np.allclose(simulation.state.u[:2], [5, 1])


@pytest.mark.parametrize("scheme", ["muscl", "leapfrog", "weno-z:stepper=ab3"])
def test_a_simulation_goes_on_from_a_new_state_as_a_run_starts_from_it(scheme):
    tables = case("advection", {"u": "sin(2*pi*x)"}, cells=16, end=0.05, dt=0.01)
    simulation, new = fluxlab.Simulation(tables, scheme), np.cos(np.pi * np.arange(16) / 8)
    simulation.advance(0.05)
    simulation.state = simulation.state.assign(u=("x", new))
    simulation.advance(0.1)
    afresh = fluxlab.run(tables, scheme, set={"initial.u": new})
    assert abs(simulation.state.u - afresh.u[-1]).max() < 1e-13


def test_a_change_of_state_is_never_lost_in_silence():
    simulation = fluxlab.Simulation("sod", "muscl", set={"grid.cells": 8})
    before = simulation.state
    with pytest.raises(ValueError, match="copy"):
        simulation.state.density[0] = 2
    for fields, words in [
        (before.assign(pressure=2 * before.pressure), "state.pressure: only the model's variables"),
        ({"density": np.ones(7)}, r"state.density: .*\(7,\)"),
        ({"density": np.nan}, "not finite"),
        ({"density": -1}, "state: density"),
        (before.density, "by name"),
    ]:
        with pytest.raises(fluxlab.InputError, match=words):
            simulation.state = fields
    assert simulation.state.equals(before)
    simulation.state = {"momentum": before.density}
    assert np.allclose(simulation.state.velocity, 1)


def test_an_interrupted_simulation_is_as_it_was(monkeypatch):
    def interrupted(solver, t, steps):
        advance(solver, t / 2)
        raise KeyboardInterrupt

    simulation, advance = fluxlab.Simulation(BRIEF, "muscl"), Solver.advance
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Solver, "advance", interrupted)
        simulation.advance(0.04)
    assert simulation.t == 0
    simulation.advance(0.04)
    assert np.array_equal(simulation.state.u, cells({})[-1])


def test_a_callback_that_raises_leaves_a_run_to_resume():
    def stop(frame):
        assert frame.time < 0.3

    tables = WAVE | {"probes": {"x": [0.2]}}
    with pytest.raises(AssertionError):
        fluxlab.run(tables, "upwind", output="r.nc", callback=stop)
    with pytest.raises(AssertionError):  # Another run to the same name leaves the first alone.
        fluxlab.run(tables, "muscl", output="r.nc", callback=stop)
    seen = []
    resumed = fluxlab.run(tables, "upwind", output="r.nc", resume=True, callback=seen.append)
    assert [frame.time for frame in seen] == [0.5]
    assert resumed.probe_u.equals(fluxlab.run(tables, "upwind").probe_u)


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
