"""Cell averages keep the integral of data that are far narrower than a cell."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import erf

from fluxlab.calculus.locating.intervals import Interval, enclosure
from fluxlab.case.expressions import parse
from fluxlab.grids.line import Grid
from fluxlab.tracing.symbolic import PRIMITIVES

#: Each shape about c, of width w, with its integral over w.
SHAPES = {
    "abs(x - {c}) < {w}": 2,
    "(x > {c})*(x < {c} + {w})": 1,
    "(x - {c})^2 < {w}^2": 2,
    "max(0, 1 - abs(x - {c})/{w})": 1,
    "sign(x - {c}) - sign(x - {c} - {w})": 2,
    "floor(x - {c}) - floor(x - {c} - {w})": 1,
    "(x - {c}) % 2 < {w}": 1,
    "cos(x - {c}) > cos(1e-3 + {w}) and x > {c} + 1e-3": 1,
    "exp(-((x - {c})/{w})^2)": np.sqrt(np.pi),
    "sech((x - {c})/{w})^2": 2,
    "tanh((x - {c})/{w}) - tanh((x - {c})/{w} - 3)": 6,
    "1/(1 + ((x - {c})/{w})^2)^2": np.pi / 2,
}


@pytest.mark.parametrize("shape", SHAPES)
@settings(max_examples=6, derandomize=True, deadline=None)
@given(c=st.floats(0.1, 0.9), digits=st.floats(3.5, 7), cells=st.integers(1, 300))
def test_a_narrow_shape_keeps_its_integral(shape, c, digits, cells):
    grid, w = Grid(domain=(0.0, 1.0), cells=cells), 10**-digits
    function = parse(shape.format(c=c, w=w), ("x",))
    assert grid.sample(function) @ grid.sizes == pytest.approx(SHAPES[shape] * w, rel=1e-5)


def test_rows_of_a_table_are_located_between_faces_in_either_order():
    grid = Grid(domain=(0.0, 1.0), cells=4)

    def spike(x):
        return np.interp(x, [0.3, 0.3 + 1e-7, 0.3 + 2e-7], [0, 1e7, 0])

    assert grid.sample(spike) == pytest.approx([0, 4, 0, 0])
    assert grid.sample(lambda x: spike(x / 2), grid.faces[::-1]) == pytest.approx([0, 8, 0, 0])


@pytest.mark.parametrize("c", np.linspace(0.5, 0.6, 7))
def test_a_peak_that_is_no_formula_is_found_down_to_a_hundredth_of_a_cell(c):
    grid, w = Grid(domain=(0.0, 1.0), cells=10), 1e-3
    cells = grid.sample(lambda x: 1 + np.exp(-(((np.asarray(x) - c) / w) ** 2)))
    exact = 1 + np.diff(erf((grid.faces - c) / w)) * w * np.sqrt(np.pi) / 2 / grid.sizes
    assert cells == pytest.approx(exact, rel=1e-9)


def test_a_smooth_formula_costs_no_more_nodes_than_its_cells_have():
    sizes = []

    def wave(x):
        sizes.append(x.size if isinstance(x, np.ndarray) else 0)
        return np.exp(np.sin(2 * np.pi * x))

    Grid(domain=(0.0, 1.0), cells=1000).sample(wave)
    assert sum(sizes) == 10 * 1000


@pytest.mark.parametrize("op", sorted(PRIMITIVES - {"where", "arctan2", "power"}))
def test_bounds_hold_every_value(op):
    random = np.random.default_rng(1)
    ends = np.sort(random.normal(size=(2, getattr(np, op).nin, 300)) * 2, axis=0)
    if op.startswith("logical"):
        ends = 1.0 * (ends > 0)
    share = random.random((40, *ends.shape[1:]))
    inside = ends[0] + (ends[1] - ends[0]) * (share.round() if "logical" in op else share)
    with np.errstate(all="ignore"):
        low, high = enclosure(op, *map(Interval, *ends))
        values = getattr(np, op)(*inside.swapaxes(0, 1))
    assert not ((values < low - 1e-12) | (values > high + 1e-12)).any()
