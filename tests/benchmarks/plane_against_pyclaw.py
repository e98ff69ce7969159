"""Euler in two dimensions beside PyClaw, in one run on one core; and how a run grows with its grid.

Needs `pip install ".[benchmark]"`, which needs gfortran. Run it on an idle machine.
"""

import logging
import os
import tempfile
import time
import tracemalloc

import fluxlab
from fluxlab.case.loading import load_case
from fluxlab.solver.loop import initial_state

#: fluxlab's scheme, and whether its peer is SharpClaw or the split Classic solver.
METHODS = {"muscl": False, "weno-js": True}
STEPS = {256: 12, 1024: 2}


def wave(cells, steps):
    initial = {"density": "1 + 0.2*sin(2*pi*x)*cos(2*pi*y)", "pressure": 1}
    dt = 0.1 / cells
    return {
        "model": "euler",
        "grid": {"domain": [[0, 1], [0, 1]], "cells": cells, "sampling": "point"},
        "initial": initial | {"velocity_x": 1, "velocity_y": -0.5},
        "boundary": "periodic",
        "time": {"end": steps * dt, "dt": dt, "outputs": [steps * dt]},
    }


def ours(case, scheme):
    report = fluxlab.summary(fluxlab.run(case, scheme, engine="compiled", threads=1))
    return 1e9 * report["seconds"] / (report["steps"] * case["grid"]["cells"] ** 2)


def theirs(case, is_sharp):
    from clawpack import pyclaw, riemann

    logging.disable(logging.CRITICAL)
    loaded = load_case(case)
    if is_sharp:
        solver = pyclaw.SharpClawSolver2D(riemann.euler_4wave_2D)
        solver.time_integrator, solver.cfl_desired, solver.cfl_max = "SSP33", 0.9, 1.0
    else:
        solver = pyclaw.ClawSolver2D(riemann.euler_4wave_2D)
        solver.dimensional_split, solver.limiters = True, pyclaw.limiters.tvd.MC
    solver.all_bcs, solver.dt_variable = pyclaw.BC.periodic, False
    solver.dt = solver.dt_initial = loaded.timing.dt
    cells = loaded.grid.cells
    domain = pyclaw.Domain([pyclaw.Dimension(0.0, 1.0, cells, name=axis) for axis in "xy"])
    state = pyclaw.State(domain, 4)
    state.problem_data["gamma"] = 1.4
    state.q[...] = initial_state(loaded.problem).transpose(0, 2, 1)
    solution = pyclaw.Solution(state, domain)
    solver.setup(solution)
    began = time.perf_counter()
    solver.evolve_to_time(solution, loaded.timing.end)
    return 1e9 * (time.perf_counter() - began) / (solver.status["numsteps"] * cells**2)


def beside_pyclaw():
    print("| scheme | cells a side | PyClaw | fluxlab | ratio |\n|---|--:|--:|--:|--:|")
    for scheme, is_sharp in METHODS.items():
        for cells, steps in STEPS.items():
            peer = min(theirs(wave(cells, steps), is_sharp) for _ in range(2))
            own = min(ours(wave(cells, 8 * steps), scheme) for _ in range(2))
            print(f"| {scheme} | {cells:,} | {peer:.0f} | {own:.0f} | {peer / own:.1f} |")
    print("\nTimes are in ns per cell and step.\n")


def growth(cells=4096):
    for scheme in METHODS:
        tracemalloc.start()
        with tempfile.TemporaryDirectory() as folder:
            case, path = wave(cells, 6), f"{folder}/run.nc"
            with fluxlab.run(case, scheme, engine="compiled", threads=1, output=path) as result:
                report = fluxlab.summary(result)
        copies = tracemalloc.get_traced_memory()[1] / (4 * 8 * cells**2)
        tracemalloc.stop()
        cost = 1e9 * report["seconds"] / (report["steps"] * cells**2)
        print(f"{scheme} on {cells:,} a side: {cost:.0f} ns, in {copies:.1f} copies of the state")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)  # PyClaw writes a log where it is imported.
        beside_pyclaw()
        growth()
