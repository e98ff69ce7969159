"""The interface of a time stepper, which advances the state given the spatial operator L."""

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
    """The base class of time steppers. A subclass gives `order` and `step`.

    `Operator` lists all that a step may ask of the right-hand side L.
    """

    kind: ClassVar[str] = "stepper"

    if TYPE_CHECKING:  # `order` may be a class attribute, an option or a property.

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
