"""The two engines agree to round-off over a step on seeded random data, for every component."""

import threading

import numpy as np
import pytest

import fluxlab
from fluxlab import InputError
from fluxlab.engine.compiler.compiled import CELLS_PER_THREAD
from support import case, cases_with, composed, every, part, restarted, shipped, solver

CASE_OF = {each.model.label(): name for name, each in reversed(shipped().items())}
WAVE = case("linear-wave", {"v": "sin(2*pi*x)", "w": 1})
GIVEN = {"inflow": {"v": "sin(t)", "w": 1}, "characteristic": {"v": "sin(t)"}}


def assert_agree(source, scheme, noise=0.05, **settings):
    start, results = solver(source, scheme, **settings), []
    dt = min(start.dt, 0.2 / start.courant_rate)
    u = start.now.u * (1 + noise * np.random.default_rng(7).uniform(-1, 1, start.now.u.shape))
    for engine in ("numpy", "compiled"):
        run = restarted(start, u, dt, engine)
        run.advance(run.progress.t + dt)
        assert (run.engine.name, run.progress.steps) == (engine, 1)
        assert not np.array_equal(run.now.u, u)
        results.append((run.now.u, run.courant_rate))
    (a, rate_a), (b, rate_b) = results
    np.testing.assert_allclose(b, a, rtol=0, atol=1e-12 * abs(a).max())
    assert rate_b == pytest.approx(rate_a, rel=1e-10)


def first_that_works(attempts):
    for attempt in attempts:
        try:
            return assert_agree(*attempt[:2], **attempt[2])
        except InputError:
            continue
    pytest.fail("the component runs on no shipped case")


@pytest.mark.parametrize("characteristic", [False, True])
@pytest.mark.parametrize("name", [name for name in every("reconstruction") if name != "compact"])
def test_reconstructions(name, characteristic):
    assert_agree(WAVE, composed(part(name, characteristic=characteristic)))


@pytest.mark.parametrize("name", every("flux"))
def test_fluxes(name):
    sources = [WAVE, *CASE_OF.values()]
    first_that_works((each, composed("fixed-stencil", name), {}) for each in sources)


@pytest.mark.parametrize("name", every("stepper"))
def test_steppers(name):
    assert_agree(WAVE, composed("kontos", stepper=part(name)))


@pytest.mark.parametrize("name", every("boundary"))
def test_boundaries(name):
    generic = (WAVE, "ader-fsa", {"boundary": part(name, **GIVEN.get(name, {}))})
    first_that_works([generic, *((each, "ader-fsa", {}) for each in cases_with(name))])


@pytest.mark.parametrize("name", every("model"))
def test_models(name):
    assert_agree(CASE_OF[name], "weno-kontos", noise=1e-3)
    first_that_works((CASE_OF[name], each, {"noise": 1e-3}) for each in ("ader-fsa", "upwind"))


@pytest.mark.parametrize("scheme", ["muscl", "weno-js:flux=lax-friedrichs"])
@pytest.mark.parametrize("name", ["sod", "smooth-gas"])
def test_threads_give_the_very_result_of_one(name, scheme):
    settings = {"grid.cells": 3 * CELLS_PER_THREAD + 1, "grid.sampling": "point", "time.end": 2e-5}
    one, three = (
        fluxlab.run(name, scheme, set=settings, engine="compiled", threads=n) for n in (1, 3)
    )
    assert any(thread.name.startswith("fluxlab") for thread in threading.enumerate())
    assert three.equals(one)


@pytest.mark.filterwarnings("ignore:some steps needed")
def test_a_stage_in_which_a_cell_has_no_speed():
    settings = {"grid.cells": 17, "time.cfl": 0.4}
    a, b = (
        fluxlab.run("toro-2", "weno-js:order=7,flux=lax-friedrichs", set=settings, engine=engine)
        for engine in ("numpy", "compiled")
    )
    np.testing.assert_allclose(a.density, b.density, rtol=1e-9)
