"""On a plane, a formula reads its neighbours along both axes."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fluxlab.engine.choice import Engine
from fluxlab.engine.compiler import compiled
from fluxlab.engine.kernel import MARGIN, Memory, Outputs, Shape, materialised, padded, shift

REACH = 8
#: Each operation joins two earlier values, each shifted by up to one cell along either axis.
OPERAND = st.tuples(st.integers(0, 20), st.integers(-1, 1), st.integers(-1, 1), st.booleans())
JOINS = st.sampled_from([np.add, np.multiply, np.maximum, lambda a, b: np.where(a < b, a, -b)])
OPERATIONS = st.lists(st.tuples(JOINS, OPERAND, OPERAND), min_size=1, max_size=REACH)


def value_of(operations, values):
    def operand(k, along, across, is_materialised):
        value = values[-1 - k % len(values)]
        return shift(
            shift(materialised(value) if is_materialised else value, along), across, axis=1
        )

    for join, a, b in operations:
        values = [*values, join(operand(*a), operand(*b))]
    return values[-1]


def assert_as_on_whole_arrays(operations, engine, lines, cells):
    grid, out = padded(2, lines + 2 * REACH, cells), padded(1, lines + 2 * REACH, cells)
    grid[...] = np.random.default_rng(0).uniform(-1, 1, grid.shape)

    def formula(inputs):
        value = value_of(operations, [inputs.position / 512 - inputs.line / 128, *inputs.grids[0]])
        return Outputs([value], [value])

    results, inside = np.zeros((1, 1)), np.s_[REACH:-REACH, MARGIN : MARGIN + cells]
    kernel = engine.kernel(formula, Shape((2,), 0, 0, 1, REACH, is_plane=True))
    kernel.bind(Memory([grid], out, results, lines=range(REACH, REACH + lines)), range(cells))()
    line, position = np.indices(grid.shape[1:])
    expected = value_of(operations, [(position - MARGIN) / 512 - line / 128, *grid])[inside]
    np.testing.assert_allclose(out[0][inside], expected, atol=1e-14)
    assert results.item() == pytest.approx(expected.max())
    assert not out[0, :REACH].any() and not out[0, -REACH:].any()


@settings(max_examples=40)
@given(OPERATIONS, st.sampled_from([(1, 1), (3, 300), (70, 257)]))
def test_any_stencil_on_either_engine_and_on_threads(operations, size):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(compiled, "CELLS_PER_THREAD", 100)
        for engine in (Engine("numpy"), Engine("compiled"), Engine("compiled", 3)):
            assert_as_on_whole_arrays(operations, engine, *size)
