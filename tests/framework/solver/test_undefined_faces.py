"""A reconstruction that gives NaN must not pass for a dry or troubled cell in silence."""

import numpy as np
import pytest

import fluxlab


class Unguarded(fluxlab.Limiter):
    """Van Leer's, which is 0 / 0 on flat data."""

    def slope(self, behind, ahead):
        r = behind / ahead
        return ahead * (r + abs(r)) / (1 + abs(r))


class Broken(fluxlab.Limiter):
    def slope(self, behind, ahead):
        return np.nan * behind


def run(case, limiter, engine="numpy"):
    scheme = {"name": "muscl", "limiter": limiter}
    return fluxlab.run(case, scheme, set={"grid.cells": 40, "time.outputs": 1}, engine=engine)


@pytest.mark.parametrize(
    ("case", "field", "engine"),
    [
        ("dam-break", "depth", "compiled"),
        ("dam-break-dry", "depth", "numpy"),
        ("sod", "density", "numpy"),
    ],
)
def test_zero_over_zero_is_told_and_gives_the_guarded_answer(case, field, engine):
    with pytest.warns(fluxlab.FluxlabWarning) as told:
        found = run(case, Unguarded, engine)
    assert any("'Unguarded' gives NaN on flat data" in str(each.message) for each in told)
    np.testing.assert_allclose(found[field], run(case, "van-leer")[field], atol=1e-3)


def test_nothing_but_nan_is_a_failure_and_has_no_portrait():
    with pytest.raises(fluxlab.RunError, match="'Broken' gives NaN on any data"):
        run("dam-break", Broken)
    analysis = fluxlab.analyze({"broken": {"name": "muscl", "limiter": Broken}}, cfl=[0.5])
    assert "no portrait could be measured" in fluxlab.summary(analysis)["schemes"][0]["notes"][-1]
