"""Non-conservative products, by a path that runs through every cell from face to face.

Each face takes the flux of the conservation law that the model is about the mean state there. What
is left of B(u) u_x is its integral from one such state to the next, along the reconstruction.
"""

from typing import Any

import attrs

from fluxlab.basics.values import State, Value, Vector, Window, is_zero
from fluxlab.calculus.series import evaluated, term
from fluxlab.calculus.stencils import gauss, polynomial
from fluxlab.discretisation.face_fluxes import at_ends, face_flux, fluxes
from fluxlab.discretisation.reconstructed_cell import Cell, reconstructed
from fluxlab.discretisation.stage import Stage
from fluxlab.discretisation.unequal_cells import from_behind
from fluxlab.equations.cauchy_kovalevskaya import evolve, slope
from fluxlab.equations.paths import LocalLaw, along_path, product, weighted
from fluxlab.interfaces.flux import reads_cells


def path_conservative(stage: Stage, cell: Cell) -> tuple[Vector, Vector, Vector]:
    """What enters through the left face, what leaves through the right, and the path between."""
    model, left, right = stage.layout.model, from_behind(stage, cell.faces[1]), cell.faces[0]
    if has_interfaces(stage):  # Each side has a flux of its own, in its own medium.
        entering, start = _between(stage, model.seen_through_interface(right, left), right)
        leaving, end = _between(stage, left, model.seen_through_interface(left, right))
        leaving = Vector(stage.shift(each, 1) for each in leaving)
    else:
        start = end = mean_of(left, right)
        entering, leaving = fluxes(localised(stage, start), cell)
    end = Vector(stage.shift(each, 1) for each in end)
    return entering, leaving, through_cell(stage, cell, start, end)


def _between(stage: Stage, left: State, right: State) -> tuple[Vector, Vector]:
    local = localised(stage, mean := mean_of(left, right))
    return at_ends(local, face_flux(local, left, right), left, right), mean


def localised(stage: Stage, reference: Vector) -> Stage:
    """The stage of the conservation law that holds near a state."""
    law: Any = LocalLaw(stage.layout.model, reference)
    layout = attrs.evolve(stage.layout, axis=attrs.evolve(stage.axis, model=law))
    return attrs.evolve(stage, layout=layout)


def has_interfaces(stage: Stage) -> bool:
    return bool(stage.layout.rows) and stage.layout.equation.has_interfaces


def mean_of(left: State, right: State) -> Vector:
    return Vector((term(a) + term(b)) / 2 for a, b in zip(left, right, strict=True))


def through_cell(stage: Stage, cell: Cell, start: Vector, end: Vector) -> Vector:
    """The integral of B du from `start` to `end`; under a one-step scheme, its mean in time."""
    layout = stage.layout
    model, order, u = layout.model, layout.reconstruction.order, cell.inside
    terms = 1 if order == 1 else max(order if layout.one_step else order // 2 * 2 + 1, 3)
    times = [0.0], [1.0]
    if layout.one_step:
        u, times = evolve(model, u, stage.numbers.dt, stage.dx), gauss((order + 1) // 2)
    # So many nodes that a product which is a derivative, as of h1 h2, conserves exactly.
    nodes, weights = gauss(terms - 1) if terms > 1 else ([], [])

    def at(series: Value, xi: float, tau: float, terms: int) -> Value:
        return u.holding(series).map(lambda value: evaluated(value, xi, tau, terms))

    def whole_path(tau: float) -> Vector:
        left, right = (at(u, xi, tau, terms) for xi in (-0.5, 0.5))
        parts = [along_path(model, start, left), along_path(model, end, right)]
        for xi in (node - 0.5 for node in nodes):
            u_x = Vector(evaluated(slope(each), xi, tau, terms - 1) for each in u)
            parts.append(product(model, at(u, xi, tau, terms), u_x))
        return weighted([1.0, -1.0, *weights], parts)

    return weighted(times[1], [whole_path(tau) for tau in times[0]])


def at_points(stage: Stage, u: State) -> Vector:
    """dx B(u) u_x on point values: the difference of the integral from u to its neighbours."""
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
