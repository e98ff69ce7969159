from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fluxlab
from fluxlab import State
from fluxlab_plugins.models.river import channel
from support import case, cli, for_fronts, orders

LEEDS = {"slope": 0.001, "manning": 0.1, "width": 100.0}
VARYING = {"name": "river", "slope": 0.001, "manning": 0.05, "width": "50 + 15*sin(2*pi*x/1000)"}
PLAIN = {"plain_width": 300.0, "plain_bank": 2.0, "plain_manning": 0.15}


def test_the_flux_its_derivative_and_a_shock_speed():
    # Computed independently.
    low, high = State([100.0], LEEDS), State([400.0], LEEDS)
    assert channel.discharge(low) == pytest.approx(31.208044, abs=1e-6)
    assert channel.celerity(low) == pytest.approx(0.516055, abs=1e-6)
    assert (channel.discharge(high) - channel.discharge(low)) / 300 == pytest.approx(
        0.905295, abs=1e-6
    )


def test_the_flood_arrives_as_computed_independently():
    report = cli("run river --set time.outputs=2 --json").json()
    figures = report["summary"]
    assert figures["arrival_time"] == pytest.approx(13305.6, abs=2)
    assert figures["peak_discharge"] == pytest.approx(334.98, rel=1e-3)
    poured = 31.208044 * 18000 + 350e3 * np.sqrt(np.pi)
    assert figures["volume_in"] == pytest.approx(poured, rel=1e-4)
    assert figures["volume_error"] == pytest.approx(figures["volume_in"] - poured, abs=1e-5)


def test_the_exact_solution_has_the_shock_of_the_characteristics():
    problem = fluxlab.case.loading.load_case("river").problem
    exact, outlet = problem.model.exact(problem), np.array([5000.0])
    with np.errstate(all="ignore"):
        before, after = (
            channel.discharge(State(exact(outlet, t), LEEDS)) for t in (13303.8, 13304.0)
        )
    assert before < 32
    assert after == pytest.approx(336.07, abs=0.03)


@given(st.floats(-6, 5), st.floats(0.3, 1e3), st.floats(1, 1e4))
def test_newtons_method_converges_for_any_shape_of_section(power, width, beside):
    u = channel.carrying(
        State([0.0], LEEDS | PLAIN | {"width": width, "plain_width": beside}), 10**power
    )
    assert channel.discharge(u) == pytest.approx(10**power, rel=1e-10)


@given(st.floats(-6, 5), st.booleans())
def test_the_area_for_a_discharge_carries_it(power, with_plain):
    place = LEEDS | (PLAIN if with_plain else {})
    u = channel.carrying(State([0.0], place), 10**power)
    assert channel.discharge(u) == pytest.approx(10**power, rel=1e-11)
    assert channel.celerity(u) > 0
    assert channel.area(u, channel.depth(u)) == pytest.approx(u[0], rel=1e-12)


@pytest.mark.parametrize("spacing", [1, "1 + x/300"])
def test_upwind_holds_a_steady_flow_exactly(spacing):
    model = VARYING | {"side_inflow": 0.01, "plain": {"width": 200, "bank": 1.3}}
    ends = {"left": {"name": "inflow", "discharge": 50}}
    tables = case(model, {"steady": True}, ends, domain=(0, 1000), end=2000)
    result = fluxlab.run(tables, "upwind", set={"grid.spacing": spacing})
    assert result.depth.min() < 1.3 < result.depth.max()
    np.testing.assert_allclose(result.area[-1], result.area[0], rtol=1e-12)
    assert result.discharge[-1, -1] == pytest.approx(60, rel=1e-12)
    assert result.attrs["volume_side"] == pytest.approx(10 * 2000, rel=1e-12)


@pytest.mark.parametrize("expansion", ["state", "flux"])
@pytest.mark.parametrize("order", [2, 3, 4, 5])
def test_ader_has_its_order_where_the_width_varies(order, expansion):
    tables = case(
        VARYING, {"area": "100 + 20*cos(2*pi*x/1000)"}, domain=(0, 1000), end=100, cfl=0.8
    )
    measured = orders(tables, f"ader-weno:order={order},expansion={expansion}", [80, 160])
    assert measured["area"] == pytest.approx(order, abs=0.3)


