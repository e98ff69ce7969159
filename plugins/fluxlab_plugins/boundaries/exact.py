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
        # The exact solution is costly, and the stages of a step ask for the same few times, so the
        # ghost cells are cached.
        return _kept(end, t).copy() if isinstance(t, float) else _sampled(end, t)


def _sampled(end: End, t: float) -> Array:
    # The solution is given x as a plain array. Otherwise `sample` would search its formula for
    # narrow features, which is too slow to do at every stage.
    problem, plain = end.problem, lambda x: x if isinstance(x, Pair) else np.asarray(x)
    cells = problem.grid.sample(lambda x: _solution(end)(plain(x), t), end.faces)
    return np.reshape(cells, (len(problem.model.variables), -1, end.width))


_kept = functools.lru_cache(maxsize=48)(_sampled)


@functools.lru_cache(maxsize=4)
def _solution(end: End) -> Callable[[Value, float], Sequence[Value]]:
    model = end.problem.model
    if (exact := end.problem.exact()) is None:
        raise InputError(
            f"{model.title()} knows no exact solution of this case; "
            "give one in [exact], or use 'inflow' or 'outflow'"
        )
    return exact
