"""Optional sets of hooks, called powers. A component opts in by naming one among its bases.

A power's hooks are looked up on the class that names it, so a subclass that overrides a hook must
name the power again. Adding a power to a class therefore never makes a hook out of a method that an
existing subclass happens to have under the same name.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import TYPE_CHECKING, Any, ClassVar, Protocol, TypeVar, cast

from fluxlab.basics.values import State, Value, Vector
from fluxlab.interfaces.functions import Function

if TYPE_CHECKING:  # Importing these at run time would be circular.
    from fluxlab.interfaces.problem import Problem
    from fluxlab.interfaces.reconstruction import Reconstruction


class Power(ABC):  # noqa: B024
    #: The methods about which the power makes a claim. A subclass that overrides one of them loses
    #: the power, unless it names the power again.
    _about: ClassVar[tuple[str, ...]] = ()


P = TypeVar("P", bound=Power)


def declared_as(component: object, power: Callable[..., P]) -> P | None:
    """The component, seen as the class that names this power; or None if it lacks the power."""
    classes = component.__class__.__mro__
    for k, cls in enumerate(classes):
        if power in cls.__bases__:
            return cast(P, super(classes[k - 1], component) if k else component)
        if vars(cls).keys() & cast(Power, power)._about:
            break
    return None


class StiffFriction(Power):
    """For a model with a sink, in addition to its `source`, that may be arbitrarily stiff.

    The model solves for the sink in each cell, so it never shortens the step. Both hooks are
    formulas.
    """

    #: On a plane each axis takes half of the sink, as it does of a source. Set this if the hooks
    #: slow only each vector's component along the axis, which that axis then takes whole.
    friction_is_along_axis: ClassVar[bool] = False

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

        `explicit` is `friction_force` evaluated at the order of the scheme. It is accurate enough
        to be returned where the friction is mild.
        """


class Supply(Power):
    """For a model whose `source` depends on time only through a given supply, such as rain.

    A stepper of first order then reads the source in the middle of each step, so that the total
    supplied stays right when the steps differ in length.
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
        """The model to use up to the time `end`: itself, or a copy with what it has computed.

        On a plane it is called once for each axis.
        """


class FaceMean(Function, ABC):
    """A signal that is rough along the side of a plane, and so gives its mean over each face."""


class SideData(Power):
    """For a boundary condition whose data may jump or peak along the side of a plane."""

    class Means(Protocol):
        """Makes a `FaceMean` of a signal. A signal that the grid resolves is returned as it is."""

        def of(self, signal: Function) -> Function:
            """The signal's mean over each face."""

        def share(self, condition: Function) -> Function:
            """The fraction of each face on which the condition is not 0."""

        def of_part(self, end: Any, where: Function, holds: bool) -> Any:
            """The boundary condition `end`, with its signals averaged over a part of each face.

            That part is where the truth of the condition `where` equals `holds`.
            """

    @abstractmethod
    def with_face_means(self, means: Means) -> Any:
        """A copy of the condition, with `means.of(signal)` in place of each signal."""


class NamedStencils(Power):
    """For a reconstruction that tells `fluxlab show` which polynomials it is made of."""

    _about = ("faces", "expansions")

    @abstractmethod
    def named_stencils(self, face: float) -> Mapping[range, Fraction | float | None]:
        """The cells of each polynomial that contributes to the `face` at -0.5 or 0.5.

        Each range of cells maps to its linear weight, or to None if the data choose among the
        polynomials, as in ENO.
        """
