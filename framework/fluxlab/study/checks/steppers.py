"""The checks of steppers and of whole schemes."""

import attrs
import numpy as np

from fluxlab.analysis.linearisation import observed_order, real_order
from fluxlab.analysis.probes import Centred, Sound, Transport
from fluxlab.analysis.response import ModelBoundError, Response
from fluxlab.analysis.stepping import follows_tableau, remembers
from fluxlab.analysis.von_neumann import Stability
from fluxlab.case.case import Case
from fluxlab.interfaces.operator import Operator
from fluxlab.interfaces.scheme import Scheme
from fluxlab.interfaces.stepper import TimeStepper
from fluxlab.interfaces.values import Array
from fluxlab.study.checks import data, steps
from fluxlab.study.checks.common import Checks, require, require_order
from fluxlab.study.errors import exact_state
from fluxlab.study.preparation import with_step


class _Riccati(Operator):
    """u' = u^2 cos(t), which 1 / (2 - sin(t)) solves."""

    def __call__(self, u: Array, t: float) -> Array:
        return u**2 * np.cos(t)


def of_stepper(stepper: TimeStepper) -> Checks:
    require(hasattr(stepper, "order"), f"{stepper.title()} must define order")

    def conditions() -> str:
        if remembers(stepper):
            return "it remembers earlier steps, so its order is only measured"
        tableau = stepper.tableau()
        wrong = "a stage's time does not match its state"
        require(abs(tableau.a.sum(axis=1) - tableau.c) < 1e-9, wrong)
        found = f"they hold to order {tableau.order()}, and {stepper.order} is declared"
        require(tableau.order() == stepper.order, found)
        return found

    def error(count: int) -> float:
        L, u = _Riccati(), np.full((1, 1, 1), 0.5)
        for k in range(count):
            u = stepper.step(L, u, k / count, 1 / count)
        return abs(u.item() - 1 / (2 - np.sin(1)))

    def order() -> str:
        counts = 2 ** np.arange(9)
        measured = observed_order(1 / counts, np.array([error(int(n)) for n in counts]), 1e-11)
        if stepper.order > 4 and measured > 3.6 and follows_tableau(stepper):
            return f"measured {measured:.2f} before rounding hides the error"
        return require_order(measured, stepper.order)

    case = data.smooth(Sound(), attrs.evolve(data.PLAIN, stepper=stepper))
    return {"order conditions": conditions, "order": order} | steps.of_a_step(case, [Sound()])


def _order_of_runs(scheme: Scheme) -> float:
    smooth = data.smooth(Transport(), scheme)
    smooth = with_step(attrs.evolve(smooth, timing=attrs.evolve(smooth.timing, cfl=None)))
    timing = attrs.evolve(smooth.timing, cfl=min(smooth.timing.cfl or 1.0, 0.4))

    def error(case: Case) -> float:
        exact = exact_state(case.problem, timing.end)
        assert exact is not None
        return float(abs(steps.advanced(case, None, timing, "compiled") - exact).mean())

    cells = max(240 // scheme.order, 2 * scheme.reconstruction.radius + 1)
    return np.log2(error(smooth.on(cells)) / error(smooth.on(2 * cells)))


def of_scheme(scheme: Scheme, given: Case | None) -> Checks:
    def stability() -> str:
        found = Stability(scheme)
        require(found.limit != 0, "it is unstable at every CFL number")
        return f"CFL limit {found.limit:.4g}" if found.has_linear_form else "has no linear form"

    def order() -> str:
        transport = Response.to_transport(scheme)
        measured = _order_of_runs(transport.scheme)
        # WENO and limiters lose order at the crests of a wave, which their papers allow.
        if 1.4 < measured < scheme.order - 0.4 and not transport.is_linear():
            on_slopes = require_order(real_order(transport), scheme.order)
            return f"{on_slopes}; {measured:.2f} with extrema"
        return require_order(measured, scheme.order)

    checks: Checks = {"stability": stability, "order": order}
    own = data.accepting([given] if given else [], scheme)
    if not own and (general := data.accepting([data.smooth(Sound())], scheme)):
        return checks | steps.of_a_step(general[0], [Sound()])
    cases = own or data.accepting(data.shipped(), scheme)
    require(bool(cases), "its flux refuses every model tried; give a case of its own with --case")
    # Its flux may be made for that model alone, and then advection tells nothing of it.
    checks = checks if _is_consistent_on_advection(scheme) else {}
    return checks | {"engines": lambda: steps.engines_agree(cases[0], steps.disturbed(cases[0]))}


def _is_consistent_on_advection(scheme: Scheme) -> bool:
    try:
        transport = Response.to_transport(scheme).scheme
    except ModelBoundError:
        return False
    return (
        real_order(Response.to_transport(attrs.evolve(transport, reconstruction=Centred()))) > 0.5
    )
