"""A method of discretisation owns what is stored in a cell."""

import re

import numpy as np
import pytest

import fluxlab
from fluxlab.discretisation import choice
from fluxlab.discretisation.finite_volumes import FiniteVolumes
from fluxlab.discretisation.method import RightHandSide
from support import ROOT, case


class HalfCells(FiniteVolumes):
    """Upwind differences on the two halves of each cell, for advection at speed 1."""

    name = "half cells"

    @classmethod
    def stored(cls, problem, means):
        return np.concatenate([means, means])

    @classmethod
    def means(cls, stored):
        return (stored[:1] + stored[1:]) / 2

    def right_hand_side(self):
        (left, right), stage, nothing = self.stage.u, self.stage, fluxlab.Vector(())
        rate = fluxlab.Vector([stage.shift(right, -1) - left, left - right]) / (stage.dx / 2)
        return RightHandSide(rate, nothing, nothing, nothing)


@pytest.mark.parametrize("engine", ["numpy", "compiled"])
def test_a_method_may_store_two_values_in_a_cell(engine, monkeypatch):
    def run(cells):
        tables = case("advection", {"u": "x < 0.3"}, cells=cells, dt=0.01)
        return fluxlab.run(tables, "constant+upwind+ssprk3", engine=engine).u[-1].values

    on_twice_the_cells = run(40).reshape(20, 2).mean(axis=1)
    monkeypatch.setattr(choice, "METHODS", (HalfCells,))
    np.testing.assert_allclose(run(20), on_twice_the_cells, rtol=0, atol=1e-14)


def test_the_core_knows_hamilton_jacobi_equations_only_by_their_method():
    files = (ROOT / "framework").rglob("*.py")
    naming = {f.name for f in files if re.search(r"\bHamiltonJacobi\b", f.read_text("utf-8"))}
    assert naming == {"model.py", "hamilton_jacobi.py"}
