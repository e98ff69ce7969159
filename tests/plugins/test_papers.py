"""The tables and figures of the source papers, by the commands of the page on them."""

import csv
from fractions import Fraction
from math import comb
from pathlib import Path

import numpy as np
import pytest

import fluxlab
from fluxlab import FluxlabWarning, InputError
from support import cli

SWEEP = "sweep linear-wave-tables --jobs 1 --engine compiled -o t.nc --table t.csv"


def table(options):
    outcome = cli(f"{SWEEP} {options}")
    assert outcome.status == 0, outcome.err
    return list(csv.reader(Path("t.csv").read_text().splitlines()))


def test_a_table_has_the_grid_going_down_and_the_step_across():
    header, *rows = table(
        "--vary grid.cells=2,20,40 --vary time.dt=0.04,0.02 --variable error_linf,error_l2"
    )
    assert header == ["grid.cells", "dx", "figure", "time.dt = 0.04", "time.dt = 0.02"]
    assert rows[0] == ["2", "", "error_linf", "failed", "failed"]
    assert [row[:3] for row in rows[4:]] == [["40", "0.05", f"error_{n}"] for n in ("linf", "l2")]
    # By a direct code with exact ends.
    assert [float(rows[2][3]), float(rows[4][4])] == pytest.approx([3.520e-3, 4.497e-4], rel=0.02)


def test_a_table_over_grids_has_the_orders():
    header, *rows = table(
        "--set time.cfl=0.8 --vary scheme.order=2,3 --vary grid.cells=40,120 "
        "--variable error_l2,steps"
    )
    assert header == ["scheme.order", "grid.cells", "dx", "dt", "error_l2", "order", "steps"]
    assert [rows[2][k] for k in (0, 1, 2, 3, 5, 6)] == ["3", "40", "0.05", "0.02", "", "100"]
    assert [float(row[5]) for row in rows[1::2]] == pytest.approx([2, 3], abs=0.1)


def test_a_figure_has_the_chosen_shapes_and_every_step_in_si_units():
    result = fluxlab.run("cable-8m", set={"time.end": 0.4, "time.outputs": 400})
    *shapes, history = fluxlab.plot(result, times=[0, 0.4]).axes
    assert [axes.get_title() for axes in shapes] == [
        "t = 0 s (0 scaled)",
        "t = 0.983 s (0.4 scaled)",
    ]
    x, y = shapes[1].lines[0].get_data()
    t, tension = history.lines[0].get_data()
    assert (history.get_xlabel(), history.get_ylabel()) == ("time (s)", "tension (N)")
    assert len(t) == result.attrs["steps"] + 1
    # By a sine-Galerkin solution, which upwind meets this well.
    assert (x[50], y[50], tension[-1]) == pytest.approx((160, -9.722, 21711), rel=0.01)
    with pytest.warns(FluxlabWarning, match="no frame is at t = 0.1005"):
        fluxlab.plot(result, variable="vertical", times=[0.1005])
    with pytest.raises(InputError, match="outside the run"):
        fluxlab.plot(result, times=[1])


def test_parrys_shock_and_fan():
    shock, fan = (fluxlab.run(f"river-{name}").isel(time=-1) for name in ("shock", "fan"))
    front = shock.x[np.argmax(shock.area.values < 250)]
    assert front == pytest.approx(1000 + 3000 * 0.905295, abs=5)
    assert shock.wave_speed[-1] == pytest.approx(0.516055, abs=1e-6)
    inside = fan.sel(x=slice(2900, 4400))
    np.testing.assert_allclose(inside.wave_speed, (inside.x - 1000) / 3000, rtol=0.01)


def stencils(name, title="the value at the right face"):
    outcome = cli(f"show {name}")
    assert outcome.status == 0, outcome.err
    lines = outcome.out.partition(title)[2].partition("\n\n")[0].splitlines()[3:]
    return [[Fraction(word) for word in line.split()[1:]] for line in lines]


@pytest.mark.parametrize("r", [2, 3, 6, 11])
def test_show_prints_kontos_weights(r):
    *parts, blend = stencils(f"weno-kontos:order={2 * r - 1}")
    expected = [Fraction(comb(r, s) * comb(r - 1, s), comb(2 * r - 1, r)) for s in range(r)]
    assert [row[0] for row in parts] == expected
    assert [blend] == stencils(f"fixed-stencil:order={2 * r - 1}")


def test_show_prints_the_papers_derivative_and_a_users_linear_stencil():
    first = stencils("kontos", "from point values")[0]
    assert [6 * weight for weight in first[1:]] == [-2, 9, -18, 11]
    Path("own.py").write_text(
        "import fluxlab\n"
        "@fluxlab.register('own-fromm')\n"
        "class Fromm(fluxlab.Reconstruction):\n"
        "    order, radius = 2, 1\n"
        "    def faces(self, u):\n"
        "        return u[0] - (u[1] - u[-1]) / 6, u[0] + (u[1] - u[-1]) / 6\n"
    )
    assert stencils("own-fromm --plugin own.py") == [[Fraction(-1, 6), 1, Fraction(1, 6)]]
    assert stencils("reconstruction/muscl") == []
    assert "order must be odd" in cli("show kontos:order=4").err
