"""The same plugins on a plane: orders, symmetries, and agreement with one dimension."""

import numpy as np
import pytest
import xarray as xr

import fluxlab
from fluxlab import Model, option
from fluxlab.case.loading import load_case
from support import broken_and_resumed, every

UNIT = [[0.0, 1.0], [0.0, 1.0]]
GAS = ("density", "momentum_x", "momentum_y", "energy")
TURNED = ("density", "momentum_y", "momentum_x", "energy")


def case(model, initial, cells=16, domain=UNIT, boundary="periodic", exact=None, **time):
    tables = {"model": model, "grid": {"domain": domain, "cells": cells}, "initial": initial}
    return tables | {"boundary": boundary, "time": time} | ({"exact": exact} if exact else {})


def last(tables, scheme, names, engine="numpy", **options):
    result = fluxlab.run(tables, scheme, engine=engine, **options)
    return np.array([result[name].values[-1] for name in names])


def runs_on(tables, scheme):
    try:
        load_case(tables, scheme)
    except fluxlab.InputError:
        return False
    return True


def blast(x="x", y="y"):
    inside = f"(({x} - 0.4)^2 + 2*({y} - 0.3)^2 < 0.05)"
    velocity = {f"velocity_{x}": f"0.3*sin(2*pi*{y})", f"velocity_{y}": -0.2}
    return {"density": f"1 + {inside}", "pressure": f"1 + 3*{inside}"} | velocity


SCHEMES = [s for s in every("scheme") if runs_on(case("euler", blast(), end=1), s)]
FLUXES = [f"weno-js:order=3,flux={name}" for name in every("flux")]
FLUXES = [s for s in FLUXES if runs_on(case("euler", blast(), end=1), s)]
VARIANTS = ["weno-z:characteristic=true", "muscl:primitive=true", "muscl:characteristic=true"]


@pytest.mark.parametrize("scheme", SCHEMES + FLUXES + VARIANTS)
def test_a_plane_wave_along_either_axis_is_the_one_dimensional_one(scheme):
    def wave(s):
        return {"density": f"1 + 0.3*({s} < 0.5)", "pressure": f"1 + 0.2*sin(6*{s})"}

    ends, time = ("wall", "outflow"), {"end": 0.016, "dt": 0.004}
    boundary = dict(zip(("left", "right"), ends, strict=True))
    line = case("euler", wave("x") | {"velocity": 0.1}, 20, [0, 1], boundary, **time)
    expected = last(line, scheme, ("density", "momentum", "energy"))
    for s, other, sides in (
        ("x", "y", "left right bottom top"),
        ("y", "x", "bottom top left right"),
    ):
        initial = wave(s) | {f"velocity_{s}": 0.1, f"velocity_{other}": 0}
        boundary = dict(zip(sides.split(), (*ends, "periodic", "periodic"), strict=True))
        cells = [20, 11] if s == "x" else [11, 20]
        plane = case("euler", initial, cells, boundary=boundary, **time)
        u = last(plane, scheme, ("density", f"momentum_{s}", "energy"))
        lines = u.transpose((1, 0, 2) if s == "x" else (2, 0, 1))
        assert abs(lines - expected).max() < 1e-12


@pytest.mark.parametrize("scheme", ["weno-js", "weno-z:characteristic=true", *FLUXES])
def test_a_transposed_case_gives_the_transposed_answer_and_keeps_its_totals(scheme):
    ends = {"left": "wall", "right": "wall", "bottom": "periodic", "top": "periodic"}
    turned = {"bottom": "wall", "top": "wall", "left": "periodic", "right": "periodic"}
    tables = case("euler", blast(), [14, 12], [[0, 1.4], [0, 1]], ends, end=0.04)
    result = fluxlab.run(tables, scheme, engine="numpy")
    other = case("euler", blast("y", "x"), [12, 14], [[0, 1], [0, 1.4]], turned, end=0.04)
    u = np.array([result[name].values[-1] for name in GAS])
    assert abs(u - last(other, scheme, TURNED).transpose(0, 2, 1)).max() < 1e-9
    for name in ("density", "momentum_y", "energy"):
        assert result[name].dims == ("time", "y", "x")
        assert np.ptp(result[name].sum(("x", "y")).values) < 1e-11


@pytest.mark.parametrize("scheme", ["muscl", "weno-js", "weno-js:order=3,flux=force"])
def test_the_engines_agree_on_any_number_of_threads(scheme):
    tables = case("euler", blast(), [37, 21], boundary="wall", end=0.03)
    one, two = (last(tables, scheme, GAS, "compiled", threads=n) for n in (1, 2))
    assert np.array_equal(one, two)
    assert abs(one - last(tables, scheme, GAS)).max() < 1e-9


