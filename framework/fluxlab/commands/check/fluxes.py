"""The checks of a flux, on the models that it is made for."""

import functools
from collections.abc import Iterable
from typing import Any

import attrs
import numpy as np

from fluxlab.analysis.linearisation import linearised_order, real_order
from fluxlab.analysis.model_problems import Burgers, Probe, Single, Sound, Transport
from fluxlab.analysis.response import Response
from fluxlab.analysis.von_neumann import Stability
from fluxlab.basics.errors import CheckError, explain
from fluxlab.basics.values import State, Vector
from fluxlab.calculus.jacobian_bounds import fastest
from fluxlab.calculus.series import Series
from fluxlab.case.case import Case
from fluxlab.commands.check import steps, trial_cases, whole_sweeps
from fluxlab.commands.check.requirements import (
    Checks,
    on_each,
    require,
    require_at,
    require_close,
    require_order,
)
from fluxlab.commands.check.waves import viscosities
from fluxlab.discretisation.choice import Centred, completed
from fluxlab.interfaces.equation import source_terms
from fluxlab.interfaces.flux import (
    FluxScheme,
    Stencil,
    declared,
    is_one_step,
    reads_cells,
    reads_faces,
)
from fluxlab.interfaces.model import Model, one_per_variable
from fluxlab.interfaces.scheme import Scheme

ADVICE = "if it is made for one model, give a case of that with --case"


