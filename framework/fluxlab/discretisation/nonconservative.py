"""Non-conservative products, by a path that runs through every cell from face to face.

Each face takes the numerical flux of the conservation law that matches the model near the mean of
the face's two states (`LocalLaw`). What is left of B(u) u_x is its integral along the
reconstruction, from the mean state at one face to that at the next.
"""

from typing import Any

import attrs

from fluxlab.basics.values import State, Value, Vector, Window, is_zero
from fluxlab.calculus.series import evaluated, term
from fluxlab.calculus.stencils import gauss, polynomial
from fluxlab.discretisation.face_fluxes import at_ends, face_flux, fluxes
from fluxlab.discretisation.reconstructed_cell import Cell, reconstructed, state_at
from fluxlab.discretisation.stage import Stage
from fluxlab.discretisation.unequal_cells import from_behind
from fluxlab.equations.cauchy_kovalevskaya import evolve, slope
from fluxlab.equations.paths import LocalLaw, along_path, product, weighted
from fluxlab.interfaces.flux import reads_cells


def path_conservative(stage: Stage, cell: Cell) -> tuple[Vector, Vector, Vector]:
    """The fluxes through each cell's left and right faces, and its integral of B du."""
    model, left, right = stage.layout.model, from_behind(stage, cell.faces[1]), cell.faces[0]
    if has_interfaces(stage):  # Each side of a face computes its own flux, in its own medium.
        entering, start = _between(stage, model.seen_through_interface(right, left), right)
        leaving, end = _between(stage, left, model.seen_through_interface(left, right))
        leaving = stage.shift(leaving, 1)
    else:
        start = end = mean_of(left, right)
        entering, leaving = fluxes(localised(stage, start), cell)
    return entering, leaving, through_cell(stage, cell, start, stage.shift(end, 1))


def _between(stage: Stage, left: State, right: State) -> tuple[Vector, Vector]:
    local = localised(stage, mean := mean_of(left, right))
    return at_ends(local, face_flux(local, left, right), left, right), mean


def localised(stage: Stage, reference: Vector) -> Stage:
    """The stage with its model replaced by the `LocalLaw` about the `reference` state."""
    law: Any = LocalLaw(stage.layout.model, reference)
    layout = attrs.evolve(stage.layout, axis=attrs.evolve(stage.axis, model=law))
    return attrs.evolve(stage, layout=layout)


def has_interfaces(stage: Stage) -> bool:
    return bool(stage.layout.rows) and stage.layout.equation.has_interfaces


def mean_of(left: State, right: State) -> Vector:
    return Vector((term(a) + term(b)) / 2 for a, b in zip(left, right, strict=True))


def through_cell(stage: Stage, cell: Cell, start: Vector, end: Vector) -> Vector:
    """The integral of B du from `start` through the cell's reconstruction to `end`.

    Under a one-step scheme it is averaged over the step.
    """
    layout = stage.layout
    model, order, u = layout.model, layout.reconstruction.order, cell.inside
    terms = cell.terms
    times = [0.0], [1.0]
    if layout.one_step:
        u, times = evolve(model, u, stage.numbers.dt, stage.dx), gauss((order + 1) // 2)
    # There are enough nodes to integrate a quadratic product exactly. So a product that is really a
    # derivative, such as (h1 h2)_x, is conserved.
    nodes, weights = gauss(terms - 1) if terms > 1 else ([], [])

    def whole_path(tau: float) -> Vector:
        left, right = (state_at(u, xi, tau, terms) for xi in (-0.5, 0.5))
        parts = [along_path(model, start, left), along_path(model, end, right)]
        for xi in (node - 0.5 for node in nodes):
            u_x = Vector(evaluated(slope(each), xi, tau, terms - 1) for each in u)
            parts.append(product(model, state_at(u, xi, tau, terms), u_x))
        return weighted([1.0, -1.0, *weights], parts)

    return weighted(times[1], [whole_path(tau) for tau in times[0]])


def at_points(stage: Stage, u: State) -> Vector:
    """The product dx B(u) u_x on point values.

    The integral of B du from each point to its neighbours is differenced as a flux would be.
    """
    model, method = stage.layout.model, stage.layout.reconstruction
    radius = method.radius + 1
    others = list(stage.neighbours(u, radius))
    if has_interfaces(stage):
        others = [model.seen_through_interface(u, other) for other in others]

    def difference(row: list[Value]) -> Value:
        if reads_cells(stage.layout.flux) or method.gives("faces_of_row"):
            return polynomial(Window(row), range(-radius, radius + 1), of_points=True)[1]
        windows = (Window(row[k : len(row) - 2 + k], method.title()) for k in range(3))
        behind, own, ahead = (reconstructed(stage, each) for each in windows)
        return (own[1][0] + ahead[0][0] - behind[1][0] - own[0][0]) / 2

    rows = zip(*(along_path(model, u, other) for other in others), strict=True)
    return Vector(0.0 if is_zero(row[0]) else difference(list(row)) for row in rows)
