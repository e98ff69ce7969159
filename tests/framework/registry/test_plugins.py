import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest

import fluxlab
from support import case, cli, composed, errors, every, importing_from, process

PACKAGE = Path(__file__).with_name("extra_package")
CASE = """
[model]
name = "drift"
velocity = -2
[grid]
domain = [0, 1]
[initial]
c = "sin(2*pi*x)"
[boundary]
left = "ring"
right = "ring"
[scheme]
reconstruction = "fromm"
flux = "central"
stepper = "midpoint"
[time]
end = 0.5
cfl = 0.5
"""


def test_an_installed_package_adds_all_five_kinds_and_runs_compiled(tmp_path):
    install = "pip install --quiet --no-deps --no-build-isolation --no-index --target site"
    source = shutil.copytree(PACKAGE, tmp_path / "package")
    subprocess.run([sys.executable, "-m", *install.split(), source], check=True)
    Path("case.toml").write_text(CASE)
    environment = importing_from(tmp_path / "site")
    outcome = process("compare case.toml --cells 40,80 --engine compiled --json", env=environment)
    last = outcome.json()["runs"][-1]
    assert last["engine"] == "compiled"
    assert last["orders"]["c"]["l1"] == pytest.approx(2, abs=0.1)
    assert outcome.err.count("'broken' (no_such_module) is broken") == 1


def test_a_case_loads_a_file_beside_it():
    Path("study").mkdir()
    shutil.copy(PACKAGE / "extra.py", "study")
    Path("study/case.toml").write_text('plugins = ["extra.py"]\n' + CASE)
    assert cli("run study/case.toml --json").json()["errors"]["c"]["l1"] < 0.01
    assert "fromm" in cli("list reconstruction --plugin study/extra.py").out


def test_a_notebook_may_define_a_component_again():
    for factor in (0, 1):

        @fluxlab.register("mine")
        class Mine(fluxlab.Reconstruction):
            order, radius = 2, 1
            steepness: float = factor

            def faces(self, u):
                slope = self.steepness * (u[1] - u[-1]) / 2
                return u[0] - slope / 2, u[0] + slope / 2

        error = errors("advection", composed("mine"), engine="compiled")["u"]["l1"]
        assert (error < 0.01) == bool(factor)


def plugin(body):
    Path("mine.py").write_text(f"import numpy as np\nfrom fluxlab import *\n{body}\n")
    return "--plugin mine.py"


def flux(expression, name="mine"):
    method = f"def flux(self, model, left, right): return {expression}"
    return plugin(f"@register('{name}')\nclass Mine(FluxScheme):\n    {method}")


def test_a_clash_between_users_names_both_owners_and_spares_the_rest():
    flag = flux("model.flux(left)", name="rusanov")
    Path("yours.py").write_text(Path("mine.py").read_text().replace("Mine", "Yours"))
    outcome = cli(f"run advection --scheme constant+rusanov+euler {flag} --plugin yours.py")
    assert outcome.status == 2
    assert all(name in outcome.err for name in ("mine.py", "yours.py"))
    assert cli("list flux").out.count("CLASH") == 2
    assert cli(f"run advection {flag}").status == 0


def test_a_users_name_wins_and_a_line_says_so():
    built_in = errors("advection", "constant+rusanov+euler")
    run = f"run advection --json {flux('0 * left', name='rusanov')} --scheme"
    outcome = cli(f"{run} constant+rusanov+euler")
    (line,) = outcome.err.splitlines()
    assert all(word in line for word in ("flux 'rusanov'", "mine.py", "builtin/rusanov"))
    assert outcome.json()["errors"] != built_in
    outcome = cli(f"{run} constant+builtin/rusanov+euler")
    assert (outcome.json()["errors"], outcome.err) == (built_in, "")
    assert {"rusanov", "builtin/rusanov"} <= set(every("flux"))


