"""The figures of a run whose grid lies in strips on several ranks."""

import numpy as np

from fluxlab.basics.errors import no_exact_solution, warn, warnings_given, why_not_exact
from fluxlab.commands.run.errors import Errors, errors, exact_state
from fluxlab.output.results.strips import on_leading_rank
from fluxlab.solver.loop import Solver
from fluxlab.solver.parallel.ranks import Ranks
from fluxlab.solver.parallel.strip import ranks_of


def final_errors(solver: Solver) -> Errors | None:
    """Over the whole grid, if the solution is known on all of it; else see `why_not_exact`."""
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
    l1, l2, linf = (np.array([each[norm] for each in strips]) for norm in ("l1", "l2", "linf"))
    root_mean_square = np.hypot.reduce(np.sqrt(shares) * l2)
    return {"l1": float(shares @ l1), "l2": float(root_mean_square), "linf": float(linf.max())}


def share_warnings(ranks: Ranks) -> None:
    """Only the leading rank is heard, so it repeats what the others have said."""
    for said in ranks.gathered(warnings_given.get([])):
        for message in said:
            if message not in warnings_given.get([]):
                warn(message)
