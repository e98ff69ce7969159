"""The shape of a scalar flux: where it is real, whether it is convex, and where its extrema are.

The scalar models survey their flux with this before a run, and so do their exact solutions.
"""

import functools
from collections.abc import Callable
from itertools import product

import attrs
import numpy as np

from fluxlab import Array, HamiltonJacobi, Pair, Problem, State, Value, warn
from fluxlab_plugins.boundaries.inflow import Inflow
from fluxlab_plugins.models.exact.premises import anywhere, flux_anywhere, integral
from fluxlab_plugins.models.searches import Indices, argmin, bisect, largest_fall, reversals

#: The number of values of u at which the speed f'(u) is tabulated.
VALUES = 20_001
#: Where a flux is sampled for extrema: as offsets from the middle of the data's range, in units of
#: that range. NEAR covers the data densely, and FAR reaches far beyond them.
NEAR, FAR = np.linspace(-0.75, 0.75, 2**16), np.geomspace(0.751, 1e6, 4000)
#: The default and the largest number of parts into which the range between two states is divided,
#: when extrema must be searched for at each face.
PARTS, MAX_PARTS = 16, 256
#: At most MAX_LISTED extrema near the data are listed. If more than FEW others lie far from the
#: data, the flux is taken to oscillate without end, so that no list of them is complete.
MAX_LISTED, FEW = 4000, 16
#: The shares of the domain, and of the run's duration, at which a flux in x and t is sampled. They
#: are uneven, so that a periodic factor does not vanish at all of them.
SHARES = (0.0, 0.23, 0.59, 1.0)

#: Points on the graph of f or f', each as (u, value).
Points = tuple[tuple[float, float], ...]


@attrs.frozen(slots=False)
class Law:
    """A problem's scalar flux f(u), or its Hamiltonian of the slope, for u from `low` to `high`."""

    problem: Problem
    low: float
    high: float

    def flux(self, u: Array) -> Array:
        return self._each(u, lambda state: self.problem.model.flux(state)[0])

    def speed(self, u: Array) -> Array:
        return self._each(u, lambda state: self.problem.model.speeds(state)[1])

    def _each(self, u: Array, formula: Callable[[State], Value]) -> Array:
        # u is flattened, since the first axis of an array that a model returns could otherwise be
        # mistaken for its variables.
        row = np.ravel(u)
        return np.reshape(formula(State([row], anywhere(self.problem))) + 0 * row, np.shape(u))

    @functools.cached_property
    def table(self) -> tuple[Array, Array]:
        """Evenly spaced values of u from `low` to `high`, and the speed f'(u) at each."""
        u = np.linspace(self.low, self.high, VALUES)
        return u, self.speed(u)

    @staticmethod
    def is_of_u_alone(problem: Problem) -> bool:
        """Whether the flux depends on u alone, and not on position, time or a coefficient."""
        return flux_anywhere(problem, np.ones((1, 1))) is not None

    @functools.cached_property
    def is_sound(self) -> bool:
        """Whether the flux is finite and continuous, and the model's speed is its slope."""
        (u, speed), flux = self.table, self.flux(self.table[0])
        allowed = (u[1] - u[0]) * abs(np.diff(speed)).sum() + 1e-9 * abs(flux).max()
        return bool(np.ptp(flux - integral(speed, u)) <= allowed)

    @functools.cached_property
    def curvature(self) -> int:
        """1 if the flux is convex, -1 if it is concave, and 0 if neither."""
        speed = self.table[1]
        for sign in (1, -1):
            if largest_fall(sign * speed) <= 1e-12 * abs(speed).max():
                return sign
        return 0

    def carried(self, speed: Array, closely: bool) -> Array:
        """The u at which f'(u) equals `speed`, for a convex or concave flux.

        It is interpolated in the table. With `closely`, it is refined by bisection if f has a kink.
        """
        (values, speeds), sign = self.table, self.curvature
        u = np.interp(speed, speeds[::sign], values[::sign])
        if not (closely and abs(np.diff(speeds)).max() > np.ptp(speeds) / 1000):
            return u
        low, high = (np.clip(u + k * (values[1] - values[0]), self.low, self.high) for k in (-1, 1))
        return bisect(lambda v: sign * (self.speed(v) - speed) < 0, low, high, 24)[0]

    def is_fed_by(self, u: float, inward: int) -> bool:
        """Whether the value u at an end is carried into the grid, which lies toward `inward`."""
        return bool(inward * self.speed(np.array(u)) > 0)


