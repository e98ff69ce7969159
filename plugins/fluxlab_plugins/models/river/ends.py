"""The upstream end of a river. All waves enter there, so the given inflow alone sets the flux."""

import attrs
import numpy as np

from fluxlab import BoundaryCondition, End, Model, Problem, State, Value, Vector
from fluxlab_plugins.boundaries.conditions import Conditions, Solved
from fluxlab_plugins.boundaries.end_series import initial_cells
from fluxlab_plugins.boundaries.inflow import Inflow, own_end
from fluxlab_plugins.boundaries.metering import can_be_metered, over_step
from fluxlab_plugins.models.river import channel
from fluxlab_plugins.models.river.model import River
from fluxlab_plugins.subclasses import redefines

#: If the bed starts wet, the scheme's own flux through the end is kept while it is within this
#: share of the given discharge. Its error is then like that at the next face, and the two cancel in
#: the first cell.
TOLERATED = 0.05


class Upstream(Inflow):
    """The `inflow` boundary as a river uses it, which lets in the discharge that is given."""

    def _newton_steps(self, model: Model) -> int:
        # `River.having` already gives the state that meets the condition.
        return 0

    def _solved(self, end: End) -> BoundaryCondition:
        problem, solved = end.problem, Conditions.adapt(self, end)
        if redefines(problem.model, "flux") or not can_be_metered(end):
            return solved
        place = problem.place(end.faces[0], problem.start)
        section = {name: float(np.ravel(value)[0]) for name, value in place.items()}
        tolerated = TOLERATED if initial_cells(end, 1)[0][0] > 0 else 0.0
        return _Metered(**vars(solved), inflow=self, section=section, tolerated=tolerated)


@attrs.frozen(slots=False, kw_only=True)
class _Metered(Solved):
    """An end that replaces the scheme's flux by the given discharge, unless the two are close.

    Where the grid does not resolve a flood, ghost cells alone would let in the wrong volume.
    """

    inflow: Inflow
    #: The fields of the channel, such as its width and slope, at the upstream end itself.
    section: dict[str, float]
    tolerated: float

    def flux(self, model: Model, flux: Vector, inner: State) -> list[Value]:
        given = over_step(lambda u: self._discharge(model, u.t), inner, self.order)
        return [np.where(abs(flux[0] - given) <= self.tolerated * given, flux[0], given)]

    def _discharge(self, model: Model, t: Value) -> Value:
        if "discharge" in self.inflow.given:
            given = self.inflow.given["discharge"](t)
            # No wetted area has a negative discharge, so such data give NaN.
            return np.where(given < 0, np.nan, given)
        here = State([0.0], self.section | {"t": t})
        return channel.discharge(self.inflow.guess(model, here, 1))


@own_end.register
def _upstream(model: River, inflow: Inflow, problem: Problem, inward: int) -> Inflow:
    plain = not redefines(model, "variables", "derived", "having")
    return Upstream(given=inflow.given) if plain else inflow
