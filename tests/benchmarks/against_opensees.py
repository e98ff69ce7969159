"""The case `shedding` beside OpenSees: the least time in which each comes within 1 %.

Needs `pip install openseespy`, of the extra `benchmark`. On Linux that needs libblas.so.3, of which
it has a copy: add its folder openseespylinux/lib to LD_LIBRARY_PATH.
Run it on an idle machine. Both sides try a ladder of settings, and are timed in CPU seconds.
"""

import itertools
import os
import time
import warnings
from typing import NamedTuple

import numpy as np

import fluxlab
from fluxlab.case.loading import load_case
from fluxlab.engine.choice import Engine
from fluxlab.planning.layout import plan_for
from fluxlab.solver.loop import Solver
from fluxlab_plugins.models.cable.catenary import Catenary

#: The jump in m, and the lowest and highest tension in N, by lumped masses on a fine grid.
REFERENCE = np.array([9.776, 32.9e3, 58.0e3])
TOLERANCE = 0.01
REPEATS = 5
SIZES = [6, 8, 10, 12, 16, 24]
LINE = load_case("shedding").model
END, FRAMES = load_case("shedding").timing.end, load_case("shedding").timing.outputs


class Timed(NamedTuple):
    stepping: float
    #: With building the model, and reading the three figures.
    whole: float
    error: float
    setting: str


def error(*figures):
    return abs(np.array(figures) / REFERENCE - 1).max()


def ours(cells, cfl):
    settings = {"grid.cells": cells, "time.cfl": cfl, "time.outputs": 50}
    fluxlab.run("shedding", set=settings | {"time.end": 0.01}, engine="compiled")  # to compile
    began = time.process_time()
    result = fluxlab.run("shedding", set=settings, engine="compiled", threads=1)
    whole = time.process_time() - began
    case = load_case("shedding", settings=settings)

    def stepping():
        solver = Solver(plan_for(case.problem, case.scheme, case.timing, Engine("compiled")))
        began = time.process_time()
        solver.advance(END)
        return time.process_time() - began

    found = error(result.jump[1], result.lowest_tension[-1], result.highest_tension[-1])
    seconds = min(stepping() for _ in range(REPEATS)) if found <= TOLERANCE else np.inf
    return Timed(seconds, whole, found, f"{cells} cells a span, cfl {cfl}")


def hang(ops, trusses):
    """Corotational trusses in equilibrium under the ice, with the masses that they have after."""
    bare, stiffness = LINE.of_conductor("mass"), LINE.of_conductor("stiffness")
    iced, spans, g = bare + LINE.ice.mass, LINE.span_lengths, LINE.gravity
    rest = Catenary.between(spans[0], 0.0, iced * g, stiffness, LINE.tension)
    # A chain of straight links under the same tension, each with the weight of its length.
    s = (np.arange(trusses) + 0.5) / trusses
    tensions = np.hypot(LINE.tension, rest.vertical_tension(s))
    reach = np.array([LINE.tension + 0 * s, rest.vertical_tension(s)]) / tensions
    reach *= 1 + tensions / stiffness
    link = spans[0] / reach[0].sum()
    x, y = np.cumsum(np.pad(np.tile(link * reach, len(spans)), ((0, 0), (1, 0))), axis=1)
    masses = np.convolve(np.repeat([iced, bare, iced], trusses) * link, [0.5, 0.5])

    ops.wipe()
    ops.model("basic", "-ndm", 2, "-ndf", 2)
    ops.timeSeries("Constant", 1)
    ops.pattern("Plain", 1, 1)
    for k, mass in enumerate(masses):
        ops.node(k, x[k], y[k], "-mass", mass, mass)
        ops.load(k, 0.0, -mass * g)
    ops.fix(0, 1, 1)
    ops.fix(len(x) - 1, 1, 1)
    members = [
        (k, k + 1, stiffness + tension, tension)
        for k, tension in enumerate(np.tile(tensions, len(spans)))
    ]
    for k in range(trusses, len(x) - 1, trusses):
        ops.node(len(x) + k, x[k], LINE.string)
        ops.fix(len(x) + k, 1, 1)
        members.append((k, len(x) + k, stiffness, iced * g * link * trusses))
    for tag, (a, b, modulus, tension) in enumerate(members):
        ops.uniaxialMaterial("Elastic", 2 * tag + 1, modulus)
        ops.uniaxialMaterial("InitStrainMaterial", 2 * tag + 2, 2 * tag + 1, tension / modulus)
        ops.element("corotTruss", tag, a, b, 1.0, 2 * tag + 2)


def theirs(trusses, method, steps):
    import openseespy.opensees as ops

    def start():
        hang(ops, trusses)
        ops.logFile(os.devnull, "-noEcho")
        ops.constraints("Plain")
        ops.numberer("RCM")
        ops.system("ProfileSPD")
        ops.test("NormDispIncr", 1e-3, 20)
        ops.algorithm(method)
        ops.integrator("Newmark", 0.5, 0.25)
        ops.analysis("Transient")

    def stepping():
        start()
        began = time.process_time()
        ops.analyze(steps, END / steps)
        return time.process_time() - began

    began, jumps, tensions = time.process_time(), [np.inf], []
    start()
    while len(tensions) < steps and ops.analyze(1, END / steps) == 0:
        jumps.append(ops.nodeDisp(3 * trusses // 2, 2))
        pulls = [ops.eleForce(k, 3) for k in range(3 * trusses)]
        tensions.append(np.reshape(pulls, (3, -1)).mean(axis=1))
    whole, found = time.process_time() - began, np.inf
    if len(tensions) == steps:
        found = error(max(jumps[1:]), np.min(tensions), np.max(tensions))
    seconds = min(stepping() for _ in range(REPEATS)) if found <= TOLERANCE else np.inf
    return Timed(seconds, whole, found, f"{trusses} trusses a span, {method}, {steps} steps")


def fastest(side, *choices):
    """Among the combinations of the `choices`, each on the coarsest grid that is accurate."""
    found = []
    for choice in itertools.product(*choices):
        runs = (side(size, *choice) for size in SIZES)
        found += itertools.islice((run for run in runs if run.error <= TOLERANCE), 1)
    return min(found)


if __name__ == "__main__":
    warnings.simplefilter("ignore", fluxlab.FluxlabWarning)
    own = fastest(ours, [0.9, 1.2, 1.4])
    rows = {
        "fluxlab": own,
        "OpenSees, a step for each of the case's frames": fastest(theirs, ["Newton"], [FRAMES]),
        "OpenSees, at its fastest": fastest(theirs, ["Newton", "Linear"], [25, 50, 100, FRAMES]),
    }
    print("| | setting | error | ms of stepping | ms in all | fluxlab's stepping over this |")
    print("|---|---|--:|--:|--:|--:|")
    for name, run in rows.items():
        times = f"{1e3 * run.stepping:.1f} | {1e3 * run.whole:.0f}"
        share = own.stepping / run.stepping
        print(f"| {name} | {run.setting} | {100 * run.error:.2f} % | {times} | {share:.2f} |")
