"""The step is one program: machine code for the built-ins, and Python only where it is asked."""

import warnings

import attrs
import numpy as np
import pytest

import fluxlab
from fluxlab.solver import loop
from fluxlab_plugins.boundaries.outflow import Outflow
from fluxlab_plugins.models.cable.scaled import Cable
from fluxlab_plugins.models.river.model import River
from support import case, composed, every, part, solver

FORCED = case({"name": "scalar", "flux": "u^2/2", "source": "cos(9*t)"}, {"u": "sin(2*pi*x)/9"})
INFLOW = {"left": {"name": "inflow", "u": "sin(9*t)"}, "right": "outflow"}
PAPERS = ["cable", "river", "flood-plain", "water-hammer", "galloping", "iced-line", "bump-jump"]


def in_python(run):
    """How many instructions of a step are Python, but for the positivity limiter's."""
    return len(run._run.python) // 2 - run.plan.layout.can_limit


def unmarked(cls, *methods, **options):
    """A subclass whose methods are the same, but ordinary Python. It counts their calls."""
    calls = []

    def calling(name):
        return lambda *arguments: calls.append(name) or getattr(cls, name)(*arguments)

    return {
        "name": type("Plain", (cls,), {name: calling(name) for name in methods}),
        **options,
    }, calls


@pytest.mark.parametrize("name", [*PAPERS, "shedding"])
def test_the_papers_problems_need_no_python(name):
    assert in_python(solver(name, engine="compiled")) == 0


@pytest.mark.parametrize("name", every("stepper"))
def test_a_recorded_stepper_takes_the_steps_of_its_python(name):
    tables = FORCED | {"boundary": INFLOW}
    recorded = solver(tables, composed("fixed-stencil", stepper=part(name)), "compiled")
    options = part(name)
    plain, calls = unmarked(
        type(recorded.scheme.stepper), "step", **dict(list(options.items())[1:])
    )
    called = solver(tables, composed("fixed-stencil", stepper=plain), "compiled")
    # Only a solve hands back to Python; an unmarked step does so once in each phase of its memory.
    kind = recorded.scheme.stepper_form
    solves, phases = np.count_nonzero(kind.calls.a.diagonal()), len(kind.memories)
    assert (in_python(recorded), in_python(called)) == (solves, phases)
    calls.clear()
    for run in (recorded, called):
        run.advance(0.5)
    np.testing.assert_allclose(recorded.now.u, called.now.u, atol=1e-12)
    assert len(calls) >= called.progress.steps == recorded.progress.steps


def test_a_python_hook_costs_only_itself():
    river = {"slope": 0.001, "manning": 0.1, "width": 100.0}
    for name, key, (component, calls) in [
        ("cable", "model", unmarked(Cable, "tally", spans=2)),
        ("river", "model", unmarked(River, "tally", **river)),
        ("river", "boundary.right", unmarked(Outflow, "ghosts")),
    ]:
        settings = {"grid.cells": 20, "time.outputs": 1}
        marked = solver(name, engine="compiled", **settings)
        plain = solver(name, engine="compiled", **settings, **{key: component})
        assert 1 <= in_python(plain) <= 3
        for run in (marked, plain):
            run.advance(run.timing.end, steps=200)
        assert len(calls) >= plain.progress.steps > 50
        np.testing.assert_allclose(plain.now.u, marked.now.u, rtol=1e-10, atol=1e-13)
        for tally, value in marked.progress.tallies.items():
            if not tally.startswith("rise"):  # Which of two equal points is dropped is rounding's.
                assert plain.progress.tallies[tally] == pytest.approx(value, rel=1e-10)


def test_python_coefficients_are_expanded_as_recorded_ones_are():
    model, calls = unmarked(Cable, "coefficients", spans=2)
    marked, plain = (
        solver("cable", "ader-fsa:order=4", "compiled", **each) for each in ({}, {"model": model})
    )
    for run in (marked, plain):
        run.advance(0.05)
    assert len(calls) > 50
    np.testing.assert_allclose(plain.now.u, marked.now.u, atol=1e-13)


def test_a_formula_that_cannot_be_recorded_runs_as_python_and_says_why():
    class Shut(Outflow):
        @fluxlab.formula
        def ghosts(self, end, u, t, dt):
            return u[..., :1] if t < 0.2 else 0.0

    tables = case("advection", {"u": 1}, {"left": Shut, "right": "outflow"}, end=3)
    with pytest.warns(fluxlab.FluxlabWarning, match="ghosts of boundary 'Shut'.*branches"):
        result = fluxlab.run(tables, engine="compiled")
    assert result.attrs["engine"] == "compiled"
    assert result.u[-1].max() < 1e-6


def test_a_thousand_spans_swing_as_one():
    one, many = (
        fluxlab.run(
            "cable",
            set={"model.spans": n, "initial.sag": 8, "time.end": 0.02, "grid.cells": 8},
            engine="compiled",
        )
        for n in (1, 1000)
    )
    np.testing.assert_allclose(many.tension, one.tension, rtol=1e-12)


@pytest.mark.parametrize("name", ["toro-2", "dam-break-dry", "flood-plain"])
def test_pauses_change_no_step(name, monkeypatch):
    """Not even where steps are rejected or limited."""
    runs = []
    for seconds in (10.0, 0.0):
        monkeypatch.setattr(loop, "SECONDS_BETWEEN_PAUSES", seconds)
        with warnings.catch_warnings(action="ignore"):
            runs.append(run := solver(name, "weno-kontos", "compiled", **{"grid.cells": 100}))
            run.advance(run.timing.end)
    np.testing.assert_array_equal(runs[0].now.u, runs[1].now.u)
    a, b = (attrs.evolve(run.progress, seconds=0, tallies={}) for run in runs)
    assert a == b


@pytest.mark.parametrize(
    ("model", "variable"),
    [
        ({"name": "scalar", "flux": "1e-3*u", "source": "-u"}, "u"),
        ({"name": "hamilton-jacobi", "hamiltonian": "1e-3*p + phi"}, "phi"),
    ],
)
@pytest.mark.parametrize("scheme", ["upwind", "weno-js"])
def test_a_step_that_no_wave_sets_follows_the_source(model, variable, scheme):
    result = fluxlab.run(case(model, {variable: 1}, end=500, outputs=[1, 2], cfl=0.9), scheme)
    assert result[variable].mean("x").values == pytest.approx(np.exp(-result.time), abs=0.01)


@pytest.mark.parametrize(
    ("start", "end", "count"), [(0, 0.3, 3), (0.1, 0.7, 6), (-1.1, 1e-3, 1101)]
)
def test_stored_times_are_the_decimals_that_a_user_would_type(start, end, count):
    tables = case("advection", {"u": 1}, cells=2, start=start, end=end, outputs=count)
    times = fluxlab.run(tables, engine="compiled").time.values.tolist()
    assert times == [round(t, 3) for t in np.linspace(start, end, count + 1).tolist()]
