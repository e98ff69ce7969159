"""Initial data, fields and sources that are narrower than a cell keep their integrals."""

import numpy as np
import pytest
from scipy.special import erf

import fluxlab
from fluxlab import Model
from support import case, solver

SCHEMES = ["upwind", "muscl", "weno-z", "ader-weno:order=3"]


def total(source, scheme="upwind", engine="numpy", cells=20, u=0, **settings):
    model = source if isinstance(source, type) else {"name": "scalar", "flux": "0.3*u"}
    model = model if isinstance(source, type) else model | {"source": source}
    running = solver(case(model, {"u": u}, cells=cells, end=1), scheme, engine, **settings)
    running.advance(1.0)
    return float(running.now.u[0, 0] @ running.problem.grid.sizes)


def test_a_blast_of_a_25th_of_a_cell_has_its_energy():
    gas = {"density": 1, "velocity": 0, "pressure": "1e-5 + 1000*(abs(x - 0.5025) < 2e-4)"}
    result = fluxlab.run(case("euler", gas, "wall", cells=100, end=0.05), "upwind")
    # (1e-5 + 1000 * 4e-4) / (1.4 - 1)
    assert result.energy.mean("x").values == pytest.approx(1.000025, rel=1e-10)


@pytest.mark.parametrize(
    ("scheme", "reach"),
    [("upwind", "abs(x - 2000) < 5"), *((each, "(x > 2020)*(x < 2030)") for each in SCHEMES)],
)
def test_a_tributary_delivers_what_it_brings(scheme, reach):
    river = {"name": "river", "slope": 0.001, "manning": 0.03, "width": 10, "side_inflow": reach}
    ends = {"left": {"name": "inflow", "discharge": 2}, "right": "outflow"}
    tributary = case(river, {"steady": True}, ends, 25, (0, 5000), end=600, cfl=0.4, outputs=4)
    result = fluxlab.run(tributary, scheme, engine="compiled")
    assert result.discharge[:, -1].values == pytest.approx(
        12, rel=1e-9 if scheme == "upwind" else 0.03
    )
    assert result.attrs["volume_side"] == pytest.approx(10 * 600, rel=1e-9)


def test_a_narrow_field_keeps_its_integral():
    water = {"name": "shallow-water", "bed": "0.5*(abs(x - 0.513) < 1e-4)"}
    running = solver(case(water, {"surface": 1}, "wall", cells=10), "upwind")
    assert running.now.u[0].mean() == pytest.approx(1 - 1e-4, rel=1e-12)


@pytest.mark.parametrize(
    ("scheme", "source", "added"),
    [
        *((each, "exp(-((x - 0.513)/1e-4)^2)", 1e-4 * np.sqrt(np.pi)) for each in SCHEMES),
        ("upwind", "exp(-((x - 0.525)/0.02)^2)", 0.02 * np.sqrt(np.pi)),
        ("muscl", "(x > 0.51)*(0.4 < t < 0.401)*(x < 0.511)", 1e-6),
        (SCHEMES[-1], "abs(x - 0.2 - 0.6*t) < 1e-4", 2e-4),
    ],
)
def test_a_narrow_source_adds_its_integral(scheme, source, added):
    assert total(source, scheme) == pytest.approx(added, rel=1e-6)


@pytest.mark.parametrize(
    ("source", "added"),
    [
        ("exp(-((x - 0.5 - 0.05*sin(5*t))/5e-3)^2)", 5e-3 * np.sqrt(np.pi)),
        ("exp(-((x - 0.513)^2 + (t - 0.4)^2)/1e-6)", 1e-6 * np.pi),
        ("(x - 0.513)^2 + (t - 0.4)^2 < 1e-6", 1e-6 * np.pi),
    ],
)
def test_so_does_one_in_both_x_and_t(source, added):
    assert total(source, "constant+upwind+rk4", "compiled") == pytest.approx(added, rel=0.01)