@attrs.frozen(slots=False)
class _Trial:
    """A flux on the states of one case."""

    case: Case
    axis: int = 0

    @functools.cached_property
    def model(self) -> Model:
        return steps.laws(self.case)[self.axis] if self.case.grid.across else self.case.model

    @functools.cached_property
    def states(self) -> State:
        """The case's states, with their mirror images if the model declares a parity."""
        u, parity = steps.states(self.case, self.axis), self.model.parity
        if parity:
            both = (np.append(v, sign * v) for v, sign in zip(u, parity, strict=True))
            return u.map(lambda values: np.tile(values, 2)).holding(both)
        return u

    @property
    def others(self) -> State:
        """The same states in a shifted order, so that pairing them with `states` gives jumps."""
        return self.states.holding(np.roll(each, len(each) // 3) for each in self.states)

    def flux(self, left: State, right: State, slope: float | None = None) -> Vector:
        """The numerical flux between two states, whichever hook the flux defines.

        A one-step flux gets cells of size 1, and data with the given `slope` on both sides.
        """
        own, model = self.case.scheme.flux, self.model
        top = np.nanmax(np.abs(model.fan(self.states, self.others)))
        left, right = (u.holding(u, fastest=Vector(top for _ in u)) for u in (left, right))
        dt = steps.COURANT / (top or 1.0)
        if not reads_faces(own):
            found = _at_a_jump(own, model, left, right, dt)
        elif own.gives("averaged"):
            terms = [] if slope is None else [slope]
            left = left.holding(Series.in_space([v, *terms]) for v in left)
            right = right.holding(Series.in_space([v, *terms]) for v in right)
            found = own.averaged(model, left, right, dt, 1.0, 1 + len(terms))
        else:
            found = own.flux(model, left, right)
        return one_per_variable(found, len(left), own.title())

    def consistency(self) -> None:
        u, model = self.states, self.model
        wrong = f"F(u, u) is not the model's f(u){f'; {ADVICE}' * isinstance(model, Probe)}"
        require_at(np.isfinite(sum(self.flux(u, u)) + u[0]), "F(u, u) is not finite", u)
        require_close(self.flux(u, u), model.flux(u), wrong, 1e-7)

    def jumps(self) -> None:
        left, right = self.states, self.others
        wrong = f"it is not finite on {_name(self.case)}"
        require_at(np.isfinite(sum(self.flux(left, right)) + left[0]), wrong, [*left, *right])

    def upwinding(self) -> None:
        speeds, q, where = viscosities(self.flux, self.states)
        for way, its in (("right", speeds > 0), ("left", speeds <= 0)):
            amplified = its & (q < -0.02 * abs(speeds).max(initial=0) - 1e-12)
            wrong = f"it amplifies waves that move {way}"
            require_at(~amplified.any(axis=1), wrong, where, "is a speed missing its abs?")

    def symmetry(self) -> None:
        left, right, mirror = self.states, self.others, Vector(self.model.parity or ())
        wrong = "it is declared symmetric, but mirrored states do not give the mirrored flux"
        reflected = self.flux(right * mirror, left * mirror)
        require_close(reflected, -mirror * self.flux(left, right), wrong)


def _at_a_jump(flux: FluxScheme, model: Model, left: State, right: State, dt: float) -> Any:
    """A finite difference flux at a jump between two constant states, with dx = 1."""
    if not reads_cells(flux):
        parts = flux.split_flux(model, left)[0], flux.split_flux(model, right)[1]
        rightward, leftward = (one_per_variable(f, len(left), flux.title()) for f in parts)
        return rightward + leftward
    radius = declared(flux, "radius")
    u = Stencil([left] * radius + [right] * radius, left.holding((left + right) / 2), flux.title())
    if is_one_step(flux):
        return flux.averaged_from_cells(model, u, dt, 1.0)
    return flux.flux_from_cells(model, u)


def _name(case: Case) -> str:
    model = case.model
    return f"advection at speed {model.speed:g}" if isinstance(model, Transport) else model.title()


def _accepted(cases: Iterable[Case], scheme: Scheme) -> list[_Trial]:
    """A trial along each axis of each case whose model the scheme accepts."""
    accepted = trial_cases.accepting(cases, scheme)
    return [_Trial(each, axis) for each in accepted for axis in range(1 + bool(each.grid.across))]


def consistent(case: Case) -> None:
    """Require F(u, u) = f(u) along x, including any transverse components of a plane's state."""
    if reads_faces(case.scheme.flux) and case.method.takes_variables:
        _Trial(case).consistency()


def _fault(trial: _Trial) -> Exception | None:
    """The error that the check of consistency raises, or None if it passes."""
    try:
        trial.consistency()
    except Exception as error:
        return error
    return None


def _trials(scheme: Scheme, given: Case | None) -> list[_Trial]:
    """The trials on which a flux is checked.

    They are on the given case, if the flux accepts it. Otherwise they are on advection, Burgers'
    equation and isothermal gas; and if the flux runs on none of these, on the shipped cases.
    """
    # In two dimensions a Hamiltonian depends on both slopes, so it has no flux along one axis to
    # check.
    given = None if given and given.grid.across and not given.method.takes_variables else given
    if given and (trials := _accepted([given], scheme)):
        return trials
    probes = [trial_cases.smooth(Transport(speed=speed)) for speed in (1.0, -1.5, 0.0)]
    probes.append(trial_cases.smooth(Burgers(), waves=["1"]))
    probes.append(trial_cases.smooth(Sound(), waves=["1 + 0.3", "2"]))
    trials = _accepted(probes, scheme)
    if any(isinstance(_fault(each), CheckError | None) for each in trials):
        return trials
    shipped = _accepted(trial_cases.shipped(), scheme)
    if trials:
        # The flux accepted the test models and then crashed on them, so its acceptance means
        # nothing. Only the cases on which it is consistent are kept.
        shipped = [each for each in shipped if not _fault(each)]
    if shipped:
        return shipped
    crash = _fault(trials[0]) if trials else None
    raise CheckError(f"{explain(crash) if crash else 'it refuses every model tried'}; {ADVICE}")


def _shocks(burgers: _Trial) -> str | None:
    """Require a flux that is upwind for small waves to keep enough viscosity in large shocks."""
    speeds, q, _ = viscosities(burgers.flux, burgers.states)
    if not (q >= 0.99 * abs(speeds) - 1e-4).all():
        return "it is less than upwind, so it may ring"
    left, right = burgers.states, burgers.others
    left, right = (left.holding([pick(left[0], right[0])]) for pick in (np.maximum, np.minimum))
    (a,), (b,), (flux,) = left, right, burgers.flux(left, right)
    wrong = "a shock of Burgers' equation has too little viscosity"
    is_viscous = 2 * flux - (a * a + b * b) / 2 >= abs(a * a - b * b) / 4 - 1e-9
    require_at(is_viscous, wrong, [a, b], "use the speeds of both sides")
    return None


def _order(transport: _Trial) -> str:
    """Measure the order of a one-step flux on advection, and require a stable Courant number.

    A flux that uses the slopes of its states must be of second order, and any other of first.
    """
    flux, u = transport.case.scheme.flux, transport.states
    flat, sloped = (list(transport.flux(u, u, slope)) for slope in (0.0, 0.1))
    reads_slopes = not np.allclose(flat, sloped)
    scheme = Scheme(Centred(radius=int(reads_slopes)), flux, Single())
    order = min(real_order(Response.to_transport(scheme, speed)) for speed in (1.0, -1.0))
    found = f"measured {order:.2f} over {'parabolas' if reads_slopes else 'constants'}"
    require(order > 0.6 + reads_slopes, f"{found}; a coefficient of dt is wrong")
    require(Stability(scheme).limit != 0, f"{found}, but it is unstable at every CFL number")
    return found


def _of_differences(scheme: Scheme, own: _Trial) -> Checks:
    """The checks of a finite difference flux, which can be judged only in a whole sweep.

    They run on advection if the flux is consistent there. Otherwise only its order is measured, on
    small waves of its own model.
    """
    probes = _accepted((trial_cases.smooth(Transport(speed=a)) for a in (1.0, -1.0)), scheme)
    if speeds := [each.model.speeds(each.states)[1] for each in probes if not _fault(each)]:
        return whole_sweeps.on_advection(scheme, speeds)

    def order() -> str:
        u, model = own.states, own.model
        point = np.argmax(fastest(*model.speeds(u)) + 0 * u[0])
        state, scale = u.map(lambda v: float(v[point])), np.abs(list(u)).max(axis=1)
        response = Response(own.case.scheme, model, state, np.where(scale, scale, scale.max()))
        return require_order(linearised_order(response), completed(scheme).reconstruction.order)

    return {"order": order}


def of_flux(flux: FluxScheme, given: Case | None) -> Checks:
    scheme = attrs.evolve(trial_cases.PLAIN, flux=flux)
    trials = _trials(scheme, given)

    def consistency() -> str | None:
        on_each(_Trial.consistency, trials)
        own = {_name(each.case) for each in trials if not isinstance(each.case.model, Probe)}
        return f"on {', '.join(sorted(own))}" if own else None

    checks: Checks = {"consistency": consistency, "jumps": lambda: on_each(_Trial.jumps, trials)}
    checks["upwinding"] = lambda: on_each(_Trial.upwinding, trials)
    if flux.symmetric:
        mirrored = [each for each in trials if each.case.model.parity]
        checks["mirror symmetry"] = lambda: on_each(_Trial.symmetry, mirrored)
    by_model = {type(each.case.model): each for each in reversed(trials)}
    if not reads_faces(flux):
        checks |= _of_differences(scheme, trials[0])
    elif Burgers in by_model:
        checks["shocks"] = lambda: _shocks(by_model[Burgers])
    if Transport in by_model and flux.gives("averaged"):
        checks["order"] = lambda: _order(by_model[Transport])
    case = trials[-1].case
    checks |= steps.of_a_step(case, [])
    if source_terms(case.problem.model) or case.model.fields() or not case.method.takes_variables:
        del checks["conservation"]
    probes = [each.case.model for each in by_model.values() if isinstance(each.case.model, Probe)]
    if not reads_faces(flux):  # Central differences need not survive a jump.
        return checks
    if probes:
        return checks | {"rough steps": lambda: steps.survives(probes, scheme)}
    return checks | {"rough steps": lambda: steps.survives_jumps(case)}
