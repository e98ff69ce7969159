"""What the ranks of an MPI run do together: check that they agree, and merge their reports."""

from pathlib import Path

import numpy as np

from fluxlab.basics.errors import InputError, no_exact_solution, warn, warnings_given, why_not_exact
from fluxlab.case.case import Case
from fluxlab.commands.run.errors import Errors, errors, exact_state
from fluxlab.output.results.strips import on_leading_rank
from fluxlab.planning.choices import choices
from fluxlab.planning.identity import Identity
from fluxlab.solver.loop import Solver
from fluxlab.solver.parallel.ranks import Ranks
from fluxlab.solver.parallel.strip import ranks_of
from fluxlab.solver.plan import Plan


def check_ranks_agree(case: Case, plan: Plan | None = None, output: Path | None = None) -> None:
    """Refuse ranks that were started on different runs, as the tasks of a task farm are."""
    if case.ranks.size == 1:
        return
    identity = Identity(case, choices(plan) if plan else {})
    # A plugin's constants, such as the name of a log file, may differ between ranks. So only the
    # text of the plugins is compared, and not the digests of their loaded code.
    own = identity.attributes(with_code=False) | {"output": output and output.name}
    leader = case.ranks.gathered(own)[0]
    difference = identity.difference(leader)
    if own["output"] != leader["output"]:
        difference = f"the output has changed from {leader['output']} to {own['output']}"
    if difference:
        raise InputError(
            f"the ranks must share one run, but from rank 0 to rank {case.ranks.rank} "
            f"{difference}; to let each process run a case of its own, set FLUXLAB_MPI=0"
        )


def final_errors(solver: Solver) -> Errors | None:
    """The errors of the present state over all ranks' strips.

    If any rank lacks the exact solution this is None, with the reason in `why_not_exact`.
    """
    now, ranks = solver.now, ranks_of(solver.problem)
    exact = exact_state(now.problem, now.t)
    for is_known, why in ranks.gathered((exact is not None, why_not_exact.get())):
        if not is_known:
            return no_exact_solution(why)
    assert exact is not None
    truth = solver.snapshot_of(exact, now.t)
    if ranks.size == 1:
        return errors(now, truth)
    if now.problem.model.gives("outputs"):
        found, expected = on_leading_rank(now), on_leading_rank(truth)
        return errors(found, expected) if found and expected else {}
    strips, lines = zip(*ranks.gathered((errors(now, truth), now.u.shape[1])), strict=True)
    shares = np.array(lines) / sum(lines)
    return {name: _joined([each[name] for each in strips], shares) for name in strips[0]}


def _joined(strips: list[dict[str, float]], shares: np.ndarray) -> dict[str, float]:
    """The norms over the plane, from each strip's norms and its fraction of the lines."""
    l1, l2, linf = (np.array([each[norm] for each in strips]) for norm in ("l1", "l2", "linf"))
    root_mean_square = np.hypot.reduce(np.sqrt(shares) * l2)
    return {"l1": float(shares @ l1), "l2": float(root_mean_square), "linf": float(linf.max())}


def share_warnings(ranks: Ranks) -> None:
    """Repeat the other ranks' warnings on this one, since only the leading rank prints."""
    for said in ranks.gathered(warnings_given.get([])):
        for message in said:
            if message not in warnings_given.get([]):
                warn(message)
