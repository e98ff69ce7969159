"""Every function that a formula may use means the same in each reading."""

import itertools

import attrs
import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from fluxlab import Series, term
from fluxlab.engine.choice import Engine, UnrecordableError
from fluxlab.engine.kernel import MARGIN, Memory, Outputs, Shape, padded, shift
from fluxlab.tracing.symbolic import FUNCTIONS, PRIMITIVES

KNOTS, HEIGHTS = np.array([0.2, 0.3, 0.55, 0.6, 0.8]), np.array([1.0, -2.0, 0.5, 4.0, 3.0])
LOGIC = ["logical_and", "logical_or", "logical_xor", "bitwise_and", "bitwise_or", "bitwise_xor"]
FORMULAS = {name: lambda a, b, f=name: getattr(np, f)(a < 0.5, b < 0.5) * a for name in LOGIC} | {
    "logical_not": lambda a, b: np.logical_not(a < b) * a,
    "invert": lambda a, b: np.invert(a < b) * a,
    "where": lambda a, b: np.where(a < b, a * b, 2.0),
    "select": lambda a, b: np.select([a < 0.3, b < 0.5], [a, b], default=a * b),
    "clip": lambda a, b: np.clip(a, a_min=0.3, a_max=b + 0.3),
    "interp": lambda a, b: np.interp(a, KNOTS, HEIGHTS, right=7.0),
    "polyval": lambda a, b: np.polyval([1.0, -2.0, 3.0], a),
    "full_like": lambda a, b: np.full_like(a, 3.0) * b,
    "zeros_like": lambda a, b: np.zeros_like(a) + b,
    "ones_like": lambda a, b: np.ones_like(a) * b,
    "powers": lambda a, b: a**3 + b**-2 + a**1.5 + b ** (5 / 3) + 2.0**a + a**0 + b**11,
    "empty_like": lambda a, b: np.add(a, b, out=np.empty_like(a)),
    "astype": lambda a, b: (5 * a).astype(int) * np.astype(a < b, float) * b.astype(bool),
    "round": lambda a, b: np.round(a, 2) + np.around(99 * b, decimals=-1),
    "isclose": lambda a, b: np.isclose(a, b, rtol=0.1) * 1.0,
    "arccosh": lambda a, b: np.arccosh(1 + a),
    "shared divisor": lambda a, b: a / b + 2 / b - a * 0 + 0 / b,
}
for name in sorted({*PRIMITIVES, *FUNCTIONS} - FORMULAS.keys()):
    ufunc = getattr(np, name)
    FORMULAS[name] = lambda a, b, f=ufunc: f(*(a, b)[: getattr(f, "nin", 1)]) * 1.0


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


SIZES = np.array([0, 5e-324, 1e-290, 1e-160, 0.1, 0.3, 0.5, 1, 2, 3, 1e17, 1e160, 1e290, np.inf])
#: Every pair of awkward numbers, ties among them.
PAIRS = np.transpose([*itertools.product([np.nan, *SIZES, *-SIZES], repeat=2)])


def readings(formula, a, b):
    """On arrays, compiled, and as series of each. A state is finite, so the numbers are derived."""

    def as_series(a, b):
        return term(formula(Series.in_space([a, 1.0]), Series.in_time([b, 2.0])))

    def compiled(f):
        grid = np.array([a, b, np.ones_like(a)])[:, None]
        return swept("compiled", lambda a, b, one: f(a / one, b / (one * one)), grid)[0][0]

    with np.errstate(all="ignore"):
        on_arrays = (f(a.copy(), b.copy()) + np.zeros_like(a) for f in (formula, as_series))
        return *on_arrays, compiled(formula), compiled(as_series)


@pytest.mark.parametrize("name", sorted({*FORMULAS} - {"astype", "shared divisor"}))
def test_special_values_are_numpys(name):
    def with_sign_of_zero(a, b):
        value = FORMULAS[name](a, b)
        is_open = name in ("maximum", "minimum", "fmax", "fmin", "clip")  # NumPy does not say.
        return value if is_open else np.where(value == 0, np.copysign(7e-77, value), value)

    expected, *others = readings(with_sign_of_zero, *PAIRS)
    for values in others:
        np.testing.assert_allclose(values, expected, rtol=1e-14, atol=1e-308)


def aliased(a, b):
    first, second = a + b, a + b
    same, earlier = first, 3 * first
    for each in (first, a**1, +b):
        each *= 0.5
    return same + 10 * second + 100 * earlier + a * b


def with_out(a, b):
    ratio = np.zeros_like(a)
    np.divide(a, b, out=ratio, where=b > 0.5)
    np.clip(ratio, 0.3, 1.0, out=ratio)
    ratio[a > 0.7] = -1.0
    return ratio


def masks(a, b):
    mask = same = a > 0.3
    mask &= b > 0.3
    weight = np.where(same, 1.0, 2.0)
    weight *= a
    return weight


IDIOMS = {
    "aliases": aliased,
    "out": with_out,
    "masks": masks,
    "true plus true": lambda a, b: ((a > 0.3) + (b > 0.3)) * a + ((a > 0.3) + True) * b,
    "counting": lambda a, b: sum([a > 0.3, b > 0.3]) * a + (1.0 * (a > 0.3) + (b > 0.3)),
    "chosen booleans": lambda a, b: (np.where(a < b, a > 0.3, True) + abs(b > 0.3)) * a,
}


