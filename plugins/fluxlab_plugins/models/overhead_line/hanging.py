"""A line at rest as catenaries, and its natural frequencies under the full equations."""

from collections.abc import Sequence

import attrs
import numpy as np

from fluxlab import Array, InputError, Value, Vector, gauss
from fluxlab_plugins.models.cable.catenary import Catenary, tension_for_sag
from fluxlab_plugins.models.overhead_line.element import Element

#: The natural frequencies are found with polynomials on each span. Their degree is `SHAPES` divided
#: by the number of spans, but at least `FEWEST` and at most `MOST`.
SHAPES, FEWEST, MOST = 300, 8, 16


@attrs.frozen(eq=False)
class Hanging:
    """The geometrically exact line at rest. `Line` is its counterpart for shallow spans."""

    spans: Catenary
    #: Each span's mass per length, with the ice.
    mass: Array
    #: The height of every support, the two dead ends included.
    heights: Array
    #: The length of the strings, or None for supports that slide along the line.
    string: float | None

    @classmethod
    def hung(
        cls,
        spans: Sequence[float],
        heights: Array,
        mass: Array,
        stiffness: float,
        gravity: float,
        sag: float | None,
        tension: float | None,
        string: float | None,
    ) -> "Hanging":
        """The line in equilibrium, given either its horizontal tension or the first span's sag."""
        weight, rises = mass * gravity, np.diff(heights)
        if tension is None:
            assert sag is not None
            tension = tension_for_sag(spans[0], rises[0], weight[0], stiffness, sag)
        catenaries = Catenary.between(np.array(spans), rises, weight, stiffness, tension)
        line = cls(catenaries, mass, heights, string)
        if string and (line.loads <= 0).any():
            raise InputError(
                f"the line lifts the string after span {np.argmin(line.loads) + 1}, which then "
                "cannot hang; raise that support in heights, or lower the tension"
            )
        return line

    @property
    def tension(self) -> float:
        return self.spans.tension

    @property
    def sags(self) -> Array:
        return self.spans.sag

    @property
    def loads(self) -> Array:
        """The weight that each inner support carries."""
        return self.spans.vertical_tension(1.0)[:-1] - self.spans.uplift[1:]

    @property
    def springs(self) -> Array:
        """The stiffness with which each inner support resists being moved sideways.

        The support hangs from an insulator string like a pendulum, so this is its load divided by
        the string's length. It is 0 if the line has no such strings.
        """
        return self.loads / (self.string or np.inf)

    @property
    def omega(self) -> Array:
        """Each span's lowest circular frequency as a taut string."""
        return np.pi * np.sqrt(self.tension / self.mass) / self.spans.length

    def shape(self, s: Array) -> Array:
        """The height at rest at the positions s, as `(span, node)`."""
        return (self.heights[:-1] + self.spans.y(s[:, None])).T

    def frequencies(self, count: int) -> tuple[Array, Array]:
        """The `count` lowest natural frequencies in the vertical plane and across it, in Hz.

        They are found by Galerkin's method, with polynomials as the basis on each span.
        """
        from scipy.linalg import block_diag, eigh

        spans, length = len(self.mass), self.spans.length
        degrees = range(1, int(np.clip(SHAPES // spans, FEWEST, MOST)))
        s, weights = map(np.array, gauss(len(degrees) + 4))
        legendre = [np.polynomial.Legendre.basis(k, domain=[0, 1]) for k in degrees]
        # The basis `held` vanishes at all supports. The basis `free` adds a hat function for each
        # inner support, which lets that support move. The suffix _s marks their derivatives in s.
        held = np.kron(np.eye(spans), np.transpose([p.integ(lbnd=0)(s) for p in legendre]))
        held_s = np.kron(np.eye(spans), np.transpose([p(s) for p in legendre]))
        starts, ends = np.eye(spans)[:, 1:], np.eye(spans)[:, :-1]
        free = np.hstack([held, np.kron(starts, 1 - s[:, None]) + np.kron(ends, s[:, None])])
        free_s = np.hstack([held_s, np.repeat(ends - starts, len(s), axis=0)])

        def integral(a: Array, density: Value, b: Array) -> Array:
            return a.T @ ((weights[:, None] * density).T.reshape(-1, 1) * b)

        def lowest(stiffness: Array, *shapes: Array) -> Array:
            mass = block_diag(*(integral(each, self.mass * length, each) for each in shapes))
            return np.sqrt(eigh(stiffness, mass, eigvals_only=True)[:count]) / (2 * np.pi)

        rest = Element(self.spans, s[:, None], Vector([0.0, 0.0]))
        (t_y, t_x), taut = rest.tangent, rest.tautness / length
        axial = self.spans.stiffness / length - taut
        springs = np.diag(np.append(np.zeros(held.shape[1]), self.springs))
        vertical = integral(held_s, taut + axial * t_y**2, held_s)
        along = integral(free_s, taut + axial * t_x**2, free_s) + springs
        both = integral(held_s, axial * t_y * t_x, free_s)
        in_plane = lowest(np.block([[vertical, both], [both.T, along]]), held, free)
        if self.string:
            return in_plane, lowest(integral(free_s, taut, free_s) + springs, free)
        return in_plane, lowest(integral(held_s, taut, held_s), held)
