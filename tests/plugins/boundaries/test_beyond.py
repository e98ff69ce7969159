"""What lies beyond an `outflow` of shallow water: named by the case, or inferred and then named."""

import numpy as np
import pytest

import fluxlab
from support import case

ROUGH = {"manning": 0.03}
#: A model's options and its initial water, by what the manual says is inferred at the right end.
INFERRED = {
    "same": ({}, {"depth": "1 + (x < 7)"}),
    "slope": ({"bed": "-x/100", **ROUGH}, {"depth": 0.5, "discharge": 0.4}),
    "lake": ({"bed": "x^2/400"}, {"surface": "1 + 0.1*exp(-(x - 5)^2)"}),
    "overfall": ({"bed": "0.1*max(5 - x, 0)", **ROUGH}, {"depth": "x < 4"}),
    "lake-then-slope": ({"bed": "-x/50", **ROUGH}, {"surface": "where(x < 6, 1, 0)"}),
}


def run(options, initial, beyond=None, end=3, **grid):
    ends = dict.fromkeys(["left", "bottom", "top"][: 3 if grid else 1], "wall")
    ends["right"] = {"name": "outflow"} | ({"beyond": beyond} if beyond else {})
    model = {"name": "shallow-water", **options}
    return fluxlab.run(case(model, initial, ends, **{"domain": (0, 10)} | grid, end=end), "muscl")


@pytest.mark.parametrize("beyond", INFERRED)
def test_the_plan_names_what_is_inferred_and_naming_it_changes_nothing(beyond):
    inferred, named = run(*INFERRED[beyond]), run(*INFERRED[beyond], beyond)
    plan = fluxlab.summary(inferred)["plan"]
    assert plan["ends"] == {"right": beyond} and plan["reasons"]["ends.right"]
    assert fluxlab.summary(named)["plan"]["ends"] == {}
    assert abs(inferred.discharge[-1, -1]) > 1e-4
    np.testing.assert_allclose(named.depth, inferred.depth, rtol=0, atol=1e-12)


@pytest.mark.parametrize("grid", [{}, {"domain": [[0, 10], [0, 1]], "cells": [40, 5]}])
def test_a_lake_drains_over_a_named_overfall_at_ritters_rate(grid):
    """A dam that breaks onto a dry bed passes 8/27 sqrt(g h^3)."""
    depth = run({}, {"depth": 1}, "overfall", end=2, **grid).depth[-1]
    assert 10 * (1 - depth.mean()) == pytest.approx(2 * 8 / 27 * 9.81**0.5, rel=0.02)


def test_a_named_lake_brings_the_level_back_to_its_own():
    heap = {"depth": "1 + 0.1*(x < 9)"}
    assert abs(run({}, heap, "lake", end=30).depth[-1] - 1).max() < 1e-3


@pytest.mark.parametrize(
    ("source", "beyond", "words"),
    [
        ("sod", "lake", "no meaning for model 'euler'"),
        ("dam-break", "slope", "needs a bed that varies"),
        ("dam-break", "sea", "lake-then-slope"),
    ],
)
def test_what_cannot_lie_beyond_is_refused(source, beyond, words):
    with pytest.raises(fluxlab.InputError, match=rf"boundary\.right.*{words}"):
        fluxlab.run(source, set={"boundary.right": {"name": "outflow", "beyond": beyond}})


@pytest.mark.parametrize(
    ("beyond", "drains"), [("slope", True), ("overfall", True), ("lake", False)]
)
@pytest.mark.parametrize("grid", [{}, {"domain": [[0, 10], [0, 1]], "cells": [20, 4]}])
def test_a_lake_is_the_exact_solution_only_if_the_end_keeps_it(beyond, drains, grid):
    result = run({"bed": "-x/50", **ROUGH}, {"surface": 0.5}, beyond, **grid)
    assert (abs(result.depth[-1] - result.depth[0]).max() > 1e-3) == drains
    assert bool(fluxlab.summary(result).get("errors")) != drains
