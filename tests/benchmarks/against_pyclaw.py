"""fluxlab beside PyClaw's Fortran kernels, in one run on one core.

Needs `pip install ".[benchmark]"`, which needs gfortran. Run it on an idle machine.
"""

import logging
import os
import statistics
import tempfile
import time
from typing import NamedTuple

import numpy as np

import fluxlab
from fluxlab.case.loading import load_case
from fluxlab.commands.run.errors import exact_state
from fluxlab.solver.loop import initial_state

PROBLEMS = {
    "linear waves": {"model": "linear-wave", "initial": {"v": "sin(2*pi*x)", "w": "cos(2*pi*x)"}},
    "Euler": {
        "model": "euler",
        "initial": {"density": "1 + 0.2*sin(2*pi*x)", "velocity": 1, "pressure": 1},
        "boundary": "periodic",
    },
    "Sod": {
        "model": "euler",
        "initial": {
            "density": "where(x < 0.5, 1, 0.125)",
            "velocity": 0,
            "pressure": "where(x < 0.5, 1, 0.1)",
        },
    },
}
FASTEST = {"linear waves": 1.0, "Euler": 2.32}
#: For each method: fluxlab's scheme, PyClaw's solver with its order, and the Courant number.
METHODS = {
    "MC": ("muscl:limiter=mc,flux=roe", ("classic", 2), 0.9),
    "WENO5": ("weno-js:flux=roe", ("sharpclaw", 5), 0.9),
}
STEPS = {200: 2000, 10_000: 200, 1_000_000: 8}
REPEATS = 3


class Timed(NamedTuple):
    seconds: float
    steps: int
    error: float


def tables(problem, cells, end, cfl):
    return PROBLEMS[problem] | {"grid": {"cells": cells}, "time": {"end": end, "cfl": cfl}}


def ours(case, scheme, repeats=REPEATS):
    def once():
        report = fluxlab.summary(fluxlab.run(case, scheme, engine="compiled", threads=1))
        return Timed(
            report["seconds"], report["steps"], next(iter(report["errors"].values()))["l1"]
        )

    return min(once() for _ in range(repeats))


def theirs(case, kind, order, stepper="SSP33", repeats=REPEATS):
    from clawpack import pyclaw, riemann

    logging.disable(logging.CRITICAL)
    loaded = load_case(case)
    is_gas, start = loaded.model.name == "euler", initial_state(loaded.problem)[:, 0]
    exact = exact_state(loaded.problem, loaded.timing.end)[0, 0]

    def once():
        kernel = riemann.euler_with_efix_1D if is_gas else riemann.acoustics_1D
        if kind == "classic":
            solver = pyclaw.ClawSolver1D(kernel)
            solver.limiters = pyclaw.limiters.tvd.MC
        else:
            solver = pyclaw.SharpClawSolver1D(kernel)
            solver.weno_order, solver.time_integrator = order, stepper
        solver.cfl_desired, solver.cfl_max = loaded.timing.cfl, loaded.timing.cfl / 0.9
        solver.max_steps = 10**8
        solver.all_bcs = pyclaw.BC.periodic if loaded.left.periodic else pyclaw.BC.extrap
        domain = pyclaw.Domain(pyclaw.Dimension(0.0, 1.0, loaded.grid.cells, name="x"))
        state = pyclaw.State(domain, len(start))
        state.problem_data |= {"gamma": 1.4, "rho": 1.0, "bulk": 1.0, "cc": 1.0, "zz": 1.0}
        # Acoustics is the linear wave with the pressure v and the velocity -w.
        state.q[...] = start if is_gas else start * [[1], [-1]]
        solution = pyclaw.Solution(state, domain)
        solver.dt = solver.dt_initial = loaded.timing.cfl / (2.4 * loaded.grid.cells)
        solver.setup(solution)
        began = time.perf_counter()
        solver.evolve_to_time(solution, loaded.timing.end)
        seconds = time.perf_counter() - began
        return Timed(seconds, solver.status["numsteps"], abs(solution.q[0] - exact).mean())

    return min(once() for _ in range(repeats))


def twelve_cells():
    print("| problem | method | cells | PyClaw | fluxlab | ratio | PyClaw's error | fluxlab's |")
    print("|---|---|--:|--:|--:|--:|--:|--:|")
    ratios = []
    for problem, speed in FASTEST.items():
        for method, (scheme, solver, cfl) in METHODS.items():
            for cells, steps in STEPS.items():
                case = tables(problem, cells, steps * cfl / (speed * cells), cfl)
                repeats = REPEATS if cells < 10**6 else 1
                peer, own = theirs(case, *solver, repeats=repeats), ours(case, scheme, repeats)
                a, b = (1e9 * each.seconds / (each.steps * cells) for each in (peer, own))
                ratios += [a / b] * (cells > 200)  # On 200, PyClaw's time is Python's.
                times = f"{a:.0f} | {b:.1f} | {a / b:.1f} | {peer.error:.1e} | {own.error:.1e}"
                print(f"| {problem} | {method} | {cells:,} | {times} |", flush=True)
    print("\nTimes are in ns per cell and step.")
    mean = statistics.geometric_mean(ratios)
    print(f"On the large grids: geometric mean {mean:.1f}, lowest {min(ratios):.1f}\n")


def seconds_to(error, run, cells):
    """Refine until the error is met, and interpolate the time between the last two grids."""
    runs = [run(cells), run(2 * cells)]
    while runs[-1].error > error and runs[-1].seconds < 1:
        runs.append(run(cells * 2 ** len(runs)))
    (t0, _, e0), (t1, _, e1) = runs[-2:]
    return t0 * (t1 / t0) ** (np.log(e0 / error) / np.log(e0 / e1)), runs[-1].error <= error


def time_to_an_error():
    peers = {"Classic": (("classic", 2), 0.9)}
    peers |= {f"SharpClaw {k}": (("sharpclaw", k, "SSP104"), 2.45) for k in (5, 7)}
    contests = [
        ("linear waves", 1.0, 1e-8, 20, ["ader-fsa:order=5", "ader-fsa:order=7"]),
        ("Sod", 0.2, 3e-4, 200, ["muscl", "ader-weno", "weno-z"]),
    ]
    for problem, end, error, cells, schemes in contests:
        print(f"Seconds to an error of {error:g} on {problem}:")
        contenders = [(s, ours, (s,), 0.9) for s in schemes]
        for name, side, arguments, cfl in contenders + [(n, theirs, *p) for n, p in peers.items()]:

            def run(n, side=side, arguments=arguments, cfl=cfl, problem=problem, end=end):
                return side(tables(problem, n, end, cfl), *arguments, repeats=1)

            seconds, reached = seconds_to(error, run, cells)
            print(f"  {name}: {seconds:.2g}{'' if reached else ' (extrapolated)'}", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)  # PyClaw writes a log where it is imported.
        twelve_cells()
        time_to_an_error()
