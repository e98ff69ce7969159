"""The exact cable at its release, displaced along the line so that its tension is even."""

import numpy as np

from fluxlab import Array, InputError, Problem, Vector
from fluxlab_plugins.models.cable.release import Release
from fluxlab_plugins.models.overhead_line.element import ALONG, UP, Element
from fluxlab_plugins.models.overhead_line.hanging import Hanging

#: The parts of a cell in which the cable is taken to be straight.
PARTS = 32
NEWTON_STEPS = 8


def evened(line: Hanging, problem: Problem, releases: list[Release]) -> tuple[Array, Array]:
    """The slope along the line in each cell, and how far each span's end rises above its start.

    The `releases` displace it upward and sideways. Each string swings until it is in balance.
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
        """The changes in each span's width and rise. `swings` are tangents, or else metres."""
        x, y = swings, 0 * swings
        if line.string:
            angles = np.arctan(swings)
            x, y = line.string * np.sin(angles), line.string * (1 - np.cos(angles))
        return np.diff(x, prepend=0, append=0), np.diff(y, prepend=0, append=0)

    def misses(unknowns: Array) -> Array:
        """The unknowns are each span's tension over that at rest, and then the swings."""
        strains, swings = unknowns[:spans], unknowns[spans:]
        widenings, rises = clamps(swings)
        # Without strings, slack spans share the spare length as they would a tension.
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
    """p_x under the horizontal tension `strain` EA, if the rest of |p|^2 is `across`.

    A negative strain stands for a slack cable's spare length, spread evenly.
    """
    taut = np.maximum(strain, 0)
    p_x = 1 + taut
    for _ in range(NEWTON_STEPS):  # p_x (1 - 1 / |p|) is convex, so this descends to its root.
        p = np.sqrt(p_x**2 + across)
        p_x = p_x - (p_x * (1 - 1 / p) - taut) / (1 - across / p**3)
    return np.where(strain > 0, p_x, np.sqrt(np.maximum((1 + strain) ** 2 - across, 0)))
