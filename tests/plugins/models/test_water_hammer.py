import numpy as np
import pytest

import fluxlab
from support import cli, for_fronts, orders

SUDDEN = {"model.friction": 0, "boundary.right.closing_time": 0}


@pytest.mark.parametrize("scheme", [None, "upwind"])
def test_the_rise_of_joukowsky_and_the_period_4l_over_c(scheme):
    result = fluxlab.run("water-hammer", scheme, set=SUDDEN)
    assert result.attrs["peak_pressure"] - 1.5e6 == pytest.approx(1e6, rel=2e-3)
    assert result.attrs["lowest_pressure"] - 1.5e6 == pytest.approx(-1e6, rel=2e-3)
    high = result.pressure[:, -1].values > 1.5e6 + 1
    falls = result.time.values[1:][high[:-1] & ~high[1:]]
    np.testing.assert_allclose(falls, [2, 6, 10], atol=0.03)


@pytest.mark.parametrize("scheme", for_fronts())
def test_every_scheme_converges_to_the_solution_by_characteristics(scheme):
    settings = {
        "model.friction": 0,
        "boundary.right.closing_time": 3,
        "time.end": 5.3,
        "time.outputs": 1,
    }
    assert orders("water-hammer", scheme, [50, 200], set=settings)["pressure"] > 0.8


def test_a_valve_at_the_left_is_the_mirror_image():
    ends = {
        "left": {"name": "valve", "closing_time": 0.5},
        "right": {"name": "reservoir", "pressure": 1.5e6},
    }
    mirrored = fluxlab.run("water-hammer", set={"boundary": ends, "initial.velocity": -1})
    np.testing.assert_allclose(
        mirrored.pressure[:, ::-1], fluxlab.run("water-hammer").pressure, rtol=1e-6
    )


def test_friction_gives_the_loss_of_darcy_and_an_open_valve_keeps_it():
    result = fluxlab.run("water-hammer", set={"boundary.right": {"name": "valve", "opening": 1}})
    expected = 1.5e6 - 0.02 * result.x / 0.5 * 1000 / 2
    np.testing.assert_allclose(result.pressure[-1], expected, rtol=1e-8)


def test_it_warns_below_the_vapour_pressure():
    assert "vapour" not in cli("run water-hammer").err
    assert "vapour" in cli("run water-hammer --set boundary.left.pressure=5e5").err
    assert "cannot drive" in cli("run water-hammer --set boundary.left.pressure=1e4").err
