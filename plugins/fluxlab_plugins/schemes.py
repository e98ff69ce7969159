"""Named recipes for a reconstruction, a flux and a stepper."""

from fluxlab import Recipe, register


@register("upwind")
class Upwind(Recipe):
    """First order, monotone and very diffusive (Godunov 1959)."""

    is_default = True
    reconstruction = "constant"
    flux = "upwind"
    stepper = "one-step"


@register("ader-fsa")
class AderFsa(Recipe):
    """ADER on a fixed stencil: any order in one step, for smooth solutions (Kaisara 2008)."""

    reconstruction = "fixed-stencil"
    flux = "ader"
    stepper = "one-step"


@register("ader-eno")
class AderEno(Recipe):
    """ADER on the smoothest stencil, which does not ring at jumps (Toro and Titarev 2002)."""

    reconstruction = "eno"
    flux = "ader"
    stepper = "one-step"


@register("weno-kontos")
class WenoKontos(Recipe):
    """WENO made for kinks, with Runge-Kutta steps (Kontos et al. 2016)."""

    reconstruction = "kontos"
    flux = "upwind"
    stepper = "ssprk3"
