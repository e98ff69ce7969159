"""The mean of the source over a cell, and the limit that keeps a sink from emptying the cell."""

from collections.abc import Sequence

import numpy as np

from fluxlab.basics.values import Value, Vector, dot, is_zero
from fluxlab.calculus.stencils import gauss
from fluxlab.discretisation.reconstructed_cell import Cell, state_at
from fluxlab.discretisation.stage import Stage
from fluxlab.equations.cauchy_kovalevskaya import evolve, with_slopes
from fluxlab.interfaces.equation import SourceFunction, whole_source

#: The fraction of a cell's content that a sink must leave, so that round-off cannot make it
#: negative.
RESIDUE = 1e-10
#: A sink takes nothing from a cell that holds less than this, or the residue would dwindle until it
#: underflows.
TRACE = 1e-40


def mean_source(stage: Stage, cell: Cell, sources: Sequence[SourceFunction]) -> Vector:
    """The source by Gauss quadrature over the cell, and under a one-step scheme over the step."""
    layout = stage.layout
    order = layout.reconstruction.order
    terms = cell.terms
    # For the source to balance the flux in a state of rest, the product of a field's slope and a
    # variable must be integrated exactly, which takes more nodes.
    across = gauss(max(terms - 1, 1) if layout.rows else (order + 1) // 2)
    if layout.one_step:
        through = gauss((order + 1) // 2)
        u = evolve(layout.model, cell.inside, stage.numbers.dt, stage.dx)
    else:
        through = [0.0], [1.0]
        u = with_slopes(layout.model, cell.inside, stage.dx)
    points = [(xi - 0.5, tau) for xi in across[0] for tau in through[0]]
    values = (whole_source(sources, state_at(u, xi, tau, terms)) for xi, tau in points)
    return dot([a * b for a in across[1] for b in through[1]], values)


def without_overdraft(stage: Stage, source: Vector, transport: Vector) -> Vector:
    """The source, scaled down where in one step it would remove more than transport leaves."""
    model, dt = stage.layout.model, stage.numbers.dt
    moved = stage.u + dt * transport
    terms = zip(moved, source, strict=True)
    drained = moved.holding(u if is_zero(s) else u + dt * s for u, s in terms)
    share: Value = 1.0
    pairs = zip(model.positive(moved).values(), model.positive(drained).values(), strict=True)
    for before, after in pairs:
        if after is not before:
            # The quantities are concave in u, so a fraction of the source removes at most that
            # fraction of what the whole source removes.
            available, taken = np.where(before > TRACE, (1 - RESIDUE) * before, 0.0), before - after
            share = np.where(share * taken > available, available / taken, share)
    return share * source
