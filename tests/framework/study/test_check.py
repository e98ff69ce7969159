import os
import subprocess
import sys
from pathlib import Path

import pytest

import fluxlab
import gallery
from fluxlab import CheckError
from fluxlab.registry import names
from fluxlab.study.authoring.new_plugin import KINDS
from support import cli, process


@pytest.mark.parametrize("name", [f"{each.kind}/{each.name}" for each in names.components()])
def test_every_built_in_passes(name):
    result = fluxlab.check(name)
    assert result.passed.all()
    assert "cannot be recorded" not in str(result.detail.values)


@pytest.mark.parametrize("entry", gallery.CORRECT, ids=lambda entry: entry.name)
def test_a_correct_plugin_passes(entry):
    fluxlab.check(entry.component, case=entry.case)


@pytest.mark.parametrize("entry", gallery.BROKEN, ids=lambda entry: entry.name)
def test_a_broken_plugin_is_caught_with_the_cause(entry):
    with pytest.raises(CheckError, match=entry.cause):
        fluxlab.check(entry.component, case=entry.case)


@pytest.mark.parametrize("name", ["muscl:limiter=koren", "weno-js:order=3", "upwind:flux=hllc"])
def test_a_built_in_passes_with_awkward_options(name):
    fluxlab.check(f"scheme/{name}")
    if "flux" not in name:
        fluxlab.check(f"reconstruction/{name}")


@pytest.mark.parametrize(("model", "case"), [("cable", "cable-6m"), ("euler", "toro-3")])
def test_a_built_in_passes_on_a_hard_case(model, case):
    fluxlab.check(f"model/{model}", case=case)


def test_the_command_exits_1_on_a_failure():
    fluxlab.register("boastful")(gallery.reconstructions.Boastful)
    assert fluxlab.check(gallery.reconstructions.Parabola).passed.all()
    assert cli("check kontos:order=7").status == 0
    outcome = cli("check boastful")
    assert outcome.status == 1
    assert "FAILED" in outcome.out
    assert cli("check boastfull").status == 2


def test_new_plugins_install_and_pass_untouched(tmp_path):
    folders = [f"my-{kind}" for kind in KINDS]
    assert [cli(f"new-plugin {kind} my-{kind}").status for kind in KINDS] == [0] * 5
    install = "pip install --quiet --no-build-isolation --no-index --target site"
    subprocess.run(
        [sys.executable, "-m", *install.split(), *(f"./{f}" for f in folders)], check=True
    )
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    outcome = process(f"check {' '.join(folders)}", env=environment)
    assert outcome.status == 0, outcome.out
    assert process("run my-flux", env=environment).status == 0
    subprocess.run([sys.executable, "-m", "pytest", "-q", *folders], check=True, env=environment)


@pytest.mark.parametrize("arguments", ["flux taken", "flux ../up", "flux roe", "flax mine"])
def test_new_plugin_overwrites_nothing(arguments):
    Path("taken").mkdir()
    assert cli(f"new-plugin {arguments}").status == 2
    assert [path.name for path in Path().rglob("*")] == ["taken"]
