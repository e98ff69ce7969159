"""Time derivatives from space derivatives, by way of the model's own formulas."""

import functools
from collections.abc import Callable, Sequence

from fluxlab.basics.values import State, Value, Vector, dot
from fluxlab.calculus.series import Series, term
from fluxlab.equations.paths import original, product
from fluxlab.equations.primitives import PrimitiveState, primitives_of
from fluxlab.interfaces.component import author_of
from fluxlab.interfaces.equation import equation_of, friction_of, source_terms, whole_source
from fluxlab.interfaces.model import Model

#: Gives the transport dx (f_x + B u_x) and the source of a state of series, for each variable.
Rates = Callable[[State], tuple[Sequence[Value], Sequence[Value]]]


def evolve(model: Model, u: State, dt: Value, dx: Value, *, is_step: bool = True) -> State:
    """Continue a state of series in space into time: the Cauchy-Kovalevskaya procedure.

    The series are in xi = x / dx and tau = t / dt. Matching their powers in u_t = s - f_x - B u_x
    gives each term from earlier ones. With `is_step` the series has to hold for all of dt, so stiff
    friction enters by its implicit mean over the step.
    """
    model = original(model)
    if u.in_primitives is not None:
        return PrimitiveState(model, _evolved_primitives(model, u, u.in_primitives, dt, dx))

    def rates(evolving: State) -> tuple[Sequence[Value], Sequence[Value]]:
        transport = Vector(map(slope, model.flux(evolving)))
        if equation_of(model).has_product:
            transport += product(model, evolving, Vector(map(slope, evolving)))
        source = whole_source(source_terms(model), evolving)
        if friction := friction_of(model):
            drag = friction.force(evolving)
            rate = Vector(map(term, source - transport / dx))
            source += friction.over_step(u.map(term), rate, drag, dt) if is_step else drag
        return list(transport), list(source)

    return _continued(with_slopes(model, u, dx), rates, dt, dx)


def _evolved_primitives(model: Model, u: State, w: State, dt: Value, dx: Value) -> State:
    # The model's `quasilinear` form saves time, but it holds the flux alone. With any other term,
    # the conserved variables are evolved and then converted to primitives.
    if source_terms(model) or equation_of(model).has_product or not _is_of_its_flux(model):
        return primitives_of(model, evolve(model, u.holding(u), dt, dx))

    def rates(evolving: State) -> tuple[Sequence[Value], Sequence[Value]]:
        return model.quasilinear(evolving, Vector(map(slope, evolving))), [0.0] * len(w)

    return _continued(w, rates, dt, dx)


def _is_of_its_flux(model: Model) -> bool:
    """Whether the model gives `quasilinear`, and no subclass has overridden the flux alone."""
    return "quasilinear" in vars(author_of(type(model), "quasilinear", "flux"))


def _continued(u: State, rates: Rates, dt: Value, dx: Value) -> State:
    """The series in space and time that solves u_t + transport / dx = source, starting from `u`.

    `rates` gives the transport and the source. Terms are computed only when they are read, so the
    series can be defined in terms of its own rates.
    """
    ratio = dt / dx

    def coefficient(variable: int, i: int, k: int) -> Value:
        if k == 0:
            return term(u[variable], i)
        terms = [term(each[variable], i, k - 1) for each in (transport, source)]
        return dot([-ratio / k, dt / k], terms)

    evolving = u.holding(Series(functools.partial(coefficient, n)) for n in range(len(u)))
    transport, source = rates(evolving)
    return evolving


def slope(value: Value, dx: Value = 1.0) -> Series:
    """The derivative in x of a series."""
    return Series(lambda i, k: dot([(i + 1) / dx], [term(value, i + 1, k)]))


def with_slopes(model: Model, u: State, dx: Value) -> State:
    """A state of series, with the derivative in x of each field added as `<name>_x`."""
    return u.holding(u, **{f"{name}_x": slope(u.place[name], dx) for name in model.fields()})
