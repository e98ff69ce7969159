"""What looks on while a run goes: its probes at each step, and a program at each frame."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from fluxlab.case.case import Case
from fluxlab.output.probe_series import ProbeSeries
from fluxlab.output.stores import FileStore, MemoryStore, frame_as_dataset
from fluxlab.solver.loop import Solver

if TYPE_CHECKING:
    import xarray as xr

Callback = Callable[["xr.Dataset"], object]


class Observers:
    def __init__(
        self, case: Case, solver: Solver, path: Path | None, callback: Callback | None
    ) -> None:
        self.solver, self.callback, self.series = solver, callback, None
        if case.probes:
            given = {"x": case.probes.x, "y": case.probes.y}
            places = {axis: np.array(at) for axis, at in given.items() if at}
            journal = path and path.with_name(f"{path.name}.probes")
            self.series = ProbeSeries(places, solver.now, journal)
            if solver.progress.steps:
                self.series.recall(solver.progress.steps)
            else:
                self.series.record(solver.now)
            solver.after_step = self.series.record

    def before_frame(self) -> None:
        if self.series:
            self.series.save()

    def after_frame(self) -> None:
        if self.callback:
            self.callback(frame_as_dataset(self.solver))

    def hand_over(self, store: object) -> None:
        if self.series and isinstance(store, MemoryStore | FileStore):
            store.add(self.series.coordinates(), self.series.fields())

    def tidy(self) -> None:
        """Once the result is complete."""
        if self.series and self.series.journal:
            self.series.journal.unlink(missing_ok=True)
