"""Memory, solves and error estimates, by steppers and ends that are written from outside."""

import numpy as np
import pytest

import fluxlab
from fluxlab import RunError
from support import broken_and_resumed, case, composed, orders, solver, total_change

SINE = {"u": "sin(2*pi*x)"}
CENTRED = {"name": "fixed-stencil", "order": 2, "shift": 0, "mirror": True}


class Leapfrog(fluxlab.TimeStepper):
    order = 2

    def step(self, L, u, t, dt):
        if L.memory:
            before, last_dt = L.memory
            ratio = dt / last_dt
            new = L.added(u + ratio**2 * (before - u), (1 + ratio) * dt, u, t)
        else:
            new = L.added(u, dt, L.euler(u, t, dt / 2), t + dt / 2)
        L.remember(u, dt)
        return new


class BackwardEuler(fluxlab.TimeStepper):
    order = 1

    def step(self, L, u, t, dt):
        return L.solve(u, dt, t + dt)


class ImexEuler(fluxlab.TimeStepper):
    order = 1

    def step(self, L, u, t, dt):
        return L.stiff.solve(L.explicit.euler(u, t, dt), dt, t + dt)


class Heun(fluxlab.TimeStepper):
    order = 2
    tolerance: float = 1e-4

    def step(self, L, u, t, dt):
        first = L.euler(u, t, dt)
        second = L.euler(first, t + dt, dt, base=u, weight=1 / 2)
        L.estimate((second - first) / self.tolerance)
        return second


class Windkessel(fluxlab.BoundaryCondition):
    """A vessel at the right end of a pipe of impedance 1: C dp/dt = Q - p / R."""

    resistance: float = 3.0
    compliance: float = 0.2

    def first_memory(self, end):
        return [0.0]

    def next_memory(self, end, u, t, dt):
        (p,), arriving = end.memory, u[0, 0, 0] - u[1, 0, 0]
        return [p + dt / self.compliance * (arriving - p - p / self.resistance)]

    def ghosts(self, end, u, t, dt):
        return np.stack([2 * end.memory[0] - u[0, :, :1], u[1, :, :1]])


def marked(cls):
    def copy(hook):
        return fluxlab.formula(lambda *given: hook(*given))

    hooks = {"step", "ghosts", "next_memory"} & vars(cls).keys()
    return type(cls.__name__, (cls,), {name: copy(vars(cls)[name]) for name in hooks})


BOTH = pytest.mark.parametrize("form", [lambda cls: cls, marked], ids=["python", "formula"])
ANGLE = 2 * np.pi / 40
MODE = np.exp(1j * ANGLE * (np.arange(40) + 0.5)) * np.sinc(1 / 40)


@BOTH
@pytest.mark.parametrize("engine", ["numpy", "compiled"])
def test_leapfrog_meets_its_fourier_solution(form, engine):
    scheme = composed(CENTRED, stepper=form(Leapfrog))
    result = fluxlab.run(case("advection", SINE, dt=0.0125), scheme, engine=engine)
    z = -0.5j * np.sin(ANGLE)
    before, now = 1, 1 + z + z * z / 2
    for _ in range(39):
        before, now = now, before + 2 * z * now
    np.testing.assert_allclose(result.u[-1], (now * MODE).imag, atol=1e-13)


def test_memory_keeps_its_order_over_uneven_steps():
    tables = case("burgers", {"u": "1 + sin(2*pi*x)/5"}, end=0.3, outputs=[0.01, 0.1234, 0.124])
    assert orders(tables, composed(CENTRED, stepper=marked(Leapfrog)), [100, 200])["u"] > 1.9


@BOTH
@pytest.mark.parametrize("courant", [0.5, 20])
def test_backward_euler_meets_its_fourier_solution(form, courant):
    tables = case("advection", SINE, dt=courant / 40, end=courant / 10)
    result = fluxlab.run(tables, composed(stepper=form(BackwardEuler)), engine="compiled")
    factor = 1 / (1 + courant * (1 - np.exp(-1j * ANGLE)))
    np.testing.assert_allclose(result.u[-1], (factor**4 * MODE).imag, atol=1e-12)


@pytest.mark.parametrize("reconstruction", ["constant", "muscl", "weno-z"])
def test_an_implicit_shock_tube_keeps_its_mass_at_long_steps(reconstruction):
    settings = {"time.cfl": 4, "boundary": "wall", "grid.cells": 60, "time.end": 0.1}
    scheme = composed(reconstruction, stepper=BackwardEuler)
    result = fluxlab.run("sod", scheme, set=settings, engine="compiled")
    assert total_change(result, "density") < 1e-10
    assert result.attrs["steps"] < 20
    assert fluxlab.summary(result)["errors"]["density"]["l1"] < 0.05


