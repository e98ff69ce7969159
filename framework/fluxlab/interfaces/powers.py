"""Optional powers. A component opts in by naming one of these small classes among its bases.

A power's hooks are those of the class that names it. A subclass that overrides one names the power
again. So when a class gains a power, it takes no name away from the subclasses that it has.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import TYPE_CHECKING, Any, ClassVar, Protocol, TypeVar, cast

from fluxlab.basics.values import State, Value, Vector
from fluxlab.interfaces.functions import Function

if TYPE_CHECKING:  # A problem holds a model, whose equation is read with the help of this module.
    from fluxlab.interfaces.problem import Problem
    from fluxlab.interfaces.reconstruction import Reconstruction


class Power(ABC):  # noqa: B024
    #: The methods that it makes a claim about. The claim lapses in a subclass that changes one.
    _about: ClassVar[tuple[str, ...]] = ()


P = TypeVar("P", bound=Power)


def declared_as(component: object, power: Callable[..., P]) -> P | None:
    """The component with the hooks of a power, or None if it does not have that power."""
    classes = component.__class__.__mro__
    for k, cls in enumerate(classes):
        if power in cls.__bases__:
            return cast(P, super(classes[k - 1], component) if k else component)
        if vars(cls).keys() & cast(Power, power)._about:
            break
    return None


class StiffFriction(Power):
    """For a model: a sink beside its `source`, which may be stiff without bound.

    The model solves for it in each cell, so it never shortens the step. Both hooks are formulas.
    """

    @property
    def has_friction(self) -> bool:
        """Override this to spare the work where the options make the friction vanish."""
        return True

    @abstractmethod
    def friction_force(self, u: State) -> Any:
        """The sink at the state u, with one value per variable."""

    @abstractmethod
    def friction_over_step(self, u: State, rate: Vector, explicit: Vector, dt: Value) -> Any:
        """The sink's mean over a step of dt, in which all other terms change u at `rate`.

        `explicit` is `friction_force` at the order of the scheme, which will do where it is mild.
        """


class Supply(Power):
    """For a model whose `source` depends on time only through a given supply, such as rain.

    A stepper of first order then reads it in the middle of each step, which keeps its total.
    """

    _about = ("source",)


class MovingFrame(Power):
    """For a model: each cell is reconstructed in a frame that moves. Both hooks are formulas."""

    @abstractmethod
    def frame_velocity(self, u: State) -> Vector | None:
        """The velocity of the frame in a cell, or None where the options make it needless."""

    @abstractmethod
    def seen_from_frame(self, u: State, velocity: Vector) -> State:
        """The state as an observer sees it who moves at this velocity."""


class Preparation(Power):
    """For a model that works something out once, from the whole problem, before a run."""

    @abstractmethod
    def prepared_for_run(self, problem: Problem, method: Reconstruction, end: float) -> Any:
        """The model to use up to the time `end`: itself, or a copy that knows more.

        On a plane it is called once for each axis.
        """


class FaceMean(Function, ABC):
    """A signal that is rough along the side of a plane, and so gives its mean over each face."""


class SideData(Power):
    """For a boundary condition whose data may jump or peak along the side of a plane."""

    class Means(Protocol):
        """Turns signals into a `FaceMean`. What the grid resolves is returned as it is."""

        def of(self, signal: Function) -> Function:
            """The signal's mean over each face."""

        def share(self, condition: Function) -> Function:
            """The share of each face on which the condition is not 0."""

        def of_part(self, end: Any, where: Function, holds: bool) -> Any:
            """Another end with its means, for the part of the side where a condition is so."""

    @abstractmethod
    def with_face_means(self, means: Means) -> Any:
        """A copy of the condition, with `means.of(signal)` in place of each signal."""


class NamedStencils(Power):
    """For a reconstruction that tells `fluxlab show` which polynomials it is made of."""

    _about = ("faces", "expansions")

    @abstractmethod
    def named_stencils(self, face: float) -> Mapping[range, Fraction | None]:
        """The cells of each polynomial behind the `face` at -0.5 or 0.5.

        Each has its linear weight, or None if the data choose among the polynomials.
        """