@pytest.mark.parametrize("name", IDIOMS)
def test_idioms_of_arrays_keep_their_meaning(name):
    a, b = data()[:, 0]
    expected, *others = readings(IDIOMS[name], a, b)
    np.testing.assert_allclose(others, [expected] * 3, rtol=1e-14)
    slope = term(IDIOMS[name](Series.in_space([a, 1.0]), Series.in_space([b])), 1)
    np.testing.assert_allclose(slope, (IDIOMS[name](a + 1e-8, b) - expected) / 1e-8, atol=1e-4)


EDGES = {
    "root": lambda a, b: np.sqrt(a * a - b * b),
    "scaled root": lambda a, b: np.sqrt(0.3 * -(a * a - b * b)),
    "logarithm": lambda a, b: np.log(0.1 * a - b * 0.1),
    "sign": lambda a, b: np.sign(a * 0.3 - b * 0.3) + np.copysign(1, -a + b),
    "shared divisor": lambda a, b: np.floor(a / b) + (3 * a / b == 3) + np.floor(-a / b),
    "constant divisor": lambda a, b: np.floor(np.rint(99 * a) * 49 / 49),
    "factors": lambda a, b: 1.0 * (a * 0.1 * 3 < b * 0.3),
    "remainder": lambda a, b: np.sqrt((np.rint(99 * a) * 0.1) % 0.1),
}


@pytest.mark.parametrize("name", EDGES)
def test_what_goes_into_a_jump_is_rounded_as_numpy_rounds_it(name):
    a = data()[0, 0]
    expected, *others = readings(EDGES[name], a, a)
    np.testing.assert_array_equal(others, [expected] * 3)


def test_a_shared_divisor_may_be_too_small_to_have_a_reciprocal():
    a, b = data()[:, 0] * 1e-310
    expected, *others = readings(lambda a, b: a / b + (a + a) / b, a, b)
    np.testing.assert_allclose(others, [expected] * 3, rtol=1e-14)


FACTORS = st.sampled_from([1.0, 1.0, -1.0, 0.5, -2.0, 4.0, 3.0, -0.3, 0.0, 1e-200])
ARITHMETIC = st.sampled_from(["add", "subtract", "multiply", "divide", "maximum", "minimum"])
SINGLE_STEPS = sorted(name for name in FORMULAS if isinstance(getattr(np, name, 0), np.ufunc))
TREES = st.recursive(
    st.tuples(FACTORS, st.sampled_from("ab1")),
    lambda tree: st.tuples(
        FACTORS, st.tuples(ARITHMETIC | st.sampled_from(SINGLE_STEPS), tree, tree)
    ),
    max_leaves=8,
)


def of_tree(tree, a, b, step=lambda function, x, y: function(x, y)):
    factor, core = tree
    if isinstance(core, str):
        return step(np.multiply, factor, {"a": a, "b": b, "1": np.ones_like(a)}[core])
    name, *branches = core
    value = step(FORMULAS[name], *(of_tree(each, a, b, step) for each in branches))
    return step(np.multiply, factor, value)


@settings(max_examples=60, phases=[Phase.generate])
@given(TREES)
def test_generated_formulas_agree_wherever_rounding_does_not_decide(tree):
    random = np.random.default_rng(0)

    def rounded_otherwise(function, x, y):
        """A fused or scaled step may also stay finite, or stay above 0, where NumPy's does not."""
        value, noise = function(x, y), random.uniform(-1, 1, PAIRS.shape[1])
        value = np.where(abs(value) < 1e-300, value * (2 + noise), value * (1 + 1e-14 * noise))
        if function not in (np.multiply, FORMULAS["multiply"], FORMULAS["divide"]):
            return value
        ordinary = np.isfinite(x) & np.isfinite(y) & (x != 0) & (y != 0)
        in_range = np.copysign(np.clip(abs(value), 1e-320, 1e308), value)
        return np.where(ordinary & (noise > 0), in_range, value)

    expected, *others = readings(lambda a, b: of_tree(tree, a, b), *PAIRS)
    with np.errstate(all="ignore"):
        trials = [of_tree(tree, *PAIRS, rounded_otherwise) for _ in range(24)]
    firm = np.isclose(trials, expected, rtol=1e-11, atol=1e-301, equal_nan=True).all(axis=0)
    for values in others:
        np.testing.assert_allclose(values[firm], expected[firm], rtol=1e-10, atol=1e-300)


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
        lambda a, b: extreme(0 * (a * 1e200 * 1e200), b - a),
        lambda a, b: extreme(b - a, np.exp(9999 * a) - np.exp(9999 * b)),
    ):
        assert np.isnan(swept("compiled", formula, data())[0]).all()


@pytest.mark.parametrize("engine", ["numpy", "compiled"])
def test_the_maximum_over_the_cells_passes_over_a_nan(engine):
    values, (largest, _) = swept(engine, lambda a, b: np.sqrt(a - b), data())
    assert np.isnan(values).any()
    np.testing.assert_array_equal(largest, np.nanmax(values, axis=-1))


@pytest.mark.parametrize(
    ("formula", "reason"),
    [
        (lambda a, b: a if a > b else b, "branches on a value"),
        (lambda a, b: np.cumsum(a), "np.cumsum is not among"),
        (lambda a, b: np.sum(a, axis=-1), "np.sum is not among"),
        (lambda a, b: np.maximum.reduce(a), "combines different cells"),
        (lambda a, b: a[..., ::-1], "indexes along the grid"),
        (lambda a, b: np.zeros(a.shape), "asks for .shape"),
        (lambda a, b: a + np.ones(301), "mixes in an array"),
        (lambda a, b: ~(1 * (a > b)), "to a number"),
        (lambda a, b: a.astype(np.float32), "converts to float32"),
    ],
)
def test_what_is_not_elementwise_is_not_recorded(formula, reason):
    with pytest.raises(UnrecordableError, match=reason):
        swept("compiled", formula, data())
