"""Boundaries at which variables are given as functions of time."""

from collections.abc import Mapping

import attrs
import numpy as np

from fluxlab import (
    BoundaryCondition,
    End,
    InputError,
    Model,
    Signal,
    State,
    Value,
    choose,
    option,
    register,
)
from fluxlab_plugins.boundaries.conditions import Conditions


@register("inflow")
class Inflow(Conditions):
    """Variables or derived fields are given in time, as in `{ name = "inflow", u = "sin(t)" }`.

    Where fewer are given than the model has variables, the outgoing waves set the rest.
    """

    given: dict[str, Signal] = option("Its value at the end.", rest=True)

    def adapt(self, end: End) -> BoundaryCondition:
        model, count = end.problem.model, len(end.problem.model.variables)
        self.check_model(model)
        known = _quantities(model, State(np.ones(count), end.problem.place(end.faces[0], 0.0)))
        given = {choose("key", name, known): signal for name, signal in self.given.items()}
        if not 1 <= len(given) <= count:
            amount = "one" if count == 1 else f"from one to {count}"
            raise InputError(
                f"{self.title()} takes {amount} of {', '.join(known)}, as a function of t"
            )
        return Conditions.adapt(attrs.evolve(self, given=given), end)

    @property
    def count(self) -> int:
        return len(self.given)

    def residuals(self, model: Model, u: State) -> list[Value]:
        quantities = _quantities(model, u)
        return [quantities[name] - signal(u.t) for name, signal in self.given.items()]

    def guess(self, model: Model, inner: State, inward: int) -> State:
        return model.having(inner, {name: signal(inner.t) for name, signal in self.given.items()})

    def holds(self, model: Model, u: State) -> bool:
        """Whether it keeps this state as it is, for all time."""
        constant = not any(signal.uses("t") for signal in self.given.values())
        return constant and np.allclose(self.residuals(model, u), 0, atol=1e-9)


@register("characteristic")
class Characteristic(Inflow):
    """One variable is given for each wave that enters, and the outgoing waves set the rest.

    Kaisara (2008), section 4.4, at the order of the scheme. Unlike `inflow`, it refuses to be
    given all the variables of a system.
    """

    def adapt(self, end: End) -> BoundaryCondition:
        if 1 < len(end.problem.model.variables) <= self.count:
            raise InputError(
                f"{self.title()} leaves a variable to the outgoing wave; "
                "give fewer, or use 'inflow'"
            )
        return super().adapt(end)


def _quantities(model: Model, u: State) -> Mapping[str, Value]:
    return dict(zip(model.variables, u, strict=True)) | dict(model.derived(u))
