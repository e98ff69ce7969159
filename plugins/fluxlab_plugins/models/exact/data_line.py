"""A case's initial data, continued past both ends to the whole real line."""

import functools
from collections.abc import Callable, Iterator

import attrs
import numpy as np

from fluxlab import Array, BoundaryCondition, Problem
from fluxlab_plugins.boundaries.exact import Exact
from fluxlab_plugins.models.exact.premises import INSIDE, initial_probes, probes

#: The number of sample points beyond an open end, where the data continue as a constant.
HELD = 20_001


def ends_of(problem: Problem) -> Iterator[tuple[float, BoundaryCondition, int]]:
    """Each end's position, boundary condition, and direction into the grid (1 or -1)."""
    return zip(problem.grid.domain, (problem.left, problem.right), (1, -1), strict=True)


@attrs.frozen(slots=False)
class DataLine:
    """The points at which an exact solution samples the initial data, in and beyond the domain."""

    problem: Problem

    @functools.cached_property
    def inside(self) -> Array:
        """Sorted points in the domain, dense enough to miss no feature of the initial data."""
        return initial_probes(self.problem)

    def source_of(self, s: Array) -> Array:
        """The position whose initial value applies at s, where s may lie beyond the ends.

        Periodic data repeat, data go on past an `exact` end, and any other end continues its own
        value.
        """
        problem, (a, b) = self.problem, self.problem.grid.domain
        if problem.left.periodic:
            return a + (s - a) % (b - a)
        low = -np.inf if isinstance(problem.left, Exact) else a + INSIDE * (b - a)
        high = np.inf if isinstance(problem.right, Exact) else b - INSIDE * (b - a)
        return np.clip(s, low, high)

    def reach(self, travel: float) -> float:
        """How far past the ends to sample, for waves that have covered the distance `travel`.

        It is rounded up to the domain's length times a power of 2, so that nearby times share their
        samples.
        """
        length = np.ptp(self.problem.grid.domain)
        return float(length * 2 ** np.ceil(np.log2(1 + 2 * travel / length)))

    def beyond(self, end: float, boundary: BoundaryCondition, inward: int, reach: float) -> Array:
        """Sample points up to `reach` beyond an end, or over one more period if it is periodic."""
        if boundary.periodic:
            return self.inside - inward * np.ptp(self.problem.grid.domain)
        if isinstance(boundary, Exact):
            return self._continued(end - inward * reach, end)
        return end - inward * np.linspace(0, reach, HELD)[1:]

    @functools.cached_property
    def _continued(self) -> Callable[[float, float], Array]:
        """A cached function that gives sample points of the initial data between two positions."""
        data = functools.partial(self.problem.model.initial_at, self.problem)
        return functools.cache(lambda *span: probes(self.problem, data, *sorted(span)))