def support(flux: Callable[[Array, float], Value]) -> tuple[float | None, float | None]:
    """The bounds of the interval of u in which `flux(u, place)` is real, each None if unbounded.

    Both are None if it is not a single interval, or if it differs between two sample places.
    """
    sizes = np.geomspace(1e-12, 1e12, 481)
    u = np.concatenate([-sizes[::-1], [0.0], sizes])

    def ends(place: float) -> tuple[float | None, float | None]:
        def is_real(u: Value) -> Value:
            return ~np.isnan(flux(u, place) + 0 * u)

        def end(inner: float, outer: float) -> float:
            last_real, _ = bisect(lambda v: is_real(np.array(v)), inner, outer)
            # A bound this close to 0 is 0: a power of u that underflows stays real slightly past
            # it.
            return float(last_real) if abs(last_real) > 1e-30 else 0.0

        (real,) = np.nonzero(is_real(u))
        if len(real) == 0 or np.ptp(real) >= len(real):
            return None, None
        first, last = real[[0, -1]]
        low = end(u[first], u[first - 1]) if first > 0 else None
        return low, end(u[last], u[last + 1]) if last < len(u) - 1 else None

    with np.errstate(all="ignore"):
        here, there = ends(0.37), ends(1.9)
    return here if here == there else (None, None)


def _around(low: float, high: float, far: bool) -> Array:
    """Dense values of u over 1.5 times the range from `low` to `high`.

    With `far`, they continue on both sides with geometrically growing gaps.
    """
    offsets = np.concatenate([-FAR[::-1], NEAR, FAR]) if far else NEAR
    return (low + high) / 2 + (high - low or max(abs(low), 1.0)) * offsets


def _brackets(values: Array) -> tuple[Indices, Indices]:
    """For each local extremum that is more than round-off, an index on either side of it."""
    sizes = np.where(np.isfinite(values), abs(values), 0.0)
    before, after = reversals(values, noise=1e-13 * np.maximum(sizes[1:], np.median(sizes)))
    return before, after + 1


def _extremes(curve: Callable[[Array], Array], u: Array) -> Points:
    """The local extrema of a curve that its samples at u reveal, each located to round-off."""
    values = curve(u)
    low, high = _brackets(values)
    signs = np.sign(values[low] - values[low + 1])  # 1 at a minimum, and -1 at a maximum.
    best = argmin(lambda v: signs * curve(v), u[low], u[high], samples=17, zooms=14)
    return tuple(zip(best.tolist(), curve(best).tolist(), strict=True))


def _position(problem: Problem, share: float) -> Value:
    """The position at this share of the domain, or on a plane at this share of its diagonal."""
    grids = filter(None, (problem.grid, problem.grid.across))
    x, *across = (np.interp(share, [0, 1], grid.domain) for grid in grids)
    return Pair.of(x, across[0], problem.model.sweep_axis) if across else x


def data_range(problem: Problem, end: float) -> tuple[float, float]:
    """The least and the greatest of the initial data and of the inflow data up to the time `end`.

    For a Hamilton-Jacobi model, the slopes of the initial data are taken.
    """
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
    """The local extrema of f and of f', for data that range from `low` to `high`.

    It is None if the flux depends on more than u, or if no list of moderate length holds all the
    extrema that the solution can reach.
    """
    if not Law.is_of_u_alone(problem):
        return None
    law = Law(problem, low, high)
    # Without a source or an inflow, u keeps to the range of its data.
    confined = not problem.model.has_term("source") and all(end.passive for end in problem.sides)

    def within(far: bool) -> tuple[Points, Points]:
        u = _around(low, high, far)
        return _extremes(law.flux, u), _extremes(law.speed, u)

    near, everywhere = within(far=False), within(far=True)
    count = len(near[0] + near[1])
    if count > MAX_LISTED:
        return None
    if len(everywhere[0] + everywhere[1]) <= count + FEW:
        return everywhere
    return near if confined else None


def parts_needed(problem: Problem, end: float, low: float, high: float) -> tuple[int, bool]:
    """The number of parts for a search at each face, and whether the flux has inflections.

    The range of the data is divided finely enough to separate neighbouring extrema and inflections.
    """
    model, u, needed = problem.model, _around(low, high, far=False)[::8], 0.0
    bends = False
    places = [_position(problem, share) for share in SHARES]
    times = np.interp(SHARES, [0, 1], [problem.start, end])
    for x, t in product(places, times):
        there = dict(zip(model.variables, model.initial_at(problem, x), strict=True))
        state = State([u], there | problem.place(x, t))
        try:
            curves = model.flux(state)[0] + 0 * u, model.speeds(state)[1] + 0 * u
        except AttributeError:  # The flux needs coefficients, which are unknown before the run.
            return PARTS, False
        extrema, inflections = (u[_brackets(curve)[0]] for curve in curves)
        marks, bends = np.union1d(extrema, inflections), bends or len(inflections) > 0
        if len(gaps := np.diff(marks)):
            needed = max(needed, 2 * np.ptp(u) / 1.5 / max(np.median(gaps), u[1] - u[0]))
    if needed > 2 * MAX_PARTS:
        warn(
            "the flux has too many extremes over the range of the data to find them all at each "
            "face, so this may not be the entropy solution; narrow the range"
        )
    return int(np.clip(np.ceil(needed / 8) * 8, PARTS // 2, MAX_PARTS)), bends
