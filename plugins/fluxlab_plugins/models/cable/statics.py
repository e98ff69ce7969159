"""The cable at rest. Kaisara (2008), section 3.1."""

import attrs
import numpy as np

from fluxlab import warn


@attrs.frozen
class Statics:
    """What a span's data say about its length, and about the scales of its motion."""

    #: The unstretched length L.
    length: float
    #: The slenderness, sag / L.
    epsilon: float
    #: The scaled tension at rest.
    mu: float
    #: The scaled excess of the span over L.
    s0: float
    tension_scale: float
    frequency_scale: float

    @classmethod
    def of(
        cls, span: float, sag: float, mass: float, stiffness: float, gravity: float
    ) -> "Statics":
        alpha = mass * gravity / (8 * stiffness * sag)
        # Equation (3.7) is convex, so Newton's method descends to its one positive root.
        equation = np.polynomial.Polynomial([-8 / 3 * sag**2, -span, 1, 0, alpha])
        length = span + 2 * sag
        while (shorter := length - equation(length) / equation.deriv()(length)) < length:
            length = float(shorter)
        epsilon, mu = sag / length, alpha * length**4 / sag**2
        frequency = epsilon * (stiffness / mass) ** 0.5 / length
        return cls(length, epsilon, mu, mu - 8 / 3, epsilon**2 * stiffness, frequency)


def warn_if_deep(sag: float, span: float) -> None:
    if sag > span / 8:
        warn(f"the sag is {sag / span:.2f} of the span; the shallow-cable model holds up to 1/8")
