"""The mean of the source over a cell, and how much of a sink the cell can give."""

from collections.abc import Sequence

import numpy as np

from fluxlab.basics.values import State, Value, Vector, dot, is_zero
from fluxlab.calculus.series import evaluated
from fluxlab.calculus.stencils import gauss
from fluxlab.discretisation.reconstructed_cell import Cell
from fluxlab.discretisation.stage import Stage
from fluxlab.equations.cauchy_kovalevskaya import evolve, with_slopes
from fluxlab.interfaces.equation import SourceFunction, whole_source

#: The share of a cell's content that a sink leaves, so that round-off cannot overdraw it.
RESIDUE = 1e-10
#: What a sink takes nothing from, so that the residue does not dwindle until it underflows.
TRACE = 1e-40


def mean_source(stage: Stage, cell: Cell, sources: Sequence[SourceFunction]) -> Vector:
    """The source by Gauss quadrature over the cell, and under a one-step scheme over the step."""
    layout = stage.layout
    order = layout.reconstruction.order
    terms = 1 if order == 1 else max(order if layout.one_step else order // 2 * 2 + 1, 3)
    # To balance the flux at rest, a field's slope times a variable must be integrated exactly.
    across = gauss(max(terms - 1, 1) if layout.rows else (order + 1) // 2)
    if layout.one_step:
        through = gauss((order + 1) // 2)
        u = evolve(layout.model, cell.inside, stage.numbers.dt, stage.dx)
    else:
        through = [0.0], [1.0]
        u = with_slopes(layout.model, cell.inside, stage.dx)
    points = [(xi - 0.5, tau) for xi in across[0] for tau in through[0]]
    values = (whole_source(sources, _at(u, xi, tau, terms)) for xi, tau in points)
    return dot([a * b for a in across[1] for b in through[1]], values)


def without_overdraft(stage: Stage, source: Vector, transport: Vector) -> Vector:
    """The source, scaled down where over a step it would take more than transport leaves."""
    model, dt = stage.layout.model, stage.numbers.dt
    moved = stage.u + dt * transport
    drained = moved.holding(
        u if is_zero(s) else u + dt * s for u, s in zip(moved, source, strict=True)
    )
    share: Value = 1.0
    pairs = zip(model.positive(moved).values(), model.positive(drained).values(), strict=True)
    for before, after in pairs:
        if after is not before:
            # The quantities are concave, so a share of the source takes at most that share.
            available, taken = np.where(before > TRACE, (1 - RESIDUE) * before, 0.0), before - after
            share = np.where(share * taken > available, available / taken, share)
    return share * source


def _at(u: State, xi: float, tau: float, terms: int) -> State:
    return u.map(lambda value: evaluated(value, xi, tau, terms))
