"""Taking steps from any state, and the checks of a whole step."""

import contextlib
import functools
import warnings
from collections.abc import Iterable
from typing import Any

import attrs
import numpy as np

from fluxlab.analysis.model_problems import Joined, Probe
from fluxlab.basics.errors import CheckError, InputError, RunError
from fluxlab.basics.values import Array, State
from fluxlab.case.case import Case
from fluxlab.commands.check import trial_cases
from fluxlab.commands.check.requirements import Checks, require
from fluxlab.engine.choice import Engine
from fluxlab.grids.directions import directions
from fluxlab.interfaces.boundary import SIDES
from fluxlab.interfaces.model import Model
from fluxlab.interfaces.scheme import Scheme
from fluxlab.planning.layout import plan_for
from fluxlab.solver.loop import Progress, Solver
from fluxlab.solver.step_control.timing import Timing

#: The Courant number of a trial step, at which any scheme should be safe.
COURANT = 0.2


def solver(
    case: Case, u: Array | None = None, timing: Timing | None = None, engine: str = "numpy"
) -> Solver:
    """A solver for the case, which starts from the cells `u` if they are given."""
    timing = timing or attrs.evolve(case.timing, cfl=COURANT, dt=None)
    resume = None if u is None else (u, Progress(timing.start))
    return Solver(plan_for(case.problem, case.scheme, timing, Engine(engine)), resume)


def short(case: Case, steps: int, u: Array | None = None) -> Timing:
    """The timing of a run of just a few equal steps, at a Courant number of at most `COURANT`."""
    start, dt = case.timing.start, min(solver(case, u).dt, case.timing.duration / steps)
    return Timing(start=start, end=start + steps * dt, dt=dt)


def advanced(case: Case, u: Array | None, timing: Timing, engine: str = "numpy") -> Array:
    """The cells at the end of `timing`, starting from `u` or else from the initial data."""
    (now,) = solver(case, u, timing, engine).frames()
    return now.u.copy()


def disturbed(case: Case) -> Array:
    """The initial cells, with seeded noise."""
    start = solver(case).now.u
    noise = np.random.default_rng(0).uniform(-1, 1, start.shape)
    for size in (1e-3, 1e-6):
        # The larger noise can make a state invalid, as it does the pressure of a cold, fast gas.
        with contextlib.suppress(InputError):
            return solver(case, start * (1 + size * noise)).now.u
    return start


def laws(case: Case) -> list[Model]:
    """The model as it acts along each axis."""
    return [each.model for each in directions(case.problem)]


def states(case: Case, axis: int = 0) -> State:
    """Sample states of a case, with each variable as one flat array.

    They are its initial cells with noise, and the cells after 12 steps of a first-order scheme.
    """
    plain = trial_cases.under(case, trial_cases.PLAIN)
    cells = [disturbed(plain)]
    with contextlib.suppress(RunError):
        # Initial data are often at rest, and a few steps add states that move.
        cells.append(advanced(plain, cells[0], short(plain, 12)))
    shape, line = cells[0].shape[1:], directions(case.problem)[axis]
    looks = [case.method.states(line, solver(plain, u).now.state) for u in cells]

    def flat(values: Iterable[Array]) -> Array:
        return np.concatenate([np.broadcast_to(each, shape).ravel() for each in values])

    place = {name: flat(u.place[name] for u in looks) for name in looks[0].place}
    return State(map(flat, zip(*looks, strict=True)), place)


def conserves(case: Case) -> None:
    sides: dict[str, Any] = dict.fromkeys(SIDES[: len(case.problem.sides)], Joined())
    case = attrs.evolve(case, **sides)
    before = disturbed(case)
    after = advanced(case, before, short(case, 1, before))
    totals = ((after - before) * case.grid.sizes).sum(axis=(-2, -1) if case.grid.across else -1)
    gap = abs(totals).max()
    rounding = 1e-13 * (abs(after) * case.grid.sizes).sum()
    require(gap < rounding, f"a step changes the total by {gap:.2g}")


def engines_agree(case: Case, u: Array, what: str = "smooth data") -> str | None:
    """Require steps from `u` to succeed on both engines, with the same result.

    A multistep method is run until it is past its starting steps. If a formula cannot be recorded
    for compiling, the warning about it is returned.
    """
    timing = functools.cache(lambda: short(case, len(case.scheme.stepper_form.memories), u))

    def step(cells: Array, engine: str) -> Array:
        try:
            return advanced(case, cells, timing(), engine)
        except (InputError, RunError) as error:
            raise CheckError(f"a step on {what} fails on the {engine} engine: {error}") from None

    arrays = step(u, "numpy")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        compiled = step(u, "compiled")
    # Rounding is judged against the size of each segment's own values. The constant allows for the
    # engines underflowing differently.
    rounding = 1e-11 * abs(arrays).max(axis=(0, 2), keepdims=True) + 1e-150
    gap = abs(compiled - arrays)
    for seed in range(8):
        if (gap <= rounding).all():
            break
        # Where rounding decides a tie, as between two ENO stencils, both answers are right. So the
        # tolerance is widened by the effect of a change in the last digits of the input.
        nudged = u * (1 + 1e-15 * np.random.default_rng(seed).normal(size=u.shape))
        rounding = np.maximum(rounding, 4 * abs(step(nudged, "numpy") - arrays))
    worst = gap[~(gap <= rounding)]
    if worst.size:
        raise CheckError(f"the two engines differ by {worst.max():.2g} after a step on {what}")
    return next((str(w.message) for w in caught if "cannot be recorded" in str(w.message)), None)


def survives(models: list[Probe], scheme: Scheme) -> None:
    """Require the engines to agree on the rough data of `trial_cases`, for each test model."""
    for model in models:
        engines_agree(*trial_cases.rough(model, scheme), "flat data, jumps and extreme scales")


def of_a_step(case: Case, probes: list[Probe]) -> Checks:
    """The checks of a whole step, which every part of a scheme must pass.

    A step on the case must conserve and must agree on both engines. Steps on rough data are tried
    with each test model in `probes`.
    """
    checks: Checks = {
        "conservation": lambda: conserves(case),
        "engines": lambda: engines_agree(case, disturbed(case)),
    }
    return checks | ({"rough steps": lambda: survives(probes, case.scheme)} if probes else {})


def survives_jumps(case: Case) -> None:
    """Require the engines to agree on piecewise constant data made from a case's own states.

    Unlike `survives`, this works for any model.
    """
    start, parity = solver(case).now.u, case.model.parity
    cells = np.arange(start.shape[-1])
    blocks = start[..., cells - cells % max(len(cells) // 8, 1)]
    engines_agree(case, blocks, "flat data and jumps")
    if parity and min(parity) < 0:
        engines_agree(case, blocks * (np.array(parity) > 0)[:, None, None], "data at rest")
