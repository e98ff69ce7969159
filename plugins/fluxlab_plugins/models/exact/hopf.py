"""Viscosity solutions of phi_t + H(phi_x) = 0, by the two formulas of Hopf (1965)."""

from collections.abc import Callable

import numpy as np

from fluxlab import Array, Problem, State
from fluxlab_plugins.boundaries.exact import Exact
from fluxlab_plugins.boundaries.outflow import Outflow
from fluxlab_plugins.models.exact.riemann_problem import PROBES, Solution, initial_values

SAMPLES, ZOOMS = 401, 8


def _least(function: Callable[[Array], Array], low: float, high: float, points: int) -> Array:
    """For each of several points, the minimum over p: a search, then ever closer looks."""
    p = np.linspace(low, high, SAMPLES)[:, None] + np.zeros(points)
    for _ in range(ZOOMS):
        values = function(p)
        best = np.take_along_axis(p, values.argmin(axis=0)[None], axis=0)
        p = np.clip(best + np.diff(p, axis=0).max() * np.linspace(-1, 1, 21)[:, None], low, high)
    return values.min(axis=0)


def viscosity_solution(problem: Problem) -> Solution | None:
    """Known if H is convex or concave over the slopes that occur, or if the initial data are."""
    (a, b), model, periodic = problem.grid.domain, problem.model, problem.left.periodic
    if not (
        periodic or all(isinstance(end, Exact | Outflow) for end in (problem.left, problem.right))
    ):
        return None
    y = np.linspace(a, b, PROBES)
    phi = initial_values(problem, y)[0]
    slopes, place = np.diff(phi) / np.diff(y), {"phi": 0.0, "x": a, "t": problem.start}
    # A little beyond the slopes that were found, since differences fall short of the steepest.
    low, high = slopes.min(), slopes.max()
    noise, margin = 1e-9 * (high - low), 1e-6 * (high - low)

    def h(p: Array) -> Array:
        return model.flux(State([p], place))[0]

    def speed(p: Array) -> Array:
        return model.speeds(State([p], place))[1] + 0 * p

    def start(x: Array) -> Array:
        inside = a + (x - a) % (b - a) if periodic else np.clip(x, a, b)
        beyond = 0.0 if periodic else np.where(x < a, slopes[0], slopes[-1]) * (x - inside)
        return initial_values(problem, inside)[0] + beyond

    def along_characteristics(x: Array, t: float, sign: int) -> Array:
        def action(p: Array) -> Array:
            return sign * (start(x - t * speed(p)) + t * (p * speed(p) - h(p)))

        return sign * _least(action, low - margin, high + margin, len(x))

    def as_envelope(x: Array, t: float, sign: int) -> Array:
        def plane(p: Array) -> Array:
            touch = np.searchsorted(np.maximum.accumulate(-sign * slopes), -sign * p)
            return sign * (phi[touch] + p * (x - y[touch]) - t * h(p))

        return sign * _least(plane, low, high, len(x))

    bend = np.diff(speed(np.linspace(low, high, 1001)))
    if periodic and abs(phi[-1] - phi[0]) > 1e-9 * np.ptp(phi):
        return None
    for sign in (1, -1):
        if (sign * bend).min() >= 0:
            return lambda x, t: [along_characteristics(x, t - problem.start, sign)]
    for sign in () if periodic else (1, -1):
        if (sign * np.diff(slopes)).max() <= noise:
            return lambda x, t: [as_envelope(x, t - problem.start, sign)]
    return None
