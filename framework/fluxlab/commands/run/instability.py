"""Warnings of steps that are not stable."""

import math

import numpy as np

from fluxlab.analysis.von_neumann import Stability
from fluxlab.basics.errors import warn
from fluxlab.interfaces.equation import source_terms
from fluxlab.planning.courant_number import first_growth, has_diffusive_limit, is_stable
from fluxlab.solver.plan import Plan


def warn_if_unstable(plan: Plan, courant: float, steps: float) -> bool:
    """Warn of unstable steps, or of a Courant number above the declared one; True if it warned."""
    stability, declared = Stability.of(plan.scheme), plan.scheme.declared_cfl
    if is_stable(plan, courant):
        if is_above := bool(declared and courant > declared * (1 + 1e-6)):
            method = plan.scheme.reconstruction.title()
            warn(f"the CFL number {courant:.4g} is above the {declared:g} that {method} declares")
        return is_above
    if has_diffusive_limit(plan.problem.model, plan.scheme, plan.timing):
        factor = first_growth(plan)
        cause = "with the model's diffusion or dispersion these steps are unstable"
    else:
        factor = stability.growth(courant)
        form = "linear" if stability.has_linear_form else "first-order"
        limit = f"{form} limit of {stability.limit:.4g}"
        cause = f"the CFL number {courant:.4g} is above the scheme's {limit}"
    decades = steps * math.log10(factor)
    overall = f"{10**decades:.3g}" if decades < 300 else f"1e{decades:.0f}"
    growth = f"a factor of {factor:.6g} per step, and {overall} over the run"
    warn(f"{cause}: the worst mode grows by {growth}")
    return True


def warn_of_parasitic_growth(plan: Plan) -> None:
    """Warn of a multistep method, such as leapfrog, with a parasitic root on the unit circle.

    Its parasitic mode grows as fast as a source or an open end damps the true solution.
    """
    stepper, form = plan.scheme.stepper, plan.scheme.stepper_form
    ends = plan.problem.left, plan.problem.right
    is_closed = all(end.passive and (end.periodic or end.gives("flux")) for end in ends)
    if not form.remembers or (is_closed and not source_terms(plan.problem.model)):
        return
    if np.sum(abs(np.linalg.eigvals(form.phases[-1].v)) > 1 - 1e-9) > 1:
        warn(
            f"{stepper.title()} has a parasitic root, which grows where an open end "
            "or a source damps; check the result against a stepper such as 'ab3' or 'rk4'"
        )
