"""The formulas that the solver has an engine sweep over the grid."""

from collections.abc import Sequence

import attrs

from fluxlab.basics.values import Value, Vector, dot
from fluxlab.calculus.series import Series, term
from fluxlab.discretisation.choice import discretised
from fluxlab.discretisation.finite_differences import FiniteDifferences
from fluxlab.discretisation.layout import Layout
from fluxlab.discretisation.reconstructed_cell import Cell
from fluxlab.discretisation.stage import BASE, Stage
from fluxlab.engine.kernel import Inputs, Outputs
from fluxlab.equations.cauchy_kovalevskaya import evolve
from fluxlab.interfaces.flux import reads_faces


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
        return Outputs(sums=_cell_integrals(Stage(self.layout, inputs), self.k))


def _cell_integrals(stage: Stage, k: int) -> Sequence[Value]:
    """Each cell's share of the model's integrals, or of their k-th Taylor coefficients in time."""
    layout = stage.layout
    order = layout.reconstruction.order
    if reads_faces(layout.flux):
        u, dx = Cell(stage, stage.u, derivatives=layout.one_step).inside, stage.dx
    else:
        points = FiniteDifferences(stage)
        u, dx = points.inside, stage.dx if layout.axis.dx is not None else points.through(stage.dx)
    if k:
        u = evolve(layout.model, u, stage.numbers.dt, stage.dx)
    # The mean over a cell of xi^i is 1 / ((i + 1) 2^i) for even i, and 0 for odd.
    powers = range(0, max(order - k, 1), 2)
    means = [1 / ((i + 1) * 2**i) for i in powers]
    return [
        dot(means, [term(dx * density, i, k) for i in powers])
        if isinstance(dx, Series)
        else dx * dot(means, [term(density, i, k) for i in powers])
        for density in layout.model.integrands(u)
    ]