@pytest.mark.parametrize("engine", ["numpy", "compiled"])
def test_the_courant_number_is_that_of_the_cells_beside_a_side_with_data(engine):
    tables = case("burgers", {"u": 2}, 8, boundary="exact", exact={"u": 2}, end=0.01, dt=0.01)
    assert fluxlab.run(tables, "upwind", engine=engine).courant[-1] == pytest.approx(0.32)


def order(tables, scheme, name, cells, engine="compiled"):
    runs = [fluxlab.run(tables, scheme, set={"grid.cells": n}, engine=engine) for n in cells]
    coarse, fine = (fluxlab.summary(each)["errors"][name]["l1"] for each in runs)
    return np.log(coarse / fine) / np.log(cells[1] / cells[0])


WAVE = "sin(2*pi*(x - t))*cos(2*pi*(y + t/2))"
#: Burgers' equation with the source that makes 2 + WAVE / 2 its solution.
FORCED = {
    "name": "scalar",
    "flux": ["u^2/2", "-u^2/4"],
    "source": f"pi*(1 + {WAVE}/2)*cos(2*pi*(x - t))*cos(2*pi*(y + t/2))"
    f" + pi/2*(1 + {WAVE}/2)*sin(2*pi*(x - t))*sin(2*pi*(y + t/2))",
}


@pytest.mark.parametrize(
    ("scheme", "declared"),
    [
        ("upwind", 1),
        ("muscl:limiter=mc", 2),
        ("ader-fsa:order=3", 2),
        ("weno-z:stepper=rk4", 4),
        ("weno-js:flux=rusanov,stepper=rk4", 4),
    ],
)
def test_a_nonlinear_law_with_a_source_has_the_declared_order(scheme, declared):
    exact = {"u": f"2 + {WAVE}/2"}
    tables = case(FORCED, {"u": exact["u"].replace("t", "0")}, exact=exact, end=0.2)
    assert load_case(tables, scheme).order == declared
    assert declared - 0.25 < order(tables, scheme, "u", (48, 96)) < declared + 1.2


def test_advection_knows_its_solution_and_takes_it_at_the_sides():
    model, initial = {"name": "advection", "speed": [1, -0.5]}, {"u": "sin(3*x + y)*cos(2*y)"}
    tables = case(model, initial, boundary="exact", end=0.3)
    assert order(tables, "weno-z:stepper=rk4", "u", (12, 24), "compiled") > 3.7


def test_speeds_may_vary_in_x_and_y():
    def hill(t):
        x, y = f"(x*cos({t}) + y*sin({t}))", f"(y*cos({t}) - x*sin({t}))"
        return {"u": f"exp(-30*(({x} - 0.3)^2 + {y}^2))"}

    model, square = {"name": "advection", "speed": ["-y", "x"]}, [[-1.2, 1.2]] * 2
    tables = case(model, hill(0), domain=square, boundary="outflow", exact=hill("t"), end=1)
    assert order(tables, "weno-z:stepper=rk4", "u", (48, 96)) > 3.7


@pytest.mark.parametrize("flux", ["lax-friedrichs", "godunov"])
def test_a_hamiltonian_of_both_slopes_keeps_its_order(flux):
    phi, p, q = "sin(x - t)*cos(y)", "cos(x - t)*cos(y)", "(-sin(x - t)*sin(y))"
    h = f"(p + q + 1)^2/2 + q^2 - (({p} + {q} + 1)^2/2 + {q}^2) + {p}"
    model, square = {"name": "hamilton-jacobi", "hamiltonian": h}, [[0, "2*pi"]] * 2
    tables = case(model, {"phi": "sin(x)*cos(y)"}, domain=square, exact={"phi": phi}, end=0.2)
    assert order(tables, f"weno-z:flux={flux},stepper=rk4", "phi", (20, 40)) > 3.7


@pytest.mark.parametrize("scheme", ["upwind", "weno-kontos", "weno-z:flux=godunov"])
@pytest.mark.parametrize(("axis", "slope"), ["xp", "yq"])
def test_a_plane_wave_of_a_hamiltonian_that_is_not_convex_is_as_on_a_line(scheme, axis, slope):
    def phi(axis, slope, domain):
        model = {"name": "hamilton-jacobi", "hamiltonian": f"-cos({slope} + 1)"}
        tables = case(model, {"phi": f"0.3*sin(2*pi*{axis})"}, domain=domain, end=0.02, dt=0.01)
        return last(tables, scheme, ["phi"])[0]

    plane = phi(axis, slope, UNIT)
    assert abs((plane if axis == "x" else plane.T) - phi("x", "p", [0, 1])).max() < 1e-14


