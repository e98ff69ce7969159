"""From one state to the next, given the spatial operator."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, ClassVar

import attrs
import numpy as np

from fluxlab.basics.values import Array
from fluxlab.interfaces.component import Component
from fluxlab.stepping.form import StepperForm
from fluxlab.stepping.operator import Operator
from fluxlab.stepping.tableau import Tableau


@attrs.frozen(slots=False, kw_only=True)
class TimeStepper(Component, ABC):
    """Give `order` and `step`. `Operator` has all that a step may ask for."""

    kind: ClassVar[str] = "stepper"

    if TYPE_CHECKING:  # It may be a class attribute, an option or a property.

        @property
        def order(self) -> int:
            """The order of accuracy."""

    @abstractmethod
    def step(self, L: Operator, u: Array, t: float, dt: float) -> Array:
        """The state at t + dt."""

    def tableau(self) -> Tableau:
        """The Butcher tableau of the first step, for the terms that are not stiff."""
        form = form_of_stepper(self)
        (a, b, c), own = form.calls, ~form.is_stiff
        return Tableau(a[np.ix_(own, own)], b[own], c[own])


def form_of_stepper(stepper: TimeStepper) -> StepperForm:
    return StepperForm.of(stepper.step, stepper.title())
