import numpy as np
import pytest

import fluxlab
from fluxlab.calculus.quadrature import averages
from fluxlab.case.loading import load_case
from fluxlab.planning.planner import planned
from support import case, cli, composed, every, orders, part, restarted, solver, total_change

SINE = {"u": "sin(2*pi*x)"}


@pytest.mark.parametrize("step", [{"dt": 0.001}, {"cfl": 0.77}])
def test_outputs_come_at_exactly_their_times(step):
    result = fluxlab.run(case("advection", SINE, end=3, outputs=30, **step))
    assert result.time.values.tolist() == [k / 10 for k in range(31)]
    if "dt" in step:
        assert result.step.values.tolist() == list(range(0, 3001, 100))


def test_a_later_start_shifts_the_run():
    early = fluxlab.run(case("advection", SINE, end=0.5), "ader-fsa")
    late = fluxlab.run(case("advection", SINE, start=2, end=2.5), "ader-fsa")
    np.testing.assert_allclose(late.u, early.u, atol=1e-12)
    assert fluxlab.summary(late)["errors"]["u"]["linf"] < 1e-3


@pytest.mark.parametrize("engine", ["numpy", "compiled"])
def test_a_blow_up_exits_1_naming_variable_place_and_time(engine):
    outcome = cli(f"run advection --set time.cfl=50 --set time.end=2000 --engine {engine} --json")
    assert outcome.status == 1
    assert all(word in outcome.err for word in ("u is", "x = ", "t = ")), outcome.err
    assert not outcome.out


class Accelerating(fluxlab.Model):
    """u_t + (a u)_x = 0 and a_t = 100, so that the speed starts from nothing."""

    variables = ("u", "a")

    def flux(self, q):
        u, a = q
        return a * u, 0

    def speeds(self, q):
        return 0, q[1]

    def source(self, q):
        return 0, 100


def test_a_step_in_which_speeds_grow_is_retried_from_the_untouched_state():
    tables = case(Accelerating, SINE | {"a": 0}, end=100, cfl=0.5)
    run = solver(tables, "constant+rusanov+ssprk2")
    start, first_try = run.now.u.copy(), run.dt
    run.advance(1.0, steps=1)
    taken = run.progress.t
    assert taken < first_try
    assert 100 * taken**2 * 40 <= 0.6

    fresh = restarted(run, start, taken)
    fresh.advance(taken)
    np.testing.assert_array_equal(run.now.u, fresh.now.u)


class Decay(fluxlab.Model):
    """u_t + speed u_x = -rate u."""

    variables = ("u",)
    speed: float = 1.0
    rate: float = 1.0

    def flux(self, u):
        return self.speed * u

    def speeds(self, u):
        return self.speed, self.speed

    def source(self, u):
        return -self.rate * u

    def exact(self, problem):
        return lambda x, t: [np.exp(-self.rate * t) * np.sin(2 * np.pi * (x - self.speed * t))]


@pytest.mark.parametrize(
    "scheme",
    [composed(part("fixed-stencil", order=5), stepper=part(name)) for name in every("stepper")]
    + [f"ader-fsa:order={order}" for order in range(1, 7)],
    ids=str,
)
def test_a_source_is_applied_at_full_order(scheme):
    tables = case({"name": Decay, "rate": 4}, SINE, end=0.2, cfl=0.4)
    declared = fluxlab.case.loading.load_case(tables, scheme).scheme.order
    assert orders(tables, scheme, [40, 80])["u"] > declared - 0.2


def test_a_stiff_source_bounds_the_step():
    result = fluxlab.run(case({"name": Decay, "rate": 1000}, SINE, end=0.1, cfl=0.9))
    assert abs(result.u[-1]).max() < 1e-20


class Falling(fluxlab.Model):
    """Sound in a column of gas under gravity."""

    variables = ("density", "momentum")
    parity = (1, -1)

    def flux(self, u):
        density, momentum = u
        return momentum, density

    def speeds(self, u):
        return -1, 1

    def source(self, u):
        return 0, -3 * u[0]


