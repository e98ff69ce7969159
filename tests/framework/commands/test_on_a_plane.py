"""The commands that study schemes, in two dimensions."""

import html
import re
from pathlib import Path

import numpy as np
import pytest
import tomli_w

import fluxlab
from fluxlab import CheckError, FluxScheme, Model
from fluxlab.commands.run.errors import coarsened
from fluxlab.grids.line import Grid
from fluxlab.grids.rectangle import Rectangle
from support import cli

WAVE = {
    "model": {"name": "advection", "speed": [1, -0.5]},
    "grid": {"domain": [[0, 2], [0, 1]], "cells": [16, 12]},
    "initial": {"u": "sin(pi*x)*cos(2*pi*y)"},
    "boundary": "periodic",
    "time": {"end": 0.1},
}
GAS = WAVE | {"model": {"name": "euler"}}
GAS["initial"] = {"density": "2 + sin(pi*x)", "pressure": 1}
GAS["initial"] |= {"velocity_x": "cos(2*pi*y)/4", "velocity_y": 0.3}


def test_compare_keeps_the_shape_of_cells_and_reports_the_order_of_a_plane():
    schemes = ["upwind", "ader-fsa:order=3"]
    comparison = fluxlab.compare(WAVE, schemes, [32, 64], engine="numpy", report="page.html")
    runs = fluxlab.summary(comparison)["runs"]
    assert [(run["lines"], run["declared_order"]) for run in runs[1::2]] == [(48, 1), (48, 2)]
    assert runs[1]["orders"]["u"]["l1"] == pytest.approx(1, abs=0.15)
    for run in runs:
        assert run["conservation"]["u"] < 1e-13
        updates = run["cells"] * run["lines"] * run["steps"]
        assert run["seconds_per_cell_step"] * updates == pytest.approx(run["seconds"])
    assert comparison.solution.shape == (2, 1, 48, 64)
    gap = abs(comparison.solution - comparison.truth).mean(("x", "y"))
    np.testing.assert_allclose(gap, comparison.error.sel(cells=64, norm="l1"))
    page = html.unescape(Path("page.html").read_text())
    assert "64 by 48 cells" in page
    assert re.search(r"order=3</td><td[^>]*>2</td>", page)


def test_a_finer_run_stands_for_the_exact_solution():
    unknown = WAVE | {"model": {"name": "scalar", "flux": ["u", "-u/2"]}}
    known, found = (
        fluxlab.compare(each, ["ader-fsa:order=3"], [14, 20], engine="numpy")
        for each in (
            WAVE | {"time": {"end": 0.1, "dt": 0.02}},
            unknown | {"time": {"end": 0.1, "dt": 0.02}},
        )
    )
    assert "on 80 by 60 cells" in found.attrs["reference"]
    np.testing.assert_allclose(found.error, known.error, rtol=0.05)


@pytest.mark.parametrize("fine", ["average", "point"])
@pytest.mark.parametrize("coarse", ["average", "point"])
def test_a_finer_run_is_brought_to_a_grid_that_does_not_divide_it(fine, coarse):
    grids = [
        Rectangle.of(Grid(domain=(0, 2), cells=nx, sampling=s), Grid(domain=(0, 1), cells=ny))
        for nx, ny, s in ((40, 30, fine), (7, 9, coarse))
    ]
    u, expected = (grid.sample(lambda p: [np.exp(p.x) * np.sin(p.y)]) for grid in grids)
    np.testing.assert_allclose(coarsened(u, *grids), expected, atol=1e-9)


def test_a_grid_that_is_too_large_is_refused_before_any_run():
    with pytest.raises(fluxlab.InputError, match="use fewer"):
        fluxlab.compare(WAVE, ["upwind"], [8, 100_000])


def test_a_sweep_over_pairs_of_cells_has_its_orders():
    Path("wave.toml").write_text(tomli_w.dumps(WAVE))
    line = "sweep wave.toml --scheme upwind --vary grid.cells=[32,8],[64,16] --engine numpy"
    assert cli(f"{line} --jobs 1 -o s.nc --table t.csv").status == 0
    *_, dx, _, _, order = Path("t.csv").read_text().splitlines()[-1].split(",")
    assert (float(dx), float(order)) == (1 / 16, pytest.approx(1, abs=0.2))


class Water(Model):
    variables, vectors, parity = ("h", "q"), ("q",), (1, -1)

    def flux(self, u):
        h, q, *across = u
        return q, q**2 / h + h**2 / 2, *(q * each / h for each in across)

    def speeds(self, u):
        return u[1] / u[0] - np.sqrt(u[0]), u[1] / u[0] + np.sqrt(u[0])


class TooFastAcross(Water):
    vectors = ("q",)

    def flux(self, u):
        mass, along, *across = super().flux(u)
        return mass, along, *(9 * each for each in across)


class OfALine(Water):
    def flux(self, u):
        h, q = u
        return q, q**2 / h + h**2 / 2


class DropsWhatIsAcross(FluxScheme):
    def flux(self, model, left, right):
        slowest, fastest = model.fan(left, right)
        jump = np.maximum(-slowest, fastest) * (right - left)
        whole = (model.flux(left) + model.flux(right) - jump) / 2
        return [0.0 if model.has_y_axis and k == 2 else each for k, each in enumerate(whole)]


def verdict(component):
    found = fluxlab.check(component)
    return found.detail[found.check == "two dimensions"].item()


def test_a_users_model_passes_on_a_plane_and_along_both_axes():
    assert verdict(Water) == "it runs on a plane as on a line"
    initial = {"h": "2 + sin(pi*x)", "q_x": 0.2, "q_y": "cos(2*pi*y)"}
    found = fluxlab.check(Water, case=WAVE | {"model": {"name": Water}, "initial": initial})
    assert {"wave speeds along y", "conservation", "engines"} < set(found.check.values)


def test_a_model_that_claims_a_plane_fails_for_what_it_carries_across():
    with pytest.raises(CheckError, match="misses an eigenvalue"):
        verdict(TooFastAcross)


@pytest.mark.parametrize(
    ("component", "cause"), [(OfALine, "unpack"), (DropsWhatIsAcross, "not the model's f")]
)
def test_what_cannot_be_turned_is_told_so(component, cause):
    assert re.match(f"in one dimension only: .*{cause}", verdict(component))


@pytest.mark.parametrize(
    ("component", "cause"), [(DropsWhatIsAcross, "consistency"), ("stepper/sdirk3", "implicit")]
)
def test_with_a_case_of_two_dimensions_that_is_a_failure(component, cause):
    with pytest.raises(CheckError, match=cause):
        fluxlab.check(component, case=GAS)


@pytest.mark.parametrize("phi", ["3*x", "3*y"])
def test_a_hamiltonian_must_take_the_whole_gradient(phi):
    class Flame(fluxlab.HamiltonJacobi):
        variables, vectors = ("phi",), ()
        across: float = 1.0

        def hamiltonian(self, p):
            return -np.sqrt(1 + p[0] ** 2 + self.across * p.phi_across**2)

        def speeds(self, p):
            return -1.0, 1.0

    tables = {"model": Flame, "grid": {"domain": [[0, 1], [0, 1]], "cells": 8}}
    tables |= {"initial": {"phi": phi}, "boundary": "outflow", "time": {"end": 0.1}}
    found = fluxlab.run(tables, "upwind").phi
    np.testing.assert_allclose(found[-1] - found[0], 0.1 * np.sqrt(10))
    with pytest.raises(fluxlab.InputError, match="phi_across"):
        fluxlab.run(tables, "upwind", set={"model.across": 0})
