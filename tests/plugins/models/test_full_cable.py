"""The geometrically exact cable. Reference values are by lumped masses, 400 to a span."""

import numpy as np
import pytest
from scipy.integrate import solve_bvp

import fluxlab
from fluxlab import InputError
from support import cli, for_fronts

pytestmark = pytest.mark.filterwarnings("ignore::fluxlab.FluxlabWarning")
THESIS = {"name": "overhead-line", "equations": "full", "span": 320, "spans": 2, "sag": 9}
THESIS |= {"mass": 1, "stiffness": 2.156e7, "diameter": 0.03, "gravity": 9.8, "damping": 0}
DRAKE = {"name": "overhead-line", "equations": "full", "conductor": "drake", "damping": 0}
HILLS = DRAKE | {"span": [250, 400], "heights": [10, 90, 40], "tension": 15e3, "string": 2}
HILLS |= {"ice": {"mass": [1.5, 0.5]}, "motion": "3d"}


def run(model, initial, end, outputs=1, cells=None, engine="compiled", **options):
    tables = {"model": model, "initial": initial, "time": {"end": end, "outputs": outputs}}
    tables |= {"grid": {"cells": cells}} if cells else {}
    if engine == "numpy":  # It is slow here, so it takes few steps.
        tables["time"]["dt"] = 2e-3
    return fluxlab.run(tables, engine=engine, **options)


def figures(result):
    return fluxlab.summary(result)["summary"]


@pytest.mark.parametrize("scheme", [*for_fronts(), "leapfrog", "crank-nicolson", "implicit-upwind"])
def test_it_hangs_still_at_the_catenarys_sag_under_every_scheme(scheme):
    model = DRAKE | {"span": 300, "tension": 5200}
    result = run(model, {}, 2e-3, cells=12, scheme=scheme, engine="numpy")
    assert result.vertical[-1, 0, 6] == pytest.approx(-35.16, abs=0.005)
    assert not result.velocity.values.any()
    assert (result.tension == 5200).all()


def test_statics():
    deep = figures(run(DRAKE | {"span": 300, "tension": 3000}, {}, 1e-3, cells=8, engine="numpy"))
    assert deep["sag"] == pytest.approx([63.13], abs=0.005)
    found = figures(run(THESIS | {"string": 3}, {}, 1e-3, cells=8, engine="numpy"))
    assert found["static_tension"] == pytest.approx(13943.4, abs=0.05)
    # OpenSees with 64 trusses a span, which are themselves a little soft.
    lowest = found["in_plane_frequencies"][0], found["out_of_plane_frequencies"][0]
    assert lowest == pytest.approx((0.18839, 0.17046), rel=1e-3)


def test_on_hills_it_hangs_as_the_equations_of_statics_say_and_stays_there():
    result = run(HILLS, {}, 2, cells=16)
    assert not result.velocity.values.any()
    for span, (x, y, mass) in enumerate(
        [((0, 250), (10, 90), 3.128), ((250, 650), (90, 40), 2.128)]
    ):

        def slopes(s, u, length, weight=mass * 9.81):
            compliance = 1 / np.hypot(15e3, u[2]) + 1 / 32.6e6
            return length * np.array([15e3 * compliance, u[2] * compliance, weight + 0 * s])

        def ends(a, b, length, x=x, y=y):
            return np.array([a[0], b[0], a[1], b[1]]) - [*x, *y]

        exact = solve_bvp(slopes, ends, [0, 1], np.array([x, y, (0, 0)]), [300], tol=1e-8)
        found = [result.distance[span], result.vertical[-1, span]]
        np.testing.assert_allclose(found, exact.sol(result.node.values)[:2], atol=1e-5)


def test_the_8_m_run_meets_its_reference_and_keeps_its_energy():
    times = 2.45752 * np.array([0.1, 0.4, 1, 2])
    result = run(THESIS, {"sag": 8}, 30, [*times, 10, 20])
    early = result.sel(time=times)
    assert early.vertical[:, 0, 40].values == pytest.approx(
        [-8.2033, -9.7225, -7.8089, -8.9856], abs=5e-3
    )
    assert early.tension[:, 1].values == pytest.approx([7252, 21673, 14618, 9991], rel=2e-3)
    assert abs(result.energy / result.energy[0] - 1).max() < 0.01


def test_one_span_runs_under_ader_and_several_are_refused():
    times, scheme = [0.983008, 2.45752], "ader-fsa:order=3"
    result = run(THESIS | {"spans": 1}, {"sag": 8}, times[1], times, scheme=scheme)
    assert result.vertical[1:, 0, 40].values == pytest.approx([-9.7225, -7.8089], abs=5e-3)
    with pytest.raises(InputError, match="Runge-Kutta"):
        run(THESIS, {}, 1, scheme="muscl", engine="numpy")


