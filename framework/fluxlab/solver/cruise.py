"""Runs of ordinary steps on a small grid, where Python would cost more than the arithmetic.

The stepper and the clock are recorded as one more formula, and chained with the stages. A step that
lands on an output time, or is rejected, ends the run and is left to the time loop.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

from fluxlab.discretisation.stage import Numbers
from fluxlab.engine.compiler.chain import Chain, Move
from fluxlab.engine.compiler.compiled import Call
from fluxlab.engine.kernel import Inputs, Outputs, Shape, padded
from fluxlab.interfaces.stepper import TimeStepper
from fluxlab.interfaces.values import Value
from fluxlab.solver.spatial_operator import SpatialOperator
from fluxlab.solver.stages import Staged
from fluxlab.solver.timing import Timing, later
from fluxlab.solver.workspace import Buffer

#: The cells times steps of one run, after which progress is reported and Ctrl-C is heard.
WORK = 500_000


class Clock(NamedTuple):
    """What changes from step to step."""

    t: Value
    lost: Value
    pace: Value
    courant: Value
    steps: Value = 0.0
    #: The step just tried, or 0 before the first, and the pace that it gave.
    tried: Value = 0.0
    outcome: Value = 0.0


#: Where the outcome stands in the clock, and where the stages' numbers start in what a tick gives.
OUTCOME = Clock._fields.index("outcome")
STAGES = 1 + OUTCOME


class Bounds(NamedTuple):
    """An ordinary step has a length between the first two, and ends well before `target`."""

    shortest: Value
    longest: Value
    target: Value
    steps: Value


@attrs.frozen
class Stage:
    """Stands for the state that a stage gives. A stepper that computes with it is not chained."""

    number: int


@attrs.define
class _Listener(Staged):
    """Notes which stages each stage starts from, and with what numbers."""

    t: Value
    dt: Value
    stages: list[tuple[int, int, Numbers]] = attrs.Factory(list)

    def swept(self, u: Any, t: Value, base: Any, keep: Value, blend: Value, advance: Value) -> Any:
        numbers = Numbers(t, self.dt, keep, blend, advance, self.t + self.dt)
        self.stages.append((u.number, base.number, numbers))
        return Stage(len(self.stages))


def _stages(stepper: TimeStepper, t: Value, dt: Value) -> list[tuple[int, int, Numbers]]:
    listener, start = _Listener(t, dt), Stage(0)
    if stepper.step(listener, start, t, dt) != Stage(len(listener.stages)):  # type: ignore[arg-type]
        raise TypeError("the step does not end with its last stage")
    return listener.stages


@attrs.frozen
class Tick:
    """Judges the step just tried. Gives whether to go on, the clock, and the stages' numbers."""

    stepper: TimeStepper
    cfl: float
    fixed: float
    tolerated: float

    def __call__(self, inputs: Inputs) -> Outputs:
        count = len(Clock._fields)
        clock, bounds = Clock(*inputs.numbers[:count]), Bounds(*inputs.numbers[count:])
        sound = (clock.outcome < math.inf) & (clock.outcome * clock.tried <= self.tolerated)
        moved = (*later(clock.t, clock.lost, clock.tried), clock.outcome, clock.steps + 1)
        t, lost, pace, steps = (
            np.where(sound & (clock.tried > 0), new, old)
            for new, old in zip(moved, (clock.t, clock.lost, clock.pace, clock.steps), strict=True)
        )
        dt: Value = np.where(self.fixed > 0, self.fixed, self.cfl / pace)
        ordinary = (bounds.shortest < dt) & (dt < bounds.longest) & (t + 1.01 * dt < bounds.target)
        going = sound & ordinary & (steps < bounds.steps)
        courant = np.maximum(clock.courant, np.where(going, pace * self.fixed, 0.0))
        numbers = [each for *_, stage in _stages(self.stepper, t, dt) for each in stage]
        return Outputs(sums=[going, t, lost, pace, courant, steps, dt, *numbers])


class Cruise:
    """Raises `UnrecordableError` for a stepper that does more than call its operator."""

    def __init__(self, operator: SpatialOperator, timing: Timing) -> None:
        self.operator, self.steps = operator, max(WORK // operator.state.cells.size, 1)
        tick = Tick(operator.stepper, timing.cfl or 0.0, timing.dt or 0.0, timing.tolerated)
        shape = Shape((1,), len(Clock._fields) + len(Bounds._fields), 0, 1, reach=0)
        kernel = operator.engine.kernel(tick, shape)
        self.inputs = kernel.numbers
        self.tick = _call(kernel.bind([padded(1, 1, 1)], None, range(1)))
        self.stages = _stages(operator.stepper, 0.0, 1.0)
        # The state goes back and forth between the first buffer and the last.
        self.buffers = [operator.workspace.buffer() for _ in range(len(self.stages) + 1)]
        first, *between, last = self.buffers
        links = self._step(first, *between, last) + self._step(last, *between, first)
        self.chain = Chain(links, flag=self.tick.results)

    def run(self, now: Sequence[float], shortest: float, longest: float, target: float) -> Clock:
        """Take ordinary steps, up to a limit, from a clock whose first fields are `now`."""
        state = self.operator.state
        self.buffers[0].flat[:] = state.flat
        self.inputs[:] = *Clock(*now), *Bounds(shortest, longest, target, self.steps)
        self.chain()
        clock = Clock(*self.tick.results[1:STAGES, 0].tolist())
        state.flat[:] = self.buffers[-1 if clock.steps % 2 else 0].flat
        return clock

    def _step(self, *buffers: Buffer) -> list[Call | Move]:
        operator, ticked, size = self.operator, self.tick.results, len(Numbers._fields)
        numbers = operator.workspace.numbers
        wound = Move(self.inputs, range(OUTCOME), ticked, range(1, STAGES))
        links: list[Call | Move] = [self.tick, wound]
        for k, (source, base, _) in enumerate(self.stages):
            own = range(STAGES + k * size, STAGES + (k + 1) * size)
            last = _call(operator.plain_sweep.bound(buffers[source], buffers[base], buffers[k + 1]))
            links += [Move(numbers, range(size), ticked, own), self._ghosts(buffers[source]), last]
        if not operator.surveys:
            last = _call(operator.survey.bound(buffers[-1]))
            to_the_end = Move(numbers, [0], numbers, [Numbers._fields.index("t_next")])
            links += [to_the_end, self._ghosts(buffers[-1]), last]
        return [*links, Move(self.inputs, [OUTCOME], last.results, [0])]

    def _ghosts(self, u: Buffer) -> Move:
        assert self.operator.ghosts.copies is not None
        to, of, signs = self.operator.ghosts.copies
        return Move(u.flat, to, u.flat, of, signs)


def _call(bound: Callable[[], Any]) -> Call:
    assert isinstance(bound, Call)
    return bound
