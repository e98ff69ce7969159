"""Putting a problem and a scheme together, and refusing what cannot work."""

from typing import Any

import attrs
import numpy as np

from fluxlab.basics.errors import InputError
from fluxlab.basics.pair import AXES, spread
from fluxlab.basics.values import Array, Value
from fluxlab.discretisation import transverse
from fluxlab.discretisation.choice import completed, method_for
from fluxlab.discretisation.diffusion_stencils import Differences
from fluxlab.discretisation.plane import corrects_across
from fluxlab.discretisation.stage import Layout, ghost_cells
from fluxlab.discretisation.unequal_cells import corrections, geometry_rows, resampled_radius
from fluxlab.engine.choice import Engine
from fluxlab.engine.kernel import MARGIN
from fluxlab.engine.program import interpret
from fluxlab.grids.directions import directions
from fluxlab.interfaces.equation import extra_terms
from fluxlab.interfaces.flux import reads_cells, reads_faces
from fluxlab.interfaces.model import HamiltonJacobi
from fluxlab.interfaces.problem import Problem
from fluxlab.interfaces.reconstruction import reads_rows
from fluxlab.interfaces.scheme import Scheme
from fluxlab.interfaces.stepper import outline
from fluxlab.planning.ends import all_sides
from fluxlab.planning.undefined_faces import may_give_nan
from fluxlab.solver.coefficients import Coefficients, along_segments
from fluxlab.solver.ends.equal_cells import EqualEnd
from fluxlab.solver.ends.halo import Halo
from fluxlab.solver.ends.side import Side
from fluxlab.solver.parallel.halo import halo_for
from fluxlab.solver.parallel.strip import overlapping, own_lines
from fluxlab.solver.workspace import Workspace

MAX_RADIUS = 24


def assemble(
    problem: Problem, scheme: Scheme, u: Array, engine: Engine, cfl: float | None
) -> Coefficients:
    """The workspace, the ghost cells and the coefficients of a solver, for a state like `u`."""
    scheme, lines, fields = completed(scheme), directions(problem), sampled_fields(problem)
    differences = [_differences(each, scheme, cfl) for each in lines]
    width = max(_halo_width(problem, scheme), *(each.radius for each in differences))
    for each in lines:
        _check_grid(each, scheme, width)
    of_points = method_for(problem.model, scheme.flux).sampling == "point"
    equal = [end for each in lines for end in _equal_ends(each, scheme, width, of_points)]
    # An end may look along its side, and so into the next strip.
    wider = overlapping(problem, width)
    seen = (lines, fields) if wider is problem else (directions(wider), sampled_fields(wider))
    ends = all_sides(*seen, width, engine, equal, of_points)
    lowest_line = (own_lines(problem).start or 0) - 1.0 - width
    geometry: list[dict[str, Any]] = [
        _along(each, ends[2 * axis :])
        | {"differences": differences[axis], "lowest_line": lowest_line}
        for axis, each in enumerate(lines)
    ]
    layout = Layout(
        **{**geometry[0], "model": problem.model},
        directions=tuple(geometry) if len(lines) > 1 else (),
        reconstruction=scheme.reconstruction,
        flux=scheme.flux,
        is_implicit=outline(scheme.stepper).solves,
        is_multistep=outline(scheme.stepper).remembers,
        gives_nan=problem.model.gives("positive") and may_give_nan(scheme.reconstruction),
        reads_once=scheme.stepper.order == 1 and not scheme.one_step,
        constant_fields={name: f for name, f in fields.items() if not np.ndim(f)},
        rows=tuple(name for name, f in fields.items() if np.ndim(f)),
    )
    # Beside a vacuum, round-off in a system's flux can leave a state that is positive, and absurd.
    if problem.model.dries and len(u) > 1 and layout.can_limit:
        layout = layout.limited()
    centres = spread([problem.grid.points(problem.grid.centres)])
    halo = halo_for(problem, scheme, ends, engine, equal)
    fields = dict(zip(AXES, centres, strict=False)) | fields
    example = _example_coefficients(problem, fields, layout, halo, u)
    by_cell = tuple(name for name, value in example.items() if np.shape(value)[1:] > (1,))
    by_segment = tuple(name for name in example if name not in by_cell)
    layout = attrs.evolve(layout, rows=layout.rows + by_cell, coefficients=by_segment)
    return Coefficients(
        problem, fields, example, _workspace(problem, fields, layout, halo, engine), halo
    )


def _differences(problem: Problem, scheme: Scheme, cfl: float | None) -> Differences:
    differences = Differences.of(problem.model, scheme, problem.left.periodic)
    if problem.grid.cells < (needed := 2 * differences.radius):
        raise InputError(
            f"grid.cells = {problem.grid.cells} is fewer than the {needed} cells from which "
            "diffusion and dispersion are differenced; use more cells or a lower order"
        )
    is_passive = problem.left.passive and problem.right.passive
    return differences.bounding(cfl, order_at_ends=0 if is_passive else problem.order)


