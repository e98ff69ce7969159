from typing import TYPE_CHECKING

from fluxlab import Array, Problem, Value, register
from fluxlab_plugins.models.exact.premises import Solution
from fluxlab_plugins.models.shallow_water import plots, solutions, start
from fluxlab_plugins.models.shallow_water.equations import WaterEquations

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure


@register("shallow-water")
class ShallowWater(WaterEquations):
    """The shallow-water equations over a bed that may fall dry, with friction and rain.

    Still water stays still under every scheme, by hydrostatic reconstruction (Audusse et al. 2004).
    Riemann problems on a flat bed, and steady subcritical flows, are solved exactly.
    """

    Initial = start.Water

    def initial_at(self, problem: Problem, x: Value) -> tuple[Value, ...]:
        return start.at_points(self, problem, x)

    def initial(self, problem: Problem) -> Array:
        return start.levelled(self, problem, super().initial(problem))

    def exact(self, problem: Problem) -> Solution | None:
        return solutions.exact(self, problem)

    def planar_exact(self, problem: Problem) -> Solution | None:
        return solutions.exact(self, problem)

    def plot(self, result: "xr.Dataset", figure: "Figure") -> None:
        if self.bed.uses("x") and "y" not in result.dims and {"surface", "depth"} <= set(result):
            plots.over_the_bed(result, figure)
