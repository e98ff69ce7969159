import numpy as np
import pytest

import fluxlab
from fluxlab import InputError
from fluxlab.case.loading import load_case
from fluxlab.engine.program import interpret
from support import case, cases_with, composed, every, orders, part, solver

SCHEMES = [(f"ader-fsa:order={k}", k) for k in range(1, 7)] + [
    ("fixed-stencil:order=3+upwind+ssprk3", 3),
    ("fixed-stencil:order=5+upwind+rk4", 4),
    ("kontos+upwind+ssprk104", 4),
]


@pytest.mark.parametrize("speed", [1, -1])
@pytest.mark.parametrize(("scheme", "order"), SCHEMES)
def test_the_order_holds_at_an_inflow(scheme, order, speed):
    inflow = {"name": "inflow", "u": "sin(t)"}
    outflow = {"name": "outflow", "degree": load_case("advection", scheme).problem.order - 1}
    ends = {"left": inflow, "right": outflow} if speed > 0 else {"left": outflow, "right": inflow}
    model, domain = {"name": "advection", "speed": speed}, sorted([0, 6 * speed])
    tables = case(model, {"u": f"sin(-x/{speed})"}, ends, domain=domain, end=3.6, cfl=0.8)
    assert orders(tables, scheme, [80, 160], "linf")["u"] > order - 0.25


@pytest.mark.parametrize("name", ["characteristic", "exact"])
@pytest.mark.parametrize(("scheme", "order"), SCHEMES)
def test_the_order_holds_where_waves_both_enter_and_leave(scheme, order, name):
    # The solution of the linear test, at x = 0 and x = 2.
    given = {"left": {"v": 0}, "right": {"w": "cos(2*pi*t) + sin(2*pi*t)/2"}}
    ends = {side: part(name, **(g if name != "exact" else {})) for side, g in given.items()}
    measured = orders(
        "linear-wave", scheme, [80, 160], "linf", set={"boundary": ends, "time.end": 0.7}
    )
    assert min(measured.values()) > order - 0.3


@pytest.mark.parametrize("scheme", ["upwind", "ader-eno", "weno-kontos"])
def test_an_inflow_that_jumps_does_not_overshoot(scheme):
    ends = {"left": {"name": "inflow", "u": "0.1037 < t < 0.4"}, "right": "outflow"}
    result = fluxlab.run(case("advection", {"u": 0}, ends, cells=100, end=0.7, outputs=20), scheme)
    assert 0.95 < result.u.max() < 1.02
    assert result.u.min() > -0.02


GIVEN = {"inflow": {"v": "sin(t)", "w": 1}, "characteristic": {"v": "sin(t)"}}


@pytest.mark.parametrize("width", range(1, 7))
@pytest.mark.parametrize("name", every("boundary"))
def test_every_ghost_cell_is_filled(name, width):
    scheme = composed(part("fixed-stencil", order=2 * width - 1))
    wave = case("linear-wave", {"v": "sin(x)", "w": 1}, part(name, **GIVEN.get(name, {})), cells=11)
    try:
        step = solver(wave, scheme).step
    except InputError:
        step = solver(cases_with(name)[0], scheme).step
    for ghosts in step.state.ghosts:
        ghosts[...] = np.nan
    with np.errstate(all="ignore"):
        interpret(step.operator.halo.fill(step.state, np.array(0.1), np.array(0.01)))
    assert all(g.shape[-1] == width and np.isfinite(g).all() for g in step.state.ghosts)


@pytest.mark.parametrize(
    ("boundary", "cause"),
    [
        ({"name": "inflow"}, "from one to 2 of v, w"),
        ({"name": "inflow", "vv": 1}, "did you mean 'v'"),
        ({"name": "inflow", "v": "x"}, "unknown name 'x'"),
        ({"name": "characteristic", "v": 1, "w": 1}, "use 'inflow'"),
    ],
)
def test_wrong_data_are_refused(boundary, cause):
    with pytest.raises(InputError, match=cause):
        fluxlab.run("linear-wave", set={"boundary": boundary})


@pytest.mark.parametrize("boundary", ["periodic", "wall", "outflow", part("outflow", degree=1)])
def test_compiled_ghost_cells_are_those_of_the_condition(boundary):
    step = solver("linear-wave", "weno-js", "compiled", boundary=boundary).step
    for side, (end, condition) in enumerate(step.operator.halo.sides):
        expected = condition.ghosts(end, step.state.inward[side], 0.0, 0.0)
        assert step.state.ghosts[side] == pytest.approx(expected + np.zeros(end.width), abs=1e-15)
