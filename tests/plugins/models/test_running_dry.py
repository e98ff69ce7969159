"""Sinks that take more than there is, and the river's account of them."""

import numpy as np
import pytest

import fluxlab
from support import case, for_fronts


def river(side, initial, discharge=2, cells=50, **time):
    model = {"name": "river", "slope": 0.001, "manning": 0.03, "width": 10, "side_inflow": side}
    ends = {"left": {"name": "inflow", "discharge": discharge}}
    return case(model, initial, ends, cells, (0, 5000), **{"end": 20000} | time)


@pytest.mark.parametrize(
    "scheme",
    [*for_fronts(), "ader-eno:order=5", "ader-weno:expansion=flux", "eno+rusanov+rk4"],
)
def test_a_losing_river_ends_where_its_inflow_is_spent(scheme):
    # 2 m3/s last for 2000 m at a loss of 0.001 m3/s per m.
    result = fluxlab.run(river(-1e-3, {"discharge": 2}), scheme, engine="compiled")
    assert result.area.min() >= 0
    assert abs(result.discharge[-1] - np.maximum(2 - result.x / 1000, 0)).max() < 0.06
    figures = result.attrs
    assert figures["volume_unmet"] == pytest.approx(figures["volume_side"] + 1e5, rel=1e-9)
    assert figures["volume_error"] == pytest.approx(figures["volume_in"] - 4e4, abs=1e-6)


@pytest.mark.parametrize("engine", ["numpy", "compiled"])
def test_a_steady_river_starts_again_below_a_dry_reach(engine):
    tables = river("where(x < 3000, -1e-3, 2e-3)", {"steady": True}, end=2000)
    result = fluxlab.run(tables, "upwind", engine=engine)
    np.testing.assert_allclose(result.area[-1], result.area[0], atol=1e-6)
    assert result.discharge[-1, -1] == pytest.approx(4)
    assert result.attrs["volume_unmet"] == pytest.approx(1 * 2000)


def test_a_bed_that_is_dry_only_between_frames_is_accounted_for():
    tables = river("where(t < 8000, -1e-3, 1e-3)", {"discharge": 2}, outputs=1)
    result = fluxlab.run(tables, "weno-js", engine="compiled")
    assert result.area.min() > 1
    assert result.attrs["volume_unmet"] > 5000
    assert abs(result.attrs["volume_error"]) < 300


def test_the_volume_error_shows_what_the_steps_miss():
    # Euler's steps fall short of the integral of a ramp by half a step of its rise.
    # The side inflow is read in the middle of each, and misses nothing.
    tables = river("-1e-11*x + 1e-7*t", {"discharge": 2}, "2 + t/1000", end=1000, dt=20)
    figures = fluxlab.run(tables, "upwind").attrs
    assert figures["volume_unmet"] == 0
    assert figures["volume_error"] == pytest.approx(-10, rel=1e-6)


class Evaporating(fluxlab.Model):
    variables = ("film", "vapour")
    dries = True

    def flux(self, u):
        return u[0], 0.0 * u[1]

    def speeds(self, u):
        return 0.0, 1.0

    def source(self, u):
        return -1.0, 1.0

    def positive(self, u):
        return {"film": u[0]}


@pytest.mark.parametrize("scheme", ["upwind", "muscl", "weno-js"])
def test_a_plugins_sink_takes_what_there_is_and_no_more(scheme):
    tables = case(Evaporating(), {"film": "0.3 + 0.2*sin(2*pi*x)", "vapour": 0}, end=0.8)
    result = fluxlab.run(tables, scheme, engine="numpy")
    assert result.film.min() >= 0
    assert result.film[-1].max() < 1e-9
    assert result.vapour[-1].mean() == pytest.approx(0.3, abs=1e-9)


@pytest.mark.parametrize(
    ("side", "volume"),
    [
        ("(abs(x - 2011) < 2)*(abs(t - 503) < 2)", 16),
        ("1e-3*(x < 3*t)", 1500),
        ([[0, 0], [1200, 0], [1201, 1], [1202, 0], [5000, 0]], 1000),
    ],
)
def test_the_balance_knows_the_volume_of_narrow_and_moving_data(side, volume):
    tables = river(side, {"discharge": 2}, cells=10, end=1000)
    figures = fluxlab.run(tables, "upwind", engine="compiled").attrs
    assert figures["volume_side"] - figures["volume_error"] == pytest.approx(volume, rel=1e-4)
