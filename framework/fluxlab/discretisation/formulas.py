"""The formulas that the solver hands to an engine."""

import functools

import attrs
import numpy as np

from fluxlab.calculus.series import derivative
from fluxlab.discretisation import finite_volumes, hamilton_jacobi
from fluxlab.discretisation.layout import BASE, Layout, Reading, shifted
from fluxlab.engine.kernel import Inputs, Outputs
from fluxlab.interfaces.model import HamiltonJacobi, Model
from fluxlab.interfaces.values import State, Value, Vector, is_zero, total


@attrs.frozen
class Sweep:
    """One stage. With `surveys` its maximum is the pace of what it gives, which saves a pass."""

    layout: Layout
    surveys: bool

    def __call__(self, inputs: Inputs) -> Outputs:
        reading, model = Reading(self.layout, inputs), self.layout.model
        method = hamilton_jacobi if isinstance(model, HamiltonJacobi) else finite_volumes
        change, budget = method.rate(reading)
        u, base, weights = reading.cell, Vector(inputs.grids[BASE]), reading.numbers
        new = weights.keep * u + weights.blend * (base - u) + weights.advance * change
        if not self.surveys:
            return Outputs(list(new), sums=budget)
        new = u.holding(new, t=weights.t_next)
        return Outputs(list(new), [_pace(reading, new, _fastest(*model.speeds(new)))], budget)


@attrs.frozen
class Survey:
    """Its maxima are the pace of a state, and the highest speed for each variable."""

    layout: Layout

    def __call__(self, inputs: Inputs) -> Outputs:
        reading, model = Reading(self.layout, inputs), self.layout.model
        if isinstance(model, HamiltonJacobi):
            ahead = hamilton_jacobi.differences(reading)
            behind = ahead.holding(shifted(ahead, -1))
            speeds = list(model.viscosity(behind, ahead))
            fastest = functools.reduce(np.maximum, speeds)
            return Outputs(maxima=[_pace(reading, ahead, fastest), *speeds])
        u = reading.cell
        if model.gives("fan"):
            neighbour = np.where(inputs.position < self.layout.cells, shifted(u, 1), u)
            speed = _fastest(*model.fan(u, u.holding(neighbour)))
        else:
            speed = _fastest(*model.speeds(u))
        return Outputs(maxima=[_pace(reading, u, speed), *(speed for _ in u)])


@attrs.frozen
class Integrals:
    """Its sums are the model's integrals, or their k-th Taylor coefficients in time."""

    layout: Layout
    k: int

    def __call__(self, inputs: Inputs) -> Outputs:
        return Outputs(sums=finite_volumes.integrands(Reading(self.layout, inputs), self.k))


def _fastest(lowest: Value, highest: Value) -> Value:
    return np.maximum(-lowest, highest)


def _pace(reading: Reading, u: State, fastest: Value) -> Value:
    """The Courant number per unit of time, or infinity where the state is not admissible."""
    model = reading.layout.model
    pace = model.step_speed(u, fastest, reading.dx) / reading.dx
    if not is_zero(stiffness := _stiffness(model, u)):
        # A mild source fits in the margin of the usual Courant number, and leaves the step alone.
        pace = np.maximum(pace, 0.9 * (pace + stiffness))
    sound = np.isfinite(pace + total(u))
    for quantity in model.positive(u).values():
        sound = sound & (quantity >= 0)
    return np.where(sound, pace, np.inf)


def _stiffness(model: Model, u: State) -> Value:
    """The fastest rate at which the source acts on its own variable, which also bounds the step."""
    if not model.has_source or isinstance(model, HamiltonJacobi):
        return 0.0
    level = {f"{name}_x": 0.0 for name in model.fields()}
    try:
        rates = [
            derivative(lambda v: model.source(u.holding(v, **level)), u, unit)[n]
            for n, unit in enumerate(np.eye(len(u)).tolist())
        ]
    except TypeError:  # A source that cannot be differentiated sets no bound.
        return 0.0
    return functools.reduce(np.maximum, map(abs, rates))
