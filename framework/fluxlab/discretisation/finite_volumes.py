"""The finite-volume operator: du/dt = (F_left - F_right) / dx + the mean of the source."""

from collections.abc import Sequence

import numpy as np

from fluxlab.calculus.cauchy_kovalevskaya import evolve
from fluxlab.calculus.series import term
from fluxlab.discretisation.cell import Cell
from fluxlab.discretisation.layout import Reading, shifted
from fluxlab.discretisation.source import mean_source
from fluxlab.engine.kernel import settled, shift
from fluxlab.interfaces.model import one_per_variable
from fluxlab.interfaces.values import State, Value, Vector, dot


def rate(reading: Reading) -> tuple[Vector, list[Value]]:
    """L(u), and the terms whose sums over the cells are the flux at each end and the source."""
    layout, position = reading.layout, reading.inputs.position
    cell = Cell(reading, reading.cell, derivatives=layout.one_step)
    entering, leaving = fluxes(reading, cell)
    source = mean_source(reading, cell) if layout.model.has_source else 0.0 * entering
    budget: list[Value] = []
    if layout.model.gives("tally"):
        budget.extend(np.where(position == 0, each, 0.0) for each in entering)
        budget.extend(np.where(position == layout.cells - 1, each, 0.0) for each in leaving)
        budget.extend(source * reading.dx)
    return (entering - leaving) / reading.dx + source, budget


def fluxes(reading: Reading, cell: Cell) -> tuple[Vector, Vector]:
    """What enters each cell through its left face, and what leaves through its right."""
    model = reading.layout.model
    # Each cell holds the face on its left.
    left, right = shifted(cell.faces[1], -1), cell.faces[0]
    if not reading.layout.one_step:  # The terms of a series have more in common than apart.
        right = right.holding(map(settled, right))
    if model.gives("balance"):
        left, right, on_left, on_right = model.balance(left, right)
        flux = _with_ends(reading, left, right)
        leaving, entering = (flux + Vector(map(term, push)) for push in (on_left, on_right))
    else:
        leaving = entering = _with_ends(reading, left, right)
    return entering, Vector(shift(each, 1) for each in leaving)


def face_flux(reading: Reading, left: State, right: State) -> Vector:
    layout = reading.layout
    scheme, model = layout.flux, layout.model
    if scheme.uses_fastest:
        left, right = (u.holding(u, fastest=reading.fastest) for u in (left, right))
    if layout.one_step:
        flux = scheme.averaged(model, left, right, reading.numbers.dt, reading.dx, layout.terms)
    else:
        flux = scheme.flux(model, left, right)
    return one_per_variable(flux, len(left), scheme.title())


def _with_ends(reading: Reading, left: State, right: State) -> Vector:
    """The flux through every face, which at an end face is what the boundary makes of it."""
    layout, flux = reading.layout, face_flux(reading, left, right)
    for boundary, end, inner in zip(
        layout.boundaries, (0, layout.cells), (right, left), strict=True
    ):
        if boundary.gives("flux"):
            given = boundary.flux(layout.model, flux, inner.map(term))
            own = one_per_variable(given, len(flux), boundary.title())
            flux = Vector(
                np.where(reading.inputs.position == end, *pair)
                for pair in zip(own, flux, strict=True)
            )
    return flux


def integrands(reading: Reading, k: int) -> Sequence[Value]:
    """Each cell's share of the model's integrals, or of their k-th Taylor coefficients in time."""
    layout = reading.layout
    order = layout.reconstruction.order
    u = Cell(reading, reading.cell, derivatives=layout.one_step).inside
    if k:
        u = evolve(layout.model, u, reading.numbers.dt, reading.dx)
    # The mean over a cell of xi^i is 1 / ((i + 1) 2^i) for even i, and 0 for odd.
    powers = range(0, max(order - k, 1), 2)
    means = [1 / ((i + 1) * 2**i) for i in powers]
    return [
        reading.dx * dot(means, [term(density, i, k) for i in powers])
        for density in layout.model.integrands(u)
    ]
