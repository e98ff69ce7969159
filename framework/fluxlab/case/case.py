"""A whole case, validated."""

import functools
from collections.abc import Mapping
from typing import Any

import attrs
import tomli_w

from fluxlab.case.exact import GivenSolution
from fluxlab.case.options import at
from fluxlab.case.probes import Probes
from fluxlab.case.source import GivenSource
from fluxlab.case.writing import written
from fluxlab.discretisation.choice import completed, method_for
from fluxlab.discretisation.plane import order_on_a_plane
from fluxlab.equations.rotation import joined
from fluxlab.grids.directions import directions
from fluxlab.grids.line import Grid
from fluxlab.grids.mapped import holding_points
from fluxlab.interfaces.boundary import SIDES, BoundaryCondition
from fluxlab.interfaces.equation import with_source
from fluxlab.interfaces.functions import Function
from fluxlab.interfaces.model import Model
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
    #: The SPEC of `scheme`, and the `[schemes.*]` tables by label.
    label: str
    others: Mapping[str, Scheme]
    #: The code of each local plugin, by file name.
    plugins: Mapping[str, str]
    #: The `[source]` and `[exact]` tables.
    source: Mapping[str, Function] | None = None
    exact: Mapping[str, Function] | None = None
    probes: Probes | None = None
    #: The sides along y, in two dimensions.
    bottom: BoundaryCondition | None = None
    top: BoundaryCondition | None = None
    #: What was read from each file of numbers, by key.
    tables: Mapping[str, Mapping[str, Any]] = attrs.Factory(dict)
    #: The processes that share the run. Under MPI, `problem` is on this one's strip of the grid.
    ranks: Ranks = attrs.field(default=ALONE, eq=False)

    @functools.cached_property
    def sampled_grid(self) -> Grid:
        """The grid as the scheme takes it."""
        method = method_for(self.model, self.scheme.flux)
        if method.sampling != "point":
            return self.grid
        return holding_points(self.grid, is_mapped=method.stores_states)

    @functools.cached_property
    def problem(self) -> Problem:
        ends, method, timing = (
            (self.left, self.right),
            completed(self.scheme).reconstruction,
            self.timing,
        )
        model = self.model
        if self.source:
            model = with_source(model, GivenSource(model, dict(self.source)))
        problem = Problem(model, self.sampled_grid, self.initial, *ends, timing.start, method.order)
        problem = attrs.evolve(problem, bottom=self.bottom, top=self.top)
        check_size(self.grid, self.ranks)
        along_axes = [split(each, self.ranks) for each in directions(problem)]
        prepared = [p.model.__for_run__(p, method, timing.end) for p in along_axes]
        problem = split(attrs.evolve(problem, model=joined(model, prepared)), self.ranks)
        if self.exact:
            return attrs.evolve(problem, given_solution=GivenSolution(problem, self.exact))
        return problem

    @property
    def order(self) -> int:
        """The order of accuracy that the scheme has here."""
        if self.grid.across:
            return order_on_a_plane(method_for(self.model, self.scheme.flux), self.scheme)
        return self.scheme.order

    def on(self, cells: int) -> "Case":
        """The case on another grid. A fixed step shrinks with the cells."""
        dt = self.timing.dt and self.timing.dt * self.grid.cells / cells
        with at("cells"):
            grid = self.grid.with_cells(cells)
        return attrs.evolve(self, grid=grid, timing=attrs.evolve(self.timing, dt=dt))

    def toml(self) -> str:
        """The case with every default filled in and every table inline, as a case file."""
        return tomli_w.dumps(written(self._tables()))

    def chosen(self) -> dict[str, Any]:
        """Its tables without the defaults, so that an option added later changes nothing."""
        return written(self._tables(), defaults=False)

    def _tables(self) -> dict[str, Any]:
        tables: dict[str, Any] = {"model": self.model, "grid": self.grid, "initial": self.initial}
        tables |= {"source": self.source or None, "probes": self.probes}
        tables |= {"exact": self.exact, "boundary": {s: getattr(self, s) for s in SIDES}}
        return tables | {"scheme": self.scheme, "time": self.timing, "schemes": self.others or None}
