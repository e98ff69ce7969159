"""Whether a problem and a scheme can be split into strips among the ranks of MPI."""

import numpy as np

from fluxlab.basics.errors import InputError, warn
from fluxlab.interfaces.boundary import BoundaryCondition, End, Side
from fluxlab.interfaces.problem import Problem
from fluxlab.interfaces.reconstruction import reads_rows
from fluxlab.interfaces.scheme import Scheme
from fluxlab.interfaces.stepper import TimeStepper, form_of_stepper
from fluxlab.solver.parallel.strip import Strip
from fluxlab.solver.stages.recorded import Recording

#: A boundary condition reads at most (the order of the scheme + BEYOND_ORDER) cells inward.
BEYOND_ORDER = 4


def check_strips(problem: Problem, scheme: Scheme, ends: list[Side]) -> None:
    if not isinstance(strip := problem.grid, Strip):
        return
    _check_lines(strip, max(2 * ends[0].end.width, problem.order + BEYOND_ORDER))
    if obstacle := _obstacle(scheme, ends):
        raise InputError(f"{obstacle}, so it cannot be split among ranks; run it without mpiexec")
    _warn_unless_cell_by_cell(scheme.stepper)


def _check_lines(strip: Strip, needed: int) -> None:
    lines, size = strip.plane.lines, strip.ranks.size
    if (most := lines // needed) < size:
        fewer = f"use at most {most} ranks" if most > 1 else "run it without mpiexec"
        raise InputError(
            f"grid.cells: {lines} lines along y are too few for {size} ranks, each of which needs "
            f"{needed} under this scheme; {fewer}, or use more cells"
        )


def _obstacle(scheme: Scheme, ends: list[Side]) -> str | None:
    if scheme.stepper_form.solves:
        return f"{scheme.stepper.title()} solves for all cells at once"
    if reads_rows(scheme.reconstruction):
        return f"{scheme.reconstruction.title()} reads whole rows of cells"
    for end, condition in ends:
        if end.memory.size:
            return f"{end.key}: {condition.title()} has one memory for the whole side"
        if end.axis and condition.periodic and not _merely_wraps(end, condition):
            return f"{end.key}: {condition.title()} changes what it takes from the far side"
    return None


def _warn_unless_cell_by_cell(stepper: TimeStepper) -> None:
    try:
        for kinds in form_of_stepper(stepper).memories:
            Recording(stepper, kinds)
    except Exception:
        warn(
            f"{stepper.title()} is no formula, and each rank shows it one strip; "
            "a norm or a total that it takes of the state is that of the strip"
        )


def _merely_wraps(end: End, condition: BoundaryCondition) -> bool:
    """Whether the ghost cells are plain copies of the cells at the opposite side."""
    u = np.random.default_rng(0).random((*end.problem.shape[:2], 2 * end.width))
    ghosts = condition.ghosts(end, u, end.problem.start, 0.0)
    return condition.passive and np.array_equal(ghosts, u[..., ::-1][..., : end.width])
