"""The equation that a run solves: what its model has, and what the case has added to it."""

from __future__ import annotations

import copy
import inspect
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, TypeVar

import attrs
import numpy as np

from fluxlab.basics.errors import warn
from fluxlab.basics.values import State, Value, Vector, state_of_ones, total
from fluxlab.interfaces.component import author_of
from fluxlab.interfaces.powers import StiffFriction, Supply, declared_as

if TYPE_CHECKING:  # Importing this at run time would be circular.
    from fluxlab.interfaces.terms import Terms

M = TypeVar("M", bound="Terms")
#: For each term that holds derivatives of u, by its flag in `Equation`: the name of the model's
#: hook, followed by the names of the hook's arguments.
GRADIENT_TERMS = {
    "has_diffusion": ("flux_by_diffusion", "u", "u_x"),
    "has_dispersion": ("flux_by_dispersion", "u", "u_x", "u_xx"),
    "has_product": ("nonconservative_transport", "u", "u_x"),
}
#: The hooks that count as present whenever the model's class overrides them, with no trial call.
PLAIN_HOOKS = ("datum", "balance", "positive", "fan", "integrands", "coefficients", "tally")
#: The attribute in which a model keeps its `Equation`. A plugin is handed the model alone, and
#: passes it to functions such as `evolve`, so the model has to carry its equation, under a name
#: that no plugin uses.
_CARRIED_AS = "__equation__"

SourceFunction = Callable[[State], Any]
#: Gives the mean of a source over the cell in which a state lies.
Quadrature = Callable[[SourceFunction, State], Vector]


@attrs.frozen(eq=False)
class Source:
    """One term s(u) of the right-hand side."""

    function: SourceFunction
    #: Whether an implicit or IMEX stepper solves for it.
    is_stiff: bool
    #: Whether it depends on time only through a given supply, such as rain.
    is_supply: bool
    #: The rule that averages it over each cell, if it is too narrow for the scheme's own nodes.
    quadrature: Quadrature | None = None

    def __call__(self, u: State) -> Vector:
        return self.quadrature(self.function, u) if self.quadrature else Vector(self.function(u))


@attrs.frozen(eq=False)
class Friction:
    """The `share` of a model's stiff friction that acts in one sweep."""

    hooks: StiffFriction
    share: float

    def force(self, u: State) -> Vector:
        return self.share * Vector(self.hooks.friction_force(u))

    def over_step(self, u: State, rate: Vector, explicit: Vector, dt: Value) -> Vector:
        # A sweep with half of the sink sees only its own axis's part of `rate`. Solving for the
        # whole sink against twice that part keeps their balance, and the two halves add up to one
        # solve if the sink is linear.
        whole = self.hooks.friction_over_step(u, rate / self.share, explicit / self.share, dt)
        return self.share * Vector(whole)


@attrs.frozen(kw_only=True, eq=False)
class Equation:
    """Which optional terms and hooks a model has, found once, and what the case has added."""

    has_diffusion: bool
    has_dispersion: bool
    #: Whether there is a non-conservative product B(u) u_x, and whether B may jump between media.
    has_product: bool
    has_interfaces: bool
    has_datum: bool
    has_balance: bool
    has_positive: bool
    has_fan: bool
    has_integrands: bool
    has_coefficients: bool
    has_tally: bool
    has_friction: bool
    has_supply: bool
    #: The rule that averages the model's own source over each cell, if that source is narrow.
    quadrature: Quadrature | None = None
    #: The source that the case file adds in its `[source]` table.
    added: Source | None = None
    #: For the equation along one axis of a plane, the model on the whole plane.
    plane: Any = None

    @classmethod
    def of(cls, model: Terms) -> Equation:
        friction = declared_as(model, StiffFriction)
        hooks: dict[str, Any] = {f"has_{hook}": model.gives(hook) for hook in PLAIN_HOOKS}
        return cls(
            **hooks,
            **gradient_terms(model),
            has_interfaces=_gives_hook(model, "seen_through_interface", "u", "other"),
            has_friction=friction is not None and friction.has_friction,
            has_supply=declared_as(model, Supply) is not None,
        )

    @property
    def has_higher_derivatives(self) -> bool:
        return self.has_diffusion or self.has_dispersion


