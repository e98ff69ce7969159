"""Where the frames of a run go: into memory, or into a file as they come."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from fluxlab.basics.errors import RunError
from fluxlab.output.results.files import draft_of, replace
from fluxlab.output.results.netcdf import Appender, Variable, Variables
from fluxlab.output.results.result import BOOKKEEPING, fixed_variables, frame_variables, open_result
from fluxlab.solver.loop import Solver

if TYPE_CHECKING:
    import xarray as xr


class MemoryStore:
    """Keeps the frames of a run in arrays that are allocated for `frames` frames at the start."""

    def __init__(
        self, fixed: Variables, first: Variables, frames: int, attrs: dict[str, Any]
    ) -> None:
        self.fixed, self.attrs, self.count = fixed, attrs, 0
        self.series = {
            name: Variable(("time", *dims), np.empty((frames, *np.shape(values))), notes)
            for name, (dims, values, notes) in first.items()
        }
        self.others: Variables = {}
        self.append(first)

    def append(self, frame: Variables) -> None:
        for name, variable in self.series.items():
            variable.values[self.count] = frame[name].values
        self.count += 1

    def add(self, coordinates: Variables, others: Variables) -> None:
        """Add variables that do not belong to any frame, such as the probes' time series."""
        self.fixed, self.others = {**self.fixed, **coordinates}, others

    def dataset(self) -> xr.Dataset:
        import xarray as xr

        variables = {**self.series, **self.others}
        return xr.Dataset(variables, self.fixed, self.attrs).set_coords(BOOKKEEPING)

    def finish(self, attrs: Mapping[str, Any]) -> xr.Dataset:
        self.attrs |= attrs
        return self.dataset()

    def abandon(self, attrs: Mapping[str, Any]) -> None:
        """Nothing is kept of a run that had no file."""


class FileStore:
    """Writes frames to the file `working`, which is renamed to `path` when the run is complete."""

    def __init__(
        self,
        path: Path,
        working: Path,
        fixed: Variables,
        frames: Iterable[Variables],
        attrs: dict[str, Any],
    ) -> None:
        self.path, self.working = path, working
        self.attrs = attrs | {"coordinates": " ".join([*BOOKKEEPING, *fixed])}
        self.is_complete = False
        # The first frames go to a draft, which is renamed only when it has them all. So a resumed
        # run never replaces its earlier file by one with fewer frames.
        draft = draft_of(working)
        with self._writing(), contextlib.ExitStack() as undo:
            undo.callback(draft.unlink, missing_ok=True)
            for k, frame in enumerate(frames):
                if k == 0:
                    self.file = Appender(draft, fixed, _located(frame, fixed), self.attrs)
                    undo.callback(self.file.close)
                self.file.append(frame)
            self.file.rename(working)
            undo.pop_all()

    def append(self, frame: Variables) -> None:
        with self._writing():
            self.file.append(frame)

    def add(self, coordinates: Variables, others: Variables) -> None:
        self.attrs["coordinates"] += "".join(f" {name}" for name in coordinates)
        with self._writing():
            self.file.insert({**coordinates, **others}, self.attrs)

    def dataset(self) -> xr.Dataset:
        return open_result(self.working)

    def finish(self, attrs: Mapping[str, Any]) -> xr.Dataset:
        with self._writing():
            self.file.describe(self.attrs | dict(attrs))
        self.file.close()
        self.is_complete = True
        return published(self.working, self.path)

    def abandon(self, attrs: Mapping[str, Any]) -> None:
        """Record in the file, if that is still possible, why the run stopped, and close it."""
        with contextlib.suppress(OSError, ValueError):
            self.file.describe(self.attrs | dict(attrs))
        self.file.close()

    @contextlib.contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise RunError(
                f"cannot write {self.working}: {error.strerror}; make room, then --resume"
            ) from None


def frame_as_dataset(solver: Solver) -> xr.Dataset:
    """A copy of the solver's present frame, as a dataset."""
    frame = frame_variables(solver.now, solver.progress)
    return MemoryStore(fixed_variables(solver.problem), frame, 1, {}).dataset().isel(time=0)


def _located(frame: Variables, fixed: Variables) -> Variables:
    """The frame with a `coordinates` attribute on each field, as the CF conventions ask.

    The attribute names the field's auxiliary coordinates.
    """
    located = dict(frame)
    for name in frame.keys() - {"time", *BOOKKEEPING}:
        dims, values, notes = frame[name]
        along = [key for key, each in fixed.items() if key not in dims and {*each.dims} <= {*dims}]
        coordinates = " ".join([*BOOKKEEPING, *along])
        located[name] = Variable(dims, values, {**notes, "coordinates": coordinates})
    return located


def published(working: Path, path: Path) -> xr.Dataset:
    """Rename the complete result from `working` to `path`, and open it."""
    if working != path:
        replace(working, path)
    return open_result(path)


def partial_of(path: Path) -> Path:
    """Where a run writes if `path` exists, so that the earlier result survives a failure."""
    return path.with_name(f"{path.stem}.partial{path.suffix}")
