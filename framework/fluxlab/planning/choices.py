"""A plan as plain values, which `--dry-run` prints and every result keeps."""

from collections.abc import Sequence
from typing import Any

from fluxlab.case.schemes import spec
from fluxlab.interfaces.equation import equation_of, stiff_terms
from fluxlab.interfaces.model import Model
from fluxlab.registry.names import spelling
from fluxlab.solver.plan import Plan


def choices(plan: Plan, in_python: Sequence[str] = ()) -> dict[str, Any]:
    """The choices, with the `reasons` for those that the user did not write.

    `in_python` names the parts that did not compile, which are known only once the program is
    built.
    """
    model = plan.problem.model
    ends = {end.key.removeprefix("boundary."): end.assumptions for end, _ in plan.sides}
    reasons = {"method": _why_method(plan), **plan.reasons}
    reasons |= {f"ends.{side}": "; ".join(said.values()) for side, said in ends.items() if said}
    return {
        "scheme": spec(plan.scheme),
        "method": plan.layout.method.name,
        "flux": spelling(type(plan.scheme.riemann_solver)),
        "cfl": plan.timing.cfl,
        "dt": plan.timing.dt,
        "ends": {side: ", ".join(said) for side, said in ends.items() if said},
        "stiff_terms": stiff_terms(model),
        "averaged_over_cells": _narrow_sources(model),
        "engine": plan.engine.name,
        "in_python": list(in_python),
        "reasons": reasons,
    }


def _why_method(plan: Plan) -> str:
    return f"it is the one for {plan.scheme.flux.title()} on {plan.problem.model.title()}"


def _narrow_sources(model: Model) -> list[str]:
    equation = equation_of(model)
    added = equation.added and equation.added.quadrature
    sources = {"source": equation.quadrature, "[source]": added}
    return [name for name, quadrature in sources.items() if quadrature]
