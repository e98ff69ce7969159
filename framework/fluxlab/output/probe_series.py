"""Time series of the fields at points, linear between the places where they are stored."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from fluxlab.interfaces.errors import InputError
from fluxlab.interfaces.problem import Mesh, Snapshot
from fluxlab.interfaces.values import Array
from fluxlab.output.netcdf import Variable
from fluxlab.output.result import described

#: For each probe, the indices on either side of it and their weights, both as `(2, probe)`.
Neighbours = tuple[Any, Array]


class ProbeSeries:
    """Until a run's file is complete, the series are kept in a `journal` beside it."""

    def __init__(self, places: dict[str, Array], first: Snapshot, journal: Path | None) -> None:
        problem, self.places, self.journal = first.problem, places, journal
        self.model, self.neighbours = problem.model, {}
        for name, (dims, points) in problem.model.coordinates(problem).items():
            axis = "y" if name == "y" and "y" in places else "x"
            line: Any = problem.grid.across if axis == "y" else problem.grid
            end: Any = problem.bottom if axis == "y" else problem.left
            if dims == (name,) and len(points) in (line.cells, line.cells + 1):
                self.neighbours[name] = _neighbours(places[axis], points, line, end.periodic)
        self.shapes = {name: (dims, v.shape) for name, (dims, v) in self._read(first).items()}
        self.rows: list[Array] = []
        self.saved = 0

    def record(self, now: Snapshot) -> None:
        self.rows.append(np.hstack([now.t, *(v.ravel() for _, v in self._read(now).values())]))

    def save(self) -> None:
        """Bring the journal up to date, before the frame that a resumed run would start from."""
        if self.journal:
            with self.journal.open("ab" if self.saved else "wb") as file:
                file.write(np.array(self.rows[self.saved :]).tobytes())
            self.saved = len(self.rows)

    def recall(self, steps: int) -> None:
        """Take up the first so many steps of the journal."""
        assert self.journal
        width = 1 + sum(math.prod(shape) for _, shape in self.shapes.values())
        numbers = np.fromfile(self.journal) if self.journal.exists() else np.empty(0)
        if len(numbers) < (steps + 1) * width:
            raise InputError(
                f"cannot resume: the probes so far were in {self.journal}, which is missing or "
                "cut short; put it back, or run without --resume"
            )
        self.rows = list(numbers[: (steps + 1) * width].reshape(-1, width))

    def coordinates(self) -> dict[str, Variable]:
        times = ("probe_time",), np.array([row[0] for row in self.rows])
        given = {"time": times} | {axis: (("probe",), at) for axis, at in self.places.items()}
        return {f"probe_{name}": self._variable(name, *each) for name, each in given.items()}

    def fields(self) -> dict[str, Variable]:
        columns, fields = np.array(self.rows)[:, 1:], {}
        for name, (dims, shape) in self.shapes.items():
            own, columns = np.hsplit(columns, [math.prod(shape)])
            values = own.reshape(-1, *shape)
            fields[f"probe_{name}"] = self._variable(name, ("probe_time", *dims, "probe"), values)
        return fields

    def _variable(self, name: str, dims: tuple[str, ...], values: Array) -> Variable:
        return Variable(dims, values, described(name, self.model.units))

    def _read(self, now: Snapshot) -> dict[str, tuple[tuple[str, ...], Array]]:
        """Each field at the probes, with its other dimensions."""
        with np.errstate(all="ignore"):
            outputs = self.model.outputs(now)
        read: dict[str, tuple[tuple[str, ...], Array]] = {}
        for name, (dims, values) in outputs.items():
            if dims == ("y", "x"):
                (j, along_y), (i, along_x) = self.neighbours["y"], self.neighbours["x"]
                corners = values[j[:, None], i] * along_y[:, None] * along_x
                read[name] = (), corners.sum(axis=(0, 1))
            elif dims and dims[-1] in self.neighbours:
                i, weights = self.neighbours[dims[-1]]
                read[name] = dims[:-1], (np.asarray(values)[..., i] * weights).sum(axis=-2)
        return read


def _neighbours(places: Array, points: Array, line: Mesh, is_periodic: bool) -> Neighbours:
    """Beyond the outermost points, the value is theirs, unless the ends are joined."""
    count, (a, b) = len(points), line.domain
    period = b - a if is_periodic and count == line.cells else None
    index = np.arange(count, dtype=float)
    if period:
        points = np.hstack([points[-1] - period, points, points[0] + period])
        index = np.arange(-1.0, count + 1)
    behind, share = np.divmod(np.interp(places, points, index), 1.0)
    return np.array([behind, behind + (share > 0)], int) % count, np.array([1 - share, share])
