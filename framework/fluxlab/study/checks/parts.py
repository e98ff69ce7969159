"""The checks of reconstructions, limiters, fluxes, steppers and whole schemes."""

import contextlib
from collections.abc import Callable
from math import factorial

import attrs
import numpy as np

from fluxlab.analysis.probes import Centred, Single, Sound, Transport
from fluxlab.analysis.response import Response
from fluxlab.analysis.von_neumann import Stability
from fluxlab.calculus.series import Series
from fluxlab.case.case import Case
from fluxlab.interfaces.errors import CheckError, InputError
from fluxlab.interfaces.flux import FluxScheme
from fluxlab.interfaces.model import one_per_variable
from fluxlab.interfaces.reconstruction import Limiter, Reconstruction
from fluxlab.interfaces.scheme import Scheme
from fluxlab.interfaces.stepper import Operator, TimeStepper
from fluxlab.interfaces.values import Array, State, Value, Vector, Window
from fluxlab.study.checks import common
from fluxlab.study.checks.common import PLAIN, Checks, require, require_close, require_order


def of_reconstruction(method: Reconstruction) -> Checks:
    def faces(cells: Value) -> Array:
        return np.array(np.broadcast_arrays(*method.faces(Window(cells, method.title()))))

    def random() -> Array:
        return np.random.default_rng(0).normal(size=(2 * method.radius + 1, 200))

    def exponential(h: float) -> Window[Value]:
        centres = h * np.arange(-method.radius, method.radius + 1)[:, None]
        return Window(np.exp(centres) * np.sinh(h / 2) / (h / 2), method.title())

    def width() -> str:
        faces(random())
        return f"stays within {method.radius} cells"

    def consistency() -> None:
        level = random()[:1] + 0 * random()
        require_close(
            faces(level), level[:2], "a constant does not come back; weights must sum to 1"
        )

    def order() -> str:
        h = method.order**2 / 400
        gaps = [
            abs(faces(exponential(k))[:, 0] - np.exp([-k / 2, k / 2])).max() for k in (h, h / 2)
        ]
        return require_order(np.log2(gaps[0] / gaps[1]), method.order)

    def derivatives() -> None:
        def gap(h: float) -> float:
            exact = np.outer(
                np.exp([-h / 2, h / 2]), [h**k / factorial(k) for k in range(method.order)]
            )
            terms: Array = np.array(method.expansions(exponential(h)))[..., 0]
            require(terms.shape == exact.shape, f"each expansion must have {method.order} terms")
            return abs(terms - exact).max()

        h = method.order**2 / 400
        measured = np.log2(gap(h) / gap(h / 2))
        require(measured > method.order - 0.5, f"the expansions have order {measured:.2f} only")

    def symmetry() -> None:
        wrong = "it is declared symmetric, but a mirrored window does not give the mirrored faces"
        require_close(faces(random()[::-1]), faces(random())[::-1], wrong)

    checks: Checks = {"stencil width": width, "consistency": consistency, "order": order}
    checks |= {"derivatives": derivatives} if method.gives("expansions") else {}
    checks |= {"mirror symmetry": symmetry} if method.symmetric else {}
    return checks | _of_a_step(
        lambda: common.trial(Sound(), attrs.evolve(PLAIN, reconstruction=method))
    )


def _of_a_step(case: Callable[[], Case]) -> Checks:
    return {
        "conservation": lambda: common.conserves(case()),
        "engines": lambda: common.engines_agree(case()),
    }


def of_limiter(limiter: Limiter) -> Checks:
    a, b = np.random.default_rng(0).normal(size=(2, 2000))

    def tvd() -> None:
        along = limiter.slope(a, b) * np.sign(b)
        bound = np.where(a * b > 0, 2 * np.minimum(abs(a), abs(b)), 0.0)
        require(abs(along - bound / 2) <= bound / 2 + 1e-12, "the slope leaves the TVD region")

    def consistency() -> None:
        require_close([limiter.slope(a, a)], [a], "equal differences must give that slope")
        with np.errstate(all="ignore"):
            require(limiter.slope(0 * a, 0 * a) == 0, "a constant must give the slope 0, not 0 / 0")

    def symmetry() -> None:
        require_close(
            [limiter.slope(a, b)], [limiter.slope(b, a)], "it is declared symmetric, and is not"
        )

    checks: Checks = {"consistency": consistency, "TVD": tvd}
    return checks | ({"symmetry": symmetry} if limiter.symmetric else {})


