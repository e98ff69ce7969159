"""fluxlab against itself: engines, threads, scaling, memory, start-up and the heavier models.

Give the names of parts to run only those. Run it on an idle machine.
"""

import os
import re
import subprocess
import sys
import tempfile
import time
import timeit
import warnings
from pathlib import Path

import numpy as np

import fluxlab
from fluxlab.case.loading import load_case
from fluxlab.engine.choice import Engine
from fluxlab.engine.compiler import machine
from fluxlab.planning.layout import plan_for
from fluxlab.solver.loop import Solver

STEPS = 20
REPEATS = 7


def per_step(case, scheme, cells, engine="compiled", threads=1, steps=STEPS):
    """The best of several times for a step, in seconds. A shared machine only ever adds time."""
    settings = {"grid.cells": cells, "time.dt": None, "time.cfl": 0.8, "time.outputs": 1}
    loaded = load_case(
        case, scheme, settings | ({"grid.sampling": "point"} if cells > 10**5 else {})
    )
    solver = Solver(plan_for(loaded.problem, loaded.scheme, loaded.timing, Engine(engine, threads)))
    best, done = np.inf, solver.progress
    for _ in range(REPEATS):
        before = done.seconds, done.steps
        solver.advance(done.t + steps * solver.dt)
        best = min(best, (done.seconds - before[0]) / (done.steps - before[1]))
    return best


def engines():
    for scheme in ("ader-fsa:order=3", "weno-kontos"):
        slow, fast = (per_step("linear-wave", scheme, 10**4, e) for e in ("numpy", "compiled"))
        print(f"{scheme} on 10,000 cells: compiled is {slow / fast:.0f} times as fast as NumPy")
    for case in ("linear-wave", "smooth-gas"):
        print(
            f"{case}, muscl, 200 cells: "
            f"{1e6 * per_step(case, 'muscl', 200, steps=3000):.1f} us a step"
        )


def scaling():
    for case, scheme in [
        (c, s) for c in ("linear-wave", "smooth-gas") for s in ("muscl", "weno-js")
    ]:
        sizes = {10**4: 100, 10**6: 6, 10**7: 2}
        ns = [1e9 * per_step(case, scheme, n, steps=steps) / n for n, steps in sizes.items()]
        two = 1e3 * per_step(case, scheme, 10**6, threads=2, steps=6)
        listed = ", ".join(f"{each:.1f}" for each in ns)
        print(
            f"{case}, {scheme}: {listed} ns on 1e4, 1e6, 1e7 cells; two threads {ns[1] / two:.2f}x"
        )
    a, b = np.ones((2, 2, 10**7))
    print(
        f"copying two variables: "
        f"{100 * min(timeit.repeat(lambda: np.copyto(b, a), number=1)):.1f} ns"
    )


def command(line, **environment):
    """The seconds and the peak memory, in bytes, of a command."""
    began = time.perf_counter()
    # A child's own count starts afresh. That of `getrusage` would start from this process's.
    report = "import atexit; atexit.register(lambda: print(open('/proc/self/status').read()))"
    words = [sys.executable, "-c", f"{report}; from fluxlab.cli import main; main()", *line.split()]
    printed = subprocess.check_output(words, text=True, env=os.environ | environment)
    return time.perf_counter() - began, 1024 * int(re.search(r"VmHWM:\s*(\d+)", printed)[1])


def memory():
    run = "run linear-wave --scheme weno-js --engine compiled -o r.nc --set time.end=4e-7"
    for frames in (1, 8):
        run_on = f"{run} --set time.outputs={frames} --set grid.sampling=point --set grid.cells="
        small, large = (command(f"{run_on}{cells}")[1] for cells in (2 * 10**6, 6 * 10**6))
        print(f"SSPRK3, {frames} frames: {(large - small) / (16 * 4e6):.1f} copies of the state")


def start():
    print(f"--help: {min(command('--help')[0] for _ in range(3)):.2f} s")
    readme = (Path(__file__).parents[2] / "README.md").read_text("utf-8")
    cold = command(re.search(r"&& fluxlab (compare .*)", readme)[1], FLUXLAB_CACHE="cold")[0]
    print(f"the README's comparison from a cold cache: {cold:.1f} s")


def score():
    schemes = {"from a cold cache": "weno-js", "of the next scheme": "ppm"}
    for report in ("", "--report report.html"):
        for name, scheme in schemes.items():
            seconds = command(f"score {scheme} {report}", FLUXLAB_CACHE=f"score{len(report)}")[0]
            print(f"a score {name}{', with its report' * bool(report)}: {seconds:.0f} s")


def vectors():
    sources, load = [], machine.load
    machine.load = lambda source: sources.append(source) or load(source)
    for scheme in ("muscl:flux=roe", "weno-js:flux=roe"):
        sources.clear()
        per_step("smooth-gas", scheme, 200)
        text = machine.assembly(sources[0])
        kinds = re.findall(r"\bv?(?:add|sub|mul|div|sqrt|fn?m(?:add|sub)\d+)([ps])d\b", text)
        print(
            f"Euler, {scheme}: {kinds.count('p')} of {len(kinds)} "
            "arithmetic instructions are packed"
        )
    machine.load = load


def models():
    for order in (3, 5):
        ns = 1e5 * per_step("smooth-gas", f"ader-weno:order={order}", 10**4)
        print(f"Euler, ader-weno:order={order}: {ns:.0f} ns per cell and step")
    for scheme in ("upwind", "ader-fsa:order=5", "weno-kontos"):
        print(f"cable, {scheme}: {1e6 * per_step('cable', scheme, 200, steps=300):.0f} us a step")
    small, large = (per_step("steep-wave", None, cells, steps=4) for cells in (256, 2560))
    print(
        f"free surface: {1e3 * small:.1f} ms a step on 256 points, "
        f"{large / small:.1f} times that on 2,560"
    )


def line():
    five = {"model.span": 300.0, "model.spans": 5, "time.end": 600, "time.outputs": 2000}
    seconds = sorted(fluxlab.run("iced-line", set=five).seconds for _ in range(3))
    print(f"ten minutes of five spans in 3D: {', '.join(f'{each:.1f}' for each in seconds)} s")


if __name__ == "__main__":
    warnings.simplefilter("ignore", fluxlab.FluxlabWarning)
    parts = {f.__name__: f for f in (engines, scaling, memory, start, score, vectors, models, line)}
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        for name in sys.argv[1:] or parts:
            parts[name]()
