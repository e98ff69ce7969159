"""Finding a stepper's coefficients as a general linear method, by stepping with unit vectors.

The state, each remembered state and each slope (a value of L) gets a unit vector of its own. Any
linear combination that the stepper forms of them is then a row of its coefficients.
"""

from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from fluxlab.basics.errors import InputError
from fluxlab.basics.values import Array
from fluxlab.stepping.general_linear import GeneralLinear
from fluxlab.stepping.operator import Operator, Remembered
from fluxlab.stepping.requests import Request, Requesting
from fluxlab.stepping.tableau import Tableau

MAX_STAGES = 100
MAX_STARTING_STEPS = 20
#: The length of the unit vectors, which leaves room for the states beside the slopes.
UNITS = 128

StepMethod = Callable[[Operator, Array, float, float], Array]
#: For each value that a stepper remembers: True if it is a state or a slope, False if a number.
Kinds = tuple[bool, ...]


@attrs.frozen(eq=False)
class StepperForm:
    """The coefficients of a stepper, and which features of the operator L it uses.

    A multistep method takes starting steps that differ from its regular step. Each distinct step is
    called a phase, so a Runge-Kutta method has only one.
    """

    #: The coefficients of each phase, in order. The last phase is repeated for all later steps.
    phases: list[GeneralLinear]
    #: For each phase, the kinds of the values that are in `L.memory` when its step starts.
    memories: list[Kinds]
    #: Whether the stepper calls `L.solve`, and whether it calls `L.estimate`.
    solves: bool
    estimates: bool

    @classmethod
    def of(cls, step: StepMethod, title: str) -> "StepperForm":
        phases: list[GeneralLinear] = []
        memories: list[Kinds] = []
        solves = estimates = False
        memory: Remembered = ()
        while not memories or kinds_of(memory) != memories[-1]:
            if len(phases) == MAX_STARTING_STEPS:
                raise InputError(f"{title} remembers ever more; keep only the last few steps")
            memories.append(kinds_of(memory))
            phase, L, has_solved = _one_step(step, title, float(len(phases)), memory)
            phases.append(phase)
            solves, estimates = solves or has_solved, estimates or L.has_estimated
            memory = L.remembered
        return cls(phases, memories, solves, estimates)

    @property
    def remembers(self) -> bool:
        return len(self.phases) > 1

    @property
    def stages(self) -> int:
        """The number of stages of the first step: its calls of L or a part of L, and its solves."""
        return len(self.phases[0].parts)

    @property
    def is_stiff(self) -> Any:
        """For each stage of the first step, whether it evaluates the stiff terms alone."""
        return np.array([part == "stiff" for part in self.phases[0].parts], bool)

    @property
    def calls(self) -> Tableau:
        """The Butcher tableau of the first step, with a row for each call of L and each solve."""
        first = self.phases[0]
        return Tableau(first.a, first.b[0], first.c)


def kinds_of(memory: Remembered) -> Kinds:
    return tuple(np.ndim(value) > 0 for value in memory)


def _one_step(
    step: StepMethod, title: str, t: float, memory: Remembered
) -> tuple[GeneralLinear, Requesting, bool]:
    """Take one step of length 1 on unit vectors, starting from a memory of the given kinds.

    Returned are the step's coefficients, the operator L with what the stepper handed to it, and
    whether any stage was implicit.
    """
    units = iter(np.eye(UNITS)[:, None, None])
    state, given = next(units), [next(units) if np.ndim(each) else each for each in memory]
    requests: list[Request] = []
    stages = []

    def answer(request: Request) -> Array:
        if len(requests) == MAX_STAGES or (slope := next(units, None)) is None:
            raise InputError(f"{title} has more than {MAX_STAGES} stages; solve with L.solve")
        requests.append(request)
        stages.append(request.answered(slope) if request.u is None else request.u.copy())
        return request.answered(slope)

    L = Requesting(answer, tuple(given))
    new = [step(L, state, t, 1.0), *filter(np.ndim, L.remembered)]
    states = 1 + sum(kinds_of(memory))
    of_states, of_slopes = slice(states), slice(states, states + len(stages))
    inner, outer = (np.reshape(rows, (-1, UNITS)) for rows in (stages, new))
    method = GeneralLinear(
        a=inner[:, of_slopes],
        u=inner[:, of_states],
        b=outer[:, of_slopes],
        v=outer[:, of_states],
        c=np.array([each.t for each in requests]) - t,
        parts=[each.part for each in requests],
    )
    return method, L, any(each.u is None for each in requests)