def test_an_implicit_river_balances_its_volume():
    settings = {"time.cfl": 5, "grid.cells": 100, "time.outputs": 1}
    result = fluxlab.run("river", composed(stepper=BackwardEuler), set=settings)
    passed = float(result.volume_in[-1] - result.volume_out[-1])
    assert result.attrs["volume_stored"] == pytest.approx(passed, rel=1e-9)


def test_a_stage_without_a_solution_stops_the_run():
    model = {"name": "scalar", "flux": "u", "source": "1 + u^2"}
    with pytest.raises(RunError, match="implicit stage"):
        fluxlab.run(case(model, {"u": 1}, dt=0.5), composed(stepper=BackwardEuler))


class Relaxing(fluxlab.Model):
    variables = ("u",)
    has_stiff_source = True

    def flux(self, u):
        return u

    def speeds(self, u):
        return 1.0, 1.0

    def source(self, u):
        return 1e8 * (np.cos(2 * np.pi * u.x) + 2 - u[0] ** 3)


@BOTH
def test_a_stiff_source_that_is_solved_for_does_not_bound_the_step(form):
    result = fluxlab.run(case(Relaxing, {"u": 1}), composed(stepper=form(ImexEuler)))
    assert result.attrs["steps"] == 40
    np.testing.assert_allclose(result.u[-1], np.cbrt(np.cos(2 * np.pi * result.x) + 2), rtol=1e-6)


@BOTH
def test_the_error_follows_the_tolerance(form):
    def run(**options):
        scheme = composed("fixed-stencil", stepper={"name": form(Heun), **options})
        return fluxlab.run(case("advection", SINE, cfl=50), scheme, engine="compiled")

    truth = fluxlab.run(case("advection", SINE, cfl=0.05), composed("fixed-stencil", stepper="rk4"))
    loose, tight = run(tolerance=1e-3), run(tolerance=1e-5)
    gaps = [float(abs(each.u[-1] - truth.u[-1]).max()) for each in (loose, tight)]
    assert gaps[0] / gaps[1] == pytest.approx(100, rel=0.2)
    assert tight.attrs["steps"] / loose.attrs["steps"] == pytest.approx(10, rel=0.2)


def vessel(end):
    ends = {"left": {"name": "inflow", "v": 0.5, "w": -0.5}, "right": end}
    return case("linear-wave", {"v": 0.5, "w": -0.5}, ends, cells=400, cfl=0.9, outputs=5)


@BOTH
def test_a_windkessel_fills_as_its_equation_says(form):
    result = fluxlab.run(vessel(form(Windkessel)), "upwind", engine="compiled")
    exact = 0.75 * (1 - np.exp(-(1 + 1 / 3) / 0.2 * result.time))
    np.testing.assert_allclose(result.v[1:, -1], exact[1:], atol=0.01)


@pytest.mark.parametrize(
    ("tables", "scheme"),
    [
        (case("burgers", SINE, end=0.1, outputs=4), composed(CENTRED, stepper=Leapfrog)),
        (case("burgers", SINE, end=0.1, outputs=4), composed("muscl", stepper=marked(Heun))),
        (case("burgers", SINE, end=0.1, outputs=4), composed("muscl", stepper=BackwardEuler)),
        (vessel(Windkessel), "upwind"),
    ],
    ids=["memory", "estimate", "solve", "end"],
)
def test_a_resumed_run_is_the_unbroken_one(tables, scheme):
    whole, resumed = fluxlab.run(tables, scheme), broken_and_resumed(tables, scheme)
    assert all(resumed[name].equals(whole[name]) for name in whole.data_vars)


def test_a_rejected_step_leaves_no_trace_in_the_memory():
    scheme = composed(CENTRED, stepper=marked(Leapfrog))
    plain, retried = (solver(case("advection", SINE), scheme, "compiled") for _ in range(2))
    for run in (plain, retried):
        run.advance(1.0, steps=3)
    retried.clock.retry_dt[...] = 10 * retried.dt
    for run in (plain, retried):
        run.advance(1.0, steps=3)
    assert retried.progress.t == pytest.approx(plain.progress.t)
    np.testing.assert_allclose(retried.now.u, plain.now.u, atol=1e-14)
