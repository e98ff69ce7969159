import tomllib
from pathlib import Path

import pytest

import fluxlab
from fluxlab.case.loading import load_case
from fluxlab_plugins.models.advection import Advection
from fluxlab_plugins.reconstructions.eno import Eno
from support import cli, every


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("linear-wav", ["did you mean 'linear-wave'"]),
        ("missing.toml", ["missing.toml", "cannot read"]),
        ("advection --scheme ader-fas", ["did you mean 'ader-fsa'"]),
        ("advection --scheme ader-fsa:ordre=3", ["ordre", "did you mean 'order'"]),
        ("advection --scheme ader-fsa:order=3,shift=3", ["shift must be from 0 to 2"]),
        ("advection --scheme ader-fsa:order=2.5", ["order", "whole number"]),
        ("advection --scheme ader-fsa:order=1000", ["order must be at most"]),
        ("advection --scheme ader-fsa:order", ["order=3"]),
        ("advection --scheme weno-kontos:order=4", ["odd", "3 or 5"]),
        ("advection --scheme eno+ader+ssprk3", ["ssprk3", "use the stepper 'one-step'"]),
        ("advection --scheme kontos+ader+one-step", ["needs derivatives", "'eno'"]),
        ("advection --scheme eno+rusanof+rk4", ["did you mean 'rusanov'"]),
        ("advection --scheme eno+rk4", ["RECONSTRUCTION+FLUX+STEPPER"]),
        ("advection --scheme teno", ["'teno' is a reconstruction", "teno+upwind+ssprk3"]),
        ("advection --scheme rusanov", ["'rusanov' is a flux"]),
        ("advection --set model.name=advecton", ["did you mean 'advection'"]),
        ("advection --set model.sped=2", ["model", "did you mean 'speed'"]),
        ("advection --set grid.cell=20", ["grid", "did you mean 'cells'"]),
        ("advection --set grids.cells=20", ["did you mean 'grid'"]),
        ("advection --set grid.cells=0", ["cells must be at least 1"]),
        ("advection --set grid.cells=1e12", ["cells must be at most"]),
        ("advection --set grid.cells=true", ["grid.cells", "whole number"]),
        ("advection --set grid.domain=[1,0]", ["domain", "left to right"]),
        ("advection --set grid.sampling=points", ["did you mean 'point'"]),
        ("advection --set grid.cells=4 --scheme weno-kontos", ["5 cells in the stencil"]),
        ("advection --set time.dt=0.01", ["both cfl and dt"]),
        ("advection --set time.end=nan", ["time.end", "finite"]),
        ("advection --set time.end=", ["end is missing"]),
        ("advection --set time.outputs=[2]", ["outputs", "outside the run"]),
        ("advection --set time.outputs=1e9", ["outputs", "1,000,000"]),
        ("advection --set initial.v=1", ["did you mean 'u'"]),
        ("advection --set initial.u=sqrt(x)", ["initial", "u is NaN at x = -0.96"]),
        ("linear-wave --set initial.w=", ["give v and w"]),
        ("linear-wave --set model.tension=-1", ["tension must be above 0"]),
        ("advection --set boundary.left=outflow", ["periodic"]),
        ("advection --set boundary=wall", ["boundary.left", "parity"]),
        ("advection --set boundary.lft=wall", ["did you mean 'left'"]),
        ("advection --set grid", ["KEY=VALUE"]),
        ("advection --engine numba", ["did you mean 'numpy'"]),
    ],
)
def test_bad_input_exits_2_with_the_fix(arguments, words):
    outcome = cli(f"run {arguments}")
    assert outcome.status == 2
    assert all(word in outcome.err for word in words), outcome.err
    assert not outcome.out


def test_broken_toml_names_the_file_and_line():
    Path("case.toml").write_text('[model]\nname = "advection"\n[initial]\nu = sin(x)\n')
    outcome = cli("run case.toml")
    assert outcome.status == 2
    assert all(word in outcome.err for word in ("case.toml", "line 4", "u = sin(x)", "quotes"))


@pytest.mark.parametrize("name", every("case"))
def test_a_resolved_case_reads_back_as_itself(name):
    resolved = load_case(name).toml()
    assert load_case(tomllib.loads(resolved)).toml() == resolved


def test_a_spec_a_table_and_objects_are_one_scheme():
    spec = load_case("advection", "eno:order=4+ader:expansion=flux+one-step").scheme
    assert spec == load_case("advection", "ader-eno:order=4,expansion=flux").scheme
    assert spec == load_case("advection", "Ader_ENO:Order=4,expansion=FLUX").scheme
    flux = {"name": "ader", "expansion": "flux"}
    parts = {"reconstruction": Eno(order=4), "flux": flux, "stepper": "stepper/one-step"}
    assert spec == load_case("advection", parts).scheme


def test_a_case_of_objects_needs_only_what_the_model_cannot_default():
    tables = {"model": Advection(speed=-2), "initial": {"u": "sin(2*pi*x)"}, "time": {"end": 0.5}}
    assert 0 < fluxlab.summary(fluxlab.run(tables))["errors"]["u"]["linf"] < 0.15


def test_shortening_a_run_drops_the_later_outputs():
    assert load_case("cable", settings={"time.end": 0.5}).timing.times() == [0, 0.1, 0.4, 0.5]
