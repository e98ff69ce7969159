"""A line section at rest: its spans, its suspension strings, and its small vibrations."""

from collections.abc import Sequence

import attrs
import numpy as np

from fluxlab import Array, InputError
from fluxlab_plugins.models.cable.statics import Statics

#: The number of sine modes that are shared out among the spans, and the most for one span.
MODES, MODES_PER_SPAN = 600, 40


@attrs.frozen(eq=False)
class Line:
    #: Per length, with the ice.
    mass: float
    stiffness: float
    #: The horizontal tension at rest. The strings hang straight, so all spans have the same.
    tension: float
    #: For each span, the unstretched length and the sag.
    lengths: Array
    sags: Array
    #: For each inner support, the stiffness of its string, V / a; or 0 for a very long one.
    springs: Array
    #: From the stretch of each span to the rise of tension in each.
    tightening: Array

    @classmethod
    def hung(
        cls,
        spans: Sequence[float],
        mass: float,
        stiffness: float,
        gravity: float,
        sag: float | None,
        tension: float | None,
        string: float | None,
    ) -> "Line":
        weight = mass * gravity
        if tension is None:
            assert sag is not None
            first = Statics.of(spans[0], sag, mass, stiffness, gravity)
            tension = weight * first.length**2 / (8 * sag)
        # Equation (3.7) of Kaisara (2008), with the sag that this tension gives.
        lengths = np.array(spans)
        for _ in range(500):
            slack = 8 / 3 * (weight * lengths / (8 * tension)) ** 2
            if slack.max() > 0.3:
                raise InputError(
                    "the tension is too low for a shallow sag; raise it, or lessen the sag"
                )
            lengths = np.array(spans) / (1 + tension / stiffness - slack)
        springs = weight * (lengths[1:] + lengths[:-1]) / 2 / (string or np.inf)
        # A support moves along the line until its string carries the difference in tension.
        axial, opening = np.diag(stiffness / lengths), -np.diff(np.eye(len(lengths)), axis=0).T
        giving = np.linalg.solve(np.diag(springs) + opening.T @ axial @ opening, opening.T @ axial)
        tightening = axial - axial @ opening @ giving
        sags = weight * lengths**2 / (8 * tension)
        return cls(mass, stiffness, tension, lengths, sags, springs, tightening)

    @property
    def omega(self) -> Array:
        """Each span's lowest circular frequency as a taut string."""
        return np.pi * np.sqrt(self.tension / self.mass) / self.lengths

    def frequencies(self, count: int) -> tuple[Array, Array]:
        """The lowest in the plane and out of it, in Hz, by Galerkin's method on sines."""
        from scipy.linalg import block_diag, eigh

        spans, lengths = len(self.lengths), self.lengths[:, None]
        k = np.pi * np.arange(1, min(MODES // spans, MODES_PER_SPAN) + 1)
        odd = (1 - np.cos(k)) / 2
        mass = np.diag((self.mass * lengths / 2 + 0 * k).ravel())
        taut = np.diag((self.tension * k**2 / (2 * lengths)).ravel())
        stretch = block_diag(*(16 * self.sags[:, None] / lengths * odd / k))
        in_plane = eigh(taut + stretch.T @ self.tightening @ stretch, mass, eigvals_only=True)
        if self.springs.any():
            # Each string adds a shape that is 1 at its support and falls straight to the next ones.
            starts, ends = np.eye(spans)[:, 1:], np.eye(spans)[:, :-1]
            with_start, with_end = (
                block_diag(*(self.mass * lengths * s / k)) for s in (1, -np.cos(k))
            )
            coupling = with_start.T @ starts + with_end.T @ ends
            mean, rise = (starts + ends) / 2, ends - starts
            own_mass = self.mass * (mean.T @ (lengths * mean) + rise.T @ (lengths * rise) / 12)
            mass = np.block([[mass, coupling], [coupling.T, own_mass]])
            taut = block_diag(
                taut, self.tension * rise.T @ (rise / lengths) + np.diag(self.springs)
            )
        across = eigh(taut, mass, eigvals_only=True)
        return np.sqrt(in_plane[:count]) / (2 * np.pi), np.sqrt(across[:count]) / (2 * np.pi)
