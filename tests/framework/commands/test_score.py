"""Scores, on suites small enough to run in moments."""

import base64
import html
import re
import time
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import fluxlab
from browser import assert_fits_a_phone
from dask_cluster import Cluster
from fluxlab.commands.compare import cost
from fluxlab.commands.score import runs
from fluxlab.commands.score.entries import entries_of, rivals_of, suite_of
from fluxlab.commands.score.measures import error_at, result_of
from fluxlab.engine.choice import Engine
from fluxlab.output.reports.score.sentences import sentences
from fluxlab.output.reports.score.standings import standing
from fluxlab.output.reports.score.tables import records
from fluxlab.solver import step
from support import cli, needs_posix

HOSTILE = "<script>a_b & $x^$ 100%"
PLUGIN = """
import fluxlab

SHARE = 0.0

@fluxlab.register("leaning")
class Leaning(fluxlab.Reconstruction):
    order, radius = 1, 1

    def faces(self, u):
        slope = SHARE * (u[1] - u[-1]) / 4
        return u[0] - slope, u[0] + slope

@fluxlab.register("tiny")
class Tiny(fluxlab.Suite):
    rivals = ("leaning+upwind+ssprk2",)
    cases = {"sine": fluxlab.Trial("advection", 64, set={"time.cfl": 0.5})}
"""


@pytest.fixture
def unchecked(monkeypatch):
    """The checks cost more than these suites do."""
    monkeypatch.setattr("fluxlab.commands.score.score.findings_of_scheme", lambda *_: [])


def suite(rivals=("muscl",), **cases):
    return type("Own", (fluxlab.Suite,), {"rivals": rivals, "cases": cases})


def sine(cells=64, **keys):
    return fluxlab.Trial("advection", cells, set={"time.cfl": 0.5, **keys})


def test_errors_are_those_of_theory_and_cost_is_that_of_the_cheapest(unchecked):
    score = fluxlab.score("upwind", suite(sine=sine()), jobs=2).sel(case="sine")
    # At CFL 1/2 a step multiplies the sine by cos(pi / cells), with no error of phase.
    lost = 0.5 * (1 - np.cos(np.pi / 64) ** 64)
    assert score.error.sel(scheme="upwind") == pytest.approx(lost * 2 / np.pi, rel=1e-3)
    assert score.order.sel(scheme="upwind") == pytest.approx(1, abs=0.1)
    cheapest = score.isel(scheme=int(score.seconds.values.argmin()))
    assert cheapest.error_at_equal_cost == cheapest.error
    assert not (score.error_at_equal_cost < score.error).any()
    assert "On the same grid it trails on sine, with" in score.verdict


def test_the_error_at_a_cost_follows_a_power_law_and_is_never_extrapolated():
    measured = [(4.0**k, 8.0**-k) for k in range(4)]
    assert error_at(8.0, measured) == pytest.approx(8.0**-1.5)
    assert error_at(0.5, measured) is None
    assert error_at(1.0, [(1.0, 0.0)]) == 0


def test_waiting_is_no_cost():
    worked = cost.stopwatch()
    time.sleep(0.2)
    assert 0 < worked() < 0.1


def test_compiling_the_positivity_limiter_in_mid_run_is_no_cost(monkeypatch):
    programs, program = [], Engine.program
    monkeypatch.setattr(Engine, "program", lambda *parts: programs.append(1) or program(*parts))
    monkeypatch.setattr(step, "time", SimpleNamespace(perf_counter=lambda: len(programs)))
    with pytest.warns(fluxlab.FluxlabWarning, match="positivity limiter"):
        result = fluxlab.run("toro-2", "ader-fsa", set={"grid.cells": 20}, engine="numpy")
    assert fluxlab.summary(result)["seconds"] == 0


