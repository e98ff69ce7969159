"""The seam between methods of discretisation: all that the solver asks of one."""

from abc import ABC, abstractmethod
from typing import ClassVar, Literal, NamedTuple

import attrs
import numpy as np

from fluxlab.discretisation.stage import Stage
from fluxlab.interfaces.model import Model
from fluxlab.interfaces.values import State, Value, Vector


class RightHandSide(NamedTuple):
    """L(u), and its budget: terms whose sums over the cells are what enters and leaves."""

    rate: Vector
    through_left_end: Vector
    through_right_end: Vector
    from_source: Vector


@attrs.frozen(slots=False)
class Method(ABC):
    """A way from the values on a grid to L(u, t). Each method of an instance is a formula."""

    #: What the grid must hold, if the case may not choose.
    sampling: ClassVar[Literal["average", "point"] | None] = None
    takes_unequal_cells: ClassVar[bool] = True
    #: Whether the model's formulas take the cells as they are stored.
    stores_states: ClassVar[bool] = True

    stage: Stage

    @property
    def model(self) -> Model:
        return self.stage.layout.model

    @classmethod
    @abstractmethod
    def serves(cls, model: Model) -> bool:
        """Whether it is the method for this model."""

    @classmethod
    def has_stiff_terms(cls, model: Model) -> bool:
        has = model.extra_terms
        return has.diffusion or has.dispersion or (model.has_source and model.has_stiff_source)

    @property
    def takes_gradient_terms(self) -> bool:
        return bool(self.stage.layout.differences.radius) and self.stage.takes(is_stiff=True)

    @property
    def takes_source(self) -> bool:
        has_source = self.model.has_source and self.stage.layout.with_source
        return has_source and self.stage.takes(self.model.has_stiff_source)

    @property
    def source_bounds_step(self) -> bool:
        is_solved_for = self.stage.layout.is_implicit and self.model.has_stiff_source
        return self.model.has_source and not is_solved_for

    @abstractmethod
    def right_hand_side(self) -> RightHandSide: ...

    @abstractmethod
    def wave_speeds(self) -> tuple[State, list[Value]]:
        """The state as the model takes it, and for each variable the highest speed around it."""

    @abstractmethod
    def stiffness(self, u: State) -> Value:
        """The fastest rate at which a variable acts on itself, other than by waves."""


def fastest(lowest: Value, highest: Value) -> Value:
    return np.maximum(-lowest, highest)
