"""The formulas that the solver has an engine sweep over the grid."""

import functools

import attrs
import numpy as np

from fluxlab.discretisation.choice import method_for
from fluxlab.discretisation.diffusion import with_gradient_terms
from fluxlab.discretisation.integrals import cell_integrals
from fluxlab.discretisation.method import Method, fastest
from fluxlab.discretisation.stage import BASE, Layout, Stage
from fluxlab.engine.kernel import Inputs, Outputs
from fluxlab.interfaces.values import State, Value, Vector, is_zero, total


@attrs.frozen
class Sweep:
    """One stage. Its sums are the budget, for a model that keeps tallies.

    With `gives_courant` its maximum is the Courant rate of the new state, which saves a pass.
    """

    layout: Layout
    gives_courant: bool

    def __call__(self, inputs: Inputs) -> Outputs:
        stage, model = Stage(self.layout, inputs), self.layout.model
        method = method_for(model)(stage)
        rate, *budget = method.right_hand_side()
        u, base, weights = stage.u, Vector(inputs.grids[BASE]), stage.numbers
        new = weights.keep * u + weights.blend * (base - u) + weights.advance * rate
        sums = [each for terms in budget for each in terms] if model.gives("tally") else []
        if not self.gives_courant:
            return Outputs(list(new), sums=sums)
        new = u.holding(new, t=weights.t_next)
        return Outputs(list(new), [courant_rate(method, new, fastest(*model.speeds(new)))], sums)


@attrs.frozen
class WaveSpeeds:
    """Its maxima are a state's Courant rate and stiffness.

    For a flux that asks, the highest speed for each variable follows them.
    """

    layout: Layout

    def __call__(self, inputs: Inputs) -> Outputs:
        method = method_for(self.layout.model)(Stage(self.layout, inputs))
        u, speeds = method.wave_speeds()
        highest = functools.reduce(np.maximum, speeds)
        stiffness = method.stiffness(u)
        bounds = [courant_rate(method, u, highest, stiffness), stiffness]
        return Outputs(maxima=bounds + speeds * self.layout.flux.uses_fastest)


@attrs.frozen
class Integrals:
    """Its sums are the model's integrals, or their k-th Taylor coefficients in time."""

    layout: Layout
    k: int

    def __call__(self, inputs: Inputs) -> Outputs:
        return Outputs(sums=cell_integrals(Stage(self.layout, inputs), self.k))


def courant_rate(method: Method, u: State, speed: Value, stiffness: Value = 0.0) -> Value:
    """The Courant number per unit of time, or infinity where the state is not admissible."""
    model, dx = method.model, method.stage.dx
    rate = with_gradient_terms(method.stage, model.step_speed(u, speed, dx) / dx)
    if not is_zero(stiffness):
        # A mild source fits in the margin of the usual Courant number, and leaves the step alone.
        rate = np.maximum(rate, 0.9 * (rate + stiffness))
    admissible = np.isfinite(rate + total(u))
    for quantity in model.positive(u).values():
        admissible = admissible & (quantity >= 0)
    return np.where(admissible, rate, np.inf)
