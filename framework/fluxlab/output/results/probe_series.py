"""Time series of the fields at probe points, interpolated linearly from the grid."""

import json
import math
from pathlib import Path
from typing import Any

import numpy as np

from fluxlab.basics.errors import InputError
from fluxlab.basics.values import Array
from fluxlab.interfaces.problem import Mesh, Snapshot
from fluxlab.output.results.netcdf import Variable
from fluxlab.output.results.result import described

#: The indices of the grid points on either side of each probe, and their interpolation weights.
#: Both arrays have the shape `(2, probe)`.
Neighbours = tuple[Any, Array]


class ProbeSeries:
    """The values of every field at the probes, with one row for each time step.

    Until a run's file is complete, the rows are also saved in a file beside it, the `journal`, from
    which a resumed run reads them back.
    """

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
        """Append the unsaved rows to the journal.

        This must precede the storing of a frame, so that the journal reaches any frame that a run
        may resume from. The journal starts with a line of JSON that gives the number of columns of
        each field. Rows of little-endian doubles follow.
        """
        if self.journal:
            with self.journal.open("ab" if self.saved else "wb") as file:
                file.write(b"" if self.saved else f"{json.dumps(self._widths())}\n".encode())
                file.write(np.array(self.rows[self.saved :], "<f8").tobytes())
            self.saved = len(self.rows)

    def recall(self, steps: int) -> None:
        """Read the initial row and the first `steps` steps back from the journal.

        A field that the journal lacks is filled with NaN.
        """
        assert self.journal
        try:
            heading, _, numbers = self.journal.read_bytes().partition(b"\n")
            widths = json.loads(heading)
            rows = np.frombuffer(numbers, "<f8", (steps + 1) * sum(widths.values()))
        except (OSError, ValueError):
            raise InputError(
                f"cannot resume: the probes so far were in {self.journal}, which is missing or "
                "cut short; put it back, or run without --resume"
            ) from None
        stored = _columns(rows.reshape(steps + 1, -1), widths)
        missing = {name: np.full((steps + 1, n), np.nan) for name, n in self._widths().items()}
        self.rows = list(np.hstack([stored.get(name, nan) for name, nan in missing.items()]))

    def coordinates(self) -> dict[str, Variable]:
        times = ("probe_time",), np.array([row[0] for row in self.rows])
        given = {"time": times} | {axis: (("probe",), at) for axis, at in self.places.items()}
        return {f"probe_{name}": self._variable(name, *each) for name, each in given.items()}

    def fields(self) -> dict[str, Variable]:
        columns = _columns(np.array(self.rows), self._widths())
        fields = {}
        for name, (dims, shape) in self.shapes.items():
            values = columns[name].reshape(-1, *shape)
            fields[f"probe_{name}"] = self._variable(name, ("probe_time", *dims, "probe"), values)
        return fields

    def _widths(self) -> dict[str, int]:
        """The number of columns that the time and each field take up in a row."""
        return {"time": 1} | {name: math.prod(shape) for name, (_, shape) in self.shapes.items()}

    def _variable(self, name: str, dims: tuple[str, ...], values: Array) -> Variable:
        return Variable(dims, values, described(name, self.model.units))

    def _read(self, now: Snapshot) -> dict[str, tuple[tuple[str, ...], Array]]:
        """For each field, its dimensions other than space, and its values at the probes.

        The last axis of the values counts the probes.
        """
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


def _columns(rows: Array, widths: dict[str, int]) -> dict[str, Array]:
    return dict(zip(widths, np.hsplit(rows, np.cumsum([*widths.values()])), strict=False))


def _neighbours(places: Array, points: Array, line: Mesh, is_periodic: bool) -> Neighbours:
    """The indices and weights that interpolate linearly from the grid's `points` to `places`.

    A place beyond the outermost point takes that point's value, unless the grid is periodic.
    """
    count, (a, b) = len(points), line.domain
    period = b - a if is_periodic and count == line.cells else None
    index = np.arange(count, dtype=float)
    if period:
        points = np.hstack([points[-1] - period, points, points[0] + period])
        index = np.arange(-1.0, count + 1)
    behind, share = np.divmod(np.interp(places, points, index), 1.0)
    return np.array([behind, behind + (share > 0)], int) % count, np.array([1 - share, share])
