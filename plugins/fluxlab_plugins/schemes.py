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


@register("lax-friedrichs")
class LaxFriedrichs(Recipe):
    """First order and centred, with viscosity dx / dt (Lax 1954)."""

    reconstruction = "constant"
    flux = "lax"
    stepper = "one-step"


@register("lax-wendroff")
class LaxWendroff(Recipe):
    """Second order and centred, in one step. It rings behind jumps (Lax and Wendroff 1960)."""

    reconstruction = "constant"
    flux = "lax-wendroff"
    stepper = "one-step"


@register("maccormack")
class MacCormack(Recipe):
    """Lax-Wendroff as a predictor and a corrector (MacCormack 1969)."""

    reconstruction = "constant"
    flux = "maccormack"
    stepper = "one-step"


@register("beam-warming")
class BeamWarming(Recipe):
    """Second order and upwind, in one step, stable to CFL 2 (Warming and Beam 1976)."""

    reconstruction = "constant"
    flux = "beam-warming"
    stepper = "one-step"


@register("weno-fd")
class WenoFd(Recipe):
    """Finite-difference WENO, on point values (Jiang and Shu 1996; Borges et al. 2008)."""

    reconstruction = "weno-z"
    flux = "splitting"
    stepper = "ssprk3"


@register("mp5")
class Mp5(Recipe):
    """Fifth order within monotone bounds, with Runge-Kutta steps (Suresh and Huynh 1997)."""

    reconstruction = "mp5"
    flux = "upwind"
    stepper = "ssprk3"


@register("ppm")
class Ppm(Recipe):
    """The piecewise parabolic method, in one step (Colella and Woodward 1984)."""

    reconstruction = "ppm"
    flux = "hancock"
    stepper = "one-step"


@register("compact")
class Compact(Recipe):
    """Compact differences, for short smooth waves (Lele 1992; Pirozzoli 2002)."""

    reconstruction = "compact"
    flux = "upwind"
    stepper = "rk4"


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
