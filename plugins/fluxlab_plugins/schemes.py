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


@register("ader-weno")
class AderWeno(Recipe):
    """ADER on a smooth blend of stencils (Dumbser and Käser 2007)."""

    reconstruction = "polynomial-weno"
    flux = "ader"
    stepper = "one-step"


@register("muscl")
class Muscl(Recipe):
    """Second order in one step, robust and cheap: MUSCL-Hancock (van Leer 1984)."""

    reconstruction = "muscl"
    flux = "hancock"
    stepper = "one-step"


@register("weno-js")
class WenoJs(Recipe):
    """The classical WENO scheme, with Runge-Kutta steps (Jiang and Shu 1996)."""

    reconstruction = "weno-js"
    flux = "upwind"
    stepper = "ssprk3"


@register("weno-z")
class WenoZ(Recipe):
    """WENO that damps less, with Runge-Kutta steps (Borges et al. 2008)."""

    reconstruction = "weno-z"
    flux = "upwind"
    stepper = "ssprk3"


@register("leapfrog")
class Leapfrog(Recipe):
    """Centred in space and in time, so it damps nothing; for smooth waves (Richardson 1910)."""

    reconstruction = "fixed-stencil:order=2,mirror=true"
    flux = "upwind"
    stepper = "leapfrog"


@register("crank-nicolson")
class CrankNicolson(Recipe):
    """Centred and implicit: stable at any step, and it damps no wave (Crank and Nicolson 1947)."""

    reconstruction = "fixed-stencil:order=2,mirror=true"
    flux = "upwind"
    stepper = "crank-nicolson"


@register("implicit-upwind")
class ImplicitUpwind(Recipe):
    """First order and monotone at any step, for slow floods and steady states."""

    reconstruction = "constant"
    flux = "upwind"
    stepper = "backward-euler"
