"""From a case to its plan."""

import attrs

from fluxlab.case.case import Case
from fluxlab.planning.courant_number import with_step
from fluxlab.planning.engine import with_engine
from fluxlab.planning.layout import plan_for
from fluxlab.solver.plan import Plan


def planned(case: Case, engine: str, threads: int = 1) -> tuple[Case, Plan]:
    """The case with its Courant number filled in, as the result records it, and the case's plan."""
    plan = plan_for(case.problem, case.scheme, case.timing)
    case = with_step(case, plan)
    plan = attrs.evolve(plan, timing=case.timing, reasons=case.reasons)
    return case, with_engine(plan, engine, threads)
