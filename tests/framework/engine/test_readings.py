"""Every function that a formula may use means the same in each reading."""

import attrs
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from fluxlab import Series, term
from fluxlab.calculus.symbolic import DERIVED, PRIMITIVES
from fluxlab.engine.choice import Engine, UnrecordableError
from fluxlab.engine.kernel import MARGIN, Memory, Outputs, Shape, padded, shift
from fluxlab.engine.recording.recorder import Tape

KNOTS, HEIGHTS = np.array([0.2, 0.3, 0.55, 0.6, 0.8]), np.array([1.0, -2.0, 0.5, 4.0, 3.0])
LOGIC = ["logical_and", "logical_or", "logical_xor", "bitwise_and", "bitwise_or"]
FORMULAS = {name: lambda a, b, f=name: getattr(np, f)(a < 0.5, b < 0.5) * a for name in LOGIC} | {
    "logical_not": lambda a, b: np.logical_not(a < b) * a,
    "invert": lambda a, b: np.invert(a < b) * a,
    "where": lambda a, b: np.where(a < b, a * b, 2.0),
    "select": lambda a, b: np.select([a < 0.3, b < 0.5], [a, b], default=a * b),
    "clip": lambda a, b: np.clip(a, a_min=0.3, a_max=b + 0.3),
    "interp": lambda a, b: np.interp(a, KNOTS, HEIGHTS),
    "polyval": lambda a, b: np.polyval([1.0, -2.0, 3.0], a),
    "full_like": lambda a, b: np.full_like(a, 3.0) * b,
    "zeros_like": lambda a, b: np.zeros_like(a) + b,
    "ones_like": lambda a, b: np.ones_like(a) * b,
    "powers": lambda a, b: a**3 + b**-2 + a**1.5 + b ** (5 / 3) + 2.0**a + a**0,
    "arccosh": lambda a, b: np.arccosh(1 + a),
    "shared divisor": lambda a, b: a / b + 2 / b - a * 0 + 0 / b,
}
for name in sorted({*PRIMITIVES, *DERIVED} - FORMULAS.keys()):
    ufunc = getattr(np, name)
    FORMULAS[name] = lambda a, b, f=ufunc: f(*(a, b)[: f.nin]) * 1.0


@attrs.frozen
class OfTwoRows:
    formula: object

    def __call__(self, inputs):
        value = self.formula(*inputs.grids[0])
        return Outputs([value], [value], [value])


def swept(engine, formula, data, threads=1):
    rows, segments, cells = data.shape
    grid, out = padded(rows, segments, cells), padded(1, segments, cells)
    grid[...] = 0.5
    grid[..., MARGIN : MARGIN + cells] = data
    kernel = Engine(engine, threads).kernel(OfTwoRows(formula), Shape((rows,), 0, 0, segments, 4))
    results = np.zeros((2, segments))
    kernel.bind(Memory([grid], out, results), range(cells))()
    return out[0, :, MARGIN : MARGIN + cells], results


def data(cells=301):
    return np.random.default_rng(1).uniform(0.1, 0.9, (2, 3, cells))


@pytest.mark.parametrize("name", FORMULAS)
def test_compiled_equals_numpy(name):
    expected = FORMULAS[name](*data())
    values, (largest, total) = swept("compiled", FORMULAS[name], data())
    np.testing.assert_allclose(values, expected, rtol=1e-13, atol=1e-14)
    np.testing.assert_allclose(largest, expected.max(axis=-1), rtol=1e-13)
    np.testing.assert_allclose(total, expected.sum(axis=-1), rtol=1e-12, atol=1e-12)


FACTORS = st.sampled_from([1.0, -1.0, 0.5, -2.0, 4.0, 3.0, -0.3])
JOINS = st.sampled_from([np.add, np.subtract, np.multiply, np.divide, np.maximum, np.minimum])
TREES = st.recursive(
    st.tuples(FACTORS, st.sampled_from(["a", "b", "number", "one"])),
    lambda tree: st.tuples(FACTORS, st.tuples(JOINS, tree, tree)),
    max_leaves=8,
)


