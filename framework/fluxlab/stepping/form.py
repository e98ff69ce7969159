"""What kind of method a stepper is, read off by giving it unit vectors as slopes."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from fluxlab.basics.errors import InputError
from fluxlab.basics.values import Array
from fluxlab.stepping.operator import Operator
from fluxlab.stepping.tableau import Tableau

MAX_STAGES = 100
MAX_STARTING_STEPS = 20

StepMethod = Callable[[Operator, Array, float, float], Array]
#: For each value that is remembered, whether it has the shape of a state or is a number.
Kinds = tuple[bool, ...]


class Outline(NamedTuple):
    #: That of the first step, with a row for each call of L, its parts and its solves.
    calls: Tableau
    #: Which of those calls are of the stiff terms alone.
    is_stiff: Any
    #: The memory that each step starts with. The last goes on for ever.
    memories: list[Kinds]
    #: How many calls each of those steps makes.
    counts: list[int]
    solves: bool
    estimates: bool

    @classmethod
    def of(cls, step: StepMethod, title: str) -> "Outline":
        probes = [_Probe(title, ())]
        u, new = np.zeros((1, 1, MAX_STAGES)), []
        while len(probes) < MAX_STARTING_STEPS:
            new.append(step(probes[-1], u.copy(), len(probes) - 1.0, 1.0))
            if kinds_of(probes[-1].remembered) == kinds_of(probes[-1].memory):
                break
            probes.append(_Probe(title, probes[-1].remembered))
        else:
            raise InputError(f"{title} remembers ever more; keep only the last few steps")
        first, count = probes[0], len(probes[0].times)
        a = np.reshape(first.states, (count, MAX_STAGES))[:, :count]
        return cls(
            Tableau(a, np.ravel(new[0])[:count], np.array(first.times)),
            np.array(first.is_stiff, bool),
            [kinds_of(each.memory) for each in probes],
            [len(each.times) for each in probes],
            any(each.solves for each in probes),
            any(each.estimates for each in probes),
        )

    @property
    def remembers(self) -> bool:
        return len(self.memories) > 1

    def tableau(self, stiff: bool = False) -> Tableau:
        """Of the first step: for the stiff terms where it takes them apart, or for the others."""
        (own,) = np.nonzero(self.is_stiff == stiff)
        a, b, c = self.calls
        return Tableau(a[np.ix_(own, own)], b[own], c[own])


def kinds_of(memory: tuple[Any, ...]) -> Kinds:
    return tuple(np.ndim(value) > 0 for value in memory)


class _Probe(Operator):
    def __init__(self, stepper: str, memory: tuple[Any, ...]) -> None:
        self.stepper, self.memory, self.solves, self.estimates = stepper, memory, False, False
        self.remembered: tuple[Any, ...] = ()
        self.states: list[Array] = []
        self.times: list[float] = []
        self.is_stiff: list[bool] = []

    def __call__(self, u: Array, t: float, stiff: bool = False) -> Array:
        if len(self.times) == MAX_STAGES:
            raise InputError(
                f"{self.stepper} has more than {MAX_STAGES} stages; solve with L.solve"
            )
        self.states.append(u.copy())
        self.times.append(t)
        self.is_stiff.append(stiff)
        return np.eye(MAX_STAGES)[len(self.times) - 1].reshape(u.shape)

    def solve(self, base: Array, dt: float, t: float, stiff: bool = False) -> Array:
        self.solves, u = True, base + dt * self(base, t, stiff)
        self.states[-1] = u.copy()
        return u

    @property
    def stiff(self) -> Operator:
        return _StiffProbe(self)

    def remember(self, *values: Any) -> None:
        self.remembered = values

    def estimate(self, error: Array) -> None:
        self.estimates = True


class _StiffProbe(Operator):
    def __init__(self, whole: _Probe) -> None:
        self.whole = whole

    def __call__(self, u: Array, t: float) -> Array:
        return self.whole(u, t, stiff=True)

    def solve(self, base: Array, dt: float, t: float) -> Array:
        return self.whole.solve(base, dt, t, stiff=True)
