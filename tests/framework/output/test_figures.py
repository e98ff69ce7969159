"""What pictures show, read back from their figures."""

import itertools
import re
from pathlib import Path

import numpy as np
import PIL.Image
import pytest
import xarray as xr
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

import fluxlab
from fluxlab.output.plots import comparison_plots, portraits
from fluxlab.output.plots.maps import thinned
from fluxlab.output.plots.scales import convergence, finish
from fluxlab.output.plots.view import MAX_SIDE, View
from fluxlab.output.results.sweeps import sweep_dataset
from fluxlab_plugins.models.burgers import Burgers
from support import case, cli


def plane(u, cells=(20, 10), **time):
    grid = {"domain": [[0, 4], [0, 1]], "cells": list(cells)}
    tables = {"model": {"name": "advection", "speed": [1, 0]}, "grid": grid, "initial": {"u": u}}
    return tables | {"boundary": "exact", "time": {"end": 0.5} | time}


def maps(figure):
    return [axes for axes in figure.axes if axes.images]


def zoomed(figure):
    return next(axes for axes in figure.axes if axes.get_title() == "The shaded part")


def labels(axis):
    low, high = axis.get_view_interval()
    ticks = [tick for tick in axis.get_majorticklocs() if low <= tick <= high]
    return axis.get_major_formatter().format_ticks(ticks)


@pytest.fixture(scope="module")
def ramp():
    return fluxlab.run(plane("2*x + 3*y", outputs=10), "muscl", engine="numpy")


@pytest.fixture(scope="module")
def tube():
    return fluxlab.compare("sod", ["upwind", "muscl"], [50, 100])


def test_a_map_has_the_true_shape_and_stands_beside_the_exact_one_on_one_scale(ramp):
    panels = maps(fluxlab.plot(ramp, times=[0, 0.5]))
    assert [axes.get_title() for axes in panels[2:]] == [
        "muscl, t = 0.5",
        "exact solution, t = 0.5",
    ]
    for axes, t in zip(panels, (0, 0, 0.5, 0.5), strict=True):
        (image,) = axes.images
        assert (axes.get_aspect(), image.origin) == (1, "lower")
        assert image.get_extent() == pytest.approx([0, 4, 0, 1])
        assert image.get_clim() == pytest.approx((-0.65, 10.65))
        assert image.get_array()[0, -1] == pytest.approx(2 * (3.9 - t) + 0.15)
    assert panels[0].images[0].colorbar.ax.get_ylabel() == "u (scaled)"


@pytest.mark.parametrize(
    ("cut", "along"),
    [
        ("y=0.3", lambda x: 2 * x + 0.9),
        ("x=1.2", lambda y: 2.4 + 3 * y),
        ("0,.1,4,.9", lambda x: 2.6 * x + 0.3),
    ],
)
def test_a_cut_has_the_values_along_its_line(ramp, cut, along):
    (axes,) = (each for each in fluxlab.plot(ramp, cut=cut).axes if "cut" in each.get_xlabel())
    assert (len(axes.lines), axes.get_ylabel()) == (2, "u (scaled)")
    for place, values in (line.get_data() for line in axes.lines):
        np.testing.assert_allclose(values, along(place) - 1, atol=1e-9)


def test_schlieren_shows_the_gradient_and_contours_the_levels(ramp):
    grey, lines = (maps(fluxlab.plot(ramp, style=s))[0] for s in ("schlieren", "contours"))
    np.testing.assert_allclose(grey.images[0].get_array(), np.sqrt(13))
    (contours,) = lines.collections
    x, y = contours.allsegs[10][0].T
    np.testing.assert_allclose(2 * x + 3 * y - 1, contours.levels[10])


