"""Putting a problem and a scheme together, and refusing what cannot work."""

import functools

import attrs
import numpy as np

from fluxlab.basics.errors import InputError
from fluxlab.basics.pair import AXES, spread
from fluxlab.basics.values import Value
from fluxlab.discretisation import transverse
from fluxlab.discretisation.choice import completed, method_for
from fluxlab.discretisation.diffusion_stencils import DiffusionStencils
from fluxlab.discretisation.layout import Axis, Layout, StepperNeeds, ghost_cells
from fluxlab.discretisation.method import Method
from fluxlab.discretisation.plane import corrects_across
from fluxlab.engine.choice import NUMPY, Engine
from fluxlab.grids.directions import directions
from fluxlab.interfaces.boundary import Side
from fluxlab.interfaces.equation import equation_of
from fluxlab.interfaces.flux import reads_cells, reads_faces
from fluxlab.interfaces.problem import Problem
from fluxlab.interfaces.reconstruction import reads_rows
from fluxlab.interfaces.scheme import Scheme
from fluxlab.planning.data_in_time.step_limits import step_limits
from fluxlab.planning.ends import all_sides
from fluxlab.planning.narrow_data.sources import with_cell_means
from fluxlab.planning.strips import check_strips
from fluxlab.planning.undefined_faces import may_give_nan
from fluxlab.solver.ends.equal_cells import EqualEnd
from fluxlab.solver.parallel.strip import overlapping, own_lines, whole
from fluxlab.solver.plan import Plan
from fluxlab.solver.step_control.timing import Timing

#: The largest radius, in cells, that a reconstruction may have.
MAX_RADIUS = 24


@np.errstate(all="ignore")
def plan_for(problem: Problem, scheme: Scheme, timing: Timing, engine: Engine = NUMPY) -> Plan:
    """The plan of a problem under a scheme. A default Courant number and engine are added later."""
    # Step limits and narrow sources are found on the whole grid, so that all MPI ranks agree.
    forcing = step_limits(whole(problem), timing, scheme.order)
    problem = attrs.evolve(with_cell_means(whole(problem), timing.end), grid=problem.grid)
    method, in_space = method_for(problem.model, scheme.flux), completed(scheme)
    lines, fields = directions(problem), sampled_fields(problem)
    stencils = [_diffusion_stencils(each, in_space) for each in lines]
    width = max(_halo_width(problem, in_space, method), *(each.radius for each in stencils))
    for each in lines:
        _check_grid(each, in_space, width)
    equal = [e for each in lines for e in _equal_ends(each, in_space, width, method.holds_points)]
    # A boundary condition may read along its side, and so needs some lines of the next strip.
    wider = overlapping(problem, width)
    seen = (lines, fields) if wider is problem else (directions(wider), sampled_fields(wider))
    sides = all_sides(*seen, width, equal, method.holds_points)
    check_strips(problem, in_space, sides)

    lowest = (own_lines(problem).start or 0) - 1.0 - width
    axes = [_axis(k, each, sides[2 * k :], stencils[k], lowest) for k, each in enumerate(lines)]
    layout = Layout(
        method=method,
        reconstruction=in_space.reconstruction,
        flux=scheme.flux,
        stepper=StepperNeeds.of(scheme),
        axis=attrs.evolve(axes[0], model=problem.model),
        directions=tuple(axes) if len(axes) > 1 else (),
        constant_fields={name: f for name, f in fields.items() if not np.ndim(f)},
        rows=tuple(name for name, f in fields.items() if np.ndim(f)),
        gives_nan=equation_of(problem.model).has_positive and may_give_nan(in_space.reconstruction),
    )
    # Beside a vacuum, round-off in a system's flux can leave a state that is positive but has an
    # absurd velocity. No step would fail on that, so the flux limiter is on from the start.
    if problem.model.dries and problem.shape[0] > 1 and layout.can_limit:
        layout = layout.limited()
    centres = dict(zip(AXES, spread([problem.grid.points(problem.grid.centres)]), strict=False))
    return Plan(problem, scheme, timing, engine, layout, centres | fields, sides, equal, forcing)


def _diffusion_stencils(problem: Problem, scheme: Scheme) -> DiffusionStencils:
    stencils = DiffusionStencils.of(problem.model, scheme, problem.left.periodic)
    if problem.grid.cells < (needed := 2 * stencils.radius):
        raise InputError(
            f"grid.cells = {problem.grid.cells} is fewer than the {needed} cells from which "
            "diffusion and dispersion are differenced; use more cells or a lower order"
        )
    is_passive = problem.left.passive and problem.right.passive
    return stencils if is_passive else stencils.beside_ends(problem.order)


def _axis(
    index: int, line: Problem, ends: list[Side], stencils: DiffusionStencils, lowest_line: float
) -> Axis:
    grid = line.grid
    return Axis(
        index=index,
        model=line.model,
        is_periodic=ends[0].condition.periodic,
        flux_setters=tuple(each if each.gives("flux") else None for _, each in ends[:2]),
        origin=grid.domain[0],
        cells=float(grid.cells),
        dx=None if np.ptp(grid.sizes) else float(grid.sizes[0]),
        inset=16 * float(np.spacing(max(map(abs, grid.domain)))),
        dx_across=float((grid.across or grid).sizes[0]),
        lowest_line=lowest_line,
        stencils=stencils,
    )


def _equal_ends(problem: Problem, scheme: Scheme, width: int, of_points: bool) -> list[EqualEnd]:
    method, equation = scheme.reconstruction, equation_of(problem.model)
    goes_on = not reads_faces(scheme.flux) or reads_rows(method) or equation.has_higher_derivatives
    order = 1 if problem.left.periodic else method.order
    end = functools.partial(EqualEnd.of, of_points=of_points, goes_on=goes_on)
    return [end(problem.grid, side, width, order) for side in range(2)]


def _halo_width(problem: Problem, scheme: Scheme, method: type[Method]) -> int:
    width = ghost_cells(scheme.reconstruction, DiffusionStencils())
    corrects = corrects_across(method, scheme.reconstruction, scheme.one_step)
    return max(width, 2 * transverse.REACH) if problem.grid.across and corrects else width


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
