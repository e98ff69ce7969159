"""The compiled elementary functions against NumPy's, over all floats."""

import itertools
import re

import llvmlite.binding as llvm
import numpy as np
import pytest

from fluxlab.engine.choice import Engine
from fluxlab.engine.compiler.codegen import translate
from fluxlab.engine.kernel import MARGIN, Memory, Outputs, Shape, padded
from fluxlab.tracing.symbolic import TRANSCENDENTAL

EDGES = [0, 5e-324, 1e-310, 2.3e-308, 1e-200, 1e-17, 0.5, 1 - 2**-53, 1, 1 + 2**-52, 2, 3, 2.5]
EDGES += [709.7, 710.4, 745.1, 1023.9, 1074, 2**30, 2**53 - 1, 1e22, 1e200, 1.797e308, np.inf]
EDGES = [np.nan, *EDGES, *(-np.array(EDGES))]
FUNCTIONS = {name: getattr(np, name) for name in sorted(TRANSCENDENTAL)}
THIRDS = [k / 3 for k in (-4, -2, -1, 1, 2, 4, 5)]
POWERS = {f"x**{p:.3g}": lambda x, p=p: x**p for p in (0.4, 3.9, -3.7, 7.3, *THIRDS)}


def compiled(function, *arguments, reach=1):
    cells = len(arguments[0])
    grid, out = padded(len(arguments), 1, cells), padded(1, 1, cells)
    grid[:, 0, MARGIN : MARGIN + cells] = arguments
    shape = Shape((len(arguments),), 0, 0, 1, reach)
    kernel = Engine("compiled").kernel(lambda inputs: Outputs([function(*inputs.grids[0])]), shape)
    kernel.bind(Memory([grid], out, np.zeros((0, 1))), range(cells))()
    return out[0, 0, MARGIN : MARGIN + cells]


def samples(seed, count=4000):
    random = np.random.default_rng(seed)
    sizes = [
        2 ** random.uniform(-1074, 1024, count),
        2 ** random.uniform(-40, 40, count),
        1 + random.uniform(-1, 1, count) * 2 ** random.uniform(-52, 0, count),
        random.integers(1, 2**29, count) // 2 ** random.integers(0, 28, count) * (np.pi / 2),
        random.integers(0, 40, count),
        *(random.uniform(0, top, count) for top in (1.5, 5, 750, 2000)),
    ]
    values = np.concatenate(sizes)
    return random.permutation(values * random.choice([-1, 1], len(values)))


@pytest.mark.parametrize("reach", [1, 0], ids=["vector", "scalar"])
@pytest.mark.parametrize("name", FUNCTIONS | POWERS)
def test_within_four_units_in_the_last_place(name, reach):
    function = (FUNCTIONS | POWERS)[name]
    arity = getattr(function, "nin", 1)
    edges = np.transpose(list(itertools.product(EDGES, repeat=arity)))
    arguments = np.hstack([edges, [samples(seed) for seed in range(arity)]])
    values = compiled(function, *arguments, reach=reach)
    with np.errstate(all="ignore"):
        expected = function(*arguments)
    numbers = ~np.isnan(expected)
    np.testing.assert_array_equal(np.isnan(values), ~numbers)
    np.testing.assert_array_equal(np.isinf(values), np.isinf(expected))
    np.testing.assert_array_equal(np.signbit(values[numbers]), np.signbit(expected[numbers]))
    units = abs(values.view(np.int64) - expected.view(np.int64))[numbers]
    assert units.max() <= (0 if name == "fmod" else 4), arguments[:, numbers][:, units.argmax()]


def test_whole_results_are_exact():
    n = np.arange(23.0)
    np.testing.assert_array_equal(compiled(np.log10, [float(10**k) for k in range(23)]), n)
    np.testing.assert_array_equal(compiled(np.log2, 2**n), n)
    np.testing.assert_array_equal(compiled(np.exp2, n), 2**n)
    np.testing.assert_array_equal(compiled(np.cbrt, n * n * n), n)
    np.testing.assert_array_equal(compiled(np.power, n, 0 * n + 3), n * n * n)
    np.testing.assert_array_equal(compiled(np.hypot, 3 * n, 4 * n), 5 * n)


@pytest.mark.parametrize(
    ("triple", "processor"),
    [("arm64-apple-darwin", "apple-m1"), ("x86_64-pc-windows-msvc", "haswell")],
)
def test_other_processors_need_no_library_call(triple, processor):
    def formula(inputs):
        a, b = inputs.grids[0]
        return Outputs([a**b + np.cbrt(a) * np.tanh(b) + np.log(np.arctan2(a, b))])

    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    machine = llvm.Target.from_triple(triple).create_target_machine(processor)
    module = llvm.parse_assembly(translate(formula, Shape((2,), 0, 0, 1, 1), 4).source)
    module.triple = triple
    assembly = machine.emit_assembly(module)
    assert "vector.power" in assembly
    assert not re.search(r"[\s$]_?(fma|floor|rint|sqrt|pow|log|atan2)\b", assembly, re.MULTILINE)
