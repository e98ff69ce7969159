"""Which engine a run gets."""

import contextlib
import math
from collections.abc import Iterator
from typing import get_args

import attrs
import numpy as np

from fluxlab.basics.errors import choose
from fluxlab.engine.choice import Engine, EngineName, repays_compiling
from fluxlab.solver.loop import Solver
from fluxlab.solver.parallel.strip import whole
from fluxlab.solver.plan import Plan


def with_engine(plan: Plan, asked: str, threads: int = 1) -> Plan:
    """The plan on the engine that is asked for. "auto" compiles if the run is long enough."""
    name = choose("engine", asked, get_args(EngineName))
    if name != "auto":
        return attrs.evolve(plan, engine=Engine(name, threads))
    cells, stages = math.prod(whole(plan.problem).shape[1:]), plan.scheme.stepper_form.stages
    if repays_compiling(1, cells) or any(repays_compiling(n * stages, cells) for n in _steps(plan)):
        return plan.on(Engine("compiled", threads), "the run is long enough to repay compiling")
    return plan.on(Engine("numpy", threads), "the run is too short to repay compiling")


def _steps(plan: Plan) -> Iterator[float]:
    """Estimates of how many steps the run takes, starting with the cheapest to compute."""
    timing, problem = plan.timing, plan.problem
    yield len(timing.times()) - 1
    if not timing.cfl:
        yield timing.duration / (timing.dt or math.inf)
        return
    solver = Solver(plan)
    yield solver.expected_steps
    # A dry or still initial state says nothing of the waves that an end or a source will raise.
    if solver.courant_rate == 0 and problem.model.has_source:
        yield math.inf
    if not (problem.left.passive and problem.right.passive):
        with contextlib.suppress(Exception):
            # If an end fails at a later time, the run reports that when it gets there.
            later = np.linspace(timing.start, timing.end, 5)[1:]
            rate = sum(map(solver.courant_rate_at, later)) / len(later)
            yield rate * timing.duration / timing.cfl if math.isfinite(rate) else 0.0
