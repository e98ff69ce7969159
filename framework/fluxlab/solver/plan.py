"""The plan of a run: all that has been decided before its first step. `planning` makes it."""

from collections.abc import Mapping, Sequence

import attrs

from fluxlab.basics.values import Value
from fluxlab.discretisation.layout import Layout
from fluxlab.engine.choice import Engine
from fluxlab.interfaces.boundary import Side
from fluxlab.interfaces.problem import Problem
from fluxlab.interfaces.scheme import Scheme
from fluxlab.solver.ends.equal_cells import EqualEnd
from fluxlab.solver.step_control.forcing import Forcing
from fluxlab.solver.step_control.timing import Timing


@attrs.frozen(eq=False)
class Plan:
    """A problem and a scheme, with every choice made that a run needs.

    Under MPI the choices are the same on every rank, and the arrays are those of the rank's strip.
    """

    #: The problem as it is solved, in which a narrow source has a quadrature of its own.
    problem: Problem
    scheme: Scheme
    timing: Timing
    engine: Engine
    #: The method of discretisation, and all else that the formulas read.
    layout: Layout
    #: The coordinates of the cells and the model's fields, by name.
    fields: Mapping[str, Value]
    #: Each end with its adapted boundary condition, and each end's resampling of unequal cells.
    sides: Sequence[Side]
    equal_ends: Sequence[EqualEnd]
    #: The steps that the data in time allow.
    forcing: Forcing
    #: Why each choice was made, by its name in `planning.choices`.
    reasons: Mapping[str, str] = attrs.Factory(dict)

    def at(self, cfl: float | None) -> "Plan":
        return attrs.evolve(self, timing=attrs.evolve(self.timing, cfl=cfl))

    def on(self, engine: Engine, why: str) -> "Plan":
        return attrs.evolve(self, engine=engine, reasons={**self.reasons, "engine": why})
