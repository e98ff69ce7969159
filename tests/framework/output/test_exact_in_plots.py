"""The exact solution is drawn wherever it is known."""

import pickle

import numpy as np
import pytest
from matplotlib.figure import Figure

import fluxlab
from fluxlab.commands.plot.exact_frames import case_of, exact_frames
from fluxlab.output.plots import animation
from fluxlab.output.plots.view import View
from fluxlab_plugins.models.advection import Advection
from support import case


def wave(x, t):
    return np.sin(2 * np.pi * (x - t))


def exact_lines(axes):
    return [line.T for each in axes.collections for line in each.get_segments()]


def run(tables, **options):
    return fluxlab.run(tables, "upwind", engine="numpy", **options)


WAVE = case("advection", {"u": "sin(2*pi*x)"}, end=0.25)


class Nameless(Advection):
    def exact(self, problem):
        return lambda x, t: [wave(x, t)]


@pytest.mark.parametrize(
    "given",
    [
        {"model": Nameless},
        {"model": Nameless()},
        {"exact": {"u": wave}},
        {"initial": {"u": lambda x: wave(x, 0)}},
    ],
    ids=["class", "object", "exact function", "initial function"],
)
@pytest.mark.parametrize("output", [None, "r.nc"])
def test_parts_from_python_keep_it(given, output):
    result = run(WAVE | given, output=output)
    (axes,) = fluxlab.plot(output or result.isel(time=[-1]), times=[0.25]).axes
    ((x, u),) = exact_lines(axes)
    np.testing.assert_allclose(u, wave(x, 0.25), atol=1e-12)


def test_data_in_cells_keep_it():
    cells = {"grid": {"domain": [0, 1], "cells": 50}, "initial": {"u": np.zeros(50)}}
    ((x, u),) = exact_lines(
        fluxlab.plot(run(WAVE | cells | {"exact": {"u": wave}}), times=[0]).axes[0]
    )
    np.testing.assert_allclose(u, wave(x, 0), atol=1e-3)


def elsewhere(result):
    """As another process has it."""
    copy = pickle.loads(pickle.dumps(result))
    return copy.assign_attrs(report=copy.attrs["report"] + " ")


def test_another_process_draws_what_it_can_and_says_what_it_cannot():
    python = WAVE | {"initial": {"u": lambda x: wave(x, 0)}}
    told = elsewhere(run(python | {"exact": {"u": "sin(2*pi*(x - t))"}}))
    ((x, u),) = exact_lines(fluxlab.plot(told, times=[0.25]).axes[0])
    np.testing.assert_allclose(u, wave(x, 0.25), atol=1e-12)
    for tables in (python, WAVE | {"model": Nameless}):
        with pytest.warns(fluxlab.FluxlabWarning, match="exact solution.* not drawn.*--plugin"):
            assert not exact_lines(fluxlab.plot(elsewhere(run(tables))).axes[0])


def test_a_point_and_probes_have_their_exact_histories():
    result = run(WAVE | {"probes": {"x": [0.2, 0.6]}})
    axes = Figure().subplots()
    fluxlab.plot(result, variable="probe_u", axes=axes)
    fluxlab.plot(result.isel(x=3), axes=axes)
    places = 0.2, 0.6, float(result.x[3])
    assert axes.get_legend_handles_labels()[1] == [
        *(f"x = {x:g}" for x in places),
        "exact solution",
    ]
    for x, (t, u) in zip(places, exact_lines(axes), strict=True):
        np.testing.assert_allclose(u, wave(x, t), atol=1e-4)


def test_water_hammer_has_joukowskys_rise_in_both_panels():
    frictionless = {"model.friction": 0, "time.end": 2, "time.outputs": 40, "grid.cells": 20}
    result = fluxlab.run("water-hammer", set=frictionless, engine="numpy")
    above, below = fluxlab.plot(result).axes
    highest = next(line for line in below.lines if line.get_label() == "exact solution")
    peak = 1.5e6 + result.attrs["joukowsky_rise"]
    assert [exact_lines(above)[0][1].max(), highest.get_ydata().max()] == pytest.approx([peak] * 2)


def test_spans_lie_end_to_end_and_can_be_zoomed():
    short = {"model.spans": 2, "time.end": 0.01, "grid.cells": 20, "time.outputs": 1}
    result = fluxlab.run("taut-string", "upwind", set=short, engine="numpy")
    axes = fluxlab.plot(result, zoom=(1.2, 1.8), times=[0]).axes[0]
    for s, y in (axes.lines[0].get_data(), *exact_lines(axes)):
        assert 1.19 < s.min() < s.max() < 1.81
        np.testing.assert_allclose(y, 0.5 * np.sin(np.pi * (s - 1)), atol=1e-6)
    assert len(exact_lines(fluxlab.plot(result, times=[0]).axes[0])) == 1
    assert fluxlab.plot(result, zoom="auto").axes


def test_a_moving_map_has_it_beside_it():
    plane = {"model": {"name": "advection", "speed": [1, 0]}, "grid": {"domain": [[0, 1], [0, 1]]}}
    result = run(WAVE | plane, set={"grid.cells": [8, 4], "time.outputs": 2})
    known, figure = result.assign_attrs(exact_at=exact_frames(case_of(result))), Figure()
    animation._moving_maps(known, figure, "u", View(), [0, 1, 2])(1)
    assert figure.axes[1].get_title() == "exact solution"
    np.testing.assert_allclose(figure.axes[1].images[0].get_array()[0], wave(result.x, 0.125))
