"""The operator that a stepper calls, and the state that it advances."""

import functools
import math
import struct
from collections.abc import Callable

import attrs
import numpy as np

from fluxlab.discretisation.stage import Numbers
from fluxlab.discretisation.sweeps import Sweep, WaveSpeeds
from fluxlab.engine.choice import Engine
from fluxlab.interfaces.errors import InputError, warn
from fluxlab.interfaces.model import HamiltonJacobi
from fluxlab.interfaces.problem import Problem, Snapshot
from fluxlab.interfaces.scheme import Scheme
from fluxlab.interfaces.values import Array
from fluxlab.solver.assembly import assemble
from fluxlab.solver.ghosts import stage_weights
from fluxlab.solver.stages import Staged
from fluxlab.solver.workspace import Buffer, Prepared

_set_numbers: Callable[..., None] = struct.Struct(f"{len(Numbers._fields)}d").pack_into


class SpatialOperator(Staged):
    """Holds the state, tries steps from it, and keeps the last try only when told to.

    A state's *pace* is its Courant number per unit of time, or infinity if it is not admissible.
    """

    def __init__(self, problem: Problem, scheme: Scheme, u: Array, engine: Engine) -> None:
        model, tableau = problem.model, scheme.stepper.tableau()
        self.stepper, self.engine = scheme.stepper, engine
        self.coefficients = assemble(problem, scheme, u, engine)
        self.workspace, self.ghosts = self.coefficients.workspace, self.coefficients.ghosts
        layout = self.workspace.layout
        self.whole = model.gives("coefficients")
        self.expands = self.whole and layout.terms > 1
        self.uses_fastest = scheme.flux.uses_fastest
        # A cell's own new value tells its pace, unless neighbours or the whole state have a say.
        local = not (self.whole or model.gives("fan") or isinstance(model, HamiltonJacobi))
        # Of several stages only the last needs it, so they are followed by a pass of its own.
        self.surveys = local and self.ghosts.passive and len(tableau.b) == 1
        self.sweep = self.plain_sweep = self.workspace.prepare(Sweep(layout, self.surveys))
        self.has_limited = False
        beyond = not (self.ghosts.passive or isinstance(model, HamiltonJacobi))
        self.survey = self.workspace.prepare(WaveSpeeds(layout), beyond=int(beyond))

        lags = scheme.order > 2
        weights = stage_weights(tableau) if lags and not self.ghosts.passive else []
        self.stage_weights = {k: each for k, each in enumerate(weights) if each is not None}
        self.budget_weights = tableau.b if model.gives("tally") else None
        #: Each stage's flux at the left and right ends and its source, by variable and segment.
        self.budgets = np.zeros((len(tableau.b), 3 * len(model.variables), model.segments))

        self.buffers: dict[int, Buffer] = {}
        self.pool: list[Buffer] = []
        self.state = self.trial = self._new_buffer()
        self.state.writable[...] = u
        self.ghosts.learn(self.state)
        self.used = self.stage = 0
        self.t = self.dt = 0.0
        #: The buffer last looked at, with what was seen; and the last swept, with its results.
        self.seen: tuple[Buffer, Snapshot] | None = None
        self.last: tuple[Buffer, Array] | None = None

    @property
    def is_all_kernels(self) -> bool:
        """Whether a stage is no more than copying the ghost cells and one call of machine code."""
        python = self.whole or self.uses_fastest or self.budget_weights is not None
        alone = self.engine.name == "compiled" and self.workspace.segments == 1
        return alone and not python and self.ghosts.copies is not None

    @functools.cached_property
    def limited_sweep(self) -> Prepared | None:
        """The sweep with the positivity limiter, if that is left to be turned on at need."""
        layout, method = self.workspace.layout, self.workspace.layout.reconstruction
        if method.positivity is not None or not (method.radius and layout.model.gives("positive")):
            return None
        limited = attrs.evolve(layout, reconstruction=attrs.evolve(method, positivity=True))
        return self.workspace.prepare(Sweep(limited, self.surveys))

    def attempt(self, t: float, dt: float) -> float:
        """Try a step from the state, and return the pace of what comes out."""
        pace = self._attempt(t, dt, self.plain_sweep)
        if pace < math.inf or self.limited_sweep is None:
            return pace
        pace = self._attempt(t, dt, self.limited_sweep)
        if pace < math.inf and not self.has_limited:
            self.has_limited = True
            warn("some steps needed the positivity limiter; positivity=false would stop instead")
        return pace

    def _attempt(self, t: float, dt: float, sweep: Prepared) -> float:
        self.sweep = sweep
        self.t, self.dt, self.used, self.stage, self.last = t, dt, 0, 0, None
        self.trial = self._held(self.stepper.step(self, self.state.cells, t, dt))
        if self.surveys and self.last is not None and self.last[0] is self.trial:
            return max(self.last[1][0].tolist())
        return self.pace(self.trial, t + dt)

    def budget(self, dt: float) -> Array:
        """What crossed the left and right ends in the last step, and what the source added."""
        assert self.budget_weights is not None
        flat = (dt * self.budget_weights) @ self.budgets.reshape(len(self.budgets), -1)
        return flat.reshape(3, -1, self.budgets.shape[-1])

    def accept(self) -> None:
        if self.trial is not self.state:
            self.pool[self.pool.index(self.trial)], self.state = self.state, self.trial

    def release(self) -> None:
        """Give back the memory of the stages, once no more steps are to be taken."""
        self.buffers, self.pool = {id(self.state.cells): self.state}, []
        self.trial, self.last = self.state, None
        self.workspace.forget()

    def pace(self, u: Buffer, t: float) -> float:
        self.workspace.numbers[0] = t
        self.ghosts.fill(u, t, 0.0)
        if self.whole:
            self._look(u, t)
        return max(self.survey.bound(u)()[0].tolist())

    def snapshot(self, u: Buffer, t: float) -> Snapshot:
        """All that is known of `u`. It holds the buffer's cells, which later steps overwrite."""
        if self.seen is not None and self.seen[0] is u and self.seen[1].t == t:
            return self.seen[1]
        if self.whole:
            self.workspace.numbers[0] = t
            self.ghosts.fill(u, t, 0.0)
        return self.coefficients.look(u, t)

    def swept(
        self, u: Array, t: float, base: Array, keep: float, blend: float, advance: float
    ) -> Array:
        source = self._held(u)
        start = source if base is u else self._held(base)
        out, numbers, dt = self._spare(), self.workspace.numbers, self.dt
        _set_numbers(numbers, 0, t, dt, keep, blend, advance, self.t + dt)
        if not (self.ghosts.passive and self.seen and self.seen[0] is source):
            self.ghosts.fill(source, t, dt)
        if self.stage in self.stage_weights:
            self.ghosts.correct_for_stage(source, self.t, dt, self.stage_weights[self.stage])
        if self.whole:
            now = self._look(source, t)
            if self.expands:
                self.coefficients.expand(source, now, dt)
        if self.uses_fastest:
            numbers[len(Numbers._fields) :] = self.survey.bound(source)()[1:].max(axis=1)
        results = self.sweep.bound(source, start, out)()
        if self.budget_weights is not None:
            self.budgets[self.stage] = results[self.surveys :]
        self.last = out, results
        self.stage += 1
        return out.cells

    def _look(self, u: Buffer, t: float) -> Snapshot:
        if self.seen is None or self.seen[0] is not u or self.seen[1].t != t:
            self.seen = u, self.coefficients.look(u, t)
            self.coefficients.store(self.seen[1])
        return self.seen[1]

    def _held(self, u: Array) -> Buffer:
        """The buffer whose cells are `u`, or else a spare one that they are copied to."""
        buffer = self.buffers.get(id(u))
        if buffer is None:
            if np.shape(u) != self.state.cells.shape:
                raise InputError(
                    f"{self.stepper.title()} made a state of shape {np.shape(u)}; "
                    f"it must keep the shape that it was given, {self.state.cells.shape}"
                )
            buffer = self._spare()
            buffer.writable[...] = u
        return buffer

    def _spare(self) -> Buffer:
        if self.used == len(self.pool):
            self.pool.append(self._new_buffer())
        buffer = self.pool[self.used]
        self.used += 1
        if self.seen is not None and self.seen[0] is buffer:
            self.seen = None
        return buffer

    def _new_buffer(self) -> Buffer:
        buffer = self.workspace.buffer()
        self.buffers[id(buffer.cells)] = buffer
        return buffer
