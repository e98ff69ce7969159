"""Whatever depends on time is resolved by the step, even where nothing moves yet."""

import math

import numpy as np
import pytest

import fluxlab
from fluxlab import BoundaryCondition, FluxlabWarning, InputError, Model
from support import case, solver

SCHEMES = ["upwind", "muscl", "ader-weno:order=3"]
#: Signals on 0 < t < 100, with their integrals.
PULSES = [
    ("(t > 37.1)*(t < 37.101)", 1e-3),
    ("max(0, 1 - abs(t - 61.3)/0.01)", 0.01),
    ("exp(-((t - 43.7)/1e-3)^2)", 1e-3 * np.sqrt(np.pi)),
    ("t % 10 < 0.01", 0.1),
    ({"columns": ["t", "s"], "rows": [[0, 0], [20, 0], [20.01, 1], [20.03, 0], [100, 0]]}, 0.015),
]


def still(**model):
    return case({"name": "scalar", "flux": "1e-3*u"} | model, {"u": 0}, cells=10, end=100)


def final(source, scheme="fixed-stencil:order=3+upwind+ssprk3", engine="compiled"):
    running = solver(source, scheme, engine)
    for _ in running.frames():
        pass
    return running


def test_a_flash_flood_enters_a_dry_channel():
    river = {"name": "river", "slope": 0.001, "manning": 0.03, "width": 10}
    rows = [[0, 0], [600, 0], [4200, 50], [7800, 0], [864000, 0]]
    ends = {"left": {"name": "inflow", "discharge": rows}, "right": "outflow"}
    dry = case(river, {"area": 0}, ends, 100, (0, 5000), end=864000)
    result = fluxlab.run(dry, "upwind", engine="compiled")
    assert result.attrs["volume_in"] == pytest.approx(50 * 7200 / 2, rel=5e-3)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_periodic_source_is_followed_under_a_slow_wave(scheme):
    source = still(source="cos(2*pi*t)")
    source["time"] |= {"end": 100.25}
    assert final(source, scheme, "compiled").now.u == pytest.approx(1 / (2 * np.pi), rel=0.01)


@pytest.mark.parametrize(
    ("scheme", "engine", "k"),
    [*(("upwind", "compiled", k) for k in range(4)), (SCHEMES[-1], "numpy", 4)],
)
def test_a_brief_source_adds_its_integral(scheme, engine, k):
    pulse, integral = PULSES[k]
    assert final(still(source=pulse), scheme, engine).now.u == pytest.approx(integral, rel=5e-3)


@pytest.mark.parametrize(("side", "k"), [("left", 0), ("right", 1), ("left", 2), ("right", 4)])
def test_a_brief_inflow_enters_at_either_end(side, k):
    pulse, integral = PULSES[k]
    ends = {"left": "outflow", "right": "outflow", side: {"name": "inflow", "u": pulse}}
    slow = {"name": "advection", "speed": 1e-3 if side == "left" else -1e-3}
    u = final(case(slow, {"u": 0}, ends, cells=10, end=100), "constant+upwind+ssprk3").now.u
    assert u.mean() == pytest.approx(1e-3 * integral, rel=5e-3)


def test_a_flux_that_acts_briefly_moves_the_data():
    model = {"name": "scalar", "flux": "250*u*(t > 37)*(t < 37.001)"}
    running = final(case(model, {"u": "sin(2*pi*x)"}, end=100))
    moved = running.problem.grid.sample(lambda x: -np.cos(2 * np.pi * x))
    assert running.now.u[0, 0] == pytest.approx(moved, abs=2e-3)


def test_a_hamiltonian_that_acts_briefly_is_felt():
    model = {"name": "hamilton-jacobi", "hamiltonian": "p^2/2 - exp(-((t - 43.7)/0.01)^2)"}
    u = final(case(model, {"phi": 0}, end=100), "constant+upwind+ssprk3").now.u
    assert u == pytest.approx(0.01 * np.sqrt(np.pi), rel=1e-3)


