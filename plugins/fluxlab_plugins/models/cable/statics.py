"""The cable at rest. Kaisara (2008), section 3.1."""

import attrs
import numpy as np

from fluxlab import Value, warn
from fluxlab_plugins.models.cable.catenary import Catenary

#: A run warns if the parabola's sag differs from the catenary's by more than this share.
SAG_TOLERANCE = 0.02
USE_FULL = "use 'overhead-line' with equations = \"full\""


@attrs.frozen
class Statics:
    """The unstretched length of a span at rest, and the scales of the thesis's variables."""

    #: The unstretched length L.
    length: float
    #: The slenderness, sag / L.
    epsilon: float
    #: The scaled tension at rest.
    mu: float
    #: The scaled amount by which the distance between the supports exceeds L.
    s0: float
    tension_scale: float
    frequency_scale: float

    @classmethod
    def of(
        cls, span: float, sag: float, mass: float, stiffness: float, gravity: float
    ) -> "Statics":
        alpha = mass * gravity / (8 * stiffness * sag)
        # Equation (3.7) is a convex quartic in L, so Newton's method descends from above to its one
        # positive root. It stops when round-off ends the descent.
        equation = np.polynomial.Polynomial([-8 / 3 * sag**2, -span, 1, 0, alpha])
        length = span + 2 * sag
        while (shorter := length - equation(length) / equation.deriv()(length)) < length:
            length = float(shorter)
        epsilon, mu = sag / length, alpha * length**4 / sag**2
        frequency = epsilon * (stiffness / mass) ** 0.5 / length
        return cls(length, epsilon, mu, mu - 8 / 3, epsilon**2 * stiffness, frequency)


def warn_if_off_catenary(
    sags: Value, spans: Value, weight: Value, stiffness: float, tension: float
) -> None:
    """Warn if a parabola's sag is far from that of the catenary under the same tension."""
    sags, exact = np.atleast_1d(sags, Catenary.between(spans, 0.0, weight, stiffness, tension).sag)
    worst = abs(sags / exact - 1).argmax()
    if abs(off := sags[worst] / exact[worst] - 1) > SAG_TOLERANCE:
        warn(
            f"the shallow-cable equations give a sag of {sags[worst]:.4g} m, {100 * off:.2g} % "
            f"from the catenary's {exact[worst]:.4g} m at that tension; {USE_FULL}"
        )