def test_failures_and_refusals_are_findings():
    unstable = PLUGIN.replace("SHARE = 0.0", "SHARE = 9.0")
    Path("own.py").write_text(unstable.replace('("leaning+upwind+ssprk2",)', '("upwind",)'))
    found = cli("score leaning+upwind+ssprk2 --suite tiny --plugin own.py --json").json()
    mine, rival = found["runs"]
    assert (mine["status"], mine["error"], rival["status"]) == ("failed", None, "ok")
    assert {"scheme", "case", "status", "error", "seconds"} <= mine.keys() & rival.keys()
    assert "survives 0 of 1 cases.\nIt fails on sine (" in found["verdict"][0]
    failed = {each["component"] for each in found["checks"] if not each["passed"]}
    assert "scheme/leaning+upwind+ssprk2" in failed
    assert "reconstruction/leaning" in {each["component"] for each in found["checks"]}


def test_a_run_that_doubles_the_solution_has_not_survived(unchecked):
    box = sine(**{"initial.u": "abs(x) < 0.5", "time.end": 0.5})
    for share, status in {1.2: "ok", 1.5: "failed"}.items():
        Path("own.py").write_text(PLUGIN.replace("SHARE = 0.0", f"SHARE = {share}"))
        found = fluxlab.score("leaning+upwind+ssprk2", suite((), box=box), plugins=["own.py"])
        assert found.status.item() == status
    assert "where the solution stays within 1" in found.verdict


def test_a_scheme_that_most_cases_refuse_is_told_before_the_wait(unchecked):
    with pytest.warns(fluxlab.FluxlabWarning, match="cannot run 2 of the 3 cases. On a: .*hllc"):
        tube = fluxlab.Trial("sod", 16)
        fluxlab.score("constant+hllc+euler", suite((), tube=tube, a=sine(), b=sine()))


def test_a_scheme_that_cannot_be_analysed_costs_the_others_nothing(unchecked):
    class Brief(fluxlab.TimeStepper):
        order = 1

        def step(self, L, u, t, dt):
            assert t < 0.5
            return L.euler(u, t, dt)

    schemes = {"brief": {"name": "upwind", "stepper": Brief}, "upwind": "upwind"}
    with pytest.warns(fluxlab.FluxlabWarning, match="brief cannot be analysed: stepper"):
        score = fluxlab.score(schemes, suite((), tube=fluxlab.Trial("sod", 16)))
    assert [each["scheme"] for each in fluxlab.summary(score)["analysis"]] == ["upwind"]


def test_a_scheme_keeps_its_colour_where_another_is_refused():
    def colours(case):
        schemes = {each: each for each in ("muscl", "weno-z")}
        entries = entries_of(case, fluxlab.Trial(case, 16), schemes, ())
        comparison = result_of(entries, runs.Runner((), False), lambda done: None).comparison
        return {
            line.get_label(): line.get_color() for line in fluxlab.plot(comparison).axes[0].lines
        }

    assert colours("kink")["weno-z"] == colours("advection")["weno-z"]


def test_a_case_that_nothing_can_run_is_still_reported(unchecked):
    score = fluxlab.score("muscl", suite(rivals=(), kink="kink"))
    assert score.status.item() == "refused"
    assert "cannot run kink (flux 'hancock' is for balance laws" in score.verdict
    assert fluxlab.plot(score).axes


def test_rivals_are_cached_until_their_code_or_case_changes(unchecked, monkeypatch):
    ran, finish = [], runs.finish

    def counted(engine, case, *others, **options):
        ran.append(case.label)
        return finish(engine, case, *others, **options)

    def rival(source, **options):
        ran.clear()
        Path("own.py").write_text(source)
        score = fluxlab.score("upwind", "tiny", plugins=["own.py"], **options)
        assert "upwind" in ran
        return score.error.values[1, 0], len(set(ran)) > 1

    monkeypatch.setattr(runs, "finish", counted)
    error, _ = rival(PLUGIN)
    assert rival(PLUGIN) == (error, False)
    assert rival(PLUGIN, fresh=True) == (error, True)
    assert rival(PLUGIN.replace("SHARE = 0.0", "SHARE = 1.0"))[0] < error / 10