@pytest.mark.parametrize(
    ("u", "colours", "is_log"),
    [
        ("10^x", None, True),
        ("10^x", "linear", False),
        ("1 + x", None, False),
        ("1 + x", "log", True),
    ],
)
def test_colours_are_logarithmic_over_decades(u, colours, is_log):
    result = fluxlab.run(plane(u, end=0.01, dt=0.005), "upwind", engine="numpy")
    assert (
        isinstance(maps(fluxlab.plot(result, colours=colours))[0].images[0].norm, LogNorm) == is_log
    )


def test_a_map_moves_and_a_long_animation_tells_its_progress(ramp, monkeypatch, capsys):
    monkeypatch.setattr("fluxlab.commands.jobs.progress.QUIET_SECONDS", 0)
    with pytest.warns(fluxlab.FluxlabWarning, match="only 3 frames"):
        fluxlab.plot(ramp.isel(time=[0, 5, 10]), "a.gif", zoom=(1, 2), progress=True)
    assert PIL.Image.open("a.gif").n_frames == 3
    assert "animating: 33%" in capsys.readouterr().err


def test_a_strip_of_one_cell_is_drawn_too():
    strip = fluxlab.run(plane("x", (20, 1), end=0.01), "upwind", engine="numpy")
    assert maps(fluxlab.plot(strip, cut="y=0.1", style="contours", zoom="auto"))


def test_a_large_map_is_thinned(ramp):
    large = ramp.u[0].interp(x=np.linspace(0.1, 3.9, 3 * MAX_SIDE))
    assert thinned(large).shape == (10, MAX_SIDE)


def test_the_exact_solution_is_drawn_with_upright_jumps():
    result = fluxlab.run(case("advection", {"u": "abs(x - 0.3) < 0.1"}, end=0.25), "upwind")
    (axes,) = fluxlab.plot(result, times=[0.25], zoom=(0.4, 0.9)).axes
    ((x, u),) = (each.T for each in axes.collections[0].get_segments())
    np.testing.assert_array_equal(u, abs(x - 0.55) < 0.1)
    assert 0.35 < axes.get_xlim()[0] < axes.get_xlim()[1] < 0.95
    assert np.diff(x).max() < 0.002


def test_an_exact_solution_that_fails_at_the_start_is_drawn_where_it_holds():
    @fluxlab.register("fan")
    class Fan(Burgers):
        def exact(self, problem):
            return lambda x, t: [np.clip(x * (1 / t), -1, 1)]

    fan = case("fan", {"u": "sign(x)"}, end=0.1) | {"grid": {"domain": [-1, 1], "cells": 20}}
    (axes,) = fluxlab.plot(fluxlab.run(fan, "upwind"), times=[0, 0.1]).axes
    assert len(axes.collections[0].get_segments()) == len(axes.lines) - 1


def test_zoom_finds_the_contact_of_sods_problem(tube):
    low, high = zoomed(fluxlab.plot(tube, zoom="auto")).get_xlim()
    assert 0.55 < low < 0.685 < high < 0.8


def test_zoom_is_as_close_as_the_sharper_schemes_need():
    x = np.linspace(0, 1, 701)
    fronts = [xr.DataArray(np.tanh((x - 0.3) / w), {"x": x}) for w in (0.04, 0.006, 0.004)]
    blunt, sharp = (View(zoom=True).window(some)["x"] for some in (fronts[:2], fronts))
    assert blunt.start < 0.26 < sharp.start < 0.29 < 0.31 < sharp.stop < 0.34 < blunt.stop


def test_zoom_finds_where_schemes_differ_on_a_cable():
    short = {"time.end": 1, "time.outputs": 1}
    cable = fluxlab.compare("cable", ["upwind", "muscl"], [20], set=short)
    apart = abs(cable.solution.sel(variable="vertical").diff("scheme")).squeeze()
    shown = slice(*zoomed(fluxlab.plot(cable, zoom=True)).get_xlim())
    assert apart.sel(point=shown).max() == pytest.approx(apart.max())
    assert shown.stop - shown.start < 0.7


