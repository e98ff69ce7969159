"""The default Courant number, and warnings of steps that are not stable."""

import math

import attrs
import numpy as np

from fluxlab.analysis.model_problems import Spreading
from fluxlab.analysis.von_neumann import Stability
from fluxlab.basics.errors import InputError, warn
from fluxlab.basics.values import Array, State, Vector
from fluxlab.calculus.jacobian_bounds import fastest
from fluxlab.case.case import Case
from fluxlab.discretisation.diffusion import diffusion_matrix, diffusivity, dispersivity
from fluxlab.engine.choice import Engine
from fluxlab.equations.rotation import turned
from fluxlab.grids.directions import directions
from fluxlab.interfaces.equation import extra_terms, source_terms
from fluxlab.interfaces.problem import Problem
from fluxlab.interfaces.stepper import outline
from fluxlab.solver.loop import Solver
from fluxlab.stepping.stability import GeneralLinear

SAFETY = 0.9


def with_step(case: Case) -> Case:
    """The case with a Courant number, if it gives neither that nor a step."""
    if case.timing.cfl or case.timing.dt:
        return case
    stability, cfl = Stability.of(case.scheme), case.scheme.reconstruction.cfl
    steps = outline(case.scheme.stepper)

    def longest() -> float:
        return 1.0 if steps.estimates or stability.allows(1.0) else stability.limit or 0.0

    if stability.has_linear_form:
        linear = SAFETY * longest()
        # A scheme that its author vouches for runs even without a linear limit, and is warned of.
        cfl = min(filter(None, (linear, case.scheme.declared_cfl)), default=0.0)
    elif steps.remembers:  # What a reconstruction declares is for steppers as stable as Euler's.
        cfl *= longest()
    if _spreads(case):
        tried = [(cfl or SAFETY) / 2**k for k in range(10)]
        cfl = next((each for each in tried if _growth_with_terms(_at(case, each)) == 1), cfl)
    if not cfl:
        raise InputError(
            f"time: {case.label} is unstable at every CFL number, so there is no default; "
            "give time.cfl to run it all the same, or choose another scheme"
        )
    return _at(case, cfl)


def _at(case: Case, cfl: float) -> Case:
    return attrs.evolve(case, timing=attrs.evolve(case.timing, cfl=cfl))


def _spreads(case: Case) -> bool:
    """Whether diffusion or dispersion has a say in the stability of fixed rules for the step."""
    has, is_adaptive = extra_terms(case.model), outline(case.scheme.stepper).estimates
    return (has.diffusion or has.dispersion) and not (is_adaptive and case.timing.dt is None)


@np.errstate(all="ignore")
def _growth_with_terms(case: Case) -> float:
    """Of the worst mode in the first step, with the coefficients frozen where they are highest."""
    solver = Solver(case.problem, case.scheme, case.timing, Engine())
    u, dt = solver.now.state, min(solver.dt, case.timing.duration)
    axes = [_rates(each, u, axis) * dt for axis, each in enumerate(directions(case.problem))]
    # On a plane the worst mode runs along the diagonal, unless the axes take turns.
    numbers = np.max(axes, axis=0) if case.scheme.one_step else np.sum(axes, axis=0)
    numbers = np.transpose(case.ranks.gathered(numbers[:, np.argmax([1, 2, 4] @ numbers)]))
    courant, diffusion, dispersion = numbers[:, np.argmax([1, 2, 4] @ numbers)].tolist()
    if not courant + diffusion + dispersion > 0:
        return 1.0
    terms = Spreading(speed=courant, diffusion=diffusion, dispersion=dispersion)
    own = [z for axis, each in enumerate(directions(case.problem)) for z in _turns(each, u, axis)]
    turns = [z for of_rank in case.ranks.gathered(own) for z in of_rank]
    factor = Stability.of(case.scheme).growth_with(terms, case.left.periodic, turns)
    return 1.0 if factor < 1 + 1e-11 * max(1, courant + diffusion + dispersion) else factor


