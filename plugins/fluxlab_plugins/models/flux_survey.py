"""Which extremes of its flux a scalar law can meet in one problem, found before the run."""

from itertools import product

import numpy as np

from fluxlab import HamiltonJacobi, Pair, Problem, State, Value, warn
from fluxlab_plugins.boundaries.inflow import Inflow
from fluxlab_plugins.models import flux_shape
from fluxlab_plugins.models.exact.least_action import Law
from fluxlab_plugins.models.flux_shape import Points

#: The parts into which the range between two states is cut, where extremes must be searched for.
PARTS, MAX_PARTS = 16, 256
#: The most extremes that are listed, and the most beyond the data in a flux that does not wave.
MAX_LISTED, FEW = 4000, 16
#: Where and when a flux is tried: unevenly, so that a periodic factor does not vanish at them all.
SHARES = (0.0, 0.23, 0.59, 1.0)


def _position(problem: Problem, share: float) -> Value:
    """The place this far along the domain, or along its diagonal."""
    grids = filter(None, (problem.grid, problem.grid.across))
    x, *across = (np.interp(share, [0, 1], grid.domain) for grid in grids)
    return Pair.of(x, across[0], problem.model.sweep_axis) if across else x


def data_range(problem: Problem, end: float) -> tuple[float, float]:
    u = problem.model.initial(problem)
    if isinstance(problem.model, HamiltonJacobi):
        joined = np.append(u, u[..., :1], axis=-1) if problem.left.periodic else u
        sizes = problem.grid.sizes
        u = np.diff(joined) / ((sizes + np.roll(sizes, -1)) / 2)[: joined.shape[-1] - 1]
    inflows = [side for side in problem.sides if isinstance(side, Inflow)]
    times = np.linspace(problem.start, end, 1001)
    places = [_position(problem, share) for share in SHARES] if problem.grid.across else []
    signals = [signal for side in inflows for signal in side.given.values()]
    given = [f(times, x) for f in signals for x in places] or [f(times) for f in signals]
    values = np.concatenate([np.ravel(each) for each in (u, *given)])
    return problem.grid.span(values) if len(values) else (0.0, 0.0)


def listed_extremes(problem: Problem, low: float, high: float) -> tuple[Points, Points] | None:
    """The extremes of f and f', if they stay where they are and are all that u can meet."""
    if not Law.is_of_u_alone(problem):
        return None
    law = Law(problem, low, high)
    # Without a source or an inflow, u keeps to the range of its data.
    confined = not problem.model.has_term("source") and all(end.passive for end in problem.sides)

    def within(far: bool) -> tuple[Points, Points]:
        u = flux_shape.around(low, high, far)
        return flux_shape.extremes(law.flux, u), flux_shape.extremes(law.speed, u)

    near, everywhere = within(far=False), within(far=True)
    count = len(near[0] + near[1])
    if count > MAX_LISTED:
        return None
    if len(everywhere[0] + everywhere[1]) <= count + FEW:
        return everywhere
    return near if confined else None


def parts_needed(problem: Problem, end: float, low: float, high: float) -> tuple[int, bool]:
    """How many parts of the data's range tell the extremes and inflections of the flux apart,
    and whether it has inflections.
    """
    model, u, needed = problem.model, flux_shape.around(low, high, far=False)[::8], 0.0
    bends = False
    places = [_position(problem, share) for share in SHARES]
    times = np.interp(SHARES, [0, 1], [problem.start, end])
    for x, t in product(places, times):
        there = dict(zip(model.variables, model.initial_at(problem, x), strict=True))
        state = State([u], there | problem.place(x, t))
        try:
            curves = model.flux(state)[0] + 0 * u, model.speeds(state)[1] + 0 * u
        except AttributeError:  # It has coefficients, which are not known before the run.
            return PARTS, False
        turns, inflections = (flux_shape.turns(curve, u)[0] for curve in curves)
        marks, bends = np.union1d(turns, inflections), bends or len(inflections) > 0
        if len(gaps := np.diff(marks)):
            needed = max(needed, 2 * np.ptp(u) / 1.5 / max(np.median(gaps), u[1] - u[0]))
    if needed > 2 * MAX_PARTS:
        warn(
            "the flux has too many extremes over the range of the data to find them all at each "
            "face, so this may not be the entropy solution; narrow the range"
        )
    return int(np.clip(np.ceil(needed / 8) * 8, PARTS // 2, MAX_PARTS)), bends
