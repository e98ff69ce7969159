"""A model's integrands, integrated over each cell at the order of the scheme."""

from collections.abc import Sequence

from fluxlab.basics.values import Value, dot
from fluxlab.calculus.series import Series, term
from fluxlab.discretisation.finite_differences import FiniteDifferences
from fluxlab.discretisation.reconstructed_cell import Cell
from fluxlab.discretisation.stage import Stage
from fluxlab.equations.cauchy_kovalevskaya import evolve
from fluxlab.interfaces.flux import reads_faces


def cell_integrals(stage: Stage, k: int) -> Sequence[Value]:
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
