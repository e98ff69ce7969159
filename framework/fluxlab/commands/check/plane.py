"""Checks that a component gives the same plane wave in two dimensions as it does in one."""

import contextlib
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from fluxlab.analysis.model_problems import Burgers, Sound
from fluxlab.basics.errors import explain
from fluxlab.basics.pair import AXES
from fluxlab.basics.values import Array
from fluxlab.case.case import Case
from fluxlab.case.options import Converter
from fluxlab.commands.check import fluxes, models, steps, trial_cases
from fluxlab.commands.check.requirements import require_close
from fluxlab.equations.rotation import declares_vectors
from fluxlab.interfaces.equation import friction_of, source_terms
from fluxlab.interfaces.model import Model
from fluxlab.interfaces.scheme import Scheme
from fluxlab.registry import names
from fluxlab.solver.step_control.timing import Timing

#: The cells along each axis, and the coordinate along which an oblique wave varies.
CELLS, SLANT = 24, "x + 2*y"
ADVICE = "give a case of two dimensions with --case"
#: The costly checks of a model. They run on a plane only if the user gives a two-dimensional case.
SLOW = ("engines", "rough steps", "exact solution")

#: A model as a table of its class and options, since it is built anew for a line and for a plane.
Table = Mapping[str, Any]


def _waves(table: Table, scheme: Scheme, along: str | None = None) -> Case:
    """A periodic case of sine waves: on a line, or on a plane `along` "x", "y" or `SLANT`."""
    line = Converter().convert(table, Model, "model")
    keys, initial = line.primitives or line.variables, dict[str, Any]()
    for k, (key, sign) in enumerate(zip(keys, line.parity or [1] * len(keys), strict=False)):
        waves = [f"{sign > 0:d} + 0.3*sin(2*pi*({along or 'x'}) + {k + n})" for n in range(2)]
        if not (along and key in (line.vectors or ())):
            initial[key] = waves[0]
        elif along in AXES:
            initial |= {f"{key}_{a}": waves[0] if a == along else 0 for a in AXES}
        else:
            initial |= {f"{key}_{a}": wave for a, wave in zip(AXES, waves, strict=True)}
    grid = {"domain": [[0, 1]] * 2 if along else [0, 1], "cells": CELLS}
    return trial_cases.periodic(table, grid, initial, scheme)


def _on_a_line(table: Table, scheme: Scheme) -> tuple[Case, Timing, Array]:
    """The one-dimensional case, the timing of two steps, and the cells after those steps."""
    line = _waves(table, scheme)
    timing = steps.short(line, 2)
    return line, timing, steps.advanced(line, None, timing)[:, 0]


def _plane_wave(axis: str, table: Table, line: Case, timing: Timing, expected: Array) -> None:
    """Require a plane wave along an axis to give the `expected` cells of the run on a line."""
    case = _waves(table, line.scheme, axis)
    cells = dict(zip(case.model.variables, steps.advanced(case, None, timing), strict=True))
    found = [cells.get(f"{name}_{axis}", cells.get(name)) for name in line.model.variables]
    lines = expected[:, None] if axis == "x" else expected[..., None]
    wrong = f"a plane wave along {axis} is not the one-dimensional one"
    require_close(found, lines, wrong, 1e-11)


def _verdict(trial: Callable[[], object], is_owed: bool) -> str:
    """Run a trial on a plane, and say how it went.

    An error fails the check only if `is_owed`, which means that the component claims to work in two
    dimensions. Otherwise it is just reported.
    """
    try:
        trial()
    except Exception as error:
        if is_owed:
            raise
        return f"in one dimension only: {explain(error)}"
    return "it runs on a plane as on a line"


def _models() -> Iterator[Table]:
    """The models to try in turn: two test models, then each registered one that has vectors.

    The registered ones serve a flux that is made for one model.
    """
    yield from ({"name": Sound}, {"name": Burgers})
    others: Any = filter(declares_vectors, names.components("model"))
    yield from ({**each.example, "name": each} for each in others if each.vectors)


def of_part(scheme: Scheme, is_flux: bool) -> str:
    """Report whether a scheme gives the same wave along y on a plane as it does on a line.

    A single part is checked within the first-order scheme `trial_cases.PLAIN`.
    """
    for table in _models():
        with contextlib.suppress(Exception):  # The scheme may refuse some of the models.
            line, timing, expected = _on_a_line(table, scheme)
            break
    else:
        return f"not tried, since it takes no model that has two; {ADVICE}"

    def trial() -> None:
        _plane_wave("y", table, line, timing, expected)
        if is_flux:
            fluxes.consistent(_waves(table, scheme, SLANT))

    return _verdict(trial, is_owed=False)


def of_case(case: Case, scheme: Scheme) -> str | None:
    """Require a step of the scheme on a two-dimensional case to agree on both engines."""
    own = trial_cases.under(case, scheme)
    return steps.engines_agree(own, steps.disturbed(own))


def of_model(table: Table) -> str:
    """Repeat a model's checks on a plane, along both axes.

    Only a class that declares `vectors` itself can fail. One that inherits them gets a remark.
    """
    if not declares_vectors(table["name"]):
        return "in one dimension only: it does not declare its `vectors`"
    try:
        line, timing, expected = _on_a_line(table, trial_cases.PLAIN)
    except Exception:
        return f"not tried, since it takes no sine waves; {ADVICE}"

    def trial() -> None:
        slanted = _waves(table, trial_cases.PLAIN, SLANT)
        for name, check in models.of_model(slanted, is_given=False).items():
            if name not in SLOW:
                check()
        # Only the wave along x is compared, since the model may obey another law along y. A model
        # with a source is left out: a force such as Coriolis' acts across the wave. So is one whose
        # friction is solved for in two halves, which agree with one solve only if it is linear.
        friction = friction_of(line.problem.model)
        is_halved = friction and not friction.hooks.friction_is_along_axis
        if not (source_terms(line.problem.model) or is_halved):
            _plane_wave("x", table, line, timing, expected)

    return _verdict(trial, is_owed=vars(table["name"]).get("vectors") is not None)
