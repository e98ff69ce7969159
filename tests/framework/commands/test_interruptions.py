"""Whatever stops a run, its finished frames open, and it goes on bit for bit."""

import signal
import subprocess
import time
from pathlib import Path

import pytest
import xarray as xr

import fluxlab
from fluxlab.output.results import netcdf
from support import cli, command, heeding_ctrl_c, interrupted_after, needs_posix, process

pytestmark = pytest.mark.filterwarnings("ignore::fluxlab.FluxlabWarning")
LONG = "run sod --set grid.cells=6000 --set time.outputs=40 -o r.nc"


def status(path):
    with xr.open_dataset(path) as result:
        assert all(result[name].notnull().all() for name in result.data_vars)
        return result.attrs["status"], result.sizes["time"]


@pytest.fixture(scope="module")
def unbroken():
    return fluxlab.run("sod", set={"grid.cells": 6000, "time.outputs": 40})


@needs_posix
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_after_a_signal(name, unbroken):
    stop = getattr(signal, name)
    with subprocess.Popen(
        command(LONG), stderr=subprocess.PIPE, text=True, preexec_fn=heeding_ctrl_c
    ) as run:
        while run.poll() is None and not (
            Path("r.nc").exists() and Path("r.nc").stat().st_size > 1e6
        ):
            time.sleep(0.005)
        run.send_signal(stop)
        said = run.stderr.read()
    assert run.returncode not in (0, 2)
    assert "Traceback" not in said
    assert ("r.nc" in said) == (stop == signal.SIGINT)
    word, frames = status("r.nc")
    assert word == "incomplete"
    assert 3 <= frames < 41
    assert cli(f"{LONG} --resume").status == 0
    xr.testing.assert_equal(xr.load_dataset("r.nc"), unbroken)


@needs_posix
def test_after_a_full_disk(unbroken):
    import resource

    outcome = process(
        LONG, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (10**6,) * 2)
    )
    assert outcome.status == 1
    assert "cannot write r.nc" in outcome.err
    assert status("r.nc") == ("incomplete", 3)
    assert cli(f"{LONG} --resume").status == 0
    xr.testing.assert_equal(xr.load_dataset("r.nc"), unbroken)


@pytest.mark.parametrize(
    ("name", "settings", "engine"),
    [
        ("linear-wave", {"time.end": 0.3}, "numpy"),
        ("cable-one-lifted", {"time.end": 0.5, "scheme": "ader-fsa"}, "compiled"),
        ("river", {"grid.cells": 100, "scheme": "weno-js"}, "compiled"),
        ("water-hammer", {"time.end": 3}, "compiled"),
        ("iced-line", {"time.end": 10}, "compiled"),
        ("steep-wave", {"time.end": 0.1}, "compiled"),
    ],
)
def test_every_kind_of_model_resumes_bit_for_bit_on_its_engine(name, settings, engine):
    options = {"set": settings | {"time.outputs": 7}, "output": "r.nc"}
    whole = fluxlab.run(name, set=options["set"], engine=engine)
    with interrupted_after(6):
        fluxlab.run(name, engine=engine, **options)
    resumed = fluxlab.run(name, resume=True, **options)
    xr.testing.assert_equal(resumed, whole)
    assert resumed.attrs["engine"] == engine
    assert fluxlab.summary(resumed).get("summary") == fluxlab.summary(whole).get("summary")


def test_a_failed_run_spares_the_earlier_result_and_a_changed_case_is_refused():
    assert cli("run advection -o r.nc").status == 0
    earlier = Path("r.nc").read_bytes()
    blow_up = "run advection --set time.cfl=5 --set time.end=400 --set time.outputs=10 -o r.nc"
    outcome = cli(blow_up)
    assert outcome.status == 1
    assert "r.partial.nc" in outcome.err
    assert Path("r.nc").read_bytes() == earlier
    assert status("r.partial.nc")[0] == "incomplete"
    for change, words in [("--set grid.cells=16", "grid.cells"), ("--engine numpy", "engine")]:
        outcome = cli(f"{blow_up} {change} --resume")
        assert outcome.status == 2
        assert words in outcome.err
    assert cli("run advection -o r.nc --resume").status == 0
    assert Path("r.nc").read_bytes() == earlier


@pytest.mark.parametrize(
    "flags", ["-o no/r.nc", "-o .", "--plot no/p.png", "--resume", "-o r.nc --resume"]
)
def test_an_impossible_output_fails_before_the_run(flags):
    assert cli(f"run advection --set time.end=1e7 {flags}").status == 2
    assert not list(Path().iterdir())


def test_attributes_that_outgrow_the_header_move_the_data(monkeypatch):
    monkeypatch.setattr(netcdf, "SPARE_BYTES", 0)
    xr.testing.assert_equal(fluxlab.run("advection", output="r.nc"), fluxlab.run("advection"))


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ("grid.cells=5e7 --set time.outputs=1e6", "frames need"),
        ("initial.u=9**9**9**9", "too large"),
        ("time.outputs=1e12", "1,000,000"),
        ("time.end=1e300", "steps"),
        ("time.cfl= --set time.dt=1e-300", "steps"),
    ],
)
@needs_posix
def test_past_a_limit_it_refuses_at_once_in_little_memory(settings, words):
    import resource

    def capped():
        resource.setrlimit(resource.RLIMIT_DATA, (2**30,) * 2)
        resource.setrlimit(resource.RLIMIT_CPU, (20,) * 2)

    outcome = process(f"run advection --set {settings}", preexec_fn=capped)
    assert outcome.status == 2
    assert words in outcome.err


def test_a_run_of_days_says_so_at_the_start():
    with subprocess.Popen(
        command("run advection --set grid.cells=1e5 --set time.end=1e6"),
        stderr=subprocess.PIPE,
        text=True,
    ) as run:
        first = next(line for line in run.stderr if "% after" not in line)
        run.kill()
    assert "days" in first
