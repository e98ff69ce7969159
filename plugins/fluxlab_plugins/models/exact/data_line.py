"""A case's data as one line: the initial values, and what lies past each end."""

import functools
from collections.abc import Callable, Iterator

import attrs
import numpy as np

from fluxlab import Array, BoundaryCondition, Problem
from fluxlab_plugins.boundaries.exact import Exact
from fluxlab_plugins.models.exact.premises import INSIDE, initial_probes, probes

#: The points for the constant value that an open end lets in.
HELD = 20_001


def ends_of(problem: Problem) -> Iterator[tuple[float, BoundaryCondition, int]]:
    """Each end's place and condition, and the direction that leads in from it."""
    return zip(problem.grid.domain, (problem.left, problem.right), (1, -1), strict=True)


@attrs.frozen(slots=False)
class DataLine:
    problem: Problem

    @functools.cached_property
    def inside(self) -> Array:
        return initial_probes(self.problem)

    def source_of(self, s: Array) -> Array:
        """The place whose initial data stand at s, which may be beyond the ends."""
        problem, (a, b) = self.problem, self.problem.grid.domain
        if problem.left.periodic:
            return a + (s - a) % (b - a)
        low = -np.inf if isinstance(problem.left, Exact) else a + INSIDE * (b - a)
        high = np.inf if isinstance(problem.right, Exact) else b - INSIDE * (b - a)
        return np.clip(s, low, high)

    def reach(self, travel: float) -> float:
        """Further than waves that `travel` so far come from, and the same for nearby times."""
        length = np.ptp(self.problem.grid.domain)
        return float(length * 2 ** np.ceil(np.log2(1 + 2 * travel / length)))

    def beyond(self, end: float, boundary: BoundaryCondition, inward: int, reach: float) -> Array:
        """Probes past an end."""
        if boundary.periodic:
            return self.inside - inward * np.ptp(self.problem.grid.domain)
        if isinstance(boundary, Exact):
            return self._continued(end - inward * reach, end)
        return end - inward * np.linspace(0, reach, HELD)[1:]

    @functools.cached_property
    def _continued(self) -> Callable[[float, float], Array]:
        data = functools.partial(self.problem.model.initial_at, self.problem)
        return functools.cache(lambda *span: probes(self.problem, data, *sorted(span)))
