"""The plan says what a run does, and is part of what makes two runs the same."""

import json
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import fluxlab
from support import case, cli, composed, every, interrupted_after, part

SHORT = {"grid.cells": 30, "time.end": 0.01}


def plan_of(source, scheme=None, **options):
    return fluxlab.summary(fluxlab.run(source, scheme, **options))["plan"]


def dry(line):
    return cli(f"run {line} --dry-run --json").json()["plan"]


@pytest.mark.parametrize("engine", ["auto", "numpy", "compiled"])
def test_a_dry_run_tells_the_plan_that_the_run_keeps_and_writes_nothing(engine):
    line = f"sod --scheme muscl --set time.cfl= --engine {engine} -o r.nc"
    told = dry(line)
    assert not list(Path().iterdir())
    report = cli(f"run {line} --json").json()
    assert told == report["plan"] == json.loads(fluxlab.open_result("r.nc").attrs["plan"])
    assert (told["flux"], told["cfl"], told["engine"]) == ("hllc", 0.5, report["engine"])
    assert ("engine" in told["reasons"]) == (engine == "auto")


def test_the_text_has_each_choice_with_its_reason():
    plan, text = dry("bump --set time.cfl="), cli("run bump --set time.cfl= --dry-run").out
    assert {"cfl", "flux", "engine"} <= plan["reasons"].keys()
    assert all(each in text for each in (plan["scheme"], *plan["reasons"].values()))


def test_what_the_user_wrote_needs_no_reason():
    plan = dry("advection --scheme constant+rusanov+rk4 --set time.cfl= --set time.dt=0.001")
    assert (plan["flux"], plan["cfl"], plan["dt"]) == ("rusanov", None, 0.001)
    assert not {"cfl", "flux", "scheme"} & plan["reasons"].keys()


def test_a_dry_run_refuses_and_warns_as_the_run_would():
    assert cli("run sod --set initial.pressure=-1 --dry-run").status == 2
    assert "above the scheme's" in cli("run advection --set time.cfl=9 --dry-run").err


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "scheme",
    [
        *every("scheme"),
        *(composed(stepper=part(name)) for name in every("stepper")),
        *(composed(part("muscl", limiter=part(name))) for name in every("limiter")),
    ],
    ids=str,
)
def test_the_spec_of_a_plan_gives_the_same_scheme_again(scheme):
    settings = {"grid.cells": 30, "time.cfl": 0.2}
    first = fluxlab.Simulation("burgers", scheme, set=settings, engine="numpy").state
    spec = json.loads(first.attrs["plan"])["scheme"]
    again = fluxlab.Simulation("burgers", spec, set=settings, engine="numpy").state
    assert again.attrs["case"] == first.attrs["case"]


@pytest.mark.parametrize(
    ("source", "scheme", "method"),
    [
        ("sod", "weno-z", "finite volumes"),
        ("sod", "weno-fd", "finite differences"),
        ("kink", "weno-kontos", "one-sided differences"),
    ],
)
def test_it_names_the_method(source, scheme, method):
    assert dry(f"{source} --scheme {scheme} --engine numpy")["method"] == method


def test_the_default_cfl_number_is_the_one_that_sets_the_steps():
    tables = case("advection", {"u": "sin(2*pi*x)"}, cells=20) | {"time": {"end": 1}}
    report = fluxlab.summary(fluxlab.run(tables, "constant+upwind+ab3"))
    assert report["plan"]["cfl"] == pytest.approx(0.9 * 3 / 11, rel=1e-3)
    assert report["steps"] == np.ceil(20 / report["plan"]["cfl"])


def test_it_names_stiff_terms_and_narrow_sources():
    tables = case({"name": "burgers", "viscosity": 0.01}, {"u": 1}, end=0.01)
    plan = plan_of(tables | {"source": {"u": "abs(x - 0.51) < 1e-3"}}, "weno-z")
    assert plan["stiff_terms"] == ["diffusion", "[source]"]
    assert plan["averaged_over_cells"] == ["[source]"]


@pytest.mark.filterwarnings("ignore:the CFL number")
def test_it_names_what_does_not_compile():
    class Plain(fluxlab.TimeStepper):
        order = 1

        def step(self, L, u, t, dt):
            return u + dt * L(u, t)

    class Opaque(fluxlab.FluxScheme):
        def flux(self, model, left, right):
            return model.flux(left) * np.sinc(0 * left[0])

    options = {"set": SHORT | {"time.outputs": 1}, "engine": "compiled"}
    assert plan_of("advection", composed(), **options)["in_python"] == []
    assert plan_of("advection", composed(stepper=Plain), **options)["in_python"] == ["stepper"]
    with pytest.warns(fluxlab.FluxlabWarning, match="running on NumPy"):
        plan = plan_of("advection", composed() | {"flux": Opaque}, **options)
    assert plan["engine"] == "numpy" and "cannot be recorded" in plan["reasons"]["engine"]


def test_comparisons_and_sweeps_keep_the_plan_of_each_run():
    comparison = fluxlab.compare("sod", ["upwind", "upwind:flux=roe"], [20], engine="numpy")
    assert [run["plan"]["flux"] for run in fluxlab.summary(comparison)["runs"]] == ["hllc", "roe"]
    swept = fluxlab.sweep("sod", {"time.cfl": [0.3, 0.4]}, set=SHORT, jobs=1)
    assert [each["plan"]["cfl"] for each in fluxlab.summary(swept)["members"]] == [0.3, 0.4]


def test_a_run_does_not_resume_under_another_plan():
    tables = case("burgers", {"u": "sin(2*pi*x)"}, end=0.1, outputs=4)
    with interrupted_after(2):
        fluxlab.run(tables, output="r.nc")
    stored = xr.load_dataset("r.nc")
    other = json.loads(stored.attrs["plan"]) | {"ends": {"left": "lake"}}
    stored.assign_attrs(plan=json.dumps(other)).to_netcdf("other.nc")
    with pytest.raises(fluxlab.InputError, match=r"plan has changed, ends\.left from lake"):
        fluxlab.run(tables, output="other.nc", resume=True)
    assert fluxlab.run(tables, output="r.nc", resume=True).status == "complete"
