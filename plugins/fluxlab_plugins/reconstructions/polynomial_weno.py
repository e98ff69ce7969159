import functools
from fractions import Fraction

import numpy as np

from fluxlab import (
    MAX_ORDER,
    NamedStencils,
    Reconstruction,
    Value,
    Window,
    dot,
    option,
    polynomial,
    register,
    translated,
)
from fluxlab_plugins.reconstructions.weno import jiang_shu


@register("polynomial-weno")
class PolynomialWeno(Reconstruction, NamedStencils):
    """A blend of whole polynomials, for ADER: two one-sided, and heavily weighted central ones.

    Each has the full order, so any weights keep it. Dumbser and Käser (2007).
    """

    symmetric = True
    order: int = option("The cells in each stencil.", default=3, at_least=2, at_most=MAX_ORDER)
    central: float = option("The weight of a central stencil; others have 1.", default=1e3, above=0)
    eps: float = option("Only keeps 0 / 0 away.", default=1e-40, above=0)

    @property
    def radius(self) -> int:
        return self.order - 1

    def _weighted(self) -> dict[range, float]:
        """The linear weight of each stencil: two one-sided, and one or two central ones."""
        weights = dict.fromkeys((0, self.radius), 1.0)
        weights |= dict.fromkeys((self.radius // 2, self.order // 2), self.central)
        return {range(-shift, self.order - shift): d for shift, d in weights.items()}

    def named_stencils(self, face: float) -> dict[range, Fraction]:
        weights = {cells: Fraction(str(d)) for cells, d in self._weighted().items()}
        return {cells: d / sum(weights.values()) for cells, d in weights.items()}

    def expansions(self, u: Window[Value]) -> tuple[list[Value], list[Value]]:
        weights = self._weighted()
        candidates = [polynomial(u, cells) for cells in weights]
        beta = [self.eps + jiang_shu(each) for each in candidates]
        smoothest = functools.reduce(np.minimum, beta)
        pairs = zip(weights.values(), beta, strict=True)
        alpha = [d * (smoothest / each) ** 4 for d, each in pairs]
        p = [dot(alpha, terms) / sum(alpha) for terms in zip(*candidates, strict=True)]
        return translated(p, -0.5), translated(p, 0.5)
