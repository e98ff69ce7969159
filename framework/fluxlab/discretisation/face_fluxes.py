"""The numerical flux through the faces. Each cell computes the flux through its left face."""

import numpy as np

from fluxlab.basics.values import State, Vector
from fluxlab.calculus.series import term
from fluxlab.discretisation.positivity import admissible_flux
from fluxlab.discretisation.reconstructed_cell import Cell
from fluxlab.discretisation.stage import Stage
from fluxlab.discretisation.unequal_cells import from_behind
from fluxlab.engine.kernel import materialised
from fluxlab.interfaces.equation import equation_of
from fluxlab.interfaces.model import one_per_variable


def fluxes(stage: Stage, cell: Cell) -> tuple[Vector, Vector]:
    """The flux that enters each cell through its left face, and that leaves through its right.

    The two sides of a face get different fluxes only where the model's `balance` adds to them.
    """
    model = stage.layout.model
    left, right = from_behind(stage, cell.faces[1]), cell.faces[0]
    if not stage.layout.one_step:
        # The face state is stored, so that it is computed once. That does not pay for the series of
        # a one-step scheme, whose terms share most of their work.
        right = right.holding(map(materialised, right))
    if equation_of(model).has_balance:
        left, right, on_left, on_right = model.balance(left, right)
        flux = _with_ends(stage, left, right)
        leaving, entering = (flux + Vector(map(term, push)) for push in (on_left, on_right))
    else:
        leaving = entering = _with_ends(stage, left, right)
    return entering, stage.shift(leaving, 1)


def face_flux(stage: Stage, left: State, right: State) -> Vector:
    layout = stage.layout
    scheme, model = layout.flux, layout.model
    if scheme.uses_fastest:
        left, right = (u.holding(u, fastest=stage.fastest) for u in (left, right))
    if layout.one_step:
        flux = scheme.averaged(model, left, right, stage.numbers.dt, stage.dx, layout.terms)
    else:
        flux = scheme.flux(model, left, right)
    return one_per_variable(flux, len(left), scheme.title())


def _with_ends(stage: Stage, left: State, right: State) -> Vector:
    flux = face_flux(stage, left, right)
    flux = limited_flux(stage, flux) if stage.layout.limits_fluxes else flux
    return at_ends(stage, flux, left, right)


def limited_flux(stage: Stage, flux: Vector) -> Vector:
    """The flux, replaced by Rusanov's where it would drain either cell beside the face."""
    cells = stage.shifted(stage.u, -1), stage.u
    return admissible_flux(stage.layout.model, *cells, flux, stage.numbers.dt / stage.dx)


def at_ends(stage: Stage, flux: Vector, left: State, right: State) -> Vector:
    """The flux through every face, replaced at an end face by the boundary's own `flux`, if any."""
    layout = stage.layout
    ends = zip(stage.axis.flux_setters, (0, stage.axis.cells), (right, left), strict=True)
    for boundary, end, inner in ends:
        if boundary:
            now = inner.map(term)
            if layout.one_step:
                now = State(now, {"averaged_over": stage.numbers.dt, **now.place})
            given = boundary.flux(layout.model, flux, now)
            own = one_per_variable(given, len(flux), boundary.title())
            pairs = zip(own, flux, strict=True)
            flux = Vector(np.where(stage.inputs.position == end, *pair) for pair in pairs)
    return flux
