"""The seam between methods of discretisation: all that the solver asks of one."""

import functools
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar, Literal, NamedTuple

import attrs
import numpy as np

from fluxlab.basics.values import State, Value, Vector, is_zero, total
from fluxlab.calculus.jacobian_bounds import fastest
from fluxlab.discretisation.diffusion import with_gradient_terms
from fluxlab.discretisation.stage import Stage
from fluxlab.interfaces.equation import SourceTerm, extra_terms, source_terms
from fluxlab.interfaces.flux import FluxScheme
from fluxlab.interfaces.model import Model


class RightHandSide(NamedTuple):
    """L(u), and its budget: terms whose sums over the cells are what enters and leaves."""

    rate: Vector
    through_left_end: Vector
    through_right_end: Vector
    from_source: Vector


class Bounds(NamedTuple):
    """What a state allows of a step."""

    #: The Courant number per unit of time, or infinity where the state is not admissible.
    rate: Value
    stiffness: Value
    #: The highest speed of each variable, along each axis.
    speeds: list[Value]


@attrs.frozen(eq=False)
class _AtTime:
    """A source that `__supplies__` an amount, such as rain, is read in the middle of a step.

    Read at either end, a storm would gain or lose volume wherever the steps are unequal.
    """

    term: SourceTerm
    t: Value

    @property
    def has_stiff_source(self) -> bool:
        return self.term.has_stiff_source

    def source(self, u: State) -> Any:
        return self.term.source(u.holding(u, t=self.t))


@attrs.frozen(slots=False)
class Discretisation(ABC):
    """A way from the values on a grid to L(u, t). Each method of an instance is a formula."""

    stage: Stage

    @abstractmethod
    def right_hand_side(self) -> RightHandSide: ...

    @abstractmethod
    def bounds(self) -> Bounds: ...

    @abstractmethod
    def rate_of(self, u: State) -> Value:
        """The Courant rate of other cells, where each one's own waves alone set it."""


class Method(Discretisation):
    """A discretisation along one axis."""

    #: What the grid must hold, if the case may not choose.
    sampling: ClassVar[Literal["average", "point"] | None] = None
    #: Whether the model's formulas take the cells as they are stored.
    stores_states: ClassVar[bool] = True

    @property
    def model(self) -> Model:
        return self.stage.layout.model

    @classmethod
    @abstractmethod
    def serves(cls, model: Model, flux: FluxScheme) -> bool:
        """Whether it is the method for this model and this flux."""

    @classmethod
    def has_stiff_terms(cls, model: Model) -> bool:
        has = extra_terms(model)
        stiff_sources = (each.has_stiff_source for each in source_terms(model))
        return has.diffusion or has.dispersion or any(stiff_sources)

    @property
    def takes_gradient_terms(self) -> bool:
        return bool(self.stage.layout.differences.radius) and self.stage.takes(is_stiff=True)

    @property
    def sources(self) -> list[SourceTerm]:
        """Those that belong to the part of L that is asked for."""
        terms = source_terms(self.model) if self.stage.layout.with_source else []
        terms = [s for s in terms if self.stage.takes(s.has_stiff_source)]
        if not self.stage.layout.reads_once:
            return terms
        numbers = self.stage.numbers
        middle = numbers.t_next - numbers.dt / (2 * self.stage.stretch)
        return [_AtTime(s, middle) if getattr(s, "__supplies__", False) else s for s in terms]

    @property
    def bounding_sources(self) -> list[SourceTerm]:
        """Those that bound the step, since the stepper does not solve for them."""
        solves = self.stage.layout.is_implicit
        return [s for s in source_terms(self.model) if not (solves and s.has_stiff_source)]

    @classmethod
    def in_both_directions(cls, x: Stage, y: Stage, rate: Callable[[Stage], Vector]) -> Vector:
        """L in two dimensions, from the `rate` of a stage along either axis."""
        return rate(x) + rate(y)

    def bounds(self) -> Bounds:
        u, speeds = self.wave_speeds()
        stiffness = self.stiffness(u)
        rate = self._courant_rate(u, functools.reduce(np.maximum, speeds), stiffness)
        return Bounds(rate, stiffness, speeds)

    def rate_of(self, u: State) -> Value:
        return self._courant_rate(u, fastest(*self.model.speeds(u)))

    def _courant_rate(self, u: State, speed: Value, stiffness: Value = 0.0) -> Value:
        dx = self.stage.dx
        rate = with_gradient_terms(self.stage, self.model.step_speed(u, speed, dx) / dx)
        if not is_zero(stiffness):
            # A mild source fits in the margin of the usual Courant number, and leaves it alone.
            rate = np.maximum(rate, 0.9 * (rate + stiffness))
        admissible = np.isfinite(rate + total(u))
        for quantity in self.model.positive(u).values():
            admissible = admissible & (quantity >= 0)
        return np.where(admissible, rate, np.inf)

    @abstractmethod
    def wave_speeds(self) -> tuple[State, list[Value]]:
        """The state as the model takes it, and for each variable the highest speed around it."""

    @abstractmethod
    def stiffness(self, u: State) -> Value:
        """The fastest rate at which a variable acts on itself, other than by waves."""
