"""A reconstruction's stencils and linear weights, as the fractions that a paper prints."""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from fluxlab.basics.values import Window
from fluxlab.calculus.stencils import stencil_weights
from fluxlab.interfaces.powers import NamedStencils, declared_as
from fluxlab.interfaces.reconstruction import Reconstruction
from fluxlab.output.text.text_table import TextTable

#: A measured weight is shown as a fraction if one with at most this denominator is the same.
DENOMINATOR = 10**5


class Stencil(NamedTuple):
    name: str
    linear_weight: Fraction | None
    #: The weight of each cell, by its offset from the cell that is reconstructed.
    weights: dict[int, Fraction]

    def on_points(self) -> "Stencil":
        """The stencil as a derivative of point values phi, as for Hamilton-Jacobi equations.

        Cell k holds phi[k] - phi[k - 1], so the right face of cell 0 is the point 0.
        """
        offsets, weight = range(min(self.weights) - 1, max(self.weights) + 1), self.weights.get
        return self._replace(weights={k: weight(k, Fraction()) - weight(k + 1, 0) for k in offsets})


def stencil_tables(method: Reconstruction) -> list[TextTable]:
    """Tables of the weights at each face, and for a derivative from point values.

    The list is empty for a nonlinear reconstruction that does not name its stencils.
    """
    left, right = ([*_named(method, face)] or [*_measured(method, face)] for face in (-0.5, 0.5))
    if not (left and right):
        return []
    derivative = "dx times the left-biased derivative at point i, from point values"
    return [
        _table(f"At order {method.order}: the value at the right face of cell i", "u", right),
        _table("At its left face", "u", left),
        _table(derivative, "phi", [each.on_points() for each in right]),
    ]


def _named(method: Reconstruction, face: float) -> Iterator[Stencil]:
    """The candidate stencils that a reconstruction declares, then their linear combination."""
    named = declared_as(method, NamedStencils)
    candidates = named.named_stencils(face) if named else {}
    blend: dict[int, Fraction] = defaultdict(Fraction)
    for s, (cells, d) in enumerate(candidates.items()):
        weights = dict(zip(cells, stencil_weights(cells, face)[0], strict=True))
        yield Stencil(str(s), None if d is None else Fraction(d), weights)
        for k in cells if d else ():
            blend[k] += Fraction(d or 0) * weights[k]
    if blend and len(candidates) > 1:
        yield Stencil("blend", None, blend)


def _measured(method: Reconstruction, face: float) -> Iterator[Stencil]:
    """The one stencil of a linear reconstruction, read from its response to impulses.

    Nothing is yielded unless these weights also reproduce its results on random and on monotone
    data.
    """
    width = 2 * method.radius + 1
    rough = np.random.default_rng(0).normal(size=(width, 32)) * np.logspace(-4, 3, 32)
    trials = np.hstack([rough, abs(rough).cumsum(axis=0)])
    try:
        with np.errstate(all="ignore"):
            values = method.faces(Window(np.hstack([np.eye(width), trials])))[face > 0]
        weights, answers = values[:width], values[width:]
    except Exception:
        # The reconstruction may work on whole rows only. If it has a real fault, `fluxlab check`
        # reports that.
        return
    if np.allclose(weights @ trials, answers, rtol=1e-9, atol=0):
        yield Stencil("0", None, {k - method.radius: Fraction(w) for k, w in enumerate(weights)})


def _table(title: str, symbol: str, stencils: list[Stencil]) -> TextTable:
    offsets = sorted({k for each in stencils for k in each.weights})
    is_weighted = len(stencils) > 1 and any(each.linear_weight for each in stencils)
    header = ["stencil", *["linear weight"] * is_weighted]
    header += [f"{symbol}[i{k:+d}]" if k else f"{symbol}[i]" for k in offsets]
    rows = [
        [name, *[_written(d)] * is_weighted, *(_written(weights.get(k)) for k in offsets)]
        for name, d, weights in stencils
    ]
    return TextTable(header, rows, title, numeric=range(1, len(header)))


def _written(number: Fraction | None) -> str:
    if number is None:
        return ""
    if number.denominator % 2**20:
        # A fraction made from a rounded float has a large power of 2 as its denominator. This one
        # has not, so it is exact.
        return str(number)
    near = number.limit_denominator(DENOMINATOR)
    return str(near) if abs(near - number) < 1e-13 else f"{float(number):.12g}"
