"""The formulas that the solver has an engine sweep over the grid."""

import attrs

from fluxlab.basics.values import Vector
from fluxlab.discretisation.choice import discretised
from fluxlab.discretisation.integrals import cell_integrals
from fluxlab.discretisation.layout import Layout
from fluxlab.discretisation.stage import BASE, Stage
from fluxlab.engine.kernel import Inputs, Outputs


@attrs.frozen
class Sweep:
    """One stage. Its sums are the budget, for a model that keeps tallies.

    With `gives_courant` its maximum is the Courant rate of the new state, which saves a pass.
    """

    layout: Layout
    gives_courant: bool

    def __call__(self, inputs: Inputs) -> Outputs:
        stage = Stage(self.layout, inputs)
        method = discretised(stage)
        rate, *budget = method.right_hand_side()
        u, base, weights = stage.u, Vector(inputs.grids[BASE]), stage.numbers
        new = weights.keep * u + weights.blend * (base - u) + weights.advance * rate
        sums = (
            [each for terms in budget for each in terms] if self.layout.equation.has_tally else []
        )
        if not self.gives_courant:
            return Outputs(list(new), sums=sums)
        new = u.holding(new, t=weights.t_next)
        return Outputs(list(new), [method.rate_of(new)], sums)


@attrs.frozen
class WaveSpeeds:
    """Its maxima are a state's Courant rate and stiffness.

    For a flux that asks, the highest speed for each variable follows them.
    """

    layout: Layout

    def __call__(self, inputs: Inputs) -> Outputs:
        rate, stiffness, speeds = discretised(Stage(self.layout, inputs)).bounds()
        return Outputs(maxima=[rate, stiffness, *speeds * self.layout.flux.uses_fastest])


@attrs.frozen
class Integrals:
    """Its sums are the model's integrals, or their k-th Taylor coefficients in time."""

    layout: Layout
    k: int

    def __call__(self, inputs: Inputs) -> Outputs:
        return Outputs(sums=cell_integrals(Stage(self.layout, inputs), self.k))