def _along(problem: Problem, u: State, axis: int) -> tuple[State, Vector, Array]:
    """The state as the model takes it along an axis, its slope, and the cells' sizes."""
    dx = problem.grid.sizes[0] if axis else problem.grid.sizes
    u = u.holding(turned(problem.model, list(u)))
    u_x = Vector(np.diff(v, axis=-1 - axis, append=v.take([-1], -1 - axis)) / dx for v in u)
    return u, u_x, dx


def _turns(problem: Problem, u: State, axis: int) -> list[complex]:
    """The diffusion's complex eigenvalues, as of a beam, over their bound where that is highest."""
    model, (u, u_x, _) = problem.model, _along(problem, u, axis)
    bound = diffusivity(model, u, u_x) + np.zeros(np.shape(u[0]))
    cell = np.argmax(bound)
    if len(u) == 1 or not 0 < bound.flat[cell] < np.inf:
        return []
    columns = diffusion_matrix(model, u, u_x)
    matrix = np.array([[np.broadcast_to(d, bound.shape).flat[cell] for d in c] for c in columns])
    found = np.linalg.eigvals(np.nan_to_num(matrix / bound.flat[cell]))
    return [complex(max(z.real, 0.0), z.imag) for z in found if abs(z.imag) > 1e-6]


def _rates(problem: Problem, u: State, axis: int) -> Array:
    """The Courant, diffusion and dispersion numbers of each cell, per unit of time."""
    model, (u, u_x, dx) = problem.model, _along(problem, u, axis)
    speeds = (
        fastest(*model.speeds(u)),
        diffusivity(model, u, u_x) / dx,
        dispersivity(model, u, u_x) / dx**2,
    )
    return np.reshape(np.broadcast_arrays(u[0], *(each / dx for each in speeds))[1:], (3, -1))


def is_stable(case: Case, courant: float) -> bool:
    """Whether no mode is known to grow. An estimate of the error keeps steps stable by itself."""
    if case.timing.cfl and outline(case.scheme.stepper).estimates:
        return True
    try:
        if _spreads(case):
            return _growth_with_terms(case) == 1
        return Stability.of(case.scheme).allows(courant)
    except Exception:  # A part made for one model may fail on the probes, and still run on its own.
        return True


def warn_if_unstable(case: Case, courant: float, steps: float) -> bool:
    stability, declared = Stability.of(case.scheme), case.scheme.declared_cfl
    if is_stable(case, courant):
        if is_above := bool(declared and courant > declared * (1 + 1e-6)):
            method = case.scheme.reconstruction.title()
            warn(f"the CFL number {courant:.4g} is above the {declared:g} that {method} declares")
        return is_above
    if _spreads(case):
        factor = _growth_with_terms(case)
        cause = "with the model's diffusion or dispersion these steps are unstable"
    else:
        factor, form = (
            stability.growth(courant),
            "linear" if stability.has_linear_form else "first-order",
        )
        limit = f"{form} limit of {stability.limit:.4g}"
        cause = f"the CFL number {courant:.4g} is above the scheme's {limit}"
    decades = steps * math.log10(factor)
    overall = f"{10**decades:.3g}" if decades < 300 else f"1e{decades:.0f}"
    growth = f"a factor of {factor:.6g} per step, and {overall} over the run"
    warn(f"{cause}: the worst mode grows by {growth}")
    return True


def warn_of_parasitic_growth(case: Case) -> None:
    """A parasitic root on the unit circle grows as fast as anything damps the solution."""
    stepper = case.scheme.stepper
    is_closed = all(
        end.passive and (end.periodic or end.gives("flux")) for end in (case.left, case.right)
    )
    if not outline(stepper).remembers or (is_closed and not source_terms(case.problem.model)):
        return
    if np.sum(abs(np.linalg.eigvals(GeneralLinear.of(stepper).v)) > 1 - 1e-9) > 1:
        warn(
            f"{stepper.title()} has a parasitic root, which grows where an open end "
            "or a source damps; check the result against a stepper such as 'ab3' or 'rk4'"
        )
