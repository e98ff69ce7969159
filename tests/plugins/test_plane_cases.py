"""The shipped cases of two dimensions, against what is known of them."""

import numpy as np
import pytest

import fluxlab


@pytest.mark.parametrize("flux", ["rusanov", "splitting"])
def test_the_vortex_converges_at_high_order(flux):
    # An independent WENO-Z code has 1.8e-4, 1e-5 and 2.5e-7; by the faces' middles, 3e-6 at last.
    def error(cells):
        settings = {"grid.cells": cells, "time.dt": 4 / (3 * cells)}
        scheme = f"weno-z:flux={flux},stepper=rk4"
        result = fluxlab.run("vortex", scheme, set=settings, engine="compiled")
        return fluxlab.summary(result)["errors"]["density"]["l1"]

    errors = np.array([error(cells) for cells in (64, 128, 256)])
    assert np.all(errors < 2 * np.array([1.8e-4, 1e-5, 2.5e-7]))
    assert np.log2(errors[1] / errors[2]) > 4


def test_a_blast_agrees_with_pyclaws():
    pyclaw = pytest.importorskip("clawpack.pyclaw")
    from clawpack.riemann import euler_4wave_2D

    cells, end = 64, 0.15
    initial = {"density": 1, "velocity_x": 0, "velocity_y": 0}
    initial["pressure"] = "1 + 4*((x - 0.4)^2 + (y - 0.3)^2 < 0.04)"
    tables = {"model": "euler", "grid": {"domain": [[0, 1], [0, 1]], "cells": cells}}
    tables |= {"initial": initial, "boundary": "wall", "time": {"end": end, "outputs": [0, end]}}
    result = fluxlab.run(tables, "muscl:limiter=mc,flux=roe", engine="compiled")

    solver = pyclaw.ClawSolver2D(euler_4wave_2D)
    solver.all_bcs, solver.limiters = pyclaw.BC.wall, pyclaw.limiters.tvd.MC
    domain = pyclaw.Domain([0.0, 0.0], [1.0, 1.0], [cells, cells])
    state = pyclaw.State(domain, 4)
    state.problem_data["gamma"] = 1.4
    names = ("density", "momentum_x", "momentum_y", "energy")
    state.q[...] = [result[name].values[0].T for name in names]
    solution = pyclaw.Solution(state, domain)
    solver.dt = solver.dt_initial = 1e-3
    solver.setup(solution)
    solver.evolve_to_time(solution, end)
    theirs, ours = solution.q[0].T, result.density.values[-1]
    assert abs(ours - theirs).mean() < 0.03 * abs(theirs - 1).mean()
