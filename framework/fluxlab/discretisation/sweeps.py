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
    """The kernel of one stage, which computes keep u + blend (base - u) + advance L(u).

    For a model that keeps tallies, it also sums the budget over the cells. With `gives_courant` it
    also finds the new state's highest Courant number per unit of time, which saves a pass.
    """

    layout: Layout
    gives_courant: bool

    def __call__(self, inputs: Inputs) -> Outputs:
        stage = Stage(self.layout, inputs)
        method = discretised(stage)
        rate, *budget = method.right_hand_side()
        u, base, weights = stage.u, Vector(inputs.grids[BASE]), stage.numbers
        new = weights.keep * u + weights.blend * (base - u) + weights.advance * rate
        tallied = budget if self.layout.equation.has_tally else []
        sums = [each for terms in tallied for each in terms]
        if not self.gives_courant:
            return Outputs(list(new), sums=sums)
        new = u.holding(new, t=weights.t_next)
        return Outputs(list(new), [method.rate_of(new)], sums)


@attrs.frozen
class WaveSpeeds:
    """The kernel that finds a state's highest Courant number per unit of time, and its stiffness.

    If the flux `uses_fastest`, it also finds the highest speed for each variable.
    """

    layout: Layout

    def __call__(self, inputs: Inputs) -> Outputs:
        rate, stiffness, speeds = discretised(Stage(self.layout, inputs)).bounds()
        return Outputs(maxima=[rate, stiffness, *speeds * self.layout.flux.uses_fastest])


@attrs.frozen
class Integrals:
    """The kernel that sums the model's integrals, or their k-th Taylor coefficients in time."""

    layout: Layout
    k: int

    def __call__(self, inputs: Inputs) -> Outputs:
        return Outputs(sums=cell_integrals(Stage(self.layout, inputs), self.k))
