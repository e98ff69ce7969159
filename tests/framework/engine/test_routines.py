"""NumPy on a few numbers in memory means the same when it is recorded and compiled."""

import numpy as np
import pytest

from fluxlab.engine.choice import Engine
from fluxlab.engine.compiler.call import Call
from fluxlab.engine.program import When


def in_place(row, table, t):
    doubled = table * 2
    alias = doubled
    alias += t
    doubled[0, :2] = row[-2:]
    return doubled


FUNCTIONS = {
    "views": lambda row, table, t: row[::-1][3:9:2] - table.transpose(1, 0)[1:, 0],
    "copies": lambda row, table, t: table.transpose(1, 0).reshape(-1)[[0, 5, 2]] * t,
    "products": lambda row, table, t: (table @ row[:4]) @ np.arange(6.0).reshape(3, 2),
    "joins": lambda row, table, t: np.diff(np.concatenate([[0.5], row[:3], np.cumsum(table[1])])),
    "extremes": lambda row, table, t: [row.max(), np.min(row), (table + t).max(), table.min()],
    "by axis": lambda row, table, t: table.max(axis=0) + table.sum(axis=0),
    "searches": lambda row, table, t: [row.argmax(), row[::-1].argmin(), np.argmin(table[0] * t)],
    "lookups": lambda row, table, t: [
        row[table[0].argmax() - 2],
        (table[1] + 1)[table[2].argmin()],
    ],
    "choices": lambda row, table, t: np.where(table > t, np.clip(table, 0, 1) ** 1.5, np.sin(t)),
    "tables": lambda row, table, t: np.interp(table, [-1.0, 0.0, 2.0], [3.0, 1.0, 4.0]),
    "counts": lambda row, table, t: (table > t).sum(axis=0) + np.add.reduce(table < 1),
    "in place": in_place,
}


@pytest.mark.parametrize("odd", [None, 5.0, np.nan], ids=["random", "ties", "nans"])
@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_routine_gives_what_numpy_does_on_any_memory(name, odd):
    routine = Engine("compiled").routine(lambda *inputs: [FUNCTIONS[name](*inputs)])
    for seed in range(3):
        random = np.random.default_rng(seed)
        row, table = random.normal(size=5000), random.normal(size=(3, 4))
        if odd:
            row[[17, 4000]], table[0, 1:3] = odd, odd
        expected = np.array(FUNCTIONS[name](row, table, 0.3), float)
        instruction = routine.bind([row, table, np.array(0.3)], [out := np.empty_like(expected)])
        assert isinstance(instruction, Call)
        instruction()
        np.testing.assert_allclose(out, expected, rtol=1e-14, atol=1e-15)


@pytest.mark.parametrize("name", ["numpy", "compiled"])
def test_a_program_loops_branches_and_calls_python(name):
    """Collatz's sequence from 27 takes 111 steps, of which 41 are from odd numbers."""
    engine, n, odd, goes, calls = Engine(name), np.array(27.0), np.zeros(()), np.ones(()), []

    def assign(function, out):
        return engine.routine(lambda n: [function(n)]).bind([n], [out])

    body = [
        assign(lambda n: n % 2, odd),
        When(odd, 0, [assign(lambda n: n / 2, n), lambda: calls.append("even")]),
        When(odd, 1, [lambda: calls.append("odd"), assign(lambda n: 3 * n + 1, n)]),
        assign(lambda n: n > 1, goes),
    ]
    engine.program([When(goes, 1, body, repeats=True)])()
    assert (len(calls), calls.count("odd")) == (111, 41)
