"""The drag of the bed, -k |q| q, whose coefficient k grows without bound as the water thins."""

from collections.abc import Callable, Mapping

import attrs
import numpy as np

from fluxlab import Function, InputError, Problem, State, Value, Vector, dot, term

#: For each friction law, k as a function of gravity, the depth and the law's own coefficient.
LAWS: dict[str, Callable[[float, Value, Value], Value]] = {
    "manning": lambda g, h, n: g * n**2 * h ** (-1 / 3) / h**2,
    "darcy": lambda g, h, f: abs(f) / (8 * h**2),
    "chezy": lambda g, h, c: g / (c * h) ** 2,
}
#: Friction is explicit while it removes less than this share of the discharge in a step. It is
#: blended into the implicit form, which takes over at twice this share.
MILD = 0.05
#: The Newton steps for implicit friction where the water also flows across the axis.
NEWTON_STEPS = 2
#: Keeps a divisor from being 0. Its square does not underflow.
TINY = 1e-150


def check_roughness(laws: Mapping[str, Function], problem: Problem) -> None:
    if len(laws) > 1:
        raise InputError(f"model: {' and '.join(laws)} are each a law of friction; keep one")
    for law, coefficient in laws.items():
        least = problem.grid.sample(coefficient).min()
        if least < 0 or (least == 0 and law == "chezy"):
            bound = "above" if law == "chezy" else "at least"
            raise InputError(f"model.{law} must be {bound} 0, but falls to {least:g}")


@attrs.frozen
class Friction:
    """The bed's friction on the discharge along the axis of the sweep.

    On a plane, the other component of the discharge is slowed in the sweep along its own axis.
    """

    #: None where a subclass adds a friction of its own to a smooth bed.
    law: str | None
    gravity: float
    dry: float

    def force(self, u: State) -> Vector:
        _, *q = u
        # |q| is written as the projection of q on the direction of the flow, so that its Taylor
        # series exists even where the water is at rest.
        leading = list(map(term, q))
        size = dot(leading, q) / (np.sqrt(dot(leading, leading)) + TINY) if q[1:] else abs(q[0])
        return _on_discharge(u, -self._coefficient(u) * size * q[0])

    def solved(self, u: State, dt: Value) -> Vector:
        """The implicit friction: the force at the end of a backward Euler step of dt from `u`."""
        (_, free, *across), drag = u, dt * self._coefficient(u)
        # Solve q (1 + drag |q|) = free. It is a quadratic, unless the water also flows across the
        # axis; then |q| includes that component p, and Newton's method refines the root.
        q = 2 * free / (1 + np.sqrt(1 + 4 * drag * abs(free)))
        for p in across:
            q = np.sign(q) * np.minimum(abs(q), abs(free) / (1 + drag * abs(p)))
            for _ in range(NEWTON_STEPS):
                size = np.sqrt(q * q + p * p) + TINY
                q = q - (q * (1 + drag * size) - free) / (1 + drag * (size + q * q / size))
        return _on_discharge(u, (q - free) / np.maximum(dt, TINY))

    def over_step(self, u: State, rate: Vector, explicit: Vector, dt: Value) -> Vector:
        """The mean friction over a step: explicit while it is mild, and implicit when it is stiff.

        The explicit form keeps the scheme's order. In a steady flow either form balances `rate`,
        the rate of change due to the other terms, whatever the length of the step.
        """
        implicit = self.solved(free := u + dt * rate, dt)[1]
        taken = dt * np.maximum(abs(term(explicit[1])), abs(implicit))
        left = Vector([free[1] + dt * implicit, *list(u)[1:]])
        weight = np.maximum(taken / (MILD * np.sqrt(dot(left, left)) + TINY) - 1, 0.0)
        blend = explicit[1] + weight * (implicit - explicit[1])
        return _on_discharge(u, np.where(weight < 1, blend, implicit))

    def _coefficient(self, u: State) -> Value:
        depth = np.maximum(u[0], self.dry)
        return LAWS[self.law](self.gravity, depth, u.place[self.law]) if self.law else 0.0


def _on_discharge(u: State, force: Value) -> Vector:
    """A source vector that has `force` for the discharge along the axis, and 0 elsewhere."""
    return Vector([0.0, force, *(0.0 for _ in range(2, len(u)))])
