import numpy as np

from fluxlab import Array, BoundaryCondition, End, InputError, register


@register("exact")
class Exact(BoundaryCondition):
    """The ghost cells hold the exact solution, as if the domain went on."""

    def adapt(self, end: End) -> BoundaryCondition:
        model = end.problem.model
        if model.exact(end.problem) is None:
            raise InputError(
                f"{model.title()} knows no exact solution of this case; use 'inflow' or 'outflow'"
            )
        return self

    def ghosts(self, end: End, u: Array, t: float, dt: float) -> Array:
        exact = end.problem.model.exact(end.problem)
        assert exact is not None
        cells = end.problem.grid.sample(lambda x: exact(x, t), end.faces)
        return np.reshape(cells, (len(u), -1, end.width))
