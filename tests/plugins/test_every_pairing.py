"""Every model under every scheme and flux: it conserves, or it is refused with the reason."""

import functools
import warnings

import numpy as np
import pytest

from fluxlab import HamiltonJacobi, InputError
from fluxlab.case.loading import load_case
from fluxlab.output.text.text_table import TextTable
from support import assert_documented, case_of, composed, every, part, restarted, shipped, solver

MODELS = list(every("model"))
METHODS = {name: name for name in every("scheme")}
METHODS |= {f"flux {name}": composed("muscl", name) for name in every("flux")}
METHODS["characteristic=true"] = composed(part("weno-js", characteristic=True))
#: A medium that varies conserves p / K and the momentum, and one that jumps refuses some schemes.
UNIFORM = {"acoustics": {"model.density": 4.0}}


@functools.cache
def refusal(model, method):
    try:
        load_case(case_of(model), METHODS[method], UNIFORM.get(model))
    except InputError as error:
        return str(error)
    return None


def engine_of(model, method):
    """Five steps cost far less than compiling, so each model compiles every sixth method."""
    turn = MODELS.index(model) + list(METHODS).index(method)
    return "numpy" if turn % 6 or model in ("mhd", "two-layer") else "compiled"


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("model", MODELS)
def test_it_conserves_or_is_refused(model, method):
    if reason := refusal(model, method):
        assert model in reason or "is for the model" in reason
        assert "use " in reason or "leave" in reason
        return
    source = shipped()[case_of(model)]
    closed = source.left.gives("flux") and source.right.gives("flux")
    settings = {"grid.cells": 24} | ({} if closed else {"boundary": "periodic"})
    if model == "river":
        settings |= {"initial": {"area": "100 + x/1000"}, "model.side_inflow": None}
    settings |= UNIFORM.get(model, {})
    if model == "mhd":
        settings |= {"initial.velocity_x": "0.3 + sin(2*pi*x)/10"}
    if model == "overhead-line":
        settings |= {"initial.velocity": "sin(pi*s)"}
    if model == "water-hammer":
        settings |= {"initial.pressure": "1e5 + 100*x"}
    with warnings.catch_warnings(action="ignore"):
        run = solver(case_of(model), METHODS[method], **settings)
        start = run.now.u.copy()
        run = restarted(run, start, dt := 0.2 / run.courant_rate, engine_of(model, method))
        run.advance(5 * dt)
    end = run.now.u
    assert not np.array_equal(start, end)
    if isinstance(source.model, HamiltonJacobi):
        return
    # Walls push on what is odd in them. No model's source acts on what is even.
    parity = source.model.parity or [1] * len(start)
    kept = [
        n for n, sign in enumerate(parity) if sign > 0 or not (closed or source.model.has_source)
    ]
    kept = {"relaxation": [0], "two-layer": [0, 2]}.get(model, kept)
    assert kept
    for n in kept:
        np.testing.assert_allclose(
            end[n].mean(-1), start[n].mean(-1), rtol=0, atol=1e-14 * abs(end[n]).max()
        )


def test_the_support_table_of_the_docs():
    rows = [
        [model, ", ".join(method for method in METHODS if refusal(model, method)) or "nothing"]
        for model in MODELS
    ]
    assert_documented("schemes.md", "support", TextTable(["model", "refuses"], rows).markdown())
