"""What the checks share: small cases to try components on, and the checks of a whole step."""

import contextlib
import functools
from collections.abc import Callable, Iterator
from typing import Any

import attrs
import numpy as np

from fluxlab.analysis.probes import Centred, Donor, Joined, Single, Sound, Transport
from fluxlab.case.case import Case, load_case
from fluxlab.engine.choice import Engine
from fluxlab.interfaces.errors import CheckError, InputError
from fluxlab.interfaces.model import Model
from fluxlab.interfaces.scheme import Scheme
from fluxlab.interfaces.values import Array, State
from fluxlab.registry import names
from fluxlab.solver.loop import Progress, Solver
from fluxlab.study.errors import errors, exact_state
from fluxlab.study.preparation import with_step

Checks = dict[str, Callable[[], str | None]]
PLAIN = Scheme(Centred(), Donor(), Single())
CELLS = 64


def require(condition: Any, wrong: str) -> None:
    if not np.all(condition):
        raise CheckError(wrong)


def require_close(actual: Any, expected: Any, wrong: str, tolerance: float = 1e-9) -> None:
    actual, expected = (np.array(np.broadcast_arrays(*each)) for each in (actual, expected))
    gap, scale = abs(actual - expected).max(), max(abs(expected).max(), 1e-3 * abs(actual).max())
    require(gap <= tolerance * scale, f"{wrong} (off by {gap:.2g} in {scale:.2g})")


def require_order(measured: float, declared: int, exactly: bool = True) -> str:
    found = f"measured {measured:.2f}, declared {declared}"
    require(measured > declared - 0.4, f"{found}; a coefficient is wrong, or the declared order is")
    require(not exactly or measured < declared + 0.7, f"{found}; declare order = {measured:.0f}")
    return found


def trial(model: Model, scheme: Scheme = PLAIN, cells: int = CELLS) -> Case:
    """A smooth periodic case, in which each variable is positive and odd ones change sign."""
    keys = model.primitives or model.variables
    parity = model.parity or [1] * len(keys)
    initial = {
        key: f"{sign > 0:d} + 0.3*sin(2*pi*x + {k})"
        for k, (key, sign) in enumerate(zip(keys, parity, strict=True))
    }
    tables = {"model": model, "grid": {"domain": [0, 1], "cells": cells}, "boundary": Joined()}
    tables |= {
        "initial": initial,
        "time": {"end": 0.3, "cfl": 0.4},
    }
    return load_case(tables, scheme)


def probes() -> list[Case]:
    return [trial(model) for model in (Transport(), Transport(speed=-1.5), Sound())]


def shipped() -> Iterator[Case]:
    for name in names.cases():
        try:
            yield _shipped(str(names.cases()[name]))
        except InputError:
            continue


@functools.cache
def _shipped(path: str) -> Case:
    return with_step(load_case(path)).on(CELLS)


def under(case: Case, scheme: Scheme) -> Case:
    return attrs.evolve(case, scheme=scheme.adapt(case.model))


def disturbed(case: Case, engine: str = "numpy") -> Solver:
    """The case's solver, with seeded noise on its initial state."""
    solver = Solver(case.problem, case.scheme, case.timing, Engine(engine))
    u = solver.now.u
    noise = np.random.default_rng(0).uniform(-1, 1, u.shape)
    timing = attrs.evolve(case.timing, cfl=None, dt=0.2 / (solver.courant_rate or 1.0))
    for size in (1e-3, 1e-6, 0.0):  # A cold, fast gas has little room for noise.
        with contextlib.suppress(InputError):
            start = u * (1 + size * noise), Progress(timing.start)
            return Solver(case.problem, case.scheme, timing, Engine(engine), start)
    return solver


def states(case: Case) -> State:
    """The cells of the case, disturbed, each as one flat array."""
    now = disturbed(case).now
    return now.state.map(lambda values: np.broadcast_to(values, now.u.shape[1:]).ravel())


def _stepped(solver: Solver) -> Array:
    solver.advance(solver.progress.t + solver.dt)
    return solver.now.u


def engines_agree(case: Case) -> str | None:
    arrays, compiled = disturbed(case), disturbed(case, "compiled")
    if compiled.engine.name != "compiled":
        return "cannot be recorded, so it runs on NumPy alone"
    require_close(
        _stepped(compiled), _stepped(arrays), "the two engines differ after a step", 1e-11
    )
    return None


def conserves(case: Case) -> None:
    solver = disturbed(attrs.evolve(case, left=Joined(), right=Joined()))
    before, after = solver.now.u.copy(), _stepped(solver)
    gap = abs((after - before).sum(axis=-1)).max()
    require(gap < 1e-13 * abs(after).sum(), f"a step changes the total by {gap:.2g}")


def order_of_runs(scheme: Scheme, declared: int) -> str:
    def error(cells: int) -> float:
        case = trial(Transport(), scheme, cells)
        solver = Solver(case.problem, case.scheme, case.timing, Engine("compiled"))
        (now,), exact = solver.frames(), exact_state(case.problem, case.timing.end)
        assert exact is not None
        return errors(now, solver.looked_at(exact, now.t))["u"]["l1"]

    cells = max(240 // declared, 2 * scheme.reconstruction.radius + 1)
    return require_order(np.log2(error(cells) / error(2 * cells)), declared, exactly=False)
