"""The tension, energy and wave speeds at a point of the geometrically exact cable, as formulas.

They follow Kaisara (2008), equations (2.2) and (2.8). A vector is (y, x) in the plane and (y, z, x)
in space, where y is up, z is across the line and x is along it.
"""

import functools

import attrs
import numpy as np

from fluxlab import State, Value, Vector, dot
from fluxlab_plugins.models.cable.catenary import Catenary
from fluxlab_plugins.models.cable.spans import NEARLY_SLACK

#: The indices of the vertical component of a vector, and of the component along the line.
UP, ALONG = 0, -1
#: A floor on |p|^2. It avoids a division by zero where a slack cable folds up to a point.
TINY = 1e-12


class Element:
    """A short piece of the cable, whose tension is T = EA max(|p| - 1, 0) in the direction of p.

    Here p = dr/dl is the derivative of the position r by the unstretched length l. The strain is
    under 1e-3, so computing |p| - 1 directly would lose digits. Each quantity is therefore computed
    as its departure from the state of rest.
    """

    def __init__(self, rest: Catenary, s: Value, slopes: Vector) -> None:
        """The piece at s on the catenary `rest`, whose displacement has these `slopes` in s."""
        self.stiffness, h, v = rest.stiffness, rest.tension, rest.vertical_tension(s)
        self.rest_tension = np.sqrt(h * h + v * v)
        self.rest_stretch = 1 + self.rest_tension / self.stiffness
        self.rest_tautness = self.rest_tension / self.rest_stretch
        self.rest_p = Vector([v, *[0.0] * (len(slopes) - 2), h]) * (1 / self.rest_tautness)
        self.change = slopes * (1 / rest.length)
        growth = dot(self.change, 2 * self.rest_p + self.change)
        #: The stretch is |p|, and the strain is the excess of |p| over its value at rest.
        self.stretch = np.sqrt(np.maximum(self.rest_stretch**2 + growth, TINY))
        self.strain = growth / (self.stretch + self.rest_stretch)

    @functools.cached_property
    def _gain(self) -> Value:
        """The change of T / |p| from rest, limited so that the tension is never negative."""
        gain = self.stiffness * self.strain * (1 / self.stretch) * (1 / self.rest_stretch)
        return np.maximum(gain, -self.rest_tautness)

    @property
    def tautness(self) -> Value:
        """The tension per stretch, T / |p|, which is 0 where the cable is slack."""
        return self.rest_tautness + self._gain

    @property
    def pull(self) -> Vector:
        """The tension as a vector, T p / |p|, minus its value at rest."""
        return self.rest_p * self._gain + self.change * self.tautness

    @functools.cached_property
    def tangent(self) -> Vector:
        return (self.rest_p + self.change) * (1 / self.stretch)

    @property
    def energy(self) -> Value:
        """The elastic and gravitational energy per length, above that at rest.

        It leaves out terms whose integral over a span vanishes while the supports stay fixed.
        """
        push = np.minimum(self.rest_tension + self.stiffness * self.strain, 0.0)
        stretching = (self.stiffness - self.rest_tautness) * self.strain**2
        turning = self.rest_tautness * dot(self.change, self.change)
        return (stretching + turning - push**2 / self.stiffness) / 2

    def speeds(self, mass: Value) -> tuple[Value, Value]:
        """The speeds of longitudinal and of transverse waves, in unstretched length per time.

        A slack cable carries no transverse waves, but it may snap taut at any moment, so their
        speed is kept above a floor.
        """
        tautness = np.maximum(self.tautness, NEARLY_SLACK * self.rest_tautness)
        return np.sqrt(self.stiffness * (1 / mass)), np.sqrt(tautness * (1 / mass))

    def resistance(self, mass: Value, velocity: Vector) -> Vector:
        """The force needed to move an end of the cable at `velocity`: impedance times velocity."""
        along, across = self.speeds(mass)
        axial = dot(self.tangent, velocity)
        return (velocity * across + self.tangent * ((along - across) * axial)) * mass


def element_at(u: State) -> Element:
    """The piece of cable in the state u, whose coefficients `rest_*` describe its catenary."""
    rest = Catenary(*(getattr(u, f"rest_{name}") for name in attrs.fields_dict(Catenary)))
    return Element(rest, u.x, Vector(list(u)[1::2]))


def normals(direction: Vector, axis: int) -> list[Vector]:
    """Unit vectors normal to the unit vector `direction`, and to each other.

    They are the images of the other coordinate axes under the shortest rotation that lines the axis
    numbered `axis` up with `direction`.
    """
    axes = [Vector(row) for row in np.eye(len(direction)).tolist()]
    halfway = direction + axes[axis] * np.where(direction[axis] < 0, -1.0, 1.0)
    halfway = halfway * (1 / (1 + abs(direction[axis])))
    return [e - halfway * d for e, d in zip(axes, direction, strict=True) if e is not axes[axis]]
