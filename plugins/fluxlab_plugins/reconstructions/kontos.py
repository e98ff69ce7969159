from math import factorial

from fluxlab import Value, Window, dot, option, polynomial, register
from fluxlab_plugins.reconstructions.weno import Weno, difference, ratios, substencils


@register("kontos")
class Kontos(Weno):
    """WENO with alpha_s = d_s (1 + tau / (eps + beta_s)), made for kinks.

    beta_s sums the squared derivatives of stencil s at the face, each scaled by its power of dx,
    and tau is the squared highest difference of all the cells. Kontos, Bingham, Lindberg and
    Engsig-Karup (2016), with tau scaled to have the units of beta.
    """

    eps: float = option(
        "Features much smaller than its root get linear weights.", default=1e-6, above=0
    )

    def preferences(self, u: Window[Value]) -> tuple[list[Value], list[Value]]:
        tau = difference(u) ** 2

        def at(face: float) -> list[Value]:
            roughness = [self.eps + _beta(u, cells, face) for cells in substencils(self.r)]
            return ratios([each + tau for each in roughness], roughness)

        return at(-0.5), at(0.5)


def _beta(u: Window[Value], cells: range, face: float) -> Value:
    derivatives = [factorial(k) * c for k, c in enumerate(polynomial(u, cells, face))][1:]
    return dot(derivatives, derivatives)
