"""The terms of an equation beside its flux, and which of them a model has."""

import copy
import inspect
from collections import defaultdict
from collections.abc import Iterable
from typing import Any, ClassVar, Literal, NamedTuple, Protocol, TypeVar

import attrs
import numpy as np

from fluxlab.basics.errors import warn
from fluxlab.basics.values import State, Vector, total
from fluxlab.interfaces.component import Component

E = TypeVar("E", bound="Equation")


@attrs.frozen(slots=False, kw_only=True)
class Equation(Component):
    """The part of `Model` that names its variables, and gives its terms beside the flux."""

    #: The names of the conserved variables. A property may stand for any attribute of a model.
    variables: ClassVar[tuple[str, ...]]
    #: Whether an implicit-explicit stepper solves for the source. Under any stepper that solves,
    #: such a source does not bound the step.
    has_stiff_source: ClassVar[bool] = False

    def source(self, u: State) -> Any:
        """s(u), one value per variable. Callers get it as a `Vector`."""
        return Vector(0.0 for _ in u)

    @property
    def has_source(self) -> bool:
        """Override this to spare the work where the options make the source vanish."""
        return self.gives("source")

    def flux_by_diffusion(self, u: State, u_x: Vector) -> Any:
        """What diffusion adds to the flux, as -nu u_x; or None where the options make it vanish."""
        return None

    def flux_by_dispersion(self, u: State, u_x: Vector, u_xx: Vector) -> Any:
        """The same for dispersion, as u_xx for the term u_xxx. It is linear in u_xx."""
        return None

    def nonconservative_transport(self, u: State, u_x: Vector) -> Any:
        """B(u) u_x, which stands beside f(u)_x; or None. Speeds and waves are those of f' + B.

        Across a jump it is integrated along the straight path.
        """
        return None

    def has_term(
        self, term: Literal["source", "[source]", "diffusion", "dispersion", "nonconservative"]
    ) -> bool:
        """Whether the equation has it in this run. A "source" may be the case's "[source]"."""
        has = {"source": bool(source_terms(self)), "[source]": ADDED in vars(self)}
        return (has | extra_terms(self)._asdict())[term]


class ExtraTerms(NamedTuple):
    """Which terms an equation has beside its flux and its source."""

    diffusion: bool
    dispersion: bool
    nonconservative: bool


#: The method that gives each of them, and its arguments.
HOOKS = {
    "flux_by_diffusion": ("u", "u_x"),
    "flux_by_dispersion": ("u", "u_x", "u_xx"),
    "nonconservative_transport": ("u", "u_x"),
}
#: Where a model keeps its `ExtraTerms`, and the case's `[source]`.
EXTRA, ADDED = "__extra_terms__", "__added_source__"


class SourceTerm(Protocol):
    @property
    def has_stiff_source(self) -> bool: ...

    def source(self, u: State) -> Any: ...


class Friction(SourceTerm, Protocol):
    """A sink that may be stiff without bound. It is solved for in each cell, and bounds no step."""

    def over_step(self, u: State, rate: Vector, explicit: Vector, dt: Any) -> Vector:
        """What stands for its `explicit` value over a step, where all else changes u at `rate`."""


def friction_of(model: Equation) -> Friction | None:
    """It stands beside the `source` of a model that `has_source`."""
    return getattr(model, "__friction__", None)


def extra_terms(model: Equation) -> ExtraTerms:
    """Whether a model has diffusion, dispersion and a non-conservative product."""
    if EXTRA not in vars(model):
        vars(model)[EXTRA] = ExtraTerms(*(_has_term(model, *each) for each in HOOKS.items()))
    return vars(model)[EXTRA]


def source_terms(model: Equation) -> list[SourceTerm]:
    """All that has a `source` in the equation: the model itself, and the case's `[source]`."""
    own: list[SourceTerm] = [model] if model.has_source else []
    return [*own, vars(model)[ADDED]] if ADDED in vars(model) else own


def whole_source(terms: Iterable[SourceTerm], u: State) -> Vector:
    each = [Vector(term.source(u)) for term in terms]
    return total(each) if each else Vector(0.0 for _ in u)


def with_source(model: E, added: SourceTerm) -> E:
    twin = copy.copy(model)
    vars(twin)[ADDED] = added
    return twin


def unforeseen_term(model: Equation) -> str | None:
    """What the equation has gained since the model's `exact` was written, if anything."""
    if ADDED in vars(model):
        return "the case has a [source]; give the solution in [exact]"
    hooks = {hook for hook, has in zip(HOOKS, extra_terms(model), strict=True) if has}
    latest = next(own for own in map(vars, type(model).__mro__) if {"exact", *hooks} & set(own))
    is_foreseen = "exact" in latest or not model.gives("exact")
    return None if is_foreseen else "a subclass has added a term to the equation"


def gives_hook(model: Equation, hook: str, arguments: tuple[str, ...]) -> bool:
    """Whether it has such a method. An option or a helper of that name is its author's own."""
    method = getattr(type(model), hook, None)
    if not (inspect.isfunction(method) and hook not in vars(model) and model.gives(hook)):
        return False
    try:
        inspect.signature(method).bind(model, *arguments)
    except TypeError:
        warn(f"the {hook} of {model.title()} is not used: it must take {', '.join(arguments)}")
        return False
    return True


def _has_term(model: Equation, hook: str, arguments: tuple[str, ...]) -> bool:
    if not gives_hook(model, hook, arguments):
        return False
    one = np.ones((1, 1))
    u = State([one] * len(model.variables), defaultdict(one.copy, x=one, t=0.0))
    try:
        with np.errstate(all="ignore"):
            return getattr(model, hook)(u, *[Vector(u) for _ in arguments[1:]]) is not None
    except Exception:  # It may need a real state. If it is at fault, the run says where.
        return True
