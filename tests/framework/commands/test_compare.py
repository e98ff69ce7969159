import itertools
import re
from pathlib import Path

import numpy as np
import pytest

import fluxlab
from fluxlab.solver.loop import Solver
from support import cli


def test_json_has_a_run_for_each_scheme_and_grid():
    runs = cli("compare linear-wave --cells 20,40 --json").json()["runs"]
    schemes = ["ader-fsa:order=3,shift=1", "upwind", "ader-eno", "weno-kontos"]
    assert [(r["scheme"], r["cells"]) for r in runs] == [(s, n) for s in schemes for n in (20, 40)]
    assert all(run["status"] == "ok" and run["seconds"] > 0 for run in runs)
    assert runs[0]["orders"] is None
    assert runs[1]["orders"]["w"]["linf"] == pytest.approx(3, abs=0.1)
    assert runs[1]["errors"]["v"] == pytest.approx(
        cli("run linear-wave --json").json()["errors"]["v"], rel=1e-9
    )


def test_a_scheme_that_blows_up_is_a_failed_row():
    line = "compare linear-wave --scheme upwind --scheme ader-fsa:order=2,shift=1,mirror=true"
    line += " --set time.cfl=1.8 --set time.end=40 --cells 40,80"
    outcome = cli(f"{line} --plot plot.png")
    assert outcome.status == 0
    assert "failed" in outcome.out
    assert Path("plot.png").read_bytes().startswith(b"\x89PNG")
    assert [run["status"] for run in cli(f"{line} --json").json()["runs"]] == ["failed"] * 2 + [
        "ok"
    ] * 2


def test_a_fixed_step_shrinks_with_the_cells():
    settings = {"time.cfl": None, "time.dt": 0.02}
    comparison = fluxlab.compare("linear-wave", ["upwind"], [20, 40, 80], set=settings)
    assert comparison.steps.values.tolist() == [[50, 100, 200]]


@pytest.mark.parametrize("cells", ["20,40", "21,40"])
def test_without_an_exact_solution_it_uses_a_finer_run_and_says_so(cells):
    line = f"compare taut-string --scheme ader-fsa:order=3 --cells {cells} --set initial.speed=1"
    outcome = cli(f"{line} --json")
    assert "finer run" in outcome.err
    assert outcome.json()["runs"][-1]["orders"]["vertical"]["l1"] == pytest.approx(3, abs=0.2)


def test_the_terminal_shows_a_label_as_it_is():
    text = cli("show advection").out + '\n[schemes."[bold]$x_{[/b]"]\nname = "ader-fsa"\n'
    Path("case.toml").write_text(text)
    outcome = cli("compare case.toml --plot plot.svg")
    assert outcome.status == 0
    assert "[bold]$x_{[/b]" in outcome.out


class OnArraysOnly(fluxlab.Reconstruction):
    order, radius = 1, 0

    def faces(self, u):
        return (u[0], u[0]) if float(np.max(u[0])) < np.inf else None


def test_small_grids_are_compiled_and_a_row_that_is_not_is_left_out_of_the_costs():
    fluxlab.register("slow")(OnArraysOnly)
    line = "compare advection --cells 10 --scheme slow+upwind+euler"
    both = f"{line} --scheme upwind"
    assert [run["engine"] for run in cli(f"{both} --json").json()["runs"]] == ["numpy", "compiled"]
    table, ranking = cli(both).out.split("Ranking")
    assert re.search(r"slow.*numpy\s+upwind.*compiled", table)
    assert re.search("slow.*not compiled", ranking)
    assert re.search(r" upwind .*1\.0x", ranking)
    assert "not compiled" not in cli(f"{both} --engine numpy").out
    assert cli(f"{line} --plot plot.svg").status == 0


def test_a_short_runs_cost_leaves_out_its_start_and_the_machines_interruptions(monkeypatch):
    advance, calls = Solver.advance, itertools.count()

    def at_a_known_cost(self, *arguments, **options):
        seconds, steps = self.progress.seconds, self.progress.steps
        advance(self, *arguments, **options)
        delay = 5e-6 + (2e-4 if next(calls) % 3 == 0 else 0.0)
        self.progress.seconds = seconds + 1e-7 * (self.progress.steps - steps) + delay

    once = fluxlab.summary(fluxlab.run("advection", "upwind", set={"grid.cells": 20}))
    monkeypatch.setattr(Solver, "advance", at_a_known_cost)
    comparison = fluxlab.compare("advection", ["upwind"], [20])
    assert comparison.seconds.item() == pytest.approx(1e-7 * once["steps"])
    assert comparison.error.sel(norm="l1").item() == pytest.approx(once["errors"]["u"]["l1"])
