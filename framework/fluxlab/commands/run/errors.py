"""Measuring a solution against the exact one, or against a finer run."""

import attrs
import numpy as np

from fluxlab.basics.errors import no_exact_solution
from fluxlab.basics.values import Array
from fluxlab.grids.line import Grid
from fluxlab.interfaces.problem import Problem, Snapshot
from fluxlab.solver.loop import as_state

NORMS = ("l1", "l2", "linf")
Errors = dict[str, dict[str, float]]
#: The degree of the spline that carries a solution from a finer grid to a coarser one.
SPLINE_DEGREE = 7


def exact_state(problem: Problem, t: float) -> Array | None:
    """The exact solution on the cells at time t, or None, with the reason in `why_not_exact`."""
    no_exact_solution(f"{problem.model.title()} knows none for this case")
    with np.errstate(all="ignore"):
        exact = problem.exact()
    if exact is None:
        return None
    no_exact_solution(f"the one given is not finite everywhere at t = {t:g}")
    cells = as_state(problem, problem.grid.sample(lambda x: exact(x, t)))
    return cells if np.isfinite(cells).all() else None


def coarsened(u: Array, fine: Grid, coarse: Grid) -> Array:
    """A solution on the `fine` grid, transferred to the averages or points of the `coarse` one."""
    from scipy.interpolate import make_interp_spline

    if fine.across and coarse.across:
        fine_y = attrs.evolve(fine.across, sampling=fine.sampling)
        coarse_y = attrs.evolve(coarse.across, sampling=coarse.sampling)
        u = coarsened(u.swapaxes(-1, -2), fine_y, coarse_y).swapaxes(-1, -2)
    degree = min(SPLINE_DEGREE, fine.cells - 1)
    if fine.sampling == "point":
        spline = make_interp_spline(fine.centres, u, degree, axis=-1)
        if coarse.sampling == "point":
            return spline(coarse.centres)
        return np.diff(spline.antiderivative()(coarse.faces)) / coarse.sizes
    if coarse.sampling != "point" and fine.is_uniform and fine.cells % coarse.cells == 0:
        return u.reshape(*u.shape[:-1], coarse.cells, -1).mean(axis=-1)
    running = np.cumsum(np.insert(u * fine.sizes, 0, 0.0, axis=-1), axis=-1)
    total = make_interp_spline(fine.faces, running, degree, axis=-1)
    if coarse.sampling == "point":
        return total(coarse.centres, 1)
    averages = np.diff(total(coarse.faces))
    # The spline oscillates beside a jump, and could make a depth negative, so the averages are
    # clipped to the range of the data.
    bounds = u.min(axis=-1, keepdims=True), u.max(axis=-1, keepdims=True)
    return np.clip(averages / coarse.sizes, *bounds)


def errors(now: Snapshot, truth: Snapshot) -> Errors:
    """The mean, root mean square and largest error of every output."""
    model, sizes = now.problem.model, now.problem.grid.sizes
    measured = {}
    with np.errstate(all="ignore"):
        expected = model.outputs(truth)
        for name, (_, values) in model.outputs(now).items():
            error = np.atleast_1d(np.subtract(values, expected[name][1], dtype=float))
            np.abs(error, out=error)  # This works in place, since a run's use of memory peaks here.
            unequal = error.shape[-1] == len(sizes) and np.ptp(sizes) > 0
            weights = np.broadcast_to(sizes, error.shape) if unequal else None
            largest = error.max()
            error /= largest or 1.0  # Scaled, so that the square of a huge error stays finite.
            l1 = np.average(error, weights=weights)
            mean_square = np.average(np.square(error, out=error), weights=weights)
            norms = largest * l1, largest * np.sqrt(mean_square), largest
            measured[name] = dict(zip(NORMS, map(float, norms), strict=True))
    return measured


def soundness(now: Snapshot, truth: Snapshot) -> dict[str, dict[str, float]]:
    """For each conserved variable, the relative error of its total, and its overshoot.

    The overshoot is how far it leaves the range of the true solution, as a fraction of that range.
    """
    sizes, conservation, overshoot = now.problem.grid.sizes, {}, {}
    with np.errstate(all="ignore"):
        for name, u, true in zip(now.problem.model.variables, now.u, truth.u, strict=True):
            conservation[name] = abs(((u - true) @ sizes).sum()) / (abs(true) @ sizes).sum()
            overshoot[name] = max(u.max() - true.max(), true.min() - u.min(), 0.0) / np.ptp(true)
    return {"conservation": conservation, "overshoot": overshoot}
