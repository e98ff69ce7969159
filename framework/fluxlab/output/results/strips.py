"""Frames that lie in strips on several ranks. The leading one writes each strip as it comes."""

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
from fluxlab.output.results.netcdf import Pieces, Variable
from fluxlab.output.results.result import MEMORY, frame_variables
from fluxlab.solver.loop import Solver
from fluxlab.solver.parallel.ranks import Ranks
from fluxlab.solver.parallel.strip import ranks_of, whole


def frame_of(solver: Solver) -> dict[str, Variable]:
    """The present frame, as that of the whole grid. Every rank has to go through its pieces."""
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
    """The store of the other ranks, which keeps nothing."""

    def __init__(self, frames: Iterable[Mapping[str, Variable]]) -> None:
        self.attrs: dict[str, Any] = {}
        for frame in frames:
            self.append(frame)

    def append(self, frame: Mapping[str, Variable]) -> None:
        for variable in frame.values():
            for _ in variable.values.pieces if isinstance(variable.values, Pieces) else ():
                pass

    def finish(self, attrs: Mapping[str, Any]) -> Any:
        """The result is the leading rank's."""

    def abandon(self, attrs: Mapping[str, Any]) -> None:
        """So is the file."""


@contextlib.contextmanager
def scratch_file() -> Iterator[Path]:
    """A place for frames that nobody has asked to keep. It lasts as long as the process."""
    folder = tempfile.mkdtemp(prefix="fluxlab-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    try:
        yield Path(folder, "frames.nc")
    except BaseException as error:
        error.__notes__ = [n for n in getattr(error, "__notes__", ()) if folder not in n]
        raise


def on_leading_rank(now: Snapshot) -> Snapshot | None:
    """The snapshot of the whole grid, for code that may look at all of it."""
    ranks, lines = ranks_of(now.problem), now.u.shape[1]

    def joined(values: Array) -> Array:
        if np.shape(values)[:1] != (lines,) or np.ndim(values) < 2:
            return values
        strips = list(_in_turn([values], ranks))
        return np.concatenate(strips) if ranks.leads else values

    u, place = np.array([*map(joined, now.u)]), {n: joined(f) for n, f in now.place.items()}
    return attrs.evolve(now, problem=whole(now.problem), u=u, place=place) if ranks.leads else None


def _in_turn(parts: Sequence[Array], ranks: Ranks) -> Iterator[Array]:
    """A part with lines is a strip, and stands for those of all ranks."""
    for part in parts:
        for rank in range(ranks.size if part.ndim == 2 else 1):
            yield ranks.fetched(part, rank)
