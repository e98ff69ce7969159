"""A short piece of the exact cable, as formulas. Kaisara (2008), equations (2.2) and (2.8).

A vector is (y, x) in the plane, and (y, z, x) in space: up, across the line, and along it.
"""

import functools

import attrs
import numpy as np

from fluxlab import State, Value, Vector, dot
from fluxlab_plugins.models.cable.catenary import Catenary
from fluxlab_plugins.models.cable.spans import NEARLY_SLACK

UP, ALONG = 0, -1
#: Keeps a slack cable that is folded to a point from having no direction.
TINY = 1e-12


class Element:
    """With p = dr/dl for the unstretched length l, the tension is T = EA max(|p| - 1, 0) along p.

    The strain is under 1e-3, so everything is a departure from rest, in which nothing cancels.
    """

    def __init__(self, rest: Catenary, s: Value, slopes: Vector) -> None:
        """`slopes` are those of the displacement against s."""
        self.stiffness, h, v = rest.stiffness, rest.tension, rest.vertical_tension(s)
        self.rest_tension = np.sqrt(h * h + v * v)
        self.rest_stretch = 1 + self.rest_tension / self.stiffness
        self.rest_tautness = self.rest_tension / self.rest_stretch
        self.rest_p = Vector([v, *[0.0] * (len(slopes) - 2), h]) * (1 / self.rest_tautness)
        self.change = slopes * (1 / rest.length)
        growth = dot(self.change, 2 * self.rest_p + self.change)
        #: |p|, and how far it lies above its value at rest.
        self.stretch = np.sqrt(np.maximum(self.rest_stretch**2 + growth, TINY))
        self.strain = growth / (self.stretch + self.rest_stretch)

    @functools.cached_property
    def _gain(self) -> Value:
        gain = self.stiffness * self.strain * (1 / self.stretch) * (1 / self.rest_stretch)
        return np.maximum(gain, -self.rest_tautness)

    @property
    def tautness(self) -> Value:
        """T / |p|."""
        return self.rest_tautness + self._gain

    @property
    def pull(self) -> Vector:
        """The vector T p / |p|, less that at rest."""
        return self.rest_p * self._gain + self.change * self.tautness

    @functools.cached_property
    def tangent(self) -> Vector:
        return (self.rest_p + self.change) * (1 / self.stretch)

    @property
    def energy(self) -> Value:
        """Of the strain and the weight, per length and above rest, between fixed supports."""
        push = np.minimum(self.rest_tension + self.stiffness * self.strain, 0.0)
        stretching = (self.stiffness - self.rest_tautness) * self.strain**2
        turning = self.rest_tautness * dot(self.change, self.change)
        return (stretching + turning - push**2 / self.stiffness) / 2

    def speeds(self, mass: Value) -> tuple[Value, Value]:
        """Of waves along it and across it. Slack, it has none, but may snap taut at any moment."""
        tautness = np.maximum(self.tautness, NEARLY_SLACK * self.rest_tautness)
        return np.sqrt(self.stiffness * (1 / mass)), np.sqrt(tautness * (1 / mass))

    def resistance(self, mass: Value, velocity: Vector) -> Vector:
        """The force that it takes to move a cut end: the impedance times the velocity."""
        along, across = self.speeds(mass)
        axial = dot(self.tangent, velocity)
        return (velocity * across + self.tangent * ((along - across) * axial)) * mass


def element_at(u: State) -> Element:
    """The figures of the state's catenary are among the coefficients."""
    rest = Catenary(*(getattr(u, f"rest_{name}") for name in attrs.fields_dict(Catenary)))
    return Element(rest, u.x, Vector(list(u)[1::2]))


def normals(direction: Vector, axis: int) -> list[Vector]:
    """What the other axes become, when `axis` is turned into a unit vector by the shortest way."""
    axes = [Vector(row) for row in np.eye(len(direction)).tolist()]
    halfway = direction + axes[axis] * np.where(direction[axis] < 0, -1.0, 1.0)
    halfway = halfway * (1 / (1 + abs(direction[axis])))
    return [e - halfway * d for e, d in zip(axes, direction, strict=True) if e is not axes[axis]]