@pytest.mark.parametrize("low", [3e-9, 0.0021, 0.9, 4e6])
@pytest.mark.parametrize("ratio", [1.05, 2.5, 9, 40, 700, 1e9])
def test_a_logarithmic_axis_has_labels_enough_and_no_crowd(low, ratio):
    axes = Figure().subplots()
    axes.set(xscale="log", yscale="log", xlim=(low, low * ratio), ylim=(low, low * ratio))
    finish([axes])
    assert all(3 <= len(set(labels(axis))) <= 10 for axis in (axes.xaxis, axes.yaxis))


def test_a_scheme_that_blows_up_is_named_and_stretches_no_scale(tube):
    wild = tube.copy(deep=True)
    for name in ("error", "solution"):
        wild[name].loc["muscl"] *= 1e30
    figure = fluxlab.plot(wild, zoom=True)
    assert max(axes.get_ylim()[1] for axes in figure.axes) < 2
    assert figure.legends[0].texts[1].get_text() == "muscl (blows up)"
    cells, _ = fluxlab.plot(tube.assign(error=0 * tube.error)).axes
    assert cells.texts[0].get_text() == "every error is zero"


def test_a_slope_guide_is_crossed_by_no_curve():
    axes, cells = Figure().subplots(), np.array([10.0, 20.0])
    for errors in ([2, 1], [1.9, 0.6], [0.82, 0.8]):
        axes.plot(cells, errors)
    convergence(axes, cells)
    (guide,) = axes.patches
    x, y = guide.get_xy().T
    for line in axes.lines:
        assert (np.interp(np.log(x), np.log(cells), np.log(line.get_ydata())) > np.log(y)).all()


def swept(vary):
    keys = itertools.product(*vary.values())
    rows = [{"reason": "", "values": {"error_l1_u": 10.0**-k}} for k, _ in enumerate(keys)]
    return fluxlab.plot(sweep_dataset(vary, rows, {})).axes


def test_a_sweep_is_drawn_as_its_keys_are_spaced():
    (names,) = swept({"scheme": ["upwind", "muscl", "ader"]})
    assert labels(names.xaxis) == ["upwind", "muscl", "ader"]
    assert names.lines[0].get_linestyle() == "None"
    (orders,) = swept({"time.cfl": [0.2, 0.4, 0.8], "grid.cells": [10, 100]})
    assert [orders.get_xlabel(), orders.texts[0].get_text()] == ["grid.cells", "1"]
    both, bar = swept({"a": [100, 1, 10], "b": [1, 2, 3]})
    (mesh,) = both.collections
    assert (both.get_xscale(), both.get_yscale(), bar.get_yscale()) == ("log", "linear", "log")
    np.testing.assert_allclose(mesh.get_coordinates()[0, :, 0], 10 ** np.arange(-0.5, 3))
    np.testing.assert_allclose(mesh.get_array()[0], [1e-3, 1e-6, 1])
    with pytest.warns(fluxlab.FluxlabWarning, match="only 12 of 13 panels"):
        swept({"a": [1, 2], "b": [1, 2], "c": list(range(13))})


def test_water_is_drawn_over_its_bed_and_a_point_of_it_as_a_history():
    result = fluxlab.run("lake-at-rest", "upwind", set={"time.end": 0.01}, engine="numpy")
    bed = fluxlab.plot(result).axes[0].collections[-1]
    assert bed.get_paths()[0].vertices[:, 1].max() == pytest.approx(0.2, abs=0.002)
    assert fluxlab.plot(result.isel(x=3)).axes[-1].get_xlabel() == "time (s)"


def test_a_saved_picture_keeps_its_text_as_journals_ask(ramp):
    for name in ("a.svg", "a.pdf"):
        fluxlab.plot(ramp, name, times=0.5)
    assert ">advection, muscl, 20 by 10 cells, t = 0.5<" in Path("a.svg").read_text("utf-8")
    assert set(re.findall(rb"/Type3|/CIDFontType2", Path("a.pdf").read_bytes())) == {
        b"/CIDFontType2"
    }


