"""The runs of a score, and the cache that keeps the rivals' runs for later scores."""

import contextlib
import functools
import pickle
import platform
from collections.abc import Callable, Collection, Sequence
from typing import Any, TypeVar

import attrs

from fluxlab.basics.errors import InputError
from fluxlab.basics.values import Array
from fluxlab.case.case import Case
from fluxlab.commands.compare.dataset import Truths
from fluxlab.commands.compare.runs import finish, true_states
from fluxlab.commands.jobs.workers import Outcome, outcome_of
from fluxlab.engine.compiler.cache import cached
from fluxlab.inspection.origin import built_in_packages, sources
from fluxlab.output.results.result import provenance
from fluxlab.planning.identity import Identity
from fluxlab.solver.loop import Report

T = TypeVar("T")
#: A coarse grid needs this many cells along each axis, to hold the usual stencil.
FEWEST_CELLS = 5


def refinements(case: Case) -> list[Case]:
    """The case on grids 8, 4 and 2 times coarser where it allows them, and on its own grid.

    On a line their costs span a factor of about 64.
    """
    coarser, grid = [], case.grid
    shortest = min(grid.cells, (grid.across or grid).cells)
    for ratio in (ratio for ratio in (8, 4, 2) if shortest // ratio >= FEWEST_CELLS):
        with contextlib.suppress(InputError):
            coarser.append(case.on(grid.cells // ratio))
    return [*coarser, case]


@attrs.frozen
class Runner:
    """Runs the schemes of a score. The runs of `rivals` come from the cache, unless `fresh`.

    The cache is that of the worker's machine, so that cached and measured times can be compared.
    """

    rivals: Collection[str]
    fresh: bool

    def outcomes(self, case: Case, report: Report) -> list[Outcome]:
        """The outcome of the case on each of its `refinements`, from the coarsest."""

        def on_each_grid() -> list[Outcome]:
            job = functools.partial(finish, "compiled", timed=True)
            *coarser, finest = refinements(case)
            return [*(outcome_of(job, each) for each in coarser), outcome_of(job, finest, report)]

        if case.label in self.rivals:
            return self._kept("runs", [case], on_each_grid)
        return on_each_grid()

    def truths(
        self, runs: Sequence[Case], survivors: Sequence[Case], reference: Case | None
    ) -> tuple[Truths, str]:
        """The true solution on each grid, and a phrase that says where it comes from.

        A reference run uses the trial's `reference` scheme, or else a rival. A scheme that is being
        scored is used only if no rival's run succeeded.
        """
        grids = {each.sampled_grid: each for each in runs}
        judges = [reference] if reference else [c for c in survivors if c.label in self.rivals]

        def found() -> tuple[list[Array | None], str]:
            truths, origin = true_states([*runs], judges or [*survivors], "compiled", False)
            return [truths[grid] for grid in grids], origin

        what = f"truths on {[(grid.cells, grid.sampling, grid.is_uniform) for grid in grids]}"
        states, origin = self._kept(what, judges, found) if judges else found()
        return dict(zip(grids, states, strict=True)), origin

    def _kept(self, what: str, cases: Sequence[Case], make: Callable[[], T]) -> T:
        """The result of `make`, cached by `what`, the cases' identities and the installation."""
        try:
            # The text of plugin files is left out of the key, so that editing code that a case does
            # not use keeps its cached runs.
            own = (Identity(attrs.evolve(each, plugins={})).digest for each in cases)
            identity = [what, _installation(), *own]
        except InputError:  # A case that cannot be written out has no key, and is not cached.
            return make()
        stored = cached(repr(identity), lambda: pickle.dumps(make()), "score", self.fresh)
        return pickle.loads(stored)


@functools.cache
def _installation() -> Any:
    machine = platform.node(), platform.machine()
    return sources(built_in_packages()), provenance()["versions"], machine
