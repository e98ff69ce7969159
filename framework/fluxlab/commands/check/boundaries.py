"""The checks of a boundary condition, on a case that uses it."""

from typing import Any

import attrs
import numpy as np

from fluxlab.analysis.model_problems import Probe, Sound, Transport
from fluxlab.basics.errors import CheckError, InputError
from fluxlab.basics.values import Array
from fluxlab.case.case import Case
from fluxlab.commands.check import steps, trial_cases
from fluxlab.commands.check.requirements import Checks, on_each, require, require_close
from fluxlab.interfaces.boundary import SIDES, BoundaryCondition
from fluxlab.planning.ends import both_ends
from fluxlab.planning.layout import sampled_fields


def of_boundary(case: Case, kind: type[BoundaryCondition]) -> Checks:
    case = trial_cases.under(case, trial_cases.PLAIN)
    problem, cells = case.problem, steps.disturbed(case)
    sides = [side for side, each in enumerate((case.left, case.right)) if type(each) is kind]
    boundary = (case.left, case.right)[sides[0]]
    start, duration = case.timing.start, case.timing.duration
    rest = (np.array(case.model.parity or [1] * len(cells)) > 0)[:, None, None] + 0.0 * cells

    def ghosts(side: int, u: Array, width: int = 3, later: float = 0.01) -> Array:
        """The ghost cells at one end, given cells `u` that are ordered from that end inward.

        `later` is the time, as a fraction of the case's duration.
        """
        end, condition = both_ends(problem, sampled_fields(problem), width)[side]
        shape = (*u.shape[:2], width)
        found = condition.ghosts(end, u.copy(), start + later * duration, 0.0)
        try:
            return np.broadcast_to(found, shape)
        except ValueError:
            wrong = f"it gives ghost cells of shape {np.shape(found)}, not {shape}"
            raise CheckError(wrong) from None

    def filled(side: int) -> None:
        inward = cells[..., ::-1] if side else cells
        flat = inward[..., :1] + 0 * inward
        jump = np.where(np.arange(inward.shape[-1]) < 2, flat, inward[..., [-len(flat[0, 0]) // 3]])
        samples = {"smooth data": inward, "flat data": flat, "a jump": jump}
        for width in range(1, min(7, inward.shape[-1])):
            for what, u in samples.items():
                end = f"the {SIDES[side]} end"
                wrong = f"on {what}, not all of {width} ghost cells at {end} are finite"
                require(np.isfinite(ghosts(side, u, width)), wrong)

    def passivity(side: int) -> None:
        a, b = np.random.default_rng(0).normal(size=(2, *cells.shape))
        wrong = "it is declared passive, but is not one linear function of the cells at all times"
        superposed = ghosts(side, a) - 3 * ghosts(side, b)
        require_close(ghosts(side, a - 3 * b, later=0.7), superposed, wrong)
        # A passive end should leave a state of rest alone, unless it holds the variables at zero,
        # with ghost cells of 0 or of the opposite sign. An end that is made for a particular system
        # may hold just some of them at zero, so it is not tested there.
        if any(np.allclose(ghosts(side, 1 + 0 * a), held) for held in (0, -1)):
            return
        if len(cells) == 1 or isinstance(case.model, Probe):
            wrong = "it disturbs a state of rest; if it is made for one model, give --case"
            require_close(ghosts(side, rest), rest[..., :3], wrong)

    def joined(side: int) -> None:
        wrong = "it is declared periodic, but its ghost cells are not the far end's"
        require_close(ghosts(side, cells), cells[..., :-4:-1], wrong)

    checks: Checks = {"ghost cells": lambda: on_each(filled, sides)}
    checks |= {"consistency": lambda: on_each(passivity, sides)} if boundary.passive else {}
    checks |= {"periodicity": lambda: on_each(joined, sides)} if boundary.periodic else {}
    return checks | {"engines": lambda: steps.engines_agree(case, cells)}


def case_for(boundary: Any) -> Case:
    """A small case with this boundary at both ends, on the first test model that it accepts."""
    for model in (Sound(), Transport(speed=-1.5), Transport()):
        try:
            case = attrs.evolve(trial_cases.smooth(model), left=boundary, right=boundary)
            steps.solver(case)
        except InputError as error:
            refusal = str(error)
        else:
            return case
    raise CheckError(f"{refusal}. If it is made for one model, give a case with --case")
