import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fluxlab
from fluxlab_plugins.models.exact import dam_break
from support import case, composed, errors, for_fronts, orders, part, total_change


@given(st.floats(-6, 1), st.floats(-6, 1), st.floats(-3, 30))
def test_the_star_state_joins_both_waves(left, right, closing):
    left, right = np.float64(10**left), np.float64(10**right)
    closing *= min(left, right)
    star = dam_break.star_celerity((left, closing), (right, 0.0))
    gap = dam_break.wave(left, star)[0] + dam_break.wave(right, star)[0] - closing
    assert abs(gap) < 1e-10 * max(left, right)


def test_the_dam_break_of_stoker():
    # For a depth ratio of 10, the water behind the bore stands at 0.3962 of the reservoir's depth.
    result = fluxlab.run("dam-break")
    assert result.depth[-1].sel(x=2.2, method="nearest") == pytest.approx(0.3962, abs=1e-3)
    assert orders("dam-break", "muscl", [200, 800])["depth"] > 0.9


@pytest.mark.parametrize("film", [0, 1e-33])
@pytest.mark.parametrize("scheme", for_fronts())
def test_a_dam_break_onto_a_dry_bed_is_close_to_ritter(scheme, film):
    settings = {"initial.depth": f"where(x < 0, 1, {film})", "time.cfl": 0.9, "grid.cells": 400}
    result = fluxlab.run("dam-break-dry", scheme, set=settings, engine="compiled")
    c = np.sqrt(9.81)
    ritter = np.clip((2 * c - result.x / 0.6) / (3 * c), 0, 1) ** 2
    error = float(abs(result.depth[-1] - ritter).mean())
    assert result.depth.min() >= 0
    assert total_change(result, "depth") < 1e-13
    assert error < 0.005
    assert fluxlab.summary(result)["errors"]["depth"]["l1"] == pytest.approx(error, rel=0.01)


SCHEMES = [composed(name) for name in for_fronts("reconstruction")]
# At a shore the flux damps, and under leapfrog that makes rounding grow.
SCHEMES += [*for_fronts(), "crank-nicolson", "implicit-upwind"]
SCHEMES += [composed(part("weno-z", characteristic=True)), "ader-fsa:order=2,mirror=true"]


@pytest.mark.parametrize("level", [0.1, 0.5])
@pytest.mark.parametrize("scheme", SCHEMES, ids=str)
def test_a_lake_stays_at_rest(scheme, level):
    result = fluxlab.run("lake-at-rest", scheme, set={"initial.surface": level}, engine="compiled")
    assert abs(result.discharge).max() < 1e-13
    assert fluxlab.summary(result)["errors"]["surface"]["linf"] < 1e-13


@pytest.mark.parametrize("scheme", ["upwind", "muscl", "weno-z", "ader-weno"])
def test_a_basin_wets_and_dries_as_thacker_found(scheme):
    # Thacker (1981): in a parabola, a tilted plane of water sloshes with the period 2 pi / sqrt(g).
    model = {"name": "shallow-water", "bed": "(x^2 - 1)/2"}
    tables = case(model, {"surface": "-x/2 - 1/8"}, "wall", 800, (-2, 2), end=np.pi / 9.81**0.5)
    result = fluxlab.run(tables, scheme)
    assert result.depth.min() >= 0
    assert total_change(result, "depth") < 1e-14
    assert abs(result.depth[-1].values - result.depth[0].values[::-1]).mean() < 0.003


@pytest.mark.parametrize(("scheme", "order"), [("muscl", 2), ("weno-z", 5), ("ader-weno", 3)])
def test_steady_flow_over_a_bump_has_the_order(scheme, order):
    assert orders("bump", scheme, [160, 320], set={"time.end": 2})["discharge"] > order - 0.3
    assert "depth" in errors("bump", scheme, set={"time.end": 0.1}, engine="compiled")


def test_the_hydraulic_jump_stands_where_momentum_puts_it():
    # Critical flow at the crest gives the upstream depth; the conjugate depths meet at x = 11.67.
    depth = fluxlab.run("bump-jump").depth[-1]
    assert depth[0] == pytest.approx(0.4137, abs=1e-3)
    assert depth.diff("x").idxmax("x") == pytest.approx(11.67, abs=0.2)
