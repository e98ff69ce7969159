"""Storing frames under MPI, where each rank holds one strip of the grid.

The leading rank (rank 0) fetches the strips one at a time, and writes each as it arrives.
"""

from __future__ import annotations

import atexit
import contextlib
import math
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from fluxlab.basics.errors import warn
from fluxlab.basics.values import Array
from fluxlab.interfaces.problem import Snapshot
from fluxlab.output.results.netcdf import Pieces, Variable, Variables
from fluxlab.output.results.result import MEMORY, frame_variables
from fluxlab.solver.loop import Solver
from fluxlab.solver.parallel.ranks import Ranks
from fluxlab.solver.parallel.strip import ranks_of, whole


def frame_of(solver: Solver) -> dict[str, Variable]:
    """The variables of the present frame, over the whole grid.

    Under MPI the fields are `Pieces`. Every rank must iterate over them, since that is what sends
    its strip to the leading rank.
    """
    now, model, ranks = solver.now, solver.problem.model, ranks_of(solver.problem)
    if ranks.size == 1:
        return frame_variables(now, solver.progress)
    plane = whole(now.problem).shape[1:]
    if model.gives("outputs"):
        warn(f"{model.title()} has outputs of its own, so rank 0 holds the whole grid for them")
        joined = on_leading_rank(now)
        frame = frame_variables(joined, solver.progress) if joined else {}
    else:
        frame = frame_variables(now, solver.progress)
        for name, each in frame.items():
            if each.dims == ("y", "x"):
                frame[name] = each._replace(values=Pieces(plane, _in_turn([each.values], ranks)))
    if arrays := solver.step.memory:
        parts = [part for a in arrays for part in (a if a.shape == now.u.shape else [a.ravel()])]
        size = sum(math.prod(plane) if part.ndim == 2 else part.size for part in parts)
        like = frame.get(MEMORY, Variable((), None, {}))
        frame[MEMORY] = like._replace(values=Pieces((size,), _in_turn(parts, ranks)))
    return frame


class HandOver:
    """The store of every rank but the leading one: it sends its strips, and keeps nothing."""

    def __init__(self, frames: Iterable[Variables]) -> None:
        self.attrs: dict[str, Any] = {}
        for frame in frames:
            self.append(frame)

    def append(self, frame: Variables) -> None:
        for variable in frame.values():
            for _ in variable.values.pieces if isinstance(variable.values, Pieces) else ():
                pass

    def finish(self, attrs: Mapping[str, Any]) -> Any:
        """Return nothing, since only the leading rank has the result."""

    def abandon(self, attrs: Mapping[str, Any]) -> None:
        """Do nothing, since only the leading rank has a file to close."""


@contextlib.contextmanager
def scratch_file() -> Iterator[Path]:
    """A temporary path for the frames of a run with no output file, deleted when Python exits."""
    folder = tempfile.mkdtemp(prefix="fluxlab-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    try:
        yield Path(folder, "frames.nc")
    except BaseException as error:
        # Drop any note that sends the user to this file, which is about to be deleted.
        error.__notes__ = [n for n in getattr(error, "__notes__", ()) if folder not in n]
        raise


def on_leading_rank(now: Snapshot) -> Snapshot | None:
    """Gather a snapshot of the whole grid on the leading rank; the other ranks get None.

    It is for a model's own outputs, which may depend on the whole grid.
    """
    ranks, lines = ranks_of(now.problem), now.u.shape[1]

    def joined(values: Array) -> Array:
        if np.shape(values)[:1] != (lines,) or np.ndim(values) < 2:
            return values
        strips = list(_in_turn([values], ranks))
        return np.concatenate(strips) if ranks.leads else values

    u, place = np.array([*map(joined, now.u)]), {n: joined(f) for n, f in now.place.items()}
    return attrs.evolve(now, problem=whole(now.problem), u=u, place=place) if ranks.leads else None


def _in_turn(parts: Sequence[Array], ranks: Ranks) -> Iterator[Array]:
    """Yield the parts in order, fetching each two-dimensional part from every rank in turn.

    A two-dimensional part is a strip of the grid. Any other part is yielded just once.
    """
    for part in parts:
        for rank in range(ranks.size if part.ndim == 2 else 1):
            yield ranks.fetched(part, rank)
