"""The WENO reconstructions that weigh their stencils by the indicators of Jiang and Shu."""

import functools
from abc import abstractmethod

import attrs
import numpy as np

from fluxlab import Value, Window, option, polynomial, register
from fluxlab_plugins.reconstructions.weno import Weno, jiang_shu, ratios, substencils


@attrs.frozen(slots=False, kw_only=True)
class ByIndicators(Weno):
    """WENO whose smoothness indicators are integrals over the cell, and so serve both its faces."""

    @abstractmethod
    def weigh(self, beta: list[Value]) -> list[Value]:
        """alpha_s / d_s for each stencil, up to a common factor, from the indicators beta_s."""

    def preferences(self, u: Window[Value]) -> tuple[list[Value], list[Value]]:
        both = self.weigh([jiang_shu(polynomial(u, cells)) for cells in substencils(self.r)])
        return both, both


def tau(beta: list[Value]) -> Value:
    """The global smoothness indicator of Castro, Costa and Don (2011).

    It combines the stencils' indicators so that their low-order terms cancel on smooth data.
    """
    if len(beta) % 2 or len(beta) == 2:
        return abs(beta[0] - beta[-1])
    return abs(beta[0] - beta[1] - beta[-2] + beta[-1])


@register("weno-js")
class WenoJs(ByIndicators):
    """WENO with alpha_s = d_s / (eps + beta_s)^2 (Jiang and Shu 1996)."""

    eps: float = option("Features well below sqrt(eps) get linear weights.", default=1e-6, above=0)

    def weigh(self, beta: list[Value]) -> list[Value]:
        return ratios([1.0] * len(beta), [(self.eps + each) ** 2 for each in beta])


@register("weno-z")
class WenoZ(ByIndicators):
    """WENO with alpha_s = d_s (1 + (tau / beta_s)^2), sharper than Jiang and Shu's.

    Borges, Carmona, Costa and Don (2008).
    """

    eps: float = option("Only keeps 0 / 0 away.", default=1e-40, above=0)

    def weigh(self, beta: list[Value]) -> list[Value]:
        squares = [(self.eps + each) ** 2 for each in beta]
        return ratios([each + tau(beta) ** 2 for each in squares], squares)


@register("teno")
class Teno(ByIndicators):
    """Each stencil has its linear weight or none, so smooth waves meet a linear scheme.

    Fu, Hu and Adams (2016) at order 5; other orders apply its cut-off to WENO's stencils.
    """

    cutoff: float = option(
        "The share below which a stencil is dropped.", default=1e-5, above=0, at_most=0.05
    )
    eps: float = option("Only keeps 0 / 0 away.", default=1e-40, above=0)

    def weigh(self, beta: list[Value]) -> list[Value]:
        roots = [1 + tau(beta) / (self.eps + each) for each in beta]
        # Dividing by the largest value keeps the sixth powers from overflowing.
        largest = functools.reduce(np.maximum, roots)
        gamma = [(each / largest) ** 6 for each in roots]
        return [np.where(each < self.cutoff * sum(gamma), 0.0, 1.0) for each in gamma]