def test_a_travelling_source_leaves_an_even_trail():
    model = {"name": "scalar", "flux": "0*u", "source": "1e3*(abs(x + 0.1 - 30*t) < 1e-4)"}
    result = fluxlab.run(
        case(model, {"u": 0}, cells=20, end=0.5), "constant+upwind+rk4", engine="compiled"
    )
    assert result.u[-1].values == pytest.approx(0.2 / 30, rel=0.05)


@pytest.mark.filterwarnings("ignore:a narrow source")
def test_a_narrow_sink_acts_on_its_own_cell():
    model = {"name": "scalar", "flux": "0*u", "source": "-100*u*(x > 0.51)*(x < 0.511)"}
    result = fluxlab.run(case(model, {"u": 1}, cells=10, end=1), "constant+upwind+rk4")
    assert result.u[-1].values == pytest.approx(np.where(np.arange(10) == 5, np.exp(-1), 1))


def test_unequal_cells_get_it_too():
    spacing = {"grid.spacing": "1 + x"}
    assert total("abs(x - 0.513) < 1e-4", **spacing) == pytest.approx(2e-4, rel=1e-9)


class Heated(Model):
    variables = ("u",)

    def flux(self, u):
        return 0.3 * u[0]

    def speeds(self, u):
        return 0.3, 0.3

    def source(self, u):
        return np.where(abs(u.x - 0.513) < 1e-4, 1.0, 0.0)


class Unreadable(Heated):
    def source(self, u):
        return erf((u.x - 0.513) / 5e-4) - erf((u.x - 0.514) / 5e-4)


@pytest.mark.parametrize(("model", "added"), [(Heated, 2e-4), (Unreadable, 2e-3)])
def test_a_plugins_own_source_adds_its_integral(model, added):
    assert total(model) == pytest.approx(added, rel=1e-6)


@pytest.mark.parametrize("source", ["sin(2*pi*(x - t))*u", "exp(-((x - 0.5)/0.1)^2)", "x < 0.5"])
def test_a_source_that_the_grid_resolves_is_left_as_it_is(source):
    running = solver(case({"name": "scalar", "flux": "u", "source": source}, {"u": 1}))
    assert running.now.problem.model is running.problem.model


@pytest.mark.parametrize(
    ("source", "warns"),
    [
        ("-1000*u*(abs(x - 0.503) < 0.0005)", True),
        ("-500*u*exp(-((x - 0.5)/0.001)^2)*(t > 0.6)", True),
        ("-20*u*(x > 0.5)*(x < 0.55)", True),
        ("-10*u*(abs(x - 0.503) < 0.0005)", False),
        ("-1000*(abs(x - 0.503) < 0.0005)", False),
        ("-20*u*(x > 0.503)", False),
    ],
)
def test_a_narrow_sink_that_changes_u_much_within_a_cell_is_warned_of(source, warns, recwarn):
    model = {"name": "scalar", "flux": "u", "source": source}
    solver(case(model, {"u": 0}, "outflow", cells=20, end=1), "upwind", "numpy")
    assert any("narrow source near x = 0." in str(each.message) for each in recwarn) == warns


def test_short_cells_at_such_a_sink_give_its_true_effect(recwarn):
    model = {"name": "scalar", "flux": "u", "source": "-3e3*u*exp(-pi*((x - 0.5)/1e-3)^2)"}
    ends = {"left": {"name": "inflow", "u": 1}, "right": "outflow"}
    tables, spacing = case(model, {"u": 0}, ends, cells=160, end=1.5), "0.001 + abs(x - 0.5)"
    result = fluxlab.run(tables, "muscl", engine="compiled", set={"grid.spacing": spacing})
    assert float(result.u[-1, -1]) == pytest.approx(np.exp(-3), rel=0.02)
    assert not recwarn


def test_an_even_sink_is_not_narrow_where_the_waves_stand_still(recwarn):
    tables = case("burgers", {"u": "0.1 + sin(2*pi*x)/4"}, cells=16)
    solver(tables | {"source": {"u": "(1 + t)^2*sin(4*pi*x) - u"}}, "upwind")
    assert not recwarn