class Pulsed(Model):
    variables = ("u",)

    def flux(self, u):
        return 1e-3 * u[0]

    def speeds(self, u):
        return 1e-3, 1e-3

    def source(self, u):
        return np.where(abs(u.t - 37.1) < 0.05, 1.0, 0.0)


class Branching(Pulsed):
    def source(self, u):
        return 1.0 if 37.05 < u.t < 37.15 else 0.0


class WithCoefficient(Pulsed):
    def coefficients(self, now):
        return {"heat": math.exp(-(((now.t - 37.1) / 0.1) ** 2)) / math.sqrt(math.pi)}

    def source(self, u):
        return u.heat


@pytest.mark.filterwarnings("ignore:running on NumPy")
@pytest.mark.parametrize("model", [Pulsed, Branching, WithCoefficient])
def test_a_plugin_models_own_use_of_time_is_followed(model):
    assert final(case(model, {"u": 0}, cells=10, end=100)).now.u == pytest.approx(0.1, rel=2e-3)


class Gate(BoundaryCondition):
    def ghosts(self, end, u, t, dt):
        return 1.0 if 37.05 < t < 37.15 else 0.0


class Puff(BoundaryCondition):
    def ghosts(self, end, u, t, dt):
        return np.full(end.width, np.exp(-(((t - 37.1) / 0.1) ** 2)) / np.sqrt(np.pi))


@pytest.mark.parametrize("end", [Gate, Puff])
def test_so_is_a_plugin_ends(end):
    slow, ends = {"name": "advection", "speed": 1e-3}, {"left": end, "right": "outflow"}
    u = final(case(slow, {"u": 0}, ends, cells=10, end=100), "constant+upwind+ssprk3").now.u
    assert u.mean() == pytest.approx(1e-4, rel=2e-3)


@pytest.mark.parametrize("outputs", [1, 7, 100])
def test_the_answer_does_not_depend_on_the_outputs(outputs):
    source = still(source="(t >= 50)*(t < 51) + (t < 20) + (t > 20) - 1")
    source["time"]["outputs"] = outputs
    assert final(source).now.u == pytest.approx(1, rel=1e-10)


def record(rows, values):
    t = np.linspace(0, 100, rows)
    return {"columns": ["t", "s"], "rows": np.column_stack([t, values(t)])}


@pytest.mark.parametrize("signal", ["sin(t)", "min(t, 30.01)", record(20_001, np.sin)])
def test_a_step_that_resolves_the_data_stands(signal):
    assert final(still(flux="u", source=signal), "upwind", "compiled").progress.steps == 2000


def test_one_odd_row_in_a_long_record_counts_and_the_others_cost_no_steps():
    running = final(still(source=record(200_001, lambda t: t / 1e5 + (abs(t - 61.3) < 1e-4))))
    assert running.now.u == pytest.approx(0.05 + 5e-4, rel=1e-6)
    assert running.progress.steps < 200


@pytest.mark.parametrize("signal", [*(pulse for pulse, _ in PULSES), "cos(2*pi*t)"])
def test_a_fixed_step_is_kept_with_a_warning(signal):
    source = still(source=signal) | {"time": {"end": 100, "dt": 1}}
    with pytest.warns(FluxlabWarning, match="time.dt = 1 does not resolve"):
        assert final(source, "upwind").progress.steps == 100


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("signal", ["sin(t/10)", "t > 50", "sqrt(t)"])
def test_a_fixed_step_that_resolves_the_data_draws_none(signal):
    solver(still(source=signal) | {"time": {"end": 100, "dt": 0.1}})


@pytest.mark.filterwarnings("ignore:.*too often")
def test_a_signal_too_fast_to_follow_is_refused():
    source = still(source="(t > 1)*sin(1e10*t) + sin(1e10*t)")
    with pytest.raises(InputError, match="steps"):
        solver(source)