def test_the_order_holds_at_an_inflow_of_discharge():
    ends = {"left": {"name": "inflow", "discharge": 50}, "right": {"name": "outflow", "degree": 3}}
    tables = case(
        VARYING | {"side_inflow": 0.01}, {"steady": True}, ends, domain=(0, 1000), end=300
    )
    assert orders(tables, "ader-fsa:order=4", [80, 160])["area"] == pytest.approx(4, abs=0.2)


@pytest.mark.parametrize("scheme", for_fronts())
def test_a_flood_runs_down_a_dry_bed(scheme):
    pulse = "350*exp(-1e-6*(t - 9000)^2)"
    settings = {
        "grid.cells": 100,
        "initial.area": 0,
        "boundary.left.discharge": pulse,
        "time.outputs": 1,
    }
    result = fluxlab.run("river", scheme, set=settings, engine="compiled")
    assert result.area.min() >= 0
    poured, entered = 350e3 * np.sqrt(np.pi), result.attrs["volume_in"]
    assert entered == pytest.approx(poured, rel=0.01)
    assert result.attrs["volume_error"] == pytest.approx(entered - poured, abs=1e-5)
    assert fluxlab.summary(result)["errors"]["area"]["l1"] < 2


def burst(scheme, **given):
    """Two minutes of flow into a dry channel."""
    given = given or {"discharge": [[0, 0], [60, 100], [120, 0]]}
    model = {"name": "river", "slope": 0.001, "manning": 0.03, "width": "20 + x/1000"}
    ends = {"left": {"name": "inflow", **given}}
    tables = case(model, {"area": 0}, ends, 25, (0, 5000), end=120, dt=30, outputs=1)
    return fluxlab.summary(fluxlab.run(tables, scheme, engine="numpy"))


@pytest.mark.parametrize("scheme", ["muscl", "weno-js:order=3"])
def test_a_burst_that_no_cell_resolves_enters_whole(scheme):
    figures = burst(scheme)["summary"]
    assert figures["volume_in"] == pytest.approx(6000, rel=1e-9)
    assert figures["volume_stored"] == pytest.approx(6000, rel=1e-9)


def test_a_given_depth_lets_in_what_it_carries():
    carried = 0.001**0.5 / 0.03 * 20 * (20 / 22) ** (2 / 3)
    figures = burst("muscl", depth=1)["summary"]
    assert figures["volume_in"] == pytest.approx(120 * carried, rel=1e-9)


def test_finite_differences_say_what_they_miss_of_a_burst():
    with pytest.warns(fluxlab.FluxlabWarning, match="entered where the inflow gives 6000"):
        burst("weno-fd:order=3")


def test_tables_stand_for_expressions():
    Path("flow.csv").write_text("time (h),discharge\n0,30\n5,210\n")
    Path("width.csv").write_text("x,width\n0,100\n5000,50\n")
    run = "run river --json --set grid.cells=100 "
    run += "--set boundary.left.discharge={} --set model.width={}"
    tabled = cli(run.format("flow.csv", "width.csv")).json()["summary"]
    spelt = cli(run.format("30+t/100", "100-x/100")).json()["summary"]
    assert tabled == pytest.approx(spelt, rel=1e-9, abs=1e-6)


@pytest.mark.parametrize(
    ("setting", "status", "words"),
    [
        ("model.width=100-x/10", 2, "model.width must be above 0"),
        ("initial.area=-1", 2, "area is negative"),
        ("boundary.left.discharge=30-t/10", 1, "not finite at the left boundary"),
        ("boundary.right={name='inflow',area=1}", 2, "downstream"),
    ],
)
def test_impossible_rivers_are_named(setting, status, words):
    outcome = cli(f'run river --set grid.cells=50 --set "{setting}"')
    assert outcome.status == status
    assert words in outcome.err
