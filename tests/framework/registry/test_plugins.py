import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import fluxlab
from support import cli, composed, errors, process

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
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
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


def test_a_clash_names_both_owners_and_spares_the_rest():
    flag = flux("model.flux(left)", name="rusanov")
    outcome = cli(f"run advection --scheme constant+rusanov+euler {flag}")
    assert outcome.status == 2
    assert "mine.py" in outcome.err
    assert "fluxlab_plugins.fluxes" in outcome.err
    assert cli(f"run advection {flag}").status == 0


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
    flag = flux("[np.nan_to_num(model.flux(left if model.speed > 0 else right)[0])]")
    outcome = cli(f"run advection --scheme constant+mine+euler --engine compiled --json {flag}")
    (line,) = outcome.err.splitlines()
    assert all(word in line for word in ("NumPy", "flux 'mine'", "nan_to_num"))
    assert outcome.json()["engine"] == "numpy"
    np.testing.assert_allclose(outcome.json()["errors"]["u"]["l2"], errors("advection")["u"]["l2"])
