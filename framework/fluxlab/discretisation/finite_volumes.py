"""Finite volumes: du/dt = (F_left - F_right) / dx + the mean of the source."""

from collections.abc import Callable
from typing import Any

import numpy as np

from fluxlab.basics.values import State, Value, Vector
from fluxlab.calculus.jacobian_bounds import fastest, stiffness
from fluxlab.discretisation.diffusion import gradient_fluxes
from fluxlab.discretisation.face_fluxes import fluxes
from fluxlab.discretisation.method import Method, RightHandSide
from fluxlab.discretisation.nonconservative import path_conservative
from fluxlab.discretisation.reconstructed_cell import Cell
from fluxlab.discretisation.source import mean_source, without_overdraft
from fluxlab.interfaces.equation import SourceFunction, whole_source
from fluxlab.interfaces.flux import FluxScheme
from fluxlab.interfaces.model import Model


class FiniteVolumes(Method):
    name = "finite volumes"

    @classmethod
    def serves(cls, model: Model, flux: FluxScheme) -> bool:
        return True

    def right_hand_side(self) -> RightHandSide:
        stage = self.stage
        cell = Cell(stage, stage.u, derivatives=stage.layout.one_step)
        nothing = Vector(0.0 for _ in stage.u)
        entering = leaving = nothing
        product = None
        if stage.takes(is_stiff=False) and self.stage.layout.equation.has_product:
            entering, leaving, product = path_conservative(stage, cell)
        elif stage.takes(is_stiff=False):
            entering, leaving = fluxes(stage, cell)
        if self.takes_gradient_terms:
            diffusing_in, diffusing_out = gradient_fluxes(stage)
            entering, leaving = entering + diffusing_in, leaving + diffusing_out
        transport = (entering - (leaving if product is None else leaving + product)) / stage.dx
        source = mean_source(stage, cell, self.sources) if self.sources else nothing
        if self.sources and self.model.dries:
            source = without_overdraft(stage, source, transport)
        source = self._with_friction(source, transport, lambda f: mean_source(stage, cell, [f]))
        return self._with_budget(transport, source, entering, leaving)

    def _with_budget(
        self, transport: Vector, source: Vector, entering: Vector, leaving: Vector
    ) -> RightHandSide:
        stage = self.stage
        left, right = stage.only_in(0, entering), stage.only_in(stage.axis.cells - 1, leaving)
        return RightHandSide(transport + source, left, right, source * stage.dx)

    def _with_friction(
        self, source: Vector, transport: Vector, explicit: Callable[[SourceFunction], Any]
    ) -> Vector:
        """The source plus the mean of the stiff friction over the step, if the model has any.

        `explicit` evaluates the friction's force in the way that this method evaluates a source.
        """
        if not (friction := self.friction):
            return source
        stage, force = self.stage, Vector(explicit(friction.force))
        dt = stage.numbers.dt / stage.stretch * stage.layout.stepper.friction_steps
        return source + friction.over_step(stage.u, transport + source, force, dt)

    def wave_speeds(self) -> tuple[State, list[Value]]:
        stage, u = self.stage, self.stage.u
        if self.stage.layout.equation.has_fan:
            neighbour = np.where(stage.inputs.position < stage.axis.cells, stage.shifted(u, 1), u)
            speed = fastest(*self.model.fan(u, u.holding(neighbour)))
        else:
            speed = fastest(*self.model.speeds(u))
        return u, [speed for _ in u]

    def stiffness(self, u: State) -> Value:
        if not (sources := self.bounding_sources):
            return 0.0
        level = {f"{name}_x": 0.0 for name in self.model.fields()}
        return stiffness(lambda v: whole_source(sources, u.holding(v, **level)), list(u))