def test_a_string_swings_as_its_reference():
    result = run(THESIS | {"string": 3}, {"speed": [4, 0]}, 5, [1, 2]).isel(time=[1, 2, 3])
    middles = [[-6.832, -10.172], [-8.120, -10.538], [-8.845, -8.143]]
    np.testing.assert_allclose(result.vertical[..., 40], middles, atol=2e-3)
    np.testing.assert_allclose(result.string_angle[:, 0], [4.534, 3.147, -1.001], atol=5e-3)


def test_shedding_meets_its_reference():
    found = figures(fluxlab.run("shedding"))
    assert found["jump"][1] == pytest.approx(9.776, rel=1e-3)
    extremes = found["lowest_tension"], found["highest_tension"]
    assert extremes == pytest.approx((32.9e3, 58.0e3), rel=3e-3)
    together = fluxlab.run("shedding", set={"model.shed": {}, "grid.cells": 40})
    assert together.jump == pytest.approx([4.09] * 3, rel=5e-3)


def test_in_space_a_clamp_stays_on_its_sphere_and_the_energy_is_kept():
    shape = "sin(pi*s)**3"
    start = {"displacement": [f"1.5*{shape}", f"-{shape}"], "lateral": [f"5*{shape}", 0]}
    result = run(HILLS, start, 6, 30)
    x, y, z = (result[name][:, 0, -1] for name in ("longitudinal", "vertical", "lateral"))
    assert min(abs(x).max(), abs(z).max()) > 0.1
    assert abs(np.sqrt(x**2 + (y - 92) ** 2 + z**2) - 2).max() < 1e-6
    assert abs(result.longitudinal[:, -1, -1]).max() < 1e-9
    assert abs(result.energy / result.energy[0] - 1).max() < 0.01


def test_a_slack_cable_falls_freely_and_gains_no_energy():
    result = run(THESIS, {"sag": 6}, 6, [0.2, 1, 2, 3, 4, 5], cells=40)
    assert result.vertical[1, 0, 20] == pytest.approx(-6 - 9.8 * 0.2**2 / 2, abs=1e-6)
    assert result.tension[1].max() < 50  # Only beside the supports is it taut.
    assert result.energy.max() < 1.005 * result.energy[0]
    assert "is slack" in fluxlab.summary(result)["warnings"][-1]


def test_both_sets_of_equations_gallop_alike():
    reduced, full = (
        figures(fluxlab.run("galloping", set={"model.equations": name, "grid.cells": 32}))
        for name in ("reduced", "full")
    )
    for name in ("peak_to_peak", "lowest_tension", "highest_tension", "onset_speed"):
        assert full[name] == pytest.approx(reduced[name], rel=0.01)


def test_a_round_cable_blows_out_to_the_static_angle():
    model = THESIS | {"spans": 1, "motion": "3d", "damping": 0.5, "wind": {"speed": 25}}
    found = figures(run(model, {}, 30, 10, cells=16))
    angle = np.degrees(np.arctan(1.225 * 0.03 * 25**2 / 2 / 9.8))
    assert found["blow_out_angle"] == pytest.approx([angle], rel=3e-3)


def test_the_engines_agree():
    model = HILLS | {"shed": {"spans": 1, "time": 0.003}, "wind": {"speed": "distance/30"}}
    arrays, compiled = (
        run(model, {}, 0.01, 2, 8, engine, set={"time.dt": 2e-3})
        for engine in ("numpy", "compiled")
    )
    for name in ("velocity", "lateral_slope", "longitudinal_velocity", "tension"):
        scale = float(abs(arrays[name]).max())
        np.testing.assert_allclose(compiled[name], arrays[name], atol=1e-9 * scale)


@pytest.mark.parametrize(
    ("setting", "status", "words"),
    [
        ("--set model.heights=[0,1]", 2, "each of the 4 supports"),
        ("--set model.heights=[0,1,0,0] --set model.equations=reduced", 2, 'equations = "full"'),
        ("--set model.heights=[0,-90,0,0]", 2, "lifts the string after span 1"),
        ("--set model.tension=1e12", 2, "no catenary"),
        ("--scheme constant+godunov+euler", 2, "use 'upwind'"),
        ("--scheme constant+rusanov+euler", 0, "smother"),
    ],
)
def test_what_cannot_work_is_said(setting, status, words):
    outcome = cli(
        f"run shedding --set time.end=1e-3 --set time.outputs=1 --set time.dt=5e-4 {setting}"
    )
    assert outcome.status == status
    assert words in outcome.err
