"""The initial state of the full equations, in which each span's horizontal tension is uniform."""

import numpy as np

from fluxlab import Array, InputError, Problem, Vector
from fluxlab_plugins.models.cable.release import Release
from fluxlab_plugins.models.overhead_line.element import ALONG, UP, Element
from fluxlab_plugins.models.overhead_line.hanging import Hanging

#: Each cell is divided into this many parts, in each of which the cable is taken to be straight.
PARTS = 32
NEWTON_STEPS = 8


def evened(line: Hanging, problem: Problem, releases: list[Release]) -> tuple[Array, Array]:
    """The displacement along the line that makes each span's horizontal tension uniform.

    The `releases` displace the cable upward and sideways, and each string swings until it is in
    balance. The results are the slope of the displacement along the line, as `(span, cell)`, and
    for each span how much more the swings lift its end than its start.
    """
    from scipy.optimize import root

    grid, spans = problem.grid, len(line.mass)
    s = np.interp(np.arange(PARTS * grid.cells + 1) / PARTS, range(grid.cells + 1), grid.faces)
    shapes = (each.displaced(s, list(line.sags), metre=1.0) for each in releases)
    upward, *sideways = ((np.diff(y) / np.diff(s)).T for y in shapes)
    rest = Element(line.spans, (s[1:] + s[:-1])[:, None] / 2, Vector([0.0, 0.0])).rest_p
    length, at_rest = line.spans.length, line.tension / line.spans.stiffness

    def slopes(strains: Array, rises: Array) -> Array:
        p_y = rest[UP] + (upward + rises) / length
        across = p_y**2 + sum((each / length) ** 2 for each in sideways)
        return length * (_along(at_rest * strains, across) - rest[ALONG])

    def clamps(swings: Array) -> tuple[Array, Array]:
        """The changes in each span's width and rise when the inner supports move.

        `swings` are the tangents of the strings' angles or, without strings, shifts in metres.
        """
        x, y = swings, 0 * swings
        if line.string:
            angles = np.arctan(swings)
            x, y = line.string * np.sin(angles), line.string * (1 - np.cos(angles))
        return np.diff(x, prepend=0, append=0), np.diff(y, prepend=0, append=0)

    def misses(unknowns: Array) -> Array:
        """The residuals: how far each span misses its far support, then each support's net force.

        The unknowns are each span's tension divided by that at rest, and then the swings.
        """
        strains, swings = unknowns[:spans], unknowns[spans:]
        widenings, rises = clamps(swings)
        # Without strings, all spans have the same strain. That holds for a negative strain too, so
        # slack spans share the spare length.
        pulls = np.diff(strains)
        if line.string:
            pulls = np.diff(np.maximum(strains, 0)) - line.loads / line.tension * swings
        gaps = np.diff(s) @ slopes(strains, rises) - widenings
        return np.append(gaps / (at_rest * length), pulls)

    found = root(misses, np.append(np.ones(spans), np.zeros(spans - 1)), tol=1e-12).x
    if not abs(misses(found)).max() < 1e-6:
        raise InputError("initial: the cable cannot take this shape; check that it is in metres")
    rises = clamps(found[spans:])[1]
    return slopes(found[:spans], rises).T.reshape(spans, -1, PARTS).mean(axis=-1), rises


def _along(strain: Array, across: Array) -> Array:
    """The component p_x of p = dr/dl at which the horizontal tension is `strain` times EA.

    `across` is the sum of the squares of the other components. A negative strain stands for the
    spare length of a slack cable, spread evenly along it.
    """
    taut = np.maximum(strain, 0)
    p_x = 1 + taut
    # Newton's method starts above the root, and p_x (1 - 1 / |p|) is convex, so it converges.
    for _ in range(NEWTON_STEPS):
        p = np.sqrt(p_x**2 + across)
        p_x = p_x - (p_x * (1 - 1 / p) - taut) / (1 - across / p**3)
    return np.where(strain > 0, p_x, np.sqrt(np.maximum((1 + strain) ** 2 - across, 0)))
