"""The default Courant number, and whether steps are stable."""

import attrs
import numpy as np

from fluxlab.analysis.model_problems import AdvectionDiffusion
from fluxlab.analysis.von_neumann import Stability
from fluxlab.basics.errors import InputError
from fluxlab.basics.values import Array, State, Vector
from fluxlab.calculus.jacobian_bounds import fastest
from fluxlab.case.case import Case
from fluxlab.discretisation.diffusion import diffusion_matrix, diffusivity, dispersivity
from fluxlab.engine.choice import NUMPY
from fluxlab.equations.rotation import rotated
from fluxlab.grids.directions import directions
from fluxlab.interfaces.equation import equation_of
from fluxlab.interfaces.model import Model
from fluxlab.interfaces.problem import Problem
from fluxlab.interfaces.scheme import Scheme
from fluxlab.planning.layout import plan_for
from fluxlab.solver.loop import Solver
from fluxlab.solver.parallel.strip import ranks_of
from fluxlab.solver.plan import Plan
from fluxlab.solver.step_control.timing import Timing

#: The default Courant number is this fraction of the stability limit, and at most this number.
SAFETY = 0.9


def with_step(case: Case, plan: Plan | None = None) -> Case:
    """The case with a default Courant number, if it gives neither `cfl` nor `dt`.

    Under diffusion or dispersion the number is halved until the first step is stable. That is
    tested on the case's `plan`, which is made here if none is given.
    """
    if case.timing.cfl or case.timing.dt:
        return case
    cfl, why = _for_waves(case.scheme)
    if has_diffusive_limit(case.model, case.scheme, case.timing):
        plan = plan or plan_for(case.problem, case.scheme, case.timing)
        tried = [(cfl or SAFETY) / 2**k for k in range(10)]
        stable = next((each for each in tried if first_growth(plan.at(each)) == 1), cfl)
        if stable != cfl:
            cfl, why = stable, "the highest tried at which diffusion or dispersion is stable too"
    if not cfl:
        raise InputError(
            f"time: {case.label} is unstable at every CFL number, so there is no default; "
            "give time.cfl to run it all the same, or choose another scheme"
        )
    timing = attrs.evolve(case.timing, cfl=cfl)
    return attrs.evolve(case, timing=timing, reasons={**case.reasons, "cfl": why})


def _for_waves(scheme: Scheme) -> tuple[float, str]:
    """The default Courant number for the waves alone, and the reason for it.

    The number is 0 if no step is stable.
    """
    stability, steps, method = Stability.of(scheme), scheme.stepper_form, scheme.reconstruction
    declared = f"the number that {method.title()} declares safe"

    def limit() -> float:
        return 1.0 if steps.estimates or stability.allows(1.0) else stability.limit or 0.0

    if not stability.has_linear_form:
        why = declared if scheme.declared_cfl else "the usual one for a scheme with no linear limit"
        if steps.remembers:
            # `method.cfl` assumes a stepper as stable as forward Euler, and a multistep method may
            # be less so.
            return method.cfl * (share := limit()), f"{why}, times {share:.4g} for the stepper"
        return method.cfl, why
    linear = limit()
    # A declared Courant number caps the default. It is used even if the scheme is linearly unstable
    # at every step, in which case the run warns.
    if scheme.declared_cfl and not 0 < SAFETY * linear <= scheme.declared_cfl:
        return scheme.declared_cfl, declared
    if linear < 1:
        return SAFETY * linear, f"{SAFETY} times the scheme's stability limit, {linear:.4g}"
    if steps.estimates:
        return SAFETY, "an upper bound; the stepper's estimate of its error sets the step"
    return SAFETY * linear, "the highest default, since the scheme is stable up to 1 or beyond"


def has_diffusive_limit(model: Model, scheme: Scheme, timing: Timing) -> bool:
    """Whether diffusion or dispersion can make steps unstable.

    They cannot under an adaptive stepper, whose error estimate keeps the steps stable.
    """
    is_adaptive = scheme.stepper_form.estimates and timing.dt is None
    return equation_of(model).has_higher_derivatives and not is_adaptive


@np.errstate(all="ignore")
def first_growth(plan: Plan) -> float:
    """The factor by which the worst mode grows in the first step, with diffusion and dispersion.

    The coefficients are frozen at the cell where they are highest.
    """
    solver, ranks = Solver(attrs.evolve(plan, engine=NUMPY)), ranks_of(plan.problem)
    u, dt = solver.now.state, min(solver.dt, plan.timing.duration)
    lines = list(enumerate(directions(plan.problem)))
    axes = [_rates(each, u, axis) * dt for axis, each in lines]
    # On a plane the worst mode runs along the diagonal, so the numbers of the two axes add. Under
    # dimensional splitting each axis is stepped alone, so the larger number counts.
    numbers = np.max(axes, axis=0) if plan.scheme.one_step else np.sum(axes, axis=0)
    # The worst cell, first on each rank and then among the ranks, has the largest sum of the three
    # numbers, with each higher derivative weighted twice as much as the one before.
    numbers = np.transpose(ranks.gathered(numbers[:, np.argmax([1, 2, 4] @ numbers)]))
    courant, diffusion, dispersion = numbers[:, np.argmax([1, 2, 4] @ numbers)].tolist()
    if not courant + diffusion + dispersion > 0:
        return 1.0
    terms = AdvectionDiffusion(speed=courant, diffusion=diffusion, dispersion=dispersion)
    own = [_complex_diffusivities(each, u, axis) for axis, each in lines]
    diffusivities = [z for of_rank in ranks.gathered(own) for each in of_rank for z in each]
    factor = Stability.of(plan.scheme).growth_with(terms, plan.problem.left.periodic, diffusivities)
    return 1.0 if factor < 1 + 1e-11 * max(1, courant + diffusion + dispersion) else factor


def _along(problem: Problem, u: State, axis: int) -> tuple[State, Vector, Array]:
    """The state as the model takes it along an axis, its slope, and the cells' sizes."""
    dx = problem.grid.sizes[0] if axis else problem.grid.sizes
    u = u.holding(rotated(problem.model, list(u)))
    u_x = Vector(np.diff(v, axis=-1 - axis, append=v.take([-1], -1 - axis)) / dx for v in u)
    return u, u_x, dx


def _complex_diffusivities(problem: Problem, u: State, axis: int) -> list[complex]:
    """The complex eigenvalues of the diffusion matrix, such as a vibrating beam has.

    They are taken in the cell where the bound `diffusivity` is highest, and divided by that bound.
    """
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
    """The Courant, diffusion and dispersion numbers per unit of time, as `(3, cell)`."""
    model, (u, u_x, dx) = problem.model, _along(problem, u, axis)
    diffusive, dispersive = diffusivity(model, u, u_x) / dx, dispersivity(model, u, u_x) / dx**2
    speeds = fastest(*model.speeds(u)), diffusive, dispersive
    return np.reshape(np.broadcast_arrays(u[0], *(each / dx for each in speeds))[1:], (3, -1))


def is_stable(plan: Plan, courant: float) -> bool:
    """Whether no mode is known to grow at this Courant number.

    An adaptive stepper counts as stable, since its error estimate shortens any unstable step.
    """
    if plan.timing.cfl and plan.scheme.stepper_form.estimates:
        return True
    try:
        if has_diffusive_limit(plan.problem.model, plan.scheme, plan.timing):
            return first_growth(plan) == 1
        return Stability.of(plan.scheme).allows(courant)
    except Exception:
        # A component made for one model may fail on the model problems of the analysis, and still
        # run correctly on its own model.
        return True
