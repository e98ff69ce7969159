"""Kontos WENO against finite differences of like order and Jiang-Shu weights, on steep waves.

Prints the largest error in elevation over the wave's height, after ten periods in deep water.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from itertools import product

import fluxlab

HIGHEST = 0.1414


def schemes(order: int) -> dict[str, str]:
    return {
        "Kontos": f"kontos:order={order}",
        "Jiang-Shu": f"weno-js:order={order}",
        "upwind-biased": f"fixed-stencil:order={order},mirror=true",
        "centred": f"fixed-stencil:order={order + 1},mirror=true",
    }


def error(steepness: float, ratio: float, reconstruction: str, cells: int, cfl: float) -> str:
    height = steepness * HIGHEST
    wave = {"initial.wave_height": height, "grid.cells": cells, "time.cfl": cfl}
    speed = fluxlab.run("steep-wave", set=wave | {"time.end": 1e-9}).attrs["wave_speed"]
    frame = {"model.frame_speed": ratio * speed, "time.end": 10 / speed}
    try:
        result = fluxlab.run("steep-wave", f"{reconstruction}+lax-friedrichs+rk4", set=wave | frame)
    except fluxlab.RunError:
        return "fails"
    return f"{fluxlab.summary(result)['errors']['elevation']['linf'] / height:.1e}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cells", type=int, default=32)
    parser.add_argument("--order", type=int, default=7)
    parser.add_argument("--cfl", type=float, default=1.0)
    parser.add_argument("--steepness", type=float, nargs="+", default=[0.1, 0.7, 0.9])
    parser.add_argument("--ratios", type=float, nargs="+", default=[-4, -1, 0, 1, 4])
    parser.add_argument("--schemes", nargs="+", default=list(schemes(1)))
    given = parser.parse_args()
    print(f"| H / highest | U / c | {' | '.join(given.schemes)} |")
    print("|--:" * (2 + len(given.schemes)) + "|")
    with ProcessPoolExecutor() as pool:
        rows = {
            point: [
                pool.submit(error, *point, schemes(given.order)[name], given.cells, given.cfl)
                for name in given.schemes
            ]
            for point in product(given.steepness, given.ratios)
        }
        for (steepness, ratio), runs in rows.items():
            errors = " | ".join(run.result() for run in runs)
            print(f"| {steepness:g} | {ratio:g} | {errors} |", flush=True)


if __name__ == "__main__":
    main()
