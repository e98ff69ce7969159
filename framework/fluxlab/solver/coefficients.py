"""Coefficients that depend on the whole state, and how they change within a step."""

import functools
from collections.abc import Iterator, Mapping
from typing import Any

import attrs
import numpy as np

from fluxlab.basics.errors import InputError
from fluxlab.basics.values import Array, Value
from fluxlab.calculus.series import Series, term
from fluxlab.discretisation.sweeps import Integrals
from fluxlab.engine.program import Block, Instruction
from fluxlab.equations.trial_states import count_of_integrands
from fluxlab.interfaces.formula import is_formula
from fluxlab.interfaces.problem import Snapshot
from fluxlab.solver.ends.halo import Halo
from fluxlab.solver.plan import Plan
from fluxlab.solver.workspace import Buffer, StageNumbers, Workspace


class Coefficients:
    """Asks the model for its coefficients, and puts them where the kernels read them."""

    def __init__(
        self, plan: Plan, example: Mapping[str, Value], workspace: Workspace, halo: Halo
    ) -> None:
        """`example` has a value of each coefficient, which tells its shape."""
        self.problem, self.fields = plan.problem, plan.fields
        self.workspace, self.halo = workspace, halo
        model, layout = plan.problem.model, workspace.layout
        rows = dict(zip(layout.rows, workspace.fields.writable, strict=False))
        rows |= zip(layout.coefficients, workspace.coefficients[:, 0, :, None], strict=True)
        #: By name: the storage of each coefficient (`rows`), and a view of that storage in the
        #: coefficient's own shape (`values`).
        self.rows = {name: rows[name] for name in example}
        self.values = {n: rows[n] if np.ndim(c) else rows[n][0, 0, ...] for n, c in example.items()}
        for name, value in example.items():
            # The integrands may read coefficients that never change, so those must be set first.
            self.rows[name][...] = value
        self.by_cell = any(name in layout.rows for name in example)

        self.terms = layout.terms if layout.coefficients else 1
        count = count_of_integrands(model)
        #: The model's integrals and their Taylor terms, as `(term in time, integrand, segment)`.
        self.integrals = np.zeros((self.terms, count, workspace.segments))
        # The integrals use no characteristic reconstruction, since the eigenvectors may need the
        # very coefficients that are computed from the integrals.
        plain = attrs.evolve(layout.reconstruction, characteristic=False)
        by_variable = attrs.evolve(layout, reconstruction=plain)
        orders = range(self.terms if count else 0)
        self._kernels = [workspace.kernel(Integrals(by_variable, k)) for k in orders]
        owner, marked = f"the coefficients of {model.title()}", is_formula(model.coefficients)
        functions = self._at_present, *[self._next_term] * (self.terms - 1)
        self._routines = [workspace.engine.routine(f, owner, is_formula=marked) for f in functions]

    @property
    def is_compiled(self) -> bool:
        return all(each.compiles for each in self._routines)

    def evaluate(self, u: Buffer, numbers: StageNumbers) -> Block:
        """The instructions that find the integrals and coefficients of `u`.

        The ghost cells of `u` must be filled already.
        """
        block = [*self._integrate(u, numbers, 0)]
        if self.rows:
            inputs = [numbers.own.t, u.cells, self.integrals[0], *self._arrays]
            block.append(self._routines[0].bind(inputs, list(self.rows.values())))
        if self.by_cell:
            names = self.workspace.layout.rows
            block.append(functools.partial(self.halo.fill_fields, self.workspace.fields, names))
        return block

    def expand(self, u: Buffer, numbers: StageNumbers) -> Block:
        """The instructions that find the coefficients' Taylor series in time, term by term.

        The k-th term of an integral needs the coefficients' terms below k, and gives their k-th.
        """
        block: list[Instruction] = []
        for k in range(1, self.terms):
            inputs = [numbers.own.t, numbers.own.dt, self.integrals[: k + 1]]
            terms = list(self.workspace.coefficients[:, k])
            block += [*self._integrate(u, numbers, k), self._routines[k].bind(inputs, terms)]
        return block

    def memory(self, u: Array) -> list[Array]:
        """The arrays from which `snapshot` is built, valid once the coefficients are evaluated."""
        return [u, self.integrals[0], *self._arrays, *self.values.values()]

    def snapshot(self, t: Value, u: Value, integrals: Value, *arrays: Value) -> Snapshot:
        """A `Snapshot` of the arrays that `memory` lists, with or without the coefficients.

        The integrals and the coefficients are copied, but `u` is not.
        """
        given = iter(arrays)
        place = {name: next(given) if np.ndim(f) else f for name, f in self.fields.items()}
        place |= {name: _kept(value) for name, value in zip(self.values, given, strict=False)}
        integrals = _kept(integrals) if len(integrals) else ()
        means = self.workspace.layout.method.means(u)
        return Snapshot(self.problem, t, means, place | {"t": t}, integrals)

    @functools.cached_property
    def _arrays(self) -> list[Array]:
        return [field for field in self.fields.values() if np.ndim(field)]

    def _integrate(self, u: Buffer, numbers: StageNumbers, k: int) -> Iterator[Instruction]:
        if self._kernels:
            yield self.workspace.sweep(self._kernels[k], u, numbers, self.integrals[k])

    def _at_present(self, *memory: Value) -> list[Value]:
        given = self.problem.model.coefficients(self.snapshot(*memory))
        return [along_segments(given[name]) for name in self.rows]

    def _next_term(self, t: Value, dt: Value, integrals: Value) -> list[Value]:
        model, k = self.problem.model, len(integrals) - 1
        series = [Series.in_time(integrals[:, n]) for n in range(integrals.shape[1])]
        time: Any = Series.in_time([t, dt])
        cells: Any = _Unreadable(model.title())
        ahead = model.coefficients(Snapshot(self.problem, time, cells, self.fields, series))
        return [term(ahead[name], 0, k) for name in self.workspace.layout.coefficients]


def along_segments(coefficient: Value) -> Value:
    """The coefficient reshaped so that it broadcasts against `(segment, cell)`."""
    return coefficient[:, None] if getattr(coefficient, "ndim", 0) == 1 else coefficient


def _kept(value: Value) -> Value:
    return value.copy()[()] if isinstance(value, np.ndarray) else value


class _Unreadable:
    """Raises an `InputError` if the coefficients read the cells while being expanded in time.

    A one-step scheme never has the cells within a step.
    """

    def __init__(self, model: str) -> None:
        self.model = model

    def __array__(self, *_: object, **__: object) -> Array:
        raise InputError(
            f"the coefficients of {self.model} read the cells, so they cannot be expanded in time "
            "for a one-step scheme; use a Runge-Kutta scheme such as 'weno-kontos', "
            "or compute them from the model's integrands"
        )

    __getattr__ = __getitem__ = __iter__ = __pow__ = __mul__ = __rmul__ = __array__