@pytest.mark.parametrize(
    "scheme", [*every("scheme"), "ader-fsa:order=2", "ader-fsa:order=4,shift=2"]
)
def test_no_mass_crosses_a_wall_even_with_a_source(scheme):
    tables = case(Falling, {"density": "1 + x^2", "momentum": "x"}, "wall", outputs=4)
    result = fluxlab.run(tables, scheme, engine="compiled")
    assert total_change(result, "density") < 1e-14
    assert total_change(result, "momentum") > 0.1


class Channel(fluxlab.Model):
    """A flux that varies in x, by a field."""

    variables = ("u",)
    speed: fluxlab.Profile

    def fields(self):
        return {"a": self.speed}

    def flux(self, u):
        return u.a * u

    def speeds(self, u):
        return u.a, u.a


@pytest.mark.parametrize("scheme", every("scheme"))
def test_a_flux_that_jumps_in_x_keeps_the_total(scheme):
    model = {"name": Channel, "speed": "where(x < 0.5, 1, 2)"}
    result = fluxlab.run(
        case(model, {"u": "2 + sin(2*pi*x)"}, outputs=4), scheme, engine="compiled"
    )
    assert total_change(result, "u") < 1e-14


@pytest.mark.parametrize("order", [2, 3, 4, 5])
def test_a_field_in_the_flux_keeps_the_order(order):
    tables = case({"name": Channel, "speed": "2 + sin(2*pi*x)"}, {"u": 1}, end=0.1)
    assert orders(tables, f"ader-fsa:order={order}", [40, 80])["u"] > order - 0.3


@pytest.mark.parametrize("jump", [0.3, 0.3001, 0.3456, 0.39999])
def test_averages_find_a_jump_inside_a_cell(jump):
    faces = np.linspace(0, 1, 11)
    expected = np.clip((jump - faces[:-1]) * 10, 0, 1)
    np.testing.assert_allclose(averages(lambda x: 1.0 * (x < jump), faces), expected, atol=2e-9)


def test_averages_of_a_smooth_function_are_exact():
    faces = np.linspace(0, 3, 4)
    np.testing.assert_allclose(
        averages(lambda x: 9 * np.cos(9 * x), faces), np.diff(np.sin(9 * faces)), atol=1e-13
    )


@pytest.mark.parametrize("written_to", ["state", "slope"])
def test_a_stepper_that_works_in_place_is_told_what_to_write(written_to):
    class Thrifty(fluxlab.TimeStepper):
        order = 1

        def step(self, L, u, t, dt):
            slope = L(u, t)
            if written_to == "slope":
                slope *= dt
                return u + slope
            u += dt * slope
            return u

    with pytest.raises(fluxlab.InputError, match=r"Thrifty.*line \d+.*in place; write u = u \+"):
        fluxlab.run(case("advection", {"u": "x"}, cells=8), composed(stepper=Thrifty))


def test_a_collapsed_step_is_blamed_on_the_fastest_wave():
    tables = case({"name": "scalar", "flux": "sqrt(u)"}, {"u": "1*(x < 0.5)"}, "outflow", cells=20)
    with pytest.raises(fluxlab.RunError, match=r"speed .* at x = 0.[5-9].* u = \S+e-.* infinite"):
        fluxlab.run(tables, "weno-z", engine="numpy")


@pytest.mark.parametrize(("top", "engine"), [(50, "compiled"), (0.5, "numpy")])
def test_the_engine_is_chosen_for_the_waves_that_an_end_will_send(top, engine):
    ends = {"left": {"name": "inflow", "u": f"{top}*t"}, "right": "outflow"}
    still = load_case(case("burgers", {"u": 0}, ends, end=1, outputs=1), "upwind")
    assert planned(still, "auto")[1].engine.name == engine