@pytest.mark.parametrize("name", ["x", "y", "t"])
def test_a_hamiltonian_may_be_a_bare_coordinate(name):
    model = {"name": "hamilton-jacobi", "hamiltonian": name}
    tables = case(model, {"phi": 0}, 8, boundary="outflow", end=1, dt=0.5)
    assert last(tables, "weno-z", ["phi"]).mean() == pytest.approx(-0.5)


def test_a_users_model_is_as_short_as_in_one_dimension():
    class Sound(Model):
        variables, vectors, parity = ("p", "v"), ("v",), (1, -1)
        c: float = option("The speed of sound.", default=2.0)

        def flux(self, u):
            p, v, *across = u
            return self.c**2 * v, p, *(0.0 for _ in across)

        def speeds(self, u):
            return -self.c, self.c

    mode = {"p": "cos(pi*x)*cos(2*pi*y)*cos(2*sqrt(5)*pi*t)"}
    amplitude = "sin(2*sqrt(5)*pi*t)/(2*sqrt(5))"
    mode["v_x"] = f"sin(pi*x)*cos(2*pi*y)*{amplitude}"
    mode["v_y"] = f"2*cos(pi*x)*sin(2*pi*y)*{amplitude}"
    initial = {"p": "cos(pi*x)*cos(2*pi*y)", "v_x": 0, "v_y": 0}
    tables = case({"name": Sound}, initial, boundary="wall", exact=mode, end=0.1)
    assert order(tables, "weno-z:stepper=rk4", "v_y", (16, 32), "numpy") > 3.7


@pytest.mark.parametrize("scheme", ["muscl", "weno-z"])
def test_a_resumed_run_takes_the_same_steps(scheme):
    tables = case("euler", blast(), [12, 10], end=0.04, outputs=[0.01, 0.04])
    whole, resumed = fluxlab.run(tables, scheme), broken_and_resumed(tables, scheme, frames=2)
    assert all(resumed[name].equals(whole[name]) for name in GAS)


@pytest.mark.parametrize("scheme", ["muscl", "weno-z"])
def test_gas_stays_positive_as_it_flies_apart(scheme):
    initial = {"density": 1, "pressure": 0.4}
    initial |= {f"velocity_{s}": f"5*sign({s} - 0.5)" for s in "xy"}
    tables = case("euler", initial, 20, boundary="outflow", end=0.05)
    assert last(tables, f"{scheme}:positivity=true", ("density", "pressure")).min() > 0


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"model": "linear-wave"}, "one dimension only"),
        ({"grid.cells": [4, 5, 6]}, "grid.cells"),
        ({"grid.cells": 100_000}, "use fewer"),
        ({"grid.domain": [[0, 1], [1, 0]]}, "grid"),
        ({"grid.spacing": "1 + x"}, "cells are equal"),
        ({"boundary.top": "outflow"}, "periodic"),
        ({"model.speed": [1, 2, 3]}, "one value for x and one for y"),
        ({"initial.u": "z"}, "initial.u"),
    ],
)
def test_bad_input_is_named(change, words):
    with pytest.raises(fluxlab.InputError, match=words):
        fluxlab.run(case({"name": "advection"}, {"u": "x*y"}, end=0.1), set=change)


@pytest.mark.parametrize(("source", "mean"), [("abs(y - 16) < 1", 2 / 30), ("x > 15", 0.5)])
def test_a_source_whose_edge_is_on_the_cells_centres_keeps_its_total(source, mean):
    tables = case({"name": "advection"}, {"u": 0}, 15, [[0, 30]] * 2, end=1)
    assert last(
        tables | {"source": {"u": source}}, "muscl", "u", "compiled"
    ).mean() == pytest.approx(mean)


def test_heat_spreads_along_both_axes():
    model = {"name": "advection-diffusion", "speed": [1, -0.5], "diffusion": 0.01}
    exact = {"u": f"{WAVE}*exp(-0.08*pi^2*t)"}
    tables = case(model, {"u": "sin(2*pi*x)*cos(2*pi*y)"}, exact=exact, end=0.1)
    assert order(tables, "weno-z:stepper=rk4", "u", (12, 24), "numpy") > 3.7


def test_a_medium_may_vary_along_either_axis():
    def pressure(s):
        model = {"name": "acoustics", "density": f"2 + {s}"}
        initial = {"pressure": f"sin(3*{s})", "velocity_x": 0, "velocity_y": 0}
        return last(case(model, initial, 8, boundary="wall", end=0.1), "weno-js", ["pressure"])[0]

    assert abs(pressure("x") - pressure("y").T).max() < 1e-12


def test_an_array_is_placed_by_the_names_of_its_dimensions():
    cells = xr.DataArray(np.arange(36.0).reshape(6, 6), dims=("x", "y"))
    result = fluxlab.run(case({"name": "advection"}, {"u": cells}, 6, end=0.01))
    assert abs(result.u[0] - cells).max() < 1e-12
