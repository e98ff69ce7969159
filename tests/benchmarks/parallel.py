"""The speed-up of two threads and of two ranks on Euler, and whether the results are the same.

    python tests/benchmarks/parallel.py [cells a side]

It needs the test extra, and two idle cores.
"""

import json
import sys
import zlib
from pathlib import Path

from fluxlab.case.loading import load_case
from fluxlab.cli import launcher
from fluxlab.planning.planner import planned
from fluxlab.solver.loop import Solver
from fluxlab.solver.parallel.ranks import ALONE

#: The steps that are timed together. Of three such times, the best counts.
STEPS = {"muscl": 12, "weno-js": 3}
BUMP = "exp(-40*((x - 0.4)^2 + (y - 0.6)^2))"
INITIAL = {"density": f"1 + {BUMP}", "pressure": f"1 + 3*{BUMP}"}
INITIAL |= {"velocity_x": 0.3, "velocity_y": -0.2}


def measured(scheme, cells, threads=1, ranks=ALONE):
    """The seconds of a step, and a checksum of each line of the last state."""
    grid = {"domain": [[0, 1], [0, 1]], "cells": cells, "sampling": "point"}
    tables = {"model": "euler", "grid": grid, "initial": INITIAL, "boundary": "periodic"}
    case = load_case(tables | {"time": {"end": 10.0}}, scheme).among(ranks)
    solver = Solver(planned(case, "compiled", threads)[1])
    solver.advance(case.timing.end, steps=2)
    times = []
    for _ in range(3):
        before = solver.progress.seconds
        solver.advance(case.timing.end, steps=STEPS[scheme])
        times.append(max(ranks.gathered(solver.progress.seconds - before)))
    sums = [zlib.crc32(line.tobytes()) for line in solver.now.u.transpose(1, 0, 2)]
    return min(times) / STEPS[scheme], [each for part in ranks.gathered(sums) for each in part]


def as_a_rank(cells):
    with launcher.ranks() as ranks:
        found = {scheme: measured(scheme, cells, ranks=ranks) for scheme in STEPS}
    if ranks.leads:
        print(json.dumps(found))


def main(cells):
    sys.path.append(str(Path(__file__).parents[1]))
    import mpi_launch

    out, err = mpi_launch.start(2, __file__, str(cells)).communicate()
    if not out:
        sys.exit(err)
    print(f"{f'{cells:,} a side':14}{'ms a step':>10}{'2 threads':>11}{'2 ranks':>9}  results")
    for scheme, (by_ranks, of_ranks) in json.loads(out).items():
        (alone, expected), (by_threads, of_threads) = (measured(scheme, cells, n) for n in (1, 2))
        verdict = "equal" if expected == of_threads == of_ranks else "DIFFERENT"
        ratios = f"{alone / by_threads:11.2f}{alone / by_ranks:9.2f}"
        print(f"{scheme:14}{1e3 * alone:10.1f}{ratios}  {verdict}", flush=True)


if __name__ == "__main__":
    (main if launcher.launched()[1] == 1 else as_a_rank)(int((sys.argv[1:] or [1024])[0]))
