"""The choices that a case leaves open: its Courant number and its engine."""

from typing import get_args

import attrs

from fluxlab.case.case import Case
from fluxlab.engine.choice import Engine, EngineName, repays_compiling
from fluxlab.interfaces.errors import choose
from fluxlab.solver.loop import Solver


def with_step(case: Case) -> Case:
    """The case with a Courant number, if it gives neither that nor a step."""
    if case.timing.cfl or case.timing.dt:
        return case
    return attrs.evolve(case, timing=attrs.evolve(case.timing, cfl=case.scheme.reconstruction.cfl))


def engine_for(cases: list[Case], engine: str) -> str:
    """One engine for all these runs, so that their costs can be compared."""
    engine = choose("engine", engine, get_args(EngineName))
    if engine != "auto":
        return engine
    return "compiled" if any(map(_is_large, cases)) else "numpy"


def _is_large(case: Case) -> bool:
    cells = case.grid.cells * case.model.segments
    if repays_compiling(1, cells):
        return True
    dt = case.timing.dt or Solver(case.problem, case.scheme, case.timing, Engine("numpy")).dt
    steps = max(case.timing.duration / dt, len(case.timing.times()) - 1)
    return repays_compiling(steps * len(case.scheme.stepper.tableau().b), cells)
