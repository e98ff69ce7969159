"""The spatial operator L(u, t) on a grid, as the instructions of one stage."""

import functools

import attrs
import numpy as np

from fluxlab.basics.values import Array
from fluxlab.discretisation.sweeps import Sweep, WaveSpeeds
from fluxlab.engine.kernel import Kernel
from fluxlab.engine.program import Block, When
from fluxlab.interfaces.equation import source_terms, stiff_terms
from fluxlab.interfaces.scheme import Scheme
from fluxlab.solver.coefficients import Coefficients
from fluxlab.solver.ends.stage_data import StageData, stage_weights
from fluxlab.solver.parallel.strip import ranks_of
from fluxlab.solver.step_control.rules import Clock
from fluxlab.solver.workspace import Buffer, StageNumbers, entries
from fluxlab.stepping.requests import Part

#: What a stage works on: the part of L, the state u, and the state `base`.
Operands = tuple[Part, Buffer, Buffer]


class SpatialOperator:
    def __init__(
        self, coefficients: Coefficients, scheme: Scheme, clock: Clock, is_single_stage: bool
    ) -> None:
        self.coefficients, self.clock = coefficients, clock
        self.workspace, self.halo = coefficients.workspace, coefficients.halo
        self.ranks = ranks_of(coefficients.problem)
        layout, engine = self.workspace.layout, self.workspace.engine
        model, self.form = layout.model, scheme.stepper_form
        takes_variables = layout.method.takes_variables
        # The sweep can find the next Courant number only if that depends on each cell's new value
        # alone. A `fan`, a source, coefficients and diffusion all make it depend on more.
        others = layout.equation.has_fan or bool(source_terms(model) or coefficients.rows)
        others = others or layout.axis.stencils.radius > 0
        #: Whether the step's one sweep also bounds the next step, which saves a pass.
        self.is_fused = is_single_stage and takes_variables and self.halo.passive and not others
        self._beyond = int(takes_variables and not self.halo.passive)
        corrects = scheme.order > 2 and not (self.halo.passive or self.form.remembers)
        weights = stage_weights(self.form) if corrects else {}
        self._stage_data = {k: StageData(clock.first, clock.last, w) for k, w in weights.items()}
        self.has_stiff_terms = bool(stiff_terms(model))

        self._sweep = functools.cache(self._kernel)
        # The kernel is built at once, so that a formula that cannot be recorded fails before the
        # run.
        self._sweep("explicit" if self.form.is_stiff.any() else "whole", False, 0)
        self._wave_speeds = self.workspace.kernel(WaveSpeeds(layout))
        fastest = len(self.workspace.numbers().fastest) * layout.flux.uses_fastest
        self._speeds = self.workspace.results(2 + fastest)
        self._largest = engine.routine(lambda *rows: [row.max() for row in rows])
        rows = self.is_fused + 3 * self.workspace.variables * layout.equation.has_tally
        #: The numbers that stage k reads, and the results of its sweep.
        self.numbers = functools.cache(lambda k: self.workspace.numbers())
        self._results = functools.cache(lambda k: self.workspace.results(rows))

    def stage(self, k: int, terms: Operands, out: Buffer, limited: bool, is_start: bool) -> Block:
        """The instructions for out = keep u + blend (base - u) + advance L(u, t) at stage k.

        With `is_start` the coefficients are not evaluated again, as for the state that the step
        starts from, which has them already.
        """
        (part, u, base), numbers, layout = terms, self.numbers(k), self.workspace.layout

        def starting_along(axis: int) -> Block:
            kernel = self._sweep(part, limited, axis)
            return [self.workspace.sweep(kernel, u, numbers, self._results(k), base=base, out=out)]

        # Dimensional splitting starts along x and along y in turn, which keeps second order.
        in_turn = (When(self.clock.side, axis, starting_along(axis)) for axis in range(2))
        sweep = [*in_turn] if layout.directions and layout.one_step else starting_along(0)
        return [
            *self.halo.fill(u, numbers.own.t, numbers.own.dt, self._stage_data.get(k)),
            *([] if is_start else self.coefficients.evaluate(u, numbers)),
            *self.coefficients.expand(u, numbers),
            *self._find_fastest_waves(u, numbers),
            *sweep,
        ]

    def bounds(self, u: Buffer, numbers: StageNumbers, rate: Array, stiffness: Array) -> Block:
        """The instructions that find the highest Courant number per unit of time of `u`.

        They write it to `rate` and the highest stiffness to `stiffness`, and evaluate the
        coefficients.
        """
        return [
            *self.halo.fill(u, numbers.own.t, numbers.own.dt),
            *self.coefficients.evaluate(u, numbers),
            *self._measure_speeds(u, numbers),
            self._largest.bind(list(self._speeds[:2]), [rate, stiffness]),
        ]

    def fused_bounds(self, rate: Array) -> Block:
        return [self._largest.bind([self._results(0)[0]], [rate])]

    def budgets(self, stages: int) -> list[Array]:
        """For each stage, the fluxes through the left and right ends and the total source.

        Each stage's array has the shape `(3, variable, segment)`.
        """
        shape = 3, self.workspace.variables, self.workspace.segments
        return [np.reshape(self._results(k)[self.is_fused :], shape) for k in range(stages)]

    def _kernel(self, part: Part, limited: bool, first_axis: int) -> Kernel:
        layout = attrs.evolve(self.workspace.layout, part=part, first_axis=first_axis)
        return self.workspace.kernel(Sweep(layout.limited() if limited else layout, self.is_fused))

    def _measure_speeds(self, u: Buffer, numbers: StageNumbers) -> Block:
        kernel, beyond = self._wave_speeds, self._beyond
        return [self.workspace.sweep(kernel, u, numbers, self._speeds, beyond=beyond)]

    def _find_fastest_waves(self, u: Buffer, numbers: StageNumbers) -> Block:
        if not self.workspace.layout.flux.uses_fastest:
            return []
        fastest = entries(numbers.fastest)
        largest = self._largest.bind(list(self._speeds[2:]), fastest)
        return [*self._measure_speeds(u, numbers), largest, *self.ranks.maxima(*fastest)]