def test_convergence_has_slope_guides_and_labels_enough(tube):
    smooth = case("advection", {"u": "sin(2*pi*x)"}, end=0.1)
    comparison = fluxlab.compare(smooth, ["upwind", "ader-fsa:order=3"], [20, 40], engine="numpy")
    cells, _ = fluxlab.plot(comparison).axes
    assert [text.get_text() for text in cells.texts] == ["1", "3"]
    for guide, order in zip(cells.patches, (1, 3), strict=True):
        run, fall = np.diff(np.log(guide.get_xy()[:2]), axis=0)[0]
        assert fall / run == pytest.approx(-order)
    _, cost = fluxlab.plot(tube).axes
    assert min(len(set(labels(axis))) for axis in (cost.xaxis, cost.yaxis)) >= 3


def test_narrow_figures_hold_their_labels_and_a_legend_clear_of_the_panel(tube):
    long = tube.assign_coords(scheme=["upwind", "a-very-long-name:" + "option=1," * 9])
    flat = fluxlab.compare(plane("1e5*x", end=0.01), ["upwind"], [20], engine="numpy")
    curves = comparison_plots.solution_columns(long, "pressure", has_others=True)
    assert list(curves)[:3] == ["pressure", "pressure where the schemes differ most", "density"]
    others = comparison_plots.error_columns(long, "pressure")
    others |= comparison_plots.solution_columns(flat, "u")
    others |= portraits.columns(fluxlab.analyze(["upwind"], cfl=[0.5]))
    for figure in [curves["pressure"], *others.values()]:
        whole, (axes,) = figure.get_tightbbox(), figure.axes
        assert min(*whole.min, *(figure.get_size_inches() - whole.max)) > 0
        assert figure.get_figwidth() < 4.5
        assert axes.images or figure.legends[0].get_window_extent().y1 < axes.get_tightbbox().y0


def test_no_axis_has_an_offset_and_each_names_its_units():
    figure = fluxlab.plot(fluxlab.run("lake-at-rest", set={"time.end": 0.01}), "lake.png")
    assert not any(axes.yaxis.get_major_formatter().offset for axes in figure.axes)
    assert max(len(re.sub(r"\D", "", s)) for axes in figure.axes for s in labels(axes.yaxis)) < 5
    assert (figure.axes[0].get_ylabel(), figure.axes[-1].get_xlabel()) == ("surface (m)", "x (m)")
    assert figure.axes[2].get_ylabel() == "discharge (m²/s)"


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        ({"zoom": "1,2,3"}, "zoom takes"),
        ({"zoom": (2, 1)}, "upward"),
        ({"zoom": (7, 8)}, "fewer than two cells"),
        ({"cut": "z=1"}, "cut takes"),
        ({"cut": "y=5"}, "misses the map"),
        ({"cut": (1, 1, 1, 1)}, "two different points"),
        ({"style": "contour"}, "contours"),
        ({"colours": "log"}, "positive"),
        ({"times": np.linspace(0, 0.5, 11), "variable": "v"}, "variable"),
    ],
)
def test_a_view_that_cannot_be_had_is_refused(ramp, asked, words):
    with pytest.raises(fluxlab.InputError, match=words):
        fluxlab.plot(ramp, **asked)


def test_the_flags_are_judged_before_the_run():
    line = "run advection --set grid.cells=20 --set time.end=0.1"
    assert "add --plot" in cli(f"{line} --zoom").err
    assert cli(f"{line} --plot a.png --cut x -o r.nc").status == 2
    assert not Path("r.nc").exists()
    assert "map of two dimensions" in cli(f"{line} --plot a.png --cut x=0").err
    assert cli(f"{line} --zoom --plot a.png").status == 0
    assert cli(f"{line} --zoom -0.5,0.5 --plot a.png").status == 0
