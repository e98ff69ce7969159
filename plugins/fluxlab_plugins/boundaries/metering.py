"""Helpers for boundaries that impose a given flux, which ghost cells alone only approximate."""

from collections.abc import Callable

from fluxlab import End, State, Value, dot, gauss


def can_be_metered(end: End) -> bool:
    """Whether the numerical flux at the end may be replaced by the given physical flux.

    In a scheme on point values the two agree only to second order, which would lower a higher
    order.
    """
    return not (end.holds_points and end.problem.order > 2)


def over_step(given: Callable[[State], Value], inner: State, order: int) -> Value:
    """`given` at the time of `inner`, or under a one-step scheme its mean over the step."""
    if "averaged_over" not in inner.place:
        return given(inner)
    nodes, weights = gauss(order // 2 + 1)
    times = (inner.t + tau * inner.averaged_over for tau in nodes)
    return dot(weights, [given(inner.holding(inner, t=t)) for t in times])