def test_the_cache_tells_apart_code_that_has_one_name_and_no_file(unchecked):
    def error(share, end=1.0):
        scope = {"__name__": "__main__"}
        exec(PLUGIN.replace("SHARE = 0.0", f"SHARE = {share}"), scope)
        own = suite(scope["Tiny"].rivals, sine=sine(**{"time.end": end}))
        return fluxlab.score(own.rivals, own).error.item()

    assert error(0.0) > 1.5 * error(0.0, end=0.5) > 10 * error(1.0)


def test_a_finer_run_is_a_rivals_or_the_trials_own(unchecked):
    tables = {"model.speed": 1.0, "source.u": "-u*u", "time.cfl": 0.5, "time.end": 0.1}
    trials = {
        "rival": fluxlab.Trial("advection", 16, set=tables),
        "own": fluxlab.Trial("advection", 16, set=tables, reference="muscl"),
    }
    cases = fluxlab.summary(fluxlab.score("muscl", suite(["upwind"], **trials)))["cases"]
    assert "(upwind on 64 cells)" in cases[0]["reference"]
    assert "(muscl on 64 cells)" in cases[1]["reference"]


def test_a_scheme_that_is_better_than_the_reference_is_said_to_be(unchecked):
    decaying = sine(32, **{"source.u": "-u", "time.end": 0.5})
    score = fluxlab.score(["ader-fsa:order=7", "upwind"], suite(decaying=decaying))
    sharp, blunt = fluxlab.summary(score)["verdict"]
    assert "On decaying its error is near that of the finer run" in sharp
    assert "finer run" not in blunt


@pytest.mark.parametrize("name", ["default", "2d"])
def test_every_shipped_case_has_a_rival(name):
    chosen = suite_of(name)
    assert len(chosen.cases) >= {"default": 12, "2d": 5}[name]
    assert "weno-z" in rivals_of(chosen)
    for case, trial in chosen.cases.items():
        assert entries_of(case, trial, {"weno-z": "weno-z"}, ()).cases


def test_the_critical_point_tells_apart_weights_of_one_stepper(unchecked):
    own = suite(["weno-z"], point=suite_of("default").cases["critical-point"])
    lagging, mended = fluxlab.score("weno-js", own).sel(case="point").error.values
    assert lagging > 5 * mended


def test_a_trials_options_yield_to_the_scheme():
    schemes = ["weno-z", "weno-z:characteristic=false+hll+rk4", "compact"]
    trial = fluxlab.Trial("sod", options={"characteristic": True})
    entries = entries_of("tube", trial, {each: each for each in schemes}, ()).cases.values()
    assert [each.scheme.reconstruction.characteristic for each in entries] == [True, False, False]


def test_a_users_scheme_does_not_replace_a_rival_of_its_name():
    @fluxlab.register("mp5")
    class Mine(fluxlab.Recipe):
        reconstruction, flux, stepper = "constant", "upwind", "ssprk3"

    assert {"builtin/mp5", "muscl"} <= rivals_of(suite_of("default")).keys()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("score upwnd", "upwind"),
        ("score upwind --suite defualt", "default"),
        ("score upwind --report score.txt", ".html"),
        ("score upwind --suite tiny --plugin own.py", "the suite's case 'sine'"),
    ],
)
def test_bad_input_is_named(line, message):
    Path("own.py").write_text(PLUGIN.replace('"advection"', '"nowhere.toml"'))
    outcome = cli(line)
    assert outcome.status == 2
    assert message in outcome.err