def equation_of(model: Terms) -> Equation:
    if (equation := getattr(model, _CARRIED_AS, None)) is None:
        equation = vars(model)[_CARRIED_AS] = Equation.of(model)
    return equation


def solving(model: M, equation: Equation) -> M:
    """A copy of the model that carries this equation in place of its own."""
    twin = copy.copy(model)
    vars(twin)[_CARRIED_AS] = equation
    return twin


def amended(model: M, **changes: Any) -> M:
    """A copy of the model, with these changes to its equation."""
    return solving(model, attrs.evolve(equation_of(model), **changes))


def own_source(model: Terms) -> Source:
    equation = equation_of(model)
    return Source(model.source, model.has_stiff_source, equation.has_supply, equation.quadrature)


def source_terms(model: Terms) -> list[Source]:
    """The model's own source and the case's `[source]`, each only if it exists."""
    added = equation_of(model).added
    return ([own_source(model)] if model.has_source else []) + ([added] if added else [])


def stiff_terms(model: Terms) -> list[str]:
    """The names of the terms that an implicit or IMEX stepper solves for."""
    equation = equation_of(model)
    terms = {
        "diffusion": equation.has_diffusion,
        "dispersion": equation.has_dispersion,
        "source": model.has_source and model.has_stiff_source,
        "[source]": equation.added is not None,
    }
    return [name for name, is_stiff in terms.items() if is_stiff]


def whole_source(terms: Iterable[SourceFunction], u: State) -> Vector:
    each = [Vector(term(u)) for term in terms]
    return total(each) if each else Vector(0.0 for _ in u)


def friction_of(model: Terms) -> Friction | None:
    equation, hooks = equation_of(model), declared_as(model, StiffFriction)
    if hooks is None or not equation.has_friction:
        return None
    return Friction(hooks, 0.5 if equation.plane and not hooks.friction_is_along_axis else 1.0)


def gradient_hooks(model: Terms) -> list[tuple[str, ...]]:
    """The entries of `GRADIENT_TERMS` that the model has."""
    return [hook for has, hook in GRADIENT_TERMS.items() if getattr(equation_of(model), has)]


def unforeseen_term(model: Terms) -> str | None:
    """Why the model's `exact` does not apply, if the equation has a term that it does not know.

    Such a term comes from the case's `[source]` or from a subclass. If there is none, this is None.
    """
    if equation_of(model).added:
        return "the case has a [source]; give the solution in [exact]"
    hooks = [name for name, *_ in gradient_hooks(model)]
    author = author_of(type(model), "exact", *hooks)
    is_foreseen = "exact" in vars(author) or not model.gives("exact")
    return None if is_foreseen else "a subclass has added a term to the equation"


def gradient_terms(model: Terms) -> dict[str, Any]:
    """Which of the `GRADIENT_TERMS` the model has, by the name of each flag.

    Each hook is called on a trial state, since it returns None if the options make its term vanish.
    """

    def has(hook: str, *arguments: str) -> bool:
        if not _gives_hook(model, hook, *arguments):
            return False
        u = state_of_ones(len(model.variables))
        try:
            with np.errstate(all="ignore"):
                return getattr(model, hook)(u, *[Vector(u) for _ in arguments[1:]]) is not None
        except Exception:  # It may fail only on the trial state. The run reports any real fault.
            return True

    return {name: has(*hook) for name, hook in GRADIENT_TERMS.items()}


def _gives_hook(model: Terms, hook: str, *arguments: str) -> bool:
    """Whether the model overrides this hook with a method that takes these arguments.

    A plugin may use the hook's name for an option or a helper of its own, which is no hook.
    """
    method = getattr(type(model), hook, None)
    if not (inspect.isfunction(method) and hook not in vars(model) and model.gives(hook)):
        return False
    try:
        inspect.signature(method).bind(model, *arguments)
    except TypeError:
        warn(f"the {hook} of {model.title()} is not used: it must take {', '.join(arguments)}")
        return False
    return True
