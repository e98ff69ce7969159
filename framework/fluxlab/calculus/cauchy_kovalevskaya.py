"""Time derivatives from space derivatives, by way of the model's own formulas."""

import functools

from fluxlab.calculus.series import Series, term
from fluxlab.interfaces.model import Model
from fluxlab.interfaces.values import State, Value, dot


def evolve(model: Model, u: State, dt: Value, dx: Value) -> State:
    """Continue a state of series in space into time: the Cauchy-Kovalevskaya procedure.

    Matching powers of xi and tau in u_t = s - f_x gives each term from terms earlier in time.
    """
    ratio = dt / dx

    def coefficient(variable: int, i: int, k: int) -> Value:
        if k == 0:
            return term(u[variable], i)
        f_x, s = term(flux[variable], i + 1, k - 1), term(source[variable], i, k - 1)
        return dot([-(i + 1) / k * ratio, dt / k], [f_x, s])

    series = (Series(functools.partial(coefficient, variable)) for variable in range(len(u)))
    evolving = with_slopes(model, u, dx).holding(series)
    flux = model.flux(evolving)
    source = model.source(evolving) if model.has_source else [0.0] * len(u)
    return evolving


def with_slopes(model: Model, u: State, dx: Value) -> State:
    """A state of series, which also knows the slope of each field."""

    def slope(field: Value) -> Series:
        return Series(lambda i, k: dot([(i + 1) / dx], [term(field, i + 1, k)]))

    return u.holding(u, **{f"{name}_x": slope(u.place[name]) for name in model.fields()})