def test_the_sentences_follow_the_numbers():
    def run(scheme, case, error, overshoot=0.0):
        numbers = {"error": error, "error_at_equal_cost": None, "overshoot": overshoot}
        numbers["order"] = 5
        return {
            "scheme": scheme,
            "case": case,
            "status": "ok",
            "engine": "numpy",
            "warnings": [],
        } | numbers

    mine = [
        run("new", "a", 0.5),
        run("new", "b", 1.05, 0.2),
        run("new", "c", 3),
        run("new", "d", 2),
    ]
    others = [run(name, case, error) for name, error in (("x", 4), ("y", 1)) for case in "abcd"]
    report = {"schemes": ["new"], "rivals": ["x", "y"], "analysis": [], "checks": []}
    report["python_steppers"] = []
    (text,) = sentences(report | {"runs": mine + others})
    assert "beats every rival on a; it is level with the best on b; it trails on 2 cases" in text
    assert "from 2 times the error of y on d to 3 times the error of y on c." in text
    assert "overshoots by 20.0 % of the range on b." in text
    assert "not compiled" in text
    assert "At equal cost" not in text
    assert records(report | {"runs": mine + others}).rows == [
        ["x", "4 : 0 : 0", "0 : 0 : 0"],
        ["y", "1 : 1 : 2", "0 : 0 : 0"],
    ]


@pytest.mark.parametrize(("order", "result"), [(1, "wins"), (5, "level")])
def test_noise_in_the_times_is_no_win_for_a_scheme_of_high_order(order, result):
    runs = [
        {"scheme": name, "case": "a", "order": order, "error_at_equal_cost": error}
        for name, error in (("new", 0.75), ("old", 1.0))
    ]
    assert standing({"runs": runs}, runs[0], "error_at_equal_cost", ["old"]).result == result


def test_a_stepper_that_runs_as_python_is_named_as_a_cost(unchecked):
    class Plain(fluxlab.TimeStepper):
        order = 1

        def step(self, L, u, t, dt):
            return u + dt * L(u, t)

    schemes = {"plain": {"name": "upwind", "stepper": Plain}, "built-in": "upwind"}
    plain, built_in = fluxlab.summary(fluxlab.score(schemes, suite((), sine=sine(16))))["verdict"]
    assert "@fluxlab.formula" in plain
    assert "@fluxlab.formula" not in built_in


def test_the_report_stands_alone_and_keeps_text_as_text(unchecked):
    fluxlab.score({HOSTILE: "upwind"}, suite(**{HOSTILE: sine()}), report="score.html")
    page = Path("score.html").read_text("utf-8")
    assert "<script" not in page
    assert html.escape(HOSTILE) in page
    assert all(a.startswith(("data:", "#")) for a in re.findall(r'(?:href|src)="([^"]*)', page))
    saved = re.findall(r'base64,([^"]*)" download="[^"]*\.(\w+)"', page)
    files = {form: base64.b64decode(data) for data, form in saved[::-1]}
    assert files["pdf"].startswith(b"%PDF")
    assert b"<svg" in files["svg"]
    assert rb"a\_b \& \$x" in files["tex"]
    assert "fluxlab score upwind --suite Own --report report.html" in page
    assert_fits_a_phone("score.html", f"{HOSTILE} survives every case.")


@needs_posix
def test_a_cluster_scores_a_local_plugin_as_this_process_does(unchecked, monkeypatch):
    Path("own.py").write_text(PLUGIN)
    monkeypatch.setattr("fluxlab.commands.jobs.progress.QUIET_SECONDS", 0.0)
    line = "score upwind --suite tiny --plugin own.py --json"
    with Cluster() as cluster:
        cluster.worker()
        there = cli(f"{line} --scheduler {cluster.address} --report score.html")
    errors = [[run["error"] for run in each.json()["runs"]] for each in (there, cli(line))]
    assert errors[0] == errors[1]
    assert "scoring: 100%" in there.err
    assert 'alt="sine: error against cells"' in Path("score.html").read_text("utf-8")


def test_the_terminal_gets_sentences_and_one_table(unchecked):
    Path("own.py").write_text(PLUGIN)
    out = cli("score upwind --suite tiny --plugin own.py").out
    assert out.startswith("upwind survives every case.")
    assert out.count("same grid ") == 2
    assert re.search(r"sine +2\.3\de-02 +0\.5\d* .* leaning", out)
