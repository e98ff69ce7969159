"""The elastic catenary: a cable at rest, however deep its sag (Irvine 1981)."""

import attrs
import numpy as np

from fluxlab import InputError, Value

MAX_ITERATIONS = 300


@attrs.frozen(eq=False)
class Catenary:
    """The shape of one span, or of several if the attributes are arrays.

    The position s runs from 0 to 1 along the unstretched length.
    """

    stiffness: Value
    #: The horizontal tension H, and the vertical tension at s = 0.
    tension: Value
    uplift: Value
    #: The weight and the unstretched length of the whole span.
    weight: Value
    length: Value

    @classmethod
    def between(
        cls, span: Value, rise: Value, weight: Value, stiffness: float, tension: float
    ) -> "Catenary":
        """The catenary under this horizontal tension whose far end is `span` along and `rise` up.

        Unlike the attribute, the argument `weight` is per length.
        """
        x, y, radius = span, rise, tension / weight
        with np.errstate(all="ignore"):
            for _ in range(MAX_ITERATIONS):
                # With its elastic stretch taken away, the cable is an inextensible catenary that
                # ends at (x, y), which has a closed form. Correct (x, y) until the stretched cable
                # ends at the support.
                level = 2 * radius * np.sinh(x / (2 * radius))
                length = np.hypot(level, y)
                uplift = tension * np.sinh(np.arcsinh(y / level) - x / (2 * radius))
                miss_x = span - x - length * tension / stiffness
                miss_y = rise - y - length * (uplift + weight * length / 2) / stiffness
                if np.all(np.hypot(miss_x, miss_y) < 1e-14 * length):
                    return cls(stiffness, tension, uplift, weight * length, length)
                x, y = x + miss_x, y + miss_y
        raise InputError(
            f"no catenary was found under a tension of {tension:g} N; "
            "check that the tension and the stiffness EA are in newtons, and the sag in metres"
        )

    def __getitem__(self, span: int) -> "Catenary":
        own = (float(each[span]) for each in (self.uplift, self.weight, self.length))
        return Catenary(self.stiffness, self.tension, *own)

    def vertical_tension(self, s: Value) -> Value:
        return self.uplift + self.weight * s

    def x(self, s: Value) -> Value:
        """The horizontal distance from the span's start to the point s."""
        h, v = self.tension, self.vertical_tension(s)
        turned = np.arcsinh(v / h) - np.arcsinh(self.uplift / h)
        return self.length * h * (s / self.stiffness + turned / self.weight)

    def y(self, s: Value) -> Value:
        """The height of the point s above the span's start."""
        h, v = self.tension, self.vertical_tension(s)
        mean_tension = (np.hypot(h, v) + np.hypot(h, self.uplift)) / 2
        return self.length * s * (v + self.uplift) / 2 * (1 / self.stiffness + 1 / mean_tension)

    @property
    def sag(self) -> Value:
        """The greatest depth below the chord, which is where the cable is parallel to the chord."""
        slope = self.y(1.0) / self.x(1.0)
        s = (self.tension * slope - self.uplift) / self.weight
        return slope * self.x(s) - self.y(s)


def tension_for_sag(span: float, rise: float, weight: float, stiffness: float, sag: float) -> float:
    """The horizontal tension at which a span has this sag. `weight` is per length."""
    from scipy.optimize import brentq

    def excess(tension: float) -> float:
        return Catenary.between(span, rise, weight, stiffness, tension).sag - sag

    low = high = weight * np.hypot(span, rise) * max(span / (8 * sag), 0.5)
    while excess(low) < 0:
        low /= 1.2
    while excess(high) >= 0:
        high *= 1.2
    return brentq(excess, low, high, rtol=1e-13)
