"""The checks of steppers and of whole schemes."""

from collections.abc import Sequence

import attrs
import numpy as np

from fluxlab.analysis.linearisation import is_consistent_on_advection, observed_order, real_order
from fluxlab.analysis.model_problems import Sound, Transport
from fluxlab.analysis.response import Response
from fluxlab.analysis.stepper_trials import SHARES, hides_memory, is_general_linear, march
from fluxlab.analysis.von_neumann import Stability
from fluxlab.basics.values import Array
from fluxlab.case.case import Case
from fluxlab.commands.check import steps, trial_cases
from fluxlab.commands.check.requirements import Checks, require, require_order
from fluxlab.commands.run.errors import exact_state
from fluxlab.interfaces.scheme import Scheme
from fluxlab.interfaces.stepper import TimeStepper, form_of_stepper
from fluxlab.planning.courant_number import with_step
from fluxlab.stepping.requests import Request, Requesting


def _riccati(request: Request) -> Array:
    """Answer a stepper's request on u' = u^2 cos(t), whose solution is 1 / (c - sin(t)).

    For an implicit-explicit stepper, -u / 2 is split off as the stiff part. An implicit stage is a
    quadratic equation, and is solved exactly.
    """
    square = 0.0 if request.part == "stiff" else np.cos(request.t)
    linear = {"whole": 0.0, "explicit": 0.5, "stiff": -0.5}[request.part]
    u, h = request.u, request.advance
    if u is None:
        b = 1 - h * linear
        u = 2 * request.base / (b + np.sqrt(b * b - 4 * h * square * request.base))
    return request.answered(square * u * u + linear * u)


def measured_order(stepper: TimeStepper, pattern: Sequence[float] = (1.0,)) -> float:
    """The order observed on a Riccati equation, with step lengths in the ratios of `pattern`.

    For any one initial value the leading term of the error may nearly cancel, so the median over
    several is taken.
    """
    start = np.array([[[0.7, 0.6, 0.5, 0.4, -0.7, -1.0, -1.4, -2.0, -2.5]]])

    def errors(count: int) -> Array:
        lengths = np.tile(pattern, count) / (count * sum(pattern))
        times = zip((np.cumsum(lengths) - lengths).tolist(), lengths.tolist(), strict=True)
        u, _ = march(stepper, _riccati, start, times)
        return abs(u - 1 / (1 / start - np.sin(1))).ravel()

    counts = 2 ** np.arange(9)
    by_start = np.transpose([errors(int(n)) for n in counts])
    return float(np.median([observed_order(1 / counts, each, 1e-11) for each in by_start]))


def _estimate(stepper: TimeStepper, frequency: float) -> float:
    """The stepper's largest error estimate on u' = cos(frequency t).

    The steps cover its starting procedure, if it has one, and the first regular step.
    """

    def answer(request: Request) -> Array:
        slope = SHARES[request.part] * np.cos(frequency * request.t)
        return request.answered(slope * np.ones((1, 1, 1)))

    u, L, errors = np.ones((1, 1, 1)), Requesting(answer), []
    for t in range(len(form_of_stepper(stepper).memories)):
        L = Requesting(answer, L.remembered)
        u = stepper.step(L, u.copy(), t / 2, 0.5)
        errors.append(np.max(np.abs(L.error)))
    return max(errors)


def of_stepper(stepper: TimeStepper) -> Checks:
    require(hasattr(stepper, "order"), f"{stepper.title()} must define order")
    kind = form_of_stepper(stepper)

    def conditions() -> str:
        if kind.remembers or hides_memory(stepper):
            return "it remembers earlier steps, so its order is only measured"
        a, _, c = kind.calls
        # The stiff terms of an implicit-explicit method have a tableau, and nodes, of their own.
        own = kind.is_stiff == kind.is_stiff[:, None]
        require(abs((a * own).sum(axis=1) - c) < 1e-9, "a stage's time does not match its state")
        held = kind.calls.order([*np.unique(own, axis=0)])
        found = f"they hold to order {held}, and {stepper.order} is declared"
        require(held == stepper.order, found)
        return found

    def order() -> str:
        measured = measured_order(stepper)
        # At a high order, rounding may hide the error before the order shows. The order conditions
        # of a Runge-Kutta method are checked separately, and settle it.
        is_high = stepper.order > 4 and measured > 3.6
        if is_high and not kind.remembers and is_general_linear(stepper):
            return f"measured {measured:.2f} before rounding hides the error"
        return require_order(measured, stepper.order)

    def uneven_steps() -> str:
        measured = measured_order(stepper, (1.0, 0.6, 0.8))
        return require_order(measured, stepper.order, "remember dt too, and weigh by it")

    def zero_stability() -> None:
        largest = abs(np.linalg.eigvals(kind.phases[-1].v)).max()
        require(largest < 1 + 1e-6, f"a root of {largest:.3g} grows however short the step is")

    def estimate() -> None:
        wrong = "it finds an error on u' = 1, where there is none; its weights must sum to 0"
        require(_estimate(stepper, 0.0) <= 1e-6 * _estimate(stepper, 7.0), wrong)

    checks: Checks = {"order conditions": conditions, "order": order}
    checks |= {"error estimate": estimate} if kind.estimates else {}
    if kind.remembers:
        checks |= {"uneven steps": uneven_steps, "root condition": zero_stability}
    case = trial_cases.smooth(Sound(), attrs.evolve(trial_cases.PLAIN, stepper=stepper))
    return checks | steps.of_a_step(case, [Sound()])


def _order_of_runs(scheme: Scheme) -> float:
    """The order observed between runs of an advected sine wave on two grids."""
    smooth = trial_cases.smooth(Transport(), scheme)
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
        if not found.has_linear_form:
            return "has no linear form"
        return "unconditionally stable" if found.limit == np.inf else f"CFL limit {found.limit:.4g}"

    def order() -> str:
        transport = Response.to_transport(scheme)
        measured = _order_of_runs(transport.scheme)
        # WENO and limiters lose order at the crests of a wave, which their papers allow.
        if 1.4 < measured < scheme.order - 0.4 and not transport.is_linear():
            on_slopes = require_order(real_order(transport), scheme.order)
            return f"{on_slopes}; {measured:.2f} with extrema"
        return require_order(measured, scheme.order)

    checks: Checks = {"stability": stability, "order": order}
    own = trial_cases.accepting([given] if given else [], scheme)
    if not own and (general := trial_cases.accepting([trial_cases.smooth(Sound())], scheme)):
        return checks | steps.of_a_step(general[0], [Sound()])
    cases = own or trial_cases.accepting(trial_cases.shipped(), scheme)
    require(bool(cases), "its flux refuses every model tried; give a case of its own with --case")
    # The checks of stability and order run on advection, so they are dropped for a flux that is
    # made for another model.
    checks = checks if is_consistent_on_advection(scheme) else {}
    return checks | {"engines": lambda: steps.engines_agree(cases[0], steps.disturbed(cases[0]))}
