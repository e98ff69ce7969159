"""Steps chained in machine code are the very steps that the time loop would take."""

import warnings

import attrs
import numpy as np
import pytest

from support import case, composed, every, part, solver

FORCED = case({"name": "scalar", "flux": "u^2/2", "source": "cos(9*t)"}, {"u": "sin(2*pi*x)/9"})


def assert_same_steps(source, scheme, **settings):
    chained, plain = (solver(source, scheme, "compiled", **settings) for _ in range(2))
    plain.cruise = None
    for a, b in zip(chained.frames(), plain.frames(), strict=True):
        np.testing.assert_array_equal(a.u, b.u)
        assert attrs.evolve(chained.progress, seconds=0) == attrs.evolve(plain.progress, seconds=0)
    return chained.cruise and chained.cruise.buffers[0].cells.any()


@pytest.mark.parametrize("step", [{}, {"time.cfl": None, "time.dt": 1e-3}])
@pytest.mark.parametrize("stepper", every("stepper"))
def test_under_every_stepper(stepper, step):
    has_cruised = assert_same_steps(
        FORCED, composed(stepper=part(stepper)), **step, **{"time.outputs": 3}
    )
    if stepper in ("euler", "ssprk3"):
        assert has_cruised


@pytest.mark.parametrize("scheme", ["muscl", "weno-kontos"])
@pytest.mark.parametrize("name", ["toro-2", "toro-3", "dam-break-dry", "blast-waves"])
def test_where_steps_are_rejected_or_limited(name, scheme):
    with warnings.catch_warnings(action="ignore"):
        assert assert_same_steps(name, scheme, **{"grid.cells": 1500})
