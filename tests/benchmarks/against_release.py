"""fluxlab beside its first release, on the source papers' own problems, in one run on one core.

It installs that release from its commit, unless `--python` names an interpreter that has it.
Run it in a clone, on an idle machine.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

RELEASE = "558e6b8"
REPEATS = 3
FINE = {"grid.cells": 200}
INFLOW = {"left": {"name": "inflow", "u": "sin(2*pi*t)"}, "right": "outflow"}
#: Each run's case, scheme and settings.
TEN = {
    "`cable`, `upwind`": ("cable", "upwind", FINE),
    "`cable`, `ader-fsa:order=5`": ("cable", "ader-fsa:order=5", FINE),
    "`cable`, `weno-kontos`": ("cable", "weno-kontos", FINE),
    "`advection` with an inflow, `weno-js`": (
        "advection",
        "weno-js",
        FINE | {"boundary": INFLOW, "time.end": 20},
    ),
    **{
        f"`{name}`": (name, None, {})
        for name in ("river", "flood-plain", "water-hammer", "galloping", "iced-line", "bump-jump")
    },
}
GAS = {"grid.cells": 10_000, "time.end": 0.01, "time.cfl": 0.9, "time.outputs": 1}
#: What either interpreter runs. It prints the best time spent stepping, and in `run` as a whole.
TIMER = """
import json, sys, time, warnings, fluxlab
warnings.simplefilter("ignore")
case, scheme, settings, repeats = json.loads(sys.argv[1])
stepping, whole = [], []
for _ in range(repeats):
    began = time.perf_counter()
    result = fluxlab.run(case, scheme, set=settings, engine="compiled", threads=1)
    whole.append(time.perf_counter() - began)
    stepping.append(result.attrs["seconds"])
print(json.dumps([min(stepping), min(whole)]))
"""


def installed_release():
    root = Path(__file__).resolve().parents[2]
    subprocess.run([sys.executable, "-m", "venv", "release"], check=True)
    python = str(Path("release", "Scripts" if os.name == "nt" else "bin", "python").absolute())
    source = f"git+{root.as_uri()}@{RELEASE}"
    subprocess.run([python, "-m", "pip", "install", "--quiet", source], check=True)
    return python


def timed(python, case, scheme, settings):
    run = json.dumps([case, scheme, settings, REPEATS])
    return json.loads(subprocess.check_output([python, "-c", TIMER, run]))


def ten(release):
    print("| run | release 1, s | now, s | ratio | with set-up and frames |\n|---|--:|--:|--:|--:|")
    ratios = []
    for name, run in TEN.items():
        (then, whole_then), (now, whole_now) = (timed(p, *run) for p in (release, sys.executable))
        ratios.append(then / now)
        figures = f"{then:.3g} | {now:.3g} | {then / now:.1f} | {whole_then / whole_now:.1f}"
        print(f"| {name} | {figures} |", flush=True)
    print(f"\nGeometric mean {statistics.geometric_mean(ratios):.1f}, lowest {min(ratios):.1f}\n")


def kernels(release):
    for case in ("linear-wave", "smooth-gas"):
        for scheme in ("muscl:flux=roe", "weno-js:flux=roe"):
            for settings in (GAS | {"grid.cells": 200, "time.end": 10}, GAS):
                then, now = (timed(p, case, scheme, settings)[0] for p in (release, sys.executable))
                cells = settings["grid.cells"]
                print(f"{case}, {scheme}, {cells} cells: {now / then:.2f} of the time")


def primitive(release):
    for flux in ("upwind", "roe"):
        then = timed(release, "smooth-gas", f"muscl:flux={flux}", GAS)[0]
        now = timed(sys.executable, "smooth-gas", f"muscl:flux={flux},primitive=true", GAS)[0]
        print(
            f"Euler, muscl:flux={flux}: primitive=true takes {now / then:.2f} of release 1's time"
        )


def first_run(python, line):
    with tempfile.TemporaryDirectory() as cache:
        began = time.perf_counter()
        words, environment = [python, "-m", "fluxlab", *line.split()], {"FLUXLAB_CACHE": cache}
        subprocess.run(words, env=os.environ | environment, capture_output=True, check=True)
        return time.perf_counter() - began


def cold(release):
    cases = (
        "advection",
        "sod",
        "dam-break",
        "cubic-flux",
        "bump",
        "water-hammer",
        "river",
        "cable",
    )
    for line in (*(f"run {case}" for case in cases), "compare linear-wave --cells 20,40,80,160"):
        then, now = (
            min(first_run(p, line) for _ in range(REPEATS)) for p in (release, sys.executable)
        )
        print(f"{line}, from a cold cache: {now:.2f} s, {now / then:.2f} of the time", flush=True)


if __name__ == "__main__":
    parts = {f.__name__: f for f in (ten, kernels, primitive, cold)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"Some of {', '.join(parts)}; by default, all.")
    parser.add_argument("--python", type=os.path.abspath)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        release = arguments.python or installed_release()
        for name in arguments.parts or parts:
            parts[name](release)
