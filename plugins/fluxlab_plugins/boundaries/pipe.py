"""The ends of a pipe, for a model whose variables are pressure and discharge."""

import attrs
import numpy as np

from fluxlab import (
    BoundaryCondition,
    End,
    InputError,
    Model,
    Problem,
    Signal,
    State,
    Value,
    option,
    register,
    warn,
)
from fluxlab_plugins.boundaries.conditions import Conditions
from fluxlab_plugins.models.keys import at_most_one


@attrs.frozen(slots=False, kw_only=True)
class PipeEnd(Conditions):
    """A boundary that accepts only a model whose variables are pressure and discharge."""

    def check_model(self, model: Model) -> None:
        if tuple(model.variables) != ("pressure", "discharge"):
            raise InputError(f"{self.title()} is for the model 'water-hammer'; use 'inflow'")


def _impedance(model: Model, u: State) -> Value:
    """The ratio Z of pressure to discharge in a wave that travels to the right."""
    pressure, discharge = model.waves(u).right[1]
    return pressure / discharge


@register("reservoir")
class Reservoir(PipeEnd):
    """A reservoir, which holds the pressure at the end of a pipe."""

    pressure: Signal = option("In Pa, above the atmosphere's.", unit="Pa")

    def residuals(self, model: Model, u: State) -> list[Value]:
        return [u[0] - self.pressure(u.t)]

    def guess(self, model: Model, inner: State, inward: int) -> State:
        rise = self.pressure(inner.t) - inner[0]
        return inner.holding([inner[0] + rise, inner[1] + inward * rise / _impedance(model, inner)])


@register("valve")
class Valve(PipeEnd):
    """A valve at the end of a pipe: Q = opening * coefficient * sqrt(pressure across it).

    With `closing_time` the opening is (1 - (t - start) / closing_time)^exponent.
    """

    closing_time: float | None = option("In s. 0 shuts it at once.", default=None, at_least=0)
    start: float = option("When it starts to close, in s.", default=0.0)
    exponent: float = option("Of the closing law.", default=1.0, above=0)
    opening: Signal | None = option(
        "Any other law, from 1 (open) to 0 (shut).", default=None, unit="1"
    )
    outside: float = option("The pressure beyond it, in Pa.", default=0.0)
    coefficient: float | None = option(
        "When fully open. By default, what passes the initial flow.", default=None, at_least=0
    )

    def __attrs_post_init__(self) -> None:
        at_most_one(self, "closing_time", "opening", required=True)

    def fitted(self, problem: Problem, inward: int) -> "Valve":
        """The valve with the coefficient that passes the initial flow, unless it was given one."""
        if self.coefficient is not None:
            return self
        across, discharge = self._initial_flow(problem, inward)
        if discharge and not -inward * discharge * across > 0:
            raise InputError(
                f"the initial pressure at the valve, {across + self.outside:.4g} Pa, cannot drive "
                f"the initial flow against outside = {self.outside:g}; "
                "raise the pressure or lower the flow"
            )
        opening = (float(self.opening(problem.start)) if self.opening else 1.0) or 1.0
        coefficient = abs(discharge) / (opening * np.sqrt(abs(across))) if discharge else 0.0
        return attrs.evolve(self, coefficient=float(coefficient))

    def adapt(self, end: End) -> BoundaryCondition:
        problem = end.problem
        self.check_model(problem.model)
        if self.coefficient is None and not self._initial_flow(problem, end.inward)[1]:
            self._ask_for_coefficient(problem.start)
        return Conditions.adapt(self.fitted(problem, end.inward), end)

    def _initial_flow(self, problem: Problem, inward: int) -> tuple[Value, Value]:
        """The pressure across the valve, and the discharge if it is more than round-off."""
        model, end = problem.model, np.array(problem.grid.domain[inward < 0])
        u = State(model.initial_at(problem, end), problem.place(end, problem.start))
        flows = abs(_impedance(model, u) * u[1]) > 1e-12 * abs(u[0])
        return u[0] - self.outside, u[1] * flows

    def _ask_for_coefficient(self, start: float) -> None:
        """Refuse, or warn of, a valve that is ever open but has no initial flow to size it by."""
        advice = "give its coefficient, the discharge when fully open over the root of the pressure"
        at_first = attrs.evolve(self, coefficient=1.0)._conductance(start)
        if self.opening and self.opening.uses("t"):
            later = self.opening(start + np.geomspace(1e-6, 1e6, 4000))
            if at_first == 0 or np.any(later > at_first):
                raise InputError(
                    f"the valve opens, but has no initial flow to size it by; {advice}"
                )
        if at_first > 0:
            warn(f"the valve has no initial flow to size it by, so it passes nothing; {advice}")

    def _conductance(self, t: Value) -> Value:
        """The coefficient times the opening at time t: the discharge at a unit pressure drop."""
        if self.opening:
            return self.coefficient * np.maximum(self.opening(t), 0.0)
        if not self.closing_time:
            return np.where(t < self.start, self.coefficient or 0.0, 0.0)
        opening = np.clip(1 - (t - self.start) / self.closing_time, 0, 1) ** self.exponent
        return self.coefficient * opening

    def residuals(self, model: Model, u: State) -> list[Value]:
        across = u[0] - self.outside
        outflow = self._conductance(u.t) * np.sign(across) * np.sqrt(abs(across))
        return [outflow + u.inward * u[1]]

    def guess(self, model: Model, inner: State, inward: int) -> State:
        # The arriving wave fixes p + Z q, where q is the outflow and Z the impedance. With the
        # valve's law, q |q| = k^2 (p - outside), that gives a quadratic equation for q.
        z, k = _impedance(model, inner), self._conductance(inner.t)
        arriving = inner[0] - self.outside - z * inward * inner[1]
        q = np.sign(arriving) * k * (np.sqrt((k * z) ** 2 + 4 * abs(arriving)) - k * z) / 2
        return inner.holding([self.outside + arriving - z * q, -inward * q])
