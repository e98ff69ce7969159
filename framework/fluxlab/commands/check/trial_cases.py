"""The small cases and the awkward data on which components are tried."""

import contextlib
import functools
from collections.abc import Iterable, Iterator
from typing import Any

import attrs
import numpy as np

from fluxlab.analysis.model_problems import Donor, Joined, Probe, Single, Sound
from fluxlab.basics.errors import InputError
from fluxlab.basics.values import Array
from fluxlab.case.case import Case
from fluxlab.case.loading import load_case
from fluxlab.discretisation.choice import Centred, adapted_scheme
from fluxlab.interfaces.model import Model
from fluxlab.interfaces.scheme import Scheme
from fluxlab.planning.courant_number import with_step
from fluxlab.registry import names

#: The simplest scheme: piecewise constant cells, Rusanov's flux and forward Euler.
PLAIN = Scheme(Centred(), Donor(), Single())
CELLS = 64
#: Flat stretches, jumps, a spike, a ramp, a zigzag, and a tiny difference beside a large one.
ROUGH = np.concatenate(
    [
        np.repeat([0, 1, -0.7, 0, 0.8, 0, 1e-100, 0.9], [10, 10, 8, 6, 1, 5, 3, 5]),
        0.75 - np.arange(8) / 8,
        [0.3, -0.3, 0.3, -0.3, 0.41, 0.13, 0.97, -0.59],
    ]
)
#: The factors by which `ROUGH` is scaled. The tiny ones matter, because the tail of a wave that
#: runs into still water takes every size down to underflow.
SCALES = np.array([1, -1, 1e8, 1e-8, 1e-170, 1e-300])
#: Rough data as `(row, cell)`: `ROUGH` at each scale, and then two constant rows.
ROWS = np.vstack([np.outer(SCALES, ROUGH), np.outer([0, 0.7], np.ones(CELLS))])


def smooth(model: Model, scheme: Scheme = PLAIN, waves: list[str] | None = None) -> Case:
    """A periodic case with a sine wave in each variable.

    Each of `waves` is the text "mean + amplitude", and the variables take them in turn. By default
    the mean is 1, or 0 for a variable that changes sign in a mirror, such as a velocity.
    """
    keys = model.primitives or model.variables
    waves = waves or [f"{sign > 0:d} + 0.3" for sign in model.parity or [1] * len(keys)]
    initial = {key: f"{waves[k % len(waves)]}*sin(2*pi*x + {k})" for k, key in enumerate(keys)}
    return periodic(model, {"domain": [0, 1], "cells": CELLS}, initial, scheme)


def periodic(model: Any, grid: dict[str, Any], initial: dict[str, Any], scheme: Scheme) -> Case:
    tables = {"model": model, "grid": grid, "initial": initial, "boundary": Joined()}
    return under(load_case(tables | {"time": {"end": 0.3, "cfl": 0.4}}, PLAIN), scheme)


def rough(model: Probe, scheme: Scheme) -> tuple[Case, Array]:
    """A case with a segment for each of the `ROWS`, and its cells."""
    u = ROWS[None]
    if isinstance(model, Sound):
        # A gas needs a positive density, so the rough data vary it about a positive level. The rows
        # differ in that level and in the velocity.
        sizes = np.array([1, 1, 1e8, 1e-8, 1, 1, 1, 1])[:, None]
        density = sizes * (1 + 0.4 * ROWS[[0] * 6 + [-2, -1]])
        u = np.array([density, density * np.outer([0, 1, 1, 1, 1e-170, 0, 0, 0], ROUGH[::-1])])
        u[1, -1] = 2 * density[-1]
    return smooth(attrs.evolve(model, rows=len(ROWS)), scheme), u


def shipped() -> Iterator[Case]:
    """The shipped one-dimensional cases, each on `CELLS` cells."""
    for path in names.cases().values():
        with contextlib.suppress(InputError):
            if not (case := _shipped(str(path))).grid.across:
                yield case


@functools.cache
def _shipped(path: str) -> Case:
    return with_step(load_case(path)).on(CELLS)


def under(case: Case, scheme: Scheme) -> Case:
    """The case with this scheme, adapted to its model. Raises `InputError` if it cannot run."""
    return attrs.evolve(case, scheme=adapted_scheme(scheme, case.model))


def accepting(cases: Iterable[Case], scheme: Scheme) -> list[Case]:
    """The cases whose model the scheme accepts, each with that scheme in place of its own."""
    found = []
    for case in cases:
        with contextlib.suppress(InputError):
            found.append(under(case, scheme))
    return found
