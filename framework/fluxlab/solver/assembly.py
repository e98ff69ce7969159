"""Laying out the memory that a plan needs: the workspace, the ghost cells and the coefficients."""

import attrs
import numpy as np

from fluxlab.basics.values import Array, Value
from fluxlab.discretisation.layout import Layout
from fluxlab.discretisation.unequal_cells import corrections, geometry_rows, resampled_radius
from fluxlab.engine.choice import NUMPY
from fluxlab.engine.kernel import MARGIN
from fluxlab.engine.program import interpret
from fluxlab.solver.coefficients import Coefficients, along_segments
from fluxlab.solver.ends.halo import Halo
from fluxlab.solver.parallel.halo import StripHalo
from fluxlab.solver.parallel.strip import Strip
from fluxlab.solver.plan import Plan
from fluxlab.solver.workspace import Workspace


def assemble(plan: Plan, u: Array) -> Coefficients:
    """Allocate the workspace and the halo for a state shaped like `u`.

    Both are attributes of the `Coefficients` that is returned.
    """
    layout, strip = plan.layout.at(plan.timing.cfl), plan.problem.grid
    halo = StripHalo(plan, strip) if isinstance(strip, Strip) else Halo(plan)
    example = _example_coefficients(plan, layout, halo, u)
    by_cell = tuple(name for name, value in example.items() if np.shape(value)[1:] > (1,))
    by_segment = tuple(name for name in example if name not in by_cell)
    layout = attrs.evolve(layout, rows=layout.rows + by_cell, coefficients=by_segment)
    return Coefficients(plan, example, _workspace(plan, layout, halo, u), halo)


def _example_coefficients(plan: Plan, layout: Layout, halo: Halo, u: Array) -> dict[str, Value]:
    """The model's coefficients at the initial state.

    Evaluating them once is the only way to learn their names and shapes.
    """
    if not layout.equation.has_coefficients:
        return {}
    problem, workspace = plan.problem, _workspace(attrs.evolve(plan, engine=NUMPY), layout, halo, u)
    none = Coefficients(plan, {}, workspace, halo)
    state, numbers = workspace.buffer(), workspace.numbers()
    state.writable[...], numbers.own.t[...] = u, problem.start
    interpret([*halo.fill(state, numbers.own.t, numbers.own.dt), *none.evaluate(state, numbers)])
    given = problem.model.coefficients(none.snapshot(problem.start, *none.memory(state.cells)))
    return {name: along_segments(value) for name, value in given.items()}


def _workspace(plan: Plan, layout: Layout, halo: Halo, u: Array) -> Workspace:
    grid, fields = plan.problem.grid, plan.fields
    workspace = Workspace(layout, plan.engine, u.shape, halo.sides[0].end.width)
    rows = workspace.fields
    for row, name in zip(rows.writable, layout.rows, strict=False):
        row[...] = fields.get(name, 0.0)
    if layout.rows:
        halo.fill_fields(rows, layout.rows)
    if layout.axis.dx is None:
        rows.writable[-2], rows.writable[-1] = grid.centres, grid.sizes
        for side, ((end, _), equal) in enumerate(zip(halo.sides, halo.equal, strict=True)):
            beyond = np.array([end.faces[0] - end.inward * equal.distances, equal.sizes])[:, None]
            wrapped = rows.inward[1 - side][-2:, :, : end.width]
            rows.ghosts[side][-2:] = wrapped if layout.axis.is_periodic else beyond
    if radius := resampled_radius(layout):
        with_ghosts = slice(MARGIN - layout.width, MARGIN + grid.cells + layout.width)
        geometry = rows.padded[-geometry_rows(layout) :, :, with_ghosts]
        sizes = geometry[-1, 0]
        if layout.method.reconstructs_gaps:
            sizes = (sizes + np.append(sizes[1:], sizes[-1])) / 2
        geometry[:-2] = corrections(sizes, radius)[:, None]
    return workspace
