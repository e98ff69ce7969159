"""A hook with a state or a side effect sees the calls of the run, and no others."""

import collections
import itertools
import math
import random

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

import fluxlab
from fluxlab import BoundaryCondition, Model
from fluxlab.inspection.side_effects import HasStateError, without_effects
from support import case

TIMES, LEVELS = np.array([0.0, 1.0]), [0.0, 2.0]
LATEST, KEPT, QUEUE = 0.0, {"t": 0.0}, collections.deque()
RANDOM, COUNT, SPLINE = np.random.default_rng(0), itertools.count(), CubicSpline(TIMES, LEVELS)


def end_of(function):
    class Own(BoundaryCondition):
        def ghosts(self, end, u, t, dt):
            return function(t)

    return Own()


def in_a_global(t):
    global LATEST
    LATEST = t


def in_a_closure(latest=0.0):
    def function(t):
        nonlocal latest
        latest = t

    return function


class Tank:
    def fill(self, t):
        self.level = t


def of_its_own_arrays(t):
    ghosts = np.zeros(2)
    ghosts[0] += math.sin(np.interp(t, TIMES, LEVELS))
    return ghosts


IMPURE = {
    "global": in_a_global,
    "closure": in_a_closure(),
    "attribute": Tank().fill,
    "dict": lambda t: KEPT.update(t=t),
    "default": lambda t, seen=[]: seen.append(t),
    "array": lambda t: np.maximum(TIMES, t, out=TIMES),
    "queue": lambda t: QUEUE.appendleft(t),
    "generator": lambda t: RANDOM.normal(),
    "numpy's generator": lambda t: np.random.normal(),
    "python's generator": lambda t: random.gauss(0, 1),
    "counter": lambda t: next(COUNT),
    "print": lambda t: print(t),
}
PURE = {
    "branch": lambda t: math.exp(t) if t > 1 else 0.0,
    "table": lambda t: np.interp(t, TIMES, LEVELS),
    "spline": lambda t: SPLINE(t),
    "own arrays": of_its_own_arrays,
}


@pytest.mark.parametrize("kind", IMPURE)
def test_an_end_with_a_state_is_told_and_left_as_it_was(kind):
    end = end_of(IMPURE[kind])
    with pytest.raises(HasStateError), without_effects(end):
        end.ghosts(None, None, 0.5, 0.0)
    assert (LATEST, KEPT, TIMES[0], len(QUEUE)) == (0, {"t": 0}, 0, 0)


@pytest.mark.parametrize("kind", PURE)
def test_a_brief_event_is_found_in_one_without(kind):
    def pulse(t):
        return np.ravel(0 * PURE[kind](float(t)))[0] + math.exp(-(((t - 0.3137) / 0.002) ** 2))

    ends = {"left": end_of(pulse), "right": "outflow"}
    result = fluxlab.run(case("advection", {"u": 0}, ends, cells=20), "upwind", engine="compiled")
    assert float(result.u[-1].mean()) == pytest.approx(0.002 * math.sqrt(math.pi), rel=0.02)


@pytest.mark.parametrize("engine", ["auto", "compiled"])
def test_an_end_that_writes_a_file_is_called_as_in_the_first_release(engine, tmp_path):
    log = tmp_path / "log"

    def logged(t):
        with log.open("a") as file:
            return 0 * file.write(f"{t} ")

    ends = {"left": end_of(logged), "right": "outflow"}
    fluxlab.run(case("advection", {"u": 0}, ends, cells=20, cfl=1), "upwind", engine=engine)
    # Each step's end is measured and then starts the next; the last is measured again.
    times = [t for t in map(float, log.read_text().split()) if t > 0]
    assert times == pytest.approx(np.repeat(np.arange(1, 11) / 20, 2))


def test_so_are_coefficients_that_keep_their_own_clock():
    kept = {"latest": 0.0}

    class Ratchet(Model):
        variables = ("u",)

        def flux(self, u):
            return u

        def speeds(self, u):
            return 1.0, 1.0

        def coefficients(self, now):
            kept["latest"] = max(kept["latest"], now.t)
            return {"heat": kept["latest"]}

        def source(self, u):
            return u.heat

    result = fluxlab.run(case(Ratchet, {"u": 0}), "constant+upwind+ssprk2", engine="numpy")
    assert result.u[-1].values == pytest.approx(0.5**2 / 2)