@pytest.mark.parametrize("scheme", [None, "muscl", "weno-js"])
def test_built_in_recipes_keep_their_parts_and_so_does_the_stored_case(scheme):
    tables = case("advection", {"u": "sin(2*pi*x)"})
    before = errors(tables, scheme)
    impostors = {
        fluxlab.FluxScheme: ["upwind", "hancock"],
        fluxlab.Reconstruction: ["constant", "muscl", "weno-js"],
        fluxlab.Recipe: ["upwind"],
    }
    for kind, names in impostors.items():
        for name in names:
            fluxlab.register(name)(type(f"Other{kind.kind}", (kind,), {"__module__": __name__}))
    result = fluxlab.run(tables, scheme)
    assert fluxlab.summary(result)["errors"] == before
    assert "warnings" not in fluxlab.summary(result)
    assert errors(tomllib.loads(result.attrs["case"])) == before


def test_a_users_case_wins_too():
    Path("sod.toml").write_text(cli("show advection").out)
    hook = "@hookimpl\ndef fluxlab_cases(): return [Path(__file__).with_name('sod.toml')]"
    flag = plugin(f"from pathlib import Path\n{hook}")
    fluxlab.run("advection", plugins=["mine.py"])
    outcome = cli(f"run sod --json {flag}")
    assert list(outcome.json()["errors"]) == ["u"]
    assert "'fluxlab_plugins.sod'" in outcome.err
    assert "density" in errors("fluxlab_plugins.sod")


@pytest.mark.parametrize(
    ("body", "words"),
    [
        (
            "@hookimpl\ndef fluxlab_case(): return []",
            "'fluxlab_case'; did you mean 'fluxlab_cases'",
        ),
        ("def fluxlab_cases(): return []", "@fluxlab.hookimpl"),
        ("@hookimpl(optionalhook=True)\ndef fluxlab_later(): pass\ndef fluxlab_tag(): pass", ""),
    ],
)
def test_a_hook_that_would_be_ignored_is_reported(body, words):
    outcome = cli(f"run advection {plugin(body)}")
    assert outcome.status == 0
    assert words in outcome.err
    assert ("mine.py" in outcome.err) == bool(words)


@pytest.mark.parametrize(
    ("body", "words"), [("1 / 0", ["line 3", "ZeroDivisionError"]), ("def (", ["SyntaxError"])]
)
def test_a_broken_file_is_named_with_its_line(body, words):
    outcome = cli(f"run advection {plugin(body)}")
    assert outcome.status == 2
    assert all(word in outcome.err for word in ("mine.py", *words))


@pytest.mark.parametrize("engine", ["numpy", "compiled"])
def test_a_plugin_at_fault_is_named(engine):
    run = f"run linear-wave --engine {engine} --scheme"
    outcome = cli(f"{run} constant+mine+euler {flux('[left[0]]')}")
    assert outcome.status == 2
    assert "flux 'mine' returned 1 values for 2 variables" in outcome.err

    outcome = cli(f"{run} constant+mine+euler {flux('left.nothing')}")
    assert outcome.status == 1
    assert "error: flux 'mine' (mine.py, line 5)" in outcome.err

    wide = "order, radius = 1, 1\n    def faces(self, u): return u[-2], u[0]"
    flag = plugin(f"@register('mine')\nclass Mine(Reconstruction):\n    {wide}")
    outcome = cli(f"{run} mine+upwind+euler {flag}")
    assert outcome.status == 2
    assert "reconstruction 'mine' reads cell -2" in outcome.err


def test_a_formula_that_cannot_be_recorded_runs_on_numpy_and_says_why():
    flag = flux("[np.real_if_close(model.flux(left if model.speed > 0 else right)[0])]")
    outcome = cli(f"run advection --scheme constant+mine+euler --engine compiled --json {flag}")
    (line,) = outcome.err.splitlines()
    assert all(word in line for word in ("NumPy", "flux 'mine'", "real_if_close"))
    assert outcome.json()["engine"] == "numpy"
    np.testing.assert_allclose(outcome.json()["errors"]["u"]["l2"], errors("advection")["u"]["l2"])
