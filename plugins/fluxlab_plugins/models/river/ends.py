"""The upstream end of a river."""

from fluxlab import Model, Problem
from fluxlab_plugins.boundaries.inflow import Inflow, own_end
from fluxlab_plugins.models.river.model import River
from fluxlab_plugins.subclasses import redefines


class Upstream(Inflow):
    def _newton_steps(self, model: Model) -> int:
        return 0  # `River.having` is exact.


@own_end.register
def _upstream(model: River, inflow: Inflow, problem: Problem, inward: int) -> Inflow:
    plain = not redefines(model, "variables", "derived", "having")
    return Upstream(given=inflow.given) if plain else inflow
