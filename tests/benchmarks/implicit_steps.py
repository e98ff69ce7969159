"""The time of an implicit step for each cell, which should not depend on how many there are."""

import time

from fluxlab.case.loading import load_case
from fluxlab.engine.choice import Engine
from fluxlab.planning.layout import plan_for
from fluxlab.solver.loop import Solver

CELLS = (1_000, 10_000, 100_000)
RUNS = [
    ("advection", "crank-nicolson"),
    ("burgers", "weno-z:stepper=sdirk3"),
    ("sod", "implicit-upwind"),
]


def seconds_per_step(name, scheme, cells):
    """Over five steps at a Courant number of 2, with their share of finding the Jacobian."""
    case = load_case(name, scheme, {"grid.cells": cells, "time.cfl": 2.0})
    solver = Solver(plan_for(case.problem, case.scheme, case.timing, Engine("compiled", 1)))
    solver.advance(case.timing.end, steps=1)
    began = time.process_time()
    solver.advance(case.timing.end, steps=5)
    return (time.process_time() - began) / 5


def main():
    print(f"{'microseconds a cell and step':36}", *(f"{cells:>8,}" for cells in CELLS))
    for name, scheme in RUNS:
        costs = (1e6 * seconds_per_step(name, scheme, cells) / cells for cells in CELLS)
        print(f"{name + ', ' + scheme:36}", *(f"{cost:8.2f}" for cost in costs), flush=True)


if __name__ == "__main__":
    main()
