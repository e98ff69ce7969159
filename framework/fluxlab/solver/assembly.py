"""Putting a problem and a scheme together, and refusing what cannot work."""

import attrs
import numpy as np

from fluxlab.discretisation.differences import Differences
from fluxlab.discretisation.stage import Layout
from fluxlab.engine.choice import Engine
from fluxlab.engine.program import interpret
from fluxlab.interfaces.errors import InputError
from fluxlab.interfaces.problem import Problem
from fluxlab.interfaces.scheme import Scheme
from fluxlab.interfaces.stepper import outline
from fluxlab.interfaces.values import Array, Value
from fluxlab.solver.coefficients import Coefficients, along_segments
from fluxlab.solver.ends import both_ends
from fluxlab.solver.halo import Halo
from fluxlab.solver.workspace import Workspace

MAX_RADIUS = 24


def assemble(
    problem: Problem, scheme: Scheme, u: Array, engine: Engine, cfl: float | None
) -> Coefficients:
    """The workspace, the ghost cells and the coefficients of a solver, for a state like `u`."""
    grid, method = problem.grid, scheme.reconstruction
    uniform = bool(np.ptp(grid.sizes) == 0)
    _check_grid(problem, scheme, uniform)
    fields = sampled_fields(problem)
    differences = _differences(problem, scheme, cfl)
    ends = both_ends(problem, fields, max(method.radius + 1, differences.radius), engine)
    layout = Layout(
        model=problem.model,
        reconstruction=method,
        flux=scheme.flux,
        boundaries=(ends[0][1], ends[1][1]),
        origin=grid.domain[0],
        cells=float(grid.cells),
        dx=float(grid.sizes[0]) if uniform else None,
        is_implicit=outline(scheme.stepper).solves,
        differences=differences,
        inset=16 * float(np.spacing(max(map(abs, grid.domain)))),
        constant_fields={name: f for name, f in fields.items() if not np.ndim(f)},
        rows=tuple(name for name, f in fields.items() if np.ndim(f)),
    )
    # Beside a vacuum, round-off in a system's flux can leave a state that is positive, and absurd.
    if problem.model.dries and len(u) > 1 and layout.can_limit:
        layout = layout.limited()
    halo, fields = Halo(ends, engine), {"x": grid.centres, **fields}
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
    given = problem.model.coefficients(none.snapshot(problem.start, *none.memory(state)))
    return {name: along_segments(value) for name, value in given.items()}


def _check_grid(problem: Problem, scheme: Scheme, uniform: bool) -> None:
    method, cells = scheme.reconstruction, problem.grid.cells
    if not 0 <= method.radius <= MAX_RADIUS:
        raise InputError(f"{method.title()} has radius {method.radius}; at most {MAX_RADIUS} works")
    if cells < 2 * method.radius + 1:
        raise InputError(
            f"grid.cells = {cells} is fewer than the {2 * method.radius + 1} cells in the stencil "
            f"of {method.title()}; use more cells or a lower order"
        )
    if not uniform and method.radius:
        raise InputError(
            f"{method.title()} would lose its order on unequal cells; "
            "use the scheme 'upwind', or leave out grid.spacing"
        )


def sampled_fields(problem: Problem) -> dict[str, Value]:
    """Each of the model's fields on the cells, or as one number if it is the same in all."""
    fields: dict[str, Value] = {}
    for name, function in problem.model.fields().items():
        values = problem.grid.sample(function) if function.uses("x") else float(function(0.0))
        if not np.all(np.isfinite(values)):
            x = problem.grid.centres[np.argmin(np.isfinite(values))]
            raise InputError(f"model.{name} is not a finite number at x = {x:g}; check its formula")
        fields[name] = values
    return fields


def _workspace(
    problem: Problem, fields: dict[str, Value], layout: Layout, halo: Halo, engine: Engine
) -> Workspace:
    grid, workspace = problem.grid, Workspace(layout, engine)
    rows = workspace.fields
    for row, name in zip(rows.writable, layout.rows, strict=False):
        row[...] = fields.get(name, 0.0)
    if layout.rows:
        halo.fill_fields(rows, layout.rows)
    if layout.dx is None:
        rows.writable[-2], rows.writable[-1] = grid.centres, grid.sizes
        for side, (end, _) in enumerate(halo.ends):
            beyond = [(end.faces[1:] + end.faces[:-1]) / 2, abs(np.diff(end.faces))]
            wrapped = rows.inward[1 - side][-2:, :, : end.width]
            rows.ghosts[side][-2:] = wrapped if problem.left.periodic else np.array(beyond)[:, None]
    return workspace
