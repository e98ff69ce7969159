import functools
from collections.abc import Callable, Sequence

import numpy as np

from fluxlab import Array, BoundaryCondition, End, InputError, Pair, Value, register


@register("exact")
class Exact(BoundaryCondition):
    """The ghost cells hold the exact solution, as if the domain went on."""

    def adapt(self, end: End) -> BoundaryCondition:
        _solution(end)
        return self

    def ghosts(self, end: End, u: Array, t: float, dt: float) -> Array:
        # As plain numbers: to search the formula for narrow features at every stage is too slow.
        grid, plain = end.problem.grid, lambda x: x if isinstance(x, Pair) else np.asarray(x)
        cells = grid.sample(lambda x: _solution(end)(plain(x), t), end.faces)
        return np.reshape(cells, (len(u), -1, end.width))


@functools.lru_cache(maxsize=4)
def _solution(end: End) -> Callable[[Value, float], Sequence[Value]]:
    model = end.problem.model
    if (exact := end.problem.exact()) is None:
        raise InputError(
            f"{model.title()} knows no exact solution of this case; "
            "give one in [exact], or use 'inflow' or 'outflow'"
        )
    return exact
