"""A whole case, validated."""

import functools
from collections.abc import Mapping
from typing import Any

import attrs
import tomli_w

from fluxlab.basics.errors import InputError
from fluxlab.case.exact import GivenSolution
from fluxlab.case.options import at
from fluxlab.case.probes import Probes
from fluxlab.case.source import added_source
from fluxlab.case.writing import written
from fluxlab.discretisation.choice import completed, method_for
from fluxlab.discretisation.method import Method
from fluxlab.discretisation.plane import order_on_a_plane
from fluxlab.equations.rotation import joined
from fluxlab.grids.directions import directions
from fluxlab.grids.line import Grid
from fluxlab.interfaces.boundary import SIDES, BoundaryCondition
from fluxlab.interfaces.equation import amended
from fluxlab.interfaces.functions import Function
from fluxlab.interfaces.model import Model
from fluxlab.interfaces.powers import Preparation, declared_as
from fluxlab.interfaces.problem import Problem
from fluxlab.interfaces.scheme import Scheme
from fluxlab.solver.parallel.ranks import ALONE, Ranks
from fluxlab.solver.parallel.strip import check_size, split
from fluxlab.solver.step_control.timing import Timing


@attrs.frozen(kw_only=True)
class Case:
    model: Model
    grid: Grid
    initial: Any
    left: BoundaryCondition
    right: BoundaryCondition
    scheme: Scheme
    timing: Timing
    #: The scheme as it is written on the command line, such as "weno-z+hllc+ssprk3".
    label: str
    #: The schemes of the `[schemes.LABEL]` tables, by label.
    others: Mapping[str, Scheme]
    #: The code of each local plugin, by file name.
    plugins: Mapping[str, str]
    #: The `[source]` and `[exact]` tables.
    source: Mapping[str, Function] | None = None
    exact: Mapping[str, Function] | None = None
    probes: Probes | None = None
    #: The boundary conditions at the lower and upper ends of y, in two dimensions.
    bottom: BoundaryCondition | None = None
    top: BoundaryCondition | None = None
    #: For each key that names a data file, the column, unit and dates that were read from it.
    tables: Mapping[str, Mapping[str, Any]] = attrs.Factory(dict)
    #: Why each choice that the user did not write was made, by its name in the plan.
    reasons: dict[str, str] = attrs.field(factory=dict, eq=False)
    #: The MPI processes that share the run. `problem` covers only this process's strip of the grid.
    ranks: Ranks = attrs.field(default=ALONE, eq=False)

    @property
    def method(self) -> type[Method]:
        return method_for(self.model, self.scheme.flux)

    @functools.cached_property
    def sampled_grid(self) -> Grid:
        """The grid, set to sample data as the method needs them: as cell means or point values."""
        return self.method.grid_for(self.grid, self.model)

    @functools.cached_property
    def problem(self) -> Problem:
        model, timing, method = self.model, self.timing, completed(self.scheme).reconstruction
        if self.source:
            model = amended(model, added=added_source(model, self.method, self.source))
        sides: dict[str, Any] = {side: getattr(self, side) for side in SIDES}
        grid, start = self.sampled_grid, timing.start
        problem = Problem(model, grid, self.initial, start=start, order=method.order, **sides)
        check_size(self.grid, self.ranks)
        if declared_as(model, Preparation):
            lines = [split(each, self.ranks) for each in directions(problem)]
            hooks: Any = [declared_as(each.model, Preparation) for each in lines]
            pairs = zip(hooks, lines, strict=True)
            prepared = [hook.prepared_for_run(line, method, timing.end) for hook, line in pairs]
            if not all(isinstance(each, Model) for each in prepared):
                raise InputError(
                    f"{model.title()}: prepared_for_run must return a model, as `self`"
                )
            problem = attrs.evolve(problem, model=joined(model, prepared))
        problem = split(problem, self.ranks)
        if self.exact:
            return attrs.evolve(problem, given_solution=GivenSolution(problem, self.exact))
        return problem

    @property
    def order(self) -> int:
        """The scheme's order of accuracy, which may be lower on a plane than on a line."""
        if self.grid.across:
            return order_on_a_plane(self.method, self.scheme)
        return self.scheme.order

    def on(self, cells: int) -> "Case":
        """The case with another number of cells. A fixed time step is scaled with the cell size."""
        dt = self.timing.dt and self.timing.dt * self.grid.cells / cells
        with at("cells"):
            grid = self.grid.with_cells(cells)
        return attrs.evolve(self, grid=grid, timing=attrs.evolve(self.timing, dt=dt))

    def among(self, ranks: Ranks) -> "Case":
        """The case as these ranks share it."""
        return attrs.evolve(self, ranks=ranks)

    def toml(self) -> str:
        """The case with every default filled in and every table inline, as a case file."""
        return tomli_w.dumps(written(self._tables()))

    def chosen(self) -> dict[str, Any]:
        """The case's tables without the options that are at their defaults.

        A key computed from them stays the same when a component gains an option.
        """
        return written(self._tables(), defaults=False)

    def _tables(self) -> dict[str, Any]:
        tables: dict[str, Any] = {"model": self.model, "grid": self.grid, "initial": self.initial}
        tables |= {"source": self.source or None, "probes": self.probes}
        tables |= {"exact": self.exact, "boundary": {s: getattr(self, s) for s in SIDES}}
        return tables | {"scheme": self.scheme, "time": self.timing, "schemes": self.others or None}