@settings(max_examples=200)
@given(TREES)
def test_carrying_factors_outward_keeps_the_value(tree):
    def value(tree, leaves):
        factor, core = tree
        if isinstance(core, str):
            return factor * leaves[core]
        return factor * core[0](*(value(branch, leaves) for branch in core[1:]))

    def replayed(node):
        operands = map(replayed, node.operands)
        return (
            getattr(np, node.op)(*operands)
            if node.operands
            else leaves.get(node.detail, node.known)
        )

    tape, leaves = (
        Tape(),
        {"a": np.array([0.37, -1.9]), "b": np.array([-0.83, 2.3]), "number": 0.71},
    )
    nodes = {
        name: tape.node("number" if name == "number" else "cell", detail=name) for name in leaves
    }
    with np.errstate(all="ignore"):
        expected = value(tree, leaves | {"one": 1.0})
        assume(np.all(abs(expected) < 1e6))
        recorded = replayed(tape.wrap(value(tree, nodes | {"one": 1.0})))
    np.testing.assert_allclose(recorded, expected, rtol=1e-11, atol=1e-11)


@pytest.mark.parametrize("name", FORMULAS)
def test_series_is_the_taylor_expansion(name):
    def a(xi, tau):
        return 0.42 + 0.3 * xi - 0.2 * tau + 0.5 * xi * tau

    def b(xi, tau):
        return 0.71 - 0.1 * xi + 0.4 * tau + xi * xi

    xi, tau, h = Series.in_space([0.0, 1.0]), Series.in_time([0.0, 1.0]), 1e-3
    series = FORMULAS[name](a(xi, tau), b(xi, tau))
    summed = sum(term(series, i, k) * h**i * (-2 * h) ** k for i in range(7) for k in range(7 - i))
    exact = FORMULAS[name](np.array(a(h, -2 * h)), np.array(b(h, -2 * h)))
    assert summed == pytest.approx(exact, rel=1e-13, abs=1e-14)


@pytest.mark.parametrize("cells", [1, 7, 256, 257, 20000])
def test_shifts_reach_across_tiles_and_chunks(cells):
    def formula(a, b):
        steep = shift(a * b, 1) > a
        return np.where(shift(steep, -2), shift(np.sqrt(shift(a + b, -1)), 2), a * b)

    ends = np.pad(data(cells), [(0, 0), (0, 0), (4, 4)], constant_values=0.5)
    for engine in ("numpy", "compiled"):
        values, _ = swept(engine, formula, data(cells))
        np.testing.assert_allclose(values, formula(*ends)[:, 4:-4], rtol=1e-14)


@pytest.mark.parametrize("extreme", [np.maximum, np.minimum])
def test_an_extreme_does_not_hide_a_nan(extreme):
    for formula in (
        lambda a, b: extreme(np.sqrt(-a), b),
        lambda a, b: extreme(b, np.sqrt(-a)),
        lambda a, b: extreme(np.sqrt(-a), np.sqrt(b)),
        lambda a, b: extreme(np.sqrt(b), np.sqrt(-a)),
    ):
        assert np.isnan(swept("compiled", formula, data())[0]).all()


@pytest.mark.parametrize("engine", ["numpy", "compiled"])
def test_the_maximum_over_the_cells_passes_over_a_nan(engine):
    values, (largest, _) = swept(engine, lambda a, b: np.sqrt(a - b), data())
    assert np.isnan(values).any()
    np.testing.assert_array_equal(largest, np.nanmax(values, axis=-1))


@pytest.mark.parametrize("formula", [lambda a, b: a if a > b else b, lambda a, b: np.cumsum(a)])
def test_what_is_not_elementwise_is_not_recorded(formula):
    with pytest.raises(UnrecordableError):
        swept("compiled", formula, data())