def of_flux(flux: FluxScheme) -> Checks:
    scheme, cases = attrs.evolve(PLAIN, flux=flux), []
    for candidates in (common.probes(), common.shipped()):
        for case in candidates:
            with contextlib.suppress(InputError):
                cases.append(common.under(case, scheme))
        if cases:
            break
    else:
        raise CheckError("it refuses every model that there is a case for")

    def between(case: Case, left: State, right: State) -> Vector:
        own, model = case.scheme.flux, case.model
        fastest = Vector(np.max(np.abs(model.fan(left, right))) for _ in left)
        left, right = (u.holding(u, fastest=fastest) for u in (left, right))
        if own.gives("averaged"):
            left, right = (u.holding(Series.in_space([v]) for v in u) for u in (left, right))
            return one_per_variable(
                own.averaged(model, left, right, 0.1, 1.0, 1), len(left), own.title()
            )
        return one_per_variable(own.flux(model, left, right), len(left), own.title())

    def consistency() -> None:
        for case in cases:
            u = common.states(case)
            require_close(
                between(case, u, u), case.model.flux(u), "F(u, u) is not the model's f(u)"
            )
        with contextlib.suppress(InputError):
            still = common.trial(Transport(speed=0.0), scheme)
            u = common.states(still)
            require(
                np.isfinite(list(between(still, u, 2 * u))), "it is not finite where nothing moves"
            )

    def upwinding() -> None:
        for speed, way in ((1.0, "right"), (-1.0, "left")):
            own = Response.to_transport(scheme, speed).weights(np.array([0.01]))[0, 0, 0, 1]
            require(
                own <= 1e-12, f"it amplifies waves that move {way}; is a speed missing its abs?"
            )

    def symmetry() -> None:
        for case in (case for case in cases if case.model.parity):
            left, mirror = common.states(case), Vector(case.model.parity or ())
            right = left.holding(np.roll(each, len(each) // 2) for each in left)
            wrong = "it is declared symmetric, but mirrored states do not give the mirrored flux"
            require_close(
                between(case, right * mirror, left * mirror),
                -mirror * between(case, left, right),
                wrong,
            )

    checks: Checks = {"consistency": consistency, "upwinding": upwinding}
    checks |= {"mirror symmetry": symmetry} if flux.symmetric else {}
    if flux.gives("averaged") and isinstance(cases[0].model, Transport):
        checks["order"] = lambda: common.order_of_runs(Scheme(Centred(radius=1), flux, Single()), 2)
    return checks | _of_a_step(lambda: cases[-1])


class _Riccati(Operator):
    """u' = u^2 cos(t), which 1 / (2 - sin(t)) solves."""

    def __call__(self, u: Array, t: float) -> Array:
        return u**2 * np.cos(t)


def of_stepper(stepper: TimeStepper) -> Checks:
    def conditions() -> str:
        tableau = stepper.tableau()
        require(
            abs(tableau.a.sum(axis=1) - tableau.c) < 1e-9, "a stage's time does not match its state"
        )
        found = f"they hold to order {tableau.order()}, and {stepper.order} is declared"
        require(tableau.order() == stepper.order, found)
        return found

    def order() -> str:
        def error(steps: int) -> float:
            u = np.full((1, 1, 1), 0.5)
            for k in range(steps):
                u = stepper.step(_Riccati(), u, k / steps, 1 / steps)
            return abs(u.item() - 1 / (2 - np.sin(1)))

        steps = max(2, 400 // stepper.order**2)
        return require_order(np.log2(error(steps) / error(2 * steps)), stepper.order, exactly=False)

    whole = _of_a_step(lambda: common.trial(Sound(), attrs.evolve(PLAIN, stepper=stepper)))
    return {"order conditions": conditions, "order": order} | whole


def of_scheme(scheme: Scheme) -> Checks:
    def stability() -> str:
        found = Stability(scheme)
        require(found.limit != 0, "it is unstable at every CFL number")
        return f"CFL limit {found.limit:.4g}" if found.has_linear_form else "has no linear form"

    checks: Checks = {
        "stability": stability,
        "order": lambda: common.order_of_runs(scheme, scheme.order),
    }
    return checks | _of_a_step(lambda: common.trial(Sound(), scheme))
