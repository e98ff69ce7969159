"""A shallow line at rest: its parabolic spans, suspension strings and natural frequencies."""

from collections.abc import Sequence

import attrs
import numpy as np

from fluxlab import Array, InputError, Value
from fluxlab_plugins.models.cable.statics import USE_FULL, Statics

#: The natural frequencies are found with `MODES` sine functions in all, shared equally among the
#: spans, but with at most `MODES_PER_SPAN` for one span.
MODES, MODES_PER_SPAN = 600, 40


@attrs.frozen(eq=False)
class Line:
    #: The mass per length, with the ice: one number, or one for each span.
    mass: Value
    stiffness: float
    #: The horizontal tension at rest. The strings hang straight, so all spans have the same.
    tension: float
    #: For each span, the unstretched length and the sag.
    lengths: Array
    sags: Array
    #: The spring stiffness V / a of the string at each inner support, where V is the weight that it
    #: carries and a is its length. It is 0 if the line has no strings.
    springs: Array
    #: The matrix `(span, span)` that maps the elongations of the spans to their rises in tension.
    tightening: Array

    @classmethod
    def hung(
        cls,
        spans: Sequence[float],
        mass: Value,
        stiffness: float,
        gravity: float,
        sag: float | None,
        tension: float | None,
        string: float | None,
    ) -> "Line":
        """The line in equilibrium, given either its horizontal tension or the first span's sag."""
        weight = mass * gravity
        if tension is None:
            assert sag is not None
            first = float(np.ravel(mass)[0])
            length = Statics.of(spans[0], sag, first, stiffness, gravity).length
            tension = first * gravity * length**2 / (8 * sag)
        # Find the unstretched lengths by fixed-point iteration on equation (3.7) of Kaisara (2008),
        # with the sag written in terms of the tension.
        lengths = np.array(spans)
        for _ in range(500):
            slack = 8 / 3 * (weight * lengths / (8 * tension)) ** 2
            if slack.max() > 0.3:
                raise InputError(
                    f"the tension is too low for a shallow sag; raise it, or {USE_FULL}"
                )
            lengths = np.array(spans) / (1 + tension / stiffness - slack)
        springs, tightening = _strung(weight * lengths, stiffness / lengths, string)
        sags = weight * lengths**2 / (8 * tension)
        return cls(mass, stiffness, tension, lengths, sags, springs, tightening)

    def lightened(self, mass: Array, gravity: float, string: float | None) -> "Line":
        """The line just after its ice has fallen: in the same place, but with this lower mass.

        The strings then carry less weight, so they become softer springs.
        """
        weights, axial = mass * gravity * self.lengths, self.stiffness / self.lengths
        springs, tightening = _strung(weights, axial, string)
        return attrs.evolve(self, mass=mass, springs=springs, tightening=tightening)

    def shape(self, s: Array) -> Array:
        """The height at rest relative to the supports, at the positions s, as `(span, node)`."""
        return self.sags[:, None] * 4 * s * (s - 1)

    @property
    def omega(self) -> Array:
        """Each span's lowest circular frequency as a taut string."""
        return np.pi * np.sqrt(self.tension / self.mass) / self.lengths

    def frequencies(self, count: int) -> tuple[Array, Array]:
        """The `count` lowest natural frequencies in the vertical plane and across it, in Hz.

        They are found by Galerkin's method, with sines as the basis on each span.
        """
        from scipy.linalg import block_diag, eigh

        spans, lengths = len(self.lengths), self.lengths[:, None]
        k = np.pi * np.arange(1, min(MODES // spans, MODES_PER_SPAN) + 1)
        m = np.reshape(self.mass, (-1, 1))
        odd = (1 - np.cos(k)) / 2
        mass = np.diag((m * lengths / 2 + 0 * k).ravel())
        taut = np.diag((self.tension * k**2 / (2 * lengths)).ravel())
        stretch = block_diag(*(16 * self.sags[:, None] / lengths * odd / k))
        in_plane = eigh(taut + stretch.T @ self.tightening @ stretch, mass, eigvals_only=True)
        if self.springs.any():
            # A string lets its support move sideways, so it adds a basis function: a hat that is 1
            # at that support and falls linearly to 0 at the neighbouring ones.
            starts, ends = np.eye(spans)[:, 1:], np.eye(spans)[:, :-1]
            with_start, with_end = (block_diag(*(m * lengths * s / k)) for s in (1, -np.cos(k)))
            coupling = with_start.T @ starts + with_end.T @ ends
            mean, rise = (starts + ends) / 2, ends - starts
            own_mass = mean.T @ (m * lengths * mean) + rise.T @ (m * lengths * rise) / 12
            mass = np.block([[mass, coupling], [coupling.T, own_mass]])
            of_strings = self.tension * rise.T @ (rise / lengths) + np.diag(self.springs)
            taut = block_diag(taut, of_strings)
        across = eigh(taut, mass, eigvals_only=True)
        return np.sqrt(in_plane[:count]) / (2 * np.pi), np.sqrt(across[:count]) / (2 * np.pi)


def _strung(weights: Array, axial: Array, string: float | None) -> tuple[Array, Array]:
    """`Line.springs` and `Line.tightening`, from each span's weight and axial stiffness EA / L."""
    springs = (weights[1:] + weights[:-1]) / 2 / (string or np.inf)
    # A support moves along the line until its string carries the difference in tension.
    axial, opening = np.diag(axial), -np.diff(np.eye(len(axial)), axis=0).T
    giving = np.linalg.solve(np.diag(springs) + opening.T @ axial @ opening, opening.T @ axial)
    return springs, axial - axial @ opening @ giving
