"""Coefficients that depend on the whole state, and how they change within a step."""

import functools
from collections.abc import Mapping
from typing import Any

import attrs

from fluxlab.calculus.series import Series, term
from fluxlab.discretisation.sweeps import Integrals
from fluxlab.interfaces.errors import InputError
from fluxlab.interfaces.problem import Problem, Snapshot
from fluxlab.interfaces.values import Array, Value
from fluxlab.solver.ghosts import Ghosts
from fluxlab.solver.workspace import Buffer, Workspace


class Coefficients:
    """Asks the model for its coefficients, and puts them where the kernels read them."""

    def __init__(
        self, problem: Problem, fields: Mapping[str, Value], workspace: Workspace, ghosts: Ghosts
    ) -> None:
        self.problem, self.fields, self.workspace, self.ghosts = problem, fields, workspace, ghosts
        layout = workspace.layout
        terms = layout.terms if layout.coefficients else 1
        orders = range(terms * problem.model.gives("integrands"))
        # The eigenvectors may need the very coefficients that the integrals are for.
        plain = attrs.evolve(layout.reconstruction, characteristic=False)
        by_variable = attrs.evolve(layout, reconstruction=plain)
        self.integrals = [workspace.prepare(Integrals(by_variable, k)) for k in orders]
        self.table = workspace.table.reshape(-1, layout.terms, workspace.segments)
        rows = zip(layout.rows, workspace.fields.writable, strict=False)
        self.by_cell = [(name, row) for name, row in rows if name not in fields]
        self.destinations = [
            *zip(layout.coefficients, self.table[:, 0, :, None], strict=True),
            *self.by_cell,
        ]

    def look(self, u: Buffer, t: float) -> Snapshot:
        """The state at time t with its integrals and coefficients. Its ghost cells are filled."""
        problem, place = self.problem, {**self.fields, "t": t}
        integrals = self.integrals[0].bound(u)().copy() if self.integrals else ()
        now = Snapshot(problem, t, u.cells, place, integrals)
        for name, value in problem.model.coefficients(now).items():
            place[name] = value[:, None] if getattr(value, "ndim", 0) == 1 else value
        return now

    def store(self, now: Snapshot) -> None:
        place = now.place
        for name, row in self.destinations:
            row[...] = place[name]
        if self.by_cell:
            self.ghosts.fill_fields(self.workspace.fields, self.workspace.layout.rows)

    def expand(self, u: Buffer, now: Snapshot, dt: float) -> None:
        """Store the Taylor series of the coefficients over the step, one term after the other.

        The k-th term of an integral needs the coefficients' terms below k, and gives their k-th.
        """

        @functools.cache
        def integrals(k: int) -> Any:
            return self.integrals[k].bound(u)().copy() if k else now.integrals

        def coefficient(n: int, i: int, k: int) -> Value:
            return integrals(k)[n]

        series = [Series(functools.partial(coefficient, n)) for n in range(len(now.integrals))]
        t: Any = Series.in_time([now.t, dt])
        cells: Any = _Unreadable(self.problem.model.title())
        ahead = self.problem.model.coefficients(
            Snapshot(self.problem, t, cells, self.fields, series)
        )
        for k in range(1, self.table.shape[1]):
            for row, name in zip(self.table, self.workspace.layout.coefficients, strict=True):
                row[k] = term(ahead[name], 0, k)


class _Unreadable:
    """Stands for the cells within a step, which a one-step scheme never has."""

    def __init__(self, model: str) -> None:
        self.model = model

    def __array__(self, *_: object, **__: object) -> Array:
        raise InputError(
            f"the coefficients of {self.model} read the cells, so they cannot be expanded in time "
            "for a one-step scheme; use a Runge-Kutta scheme such as 'weno-kontos', "
            "or compute them from the model's integrands"
        )

    __getattr__ = __getitem__ = __iter__ = __pow__ = __mul__ = __rmul__ = __array__
