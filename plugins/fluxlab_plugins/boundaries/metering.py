"""Ends that pass exactly the flux that is given. Ghost cells alone would let in more or less."""

from collections.abc import Callable

from fluxlab import End, State, Value, dot, gauss


def can_be_metered(end: End) -> bool:
    """Between point values a numerical flux is the true one to second order only."""
    return not (end.holds_points and end.problem.order > 2)


def over_step(given: Callable[[State], Value], inner: State, order: int) -> Value:
    """What is `given` at the end: now, or under a one-step scheme its mean over the step."""
    if "averaged_over" not in inner.place:
        return given(inner)
    nodes, weights = gauss(order // 2 + 1)
    times = (inner.t + tau * inner.averaged_over for tau in nodes)
    return dot(weights, [given(inner.holding(inner, t=t)) for t in times])