def _equal_ends(problem: Problem, scheme: Scheme, width: int, of_points: bool) -> list[EqualEnd]:
    method, has = scheme.reconstruction, extra_terms(problem.model)
    goes_on = not reads_faces(scheme.flux) or reads_rows(method) or has.diffusion or has.dispersion
    order = 1 if problem.left.periodic else method.order
    return [
        EqualEnd.of(problem.grid, side, width, order, of_points=of_points, goes_on=goes_on)
        for side in range(2)
    ]


def _halo_width(problem: Problem, scheme: Scheme) -> int:
    method, width = scheme.reconstruction, ghost_cells(scheme.reconstruction, Differences())
    corrects = corrects_across(method_for(problem.model, scheme.flux), method, scheme.one_step)
    return max(width, 2 * transverse.REACH) if problem.grid.across and corrects else width


def _along(problem: Problem, ends: list[Side]) -> dict[str, Any]:
    """The part of a layout that belongs to one axis."""
    grid = problem.grid
    return {
        "model": problem.model,
        "boundaries": (ends[0].condition, ends[1].condition),
        "origin": grid.domain[0],
        "cells": float(grid.cells),
        "dx": None if np.ptp(grid.sizes) else float(grid.sizes[0]),
        "inset": 16 * float(np.spacing(max(map(abs, grid.domain)))),
        "dx_across": float((grid.across or grid).sizes[0]),
    }


def _example_coefficients(
    problem: Problem, fields: dict[str, Value], layout: Layout, halo: Halo, u: Array
) -> dict[str, Value]:
    """Which coefficients there are, and of what shape, shows only by asking for them."""
    if not problem.model.gives("coefficients"):
        return {}
    workspace = _workspace(problem, fields, layout, halo, Engine("numpy"))
    none = Coefficients(problem, fields, {}, workspace, halo)
    state, numbers = workspace.buffer(), workspace.numbers()
    state.writable[...], numbers.own.t[...] = u, problem.start
    interpret([*halo.fill(state, numbers.own.t, numbers.own.dt), *none.evaluate(state, numbers)])
    given = problem.model.coefficients(none.snapshot(problem.start, *none.memory(state.cells)))
    return {name: along_segments(value) for name, value in given.items()}


def _check_grid(problem: Problem, scheme: Scheme, width: int) -> None:
    method, cells = scheme.reconstruction, problem.grid.cells
    if not 0 <= method.radius <= MAX_RADIUS:
        raise InputError(f"{method.title()} has radius {method.radius}; at most {MAX_RADIUS} works")
    if cells < (needed := max(2 * method.radius + 1, width)):
        raise InputError(
            f"grid.cells = {cells} is fewer than the {needed} cells in the stencil "
            f"of {method.title()}; use more cells or a lower order"
        )
    is_unequal = np.ptp(problem.grid.sizes)
    if is_unequal and reads_cells(scheme.flux) and scheme.one_step and method.order > 2:
        raise InputError(
            f"{scheme.flux.title()} would lose its order on unequal cells; "
            "use a scheme such as 'ader-fsa', or leave out grid.spacing"
        )


def sampled_fields(problem: Problem) -> dict[str, Value]:
    """Each of the model's fields on the cells, or as one number if it is the same in all."""
    fields: dict[str, Value] = {}
    for name, function in problem.model.fields().items():
        values = problem.grid.sample(function) if function.uses("x") else float(function(0.0))
        if not np.all(np.isfinite(values)):
            x = problem.grid.centres[np.argmin(np.isfinite(values)) % problem.grid.cells]
            raise InputError(f"model.{name} is not a finite number at x = {x:g}; check its formula")
        fields[name] = values
    return fields


def _workspace(
    problem: Problem, fields: dict[str, Value], layout: Layout, halo: Halo, engine: Engine
) -> Workspace:
    grid = problem.grid
    workspace = Workspace(layout, engine, problem.shape[1], halo.sides[0].end.width)
    rows = workspace.fields
    for row, name in zip(rows.writable, layout.rows, strict=False):
        row[...] = fields.get(name, 0.0)
    if layout.rows:
        halo.fill_fields(rows, layout.rows)
    if layout.dx is None:
        rows.writable[-2], rows.writable[-1] = grid.centres, grid.sizes
        for side, ((end, _), equal) in enumerate(zip(halo.sides, halo.equal, strict=True)):
            beyond = [end.faces[0] - end.inward * equal.distances, equal.sizes]
            wrapped = rows.inward[1 - side][-2:, :, : end.width]
            rows.ghosts[side][-2:] = wrapped if problem.left.periodic else np.array(beyond)[:, None]
    if radius := resampled_radius(layout):
        with_ghosts = slice(MARGIN - layout.width, MARGIN + grid.cells + layout.width)
        geometry = rows.padded[-geometry_rows(layout) :, :, with_ghosts]
        sizes = geometry[-1, 0]
        if isinstance(layout.model, HamiltonJacobi):  # Its cells lie between its points.
            sizes = (sizes + np.append(sizes[1:], sizes[-1])) / 2
        geometry[:-2] = corrections(sizes, radius)[:, None]
    return workspace
