"""How far a stepper's region of stability reaches, from its own steps on u' = z u."""

from typing import Any

import numpy as np

from fluxlab.interfaces.operator import Operator
from fluxlab.interfaces.outline import kinds_of
from fluxlab.interfaces.stepper import TimeStepper, outline

TOLERANCE = 1e-10
#: The values of |z| that are tried. Stability below the first is only the tolerance's doing, and
#: at the last it is taken to have no end.
LADDER = 0.1 * 1.5 ** np.arange(28)


class _Modes(Operator):
    """L(u) = z u, all of it stiff, unless there is an `explicit` part."""

    def __init__(self, z: Any, explicit: Any = None) -> None:
        self._z, self._explicit = z, explicit
        self._whole = z if explicit is None else z + explicit
        self.remembered: tuple[Any, ...] = ()

    def remember(self, *values: Any) -> None:
        self.remembered = values  # The step may still read its own `memory`.

    def __call__(self, u: Any, t: float) -> Any:
        return self._whole * u

    def solve(self, base: Any, dt: float, t: float) -> Any:
        return base / (1 - dt * self._whole)

    @property
    def stiff(self) -> Operator:
        return _Modes(self._z)

    @property
    def explicit(self) -> Operator:
        return _Modes(0.0 if self._explicit is None else self._explicit)


@np.errstate(all="ignore")
def growth(stepper: TimeStepper, stiff: Any, explicit: Any = 0.0) -> Any:
    """The modulus of the largest root, where dt L is z = `stiff` + `explicit`, for each z."""
    shape = np.broadcast(stiff, explicit).shape
    parts = [np.broadcast_to(z, shape).reshape(1, 1, -1) + 0j for z in (stiff, explicit)]

    def step(u: Any, memory: tuple[Any, ...], t: float) -> tuple[Any, tuple[Any, ...]]:
        L = _Modes(*parts)
        L.memory = memory
        return stepper.step(L, u, t, 1.0), L.remembered

    one, past = np.ones_like(parts[0]), len(outline(stepper).memories) - 1
    memory: tuple[Any, ...] = ()
    for t in range(past):
        memory = step(one.copy(), memory, float(t))[1]
    # A step is a matrix on the state and the states that it remembers.
    states, columns = np.flatnonzero(kinds_of(memory)).tolist(), []
    for u, *units in np.eye(1 + len(states)):
        given = dict(enumerate(memory)) | {k: e * one for k, e in zip(states, units, strict=True)}
        new, kept = step(u * one, tuple(given.values()), float(past))
        columns.append([new.ravel(), *(kept[k].ravel() for k in states)])
    matrices = np.nan_to_num(np.transpose(columns), nan=1e100)
    roots = np.linalg.eigvals(matrices) if states else matrices[..., 0]
    return abs(roots).max(axis=-1).reshape(shape)


def longest_step(stepper: TimeStepper, eigenvalues: Any) -> float:
    """The step up to which no mode grows, of stiff terms with these eigenvalues. It may be 0."""

    def count_stable(steps: Any) -> int:
        grows = growth(stepper, np.outer(steps, eigenvalues)).max(axis=1) > 1 + TOLERANCE
        return int(np.argmax(np.append(grows, True)))

    steps = LADDER / abs(eigenvalues).max()
    if (count := count_stable(steps)) in (0, len(steps)):
        return np.inf if count else 0.0
    steps = np.linspace(steps[count - 1], steps[count], 65)
    return float(steps[count_stable(steps) - 1])
