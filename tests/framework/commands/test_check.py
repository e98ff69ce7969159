import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import fluxlab
import specimens
from fluxlab import CheckError
from fluxlab.commands.check.reconstructions import of_reconstruction
from fluxlab.commands.new_plugin.new_plugin import KINDS
from fluxlab.registry import names
from support import cli, importing_from, process


def assert_passes(component, **options):
    result = fluxlab.check(component, **options)
    assert result.passed.size
    assert result.passed.all()
    return result


@pytest.mark.parametrize("name", [f"{each.kind}/{each.name}" for each in names.components()])
def test_every_built_in_passes(name):
    assert "cannot be recorded" not in str(assert_passes(name).detail.values)


@pytest.mark.parametrize("entry", specimens.CORRECT, ids=lambda entry: entry.name)
def test_a_correct_plugin_passes(entry):
    assert_passes(entry.component, case=entry.case)


@pytest.mark.parametrize("entry", specimens.BROKEN, ids=lambda entry: entry.name)
def test_a_broken_plugin_is_caught_with_the_cause(entry):
    with pytest.raises(CheckError, match=entry.cause):
        fluxlab.check(entry.component, case=entry.case)


@pytest.mark.parametrize("name", ["muscl:limiter=koren", "weno-js:order=3", "upwind:flux=hllc"])
def test_a_built_in_passes_with_awkward_options(name):
    assert_passes(f"scheme/{name}")
    if "flux" not in name:
        assert_passes(f"reconstruction/{name}")


@pytest.mark.parametrize(("model", "case"), [("cable", "cable-6m"), ("euler", "toro-3")])
def test_a_built_in_passes_on_a_hard_case(model, case):
    assert_passes(f"model/{model}", case=case)


@pytest.mark.parametrize("order", [7, 8, 9])
def test_a_one_sided_stencil_of_high_order_has_its_order_and_no_more(order):
    eno = names.find("reconstruction", "eno")(order=order)
    of_reconstruction(eno)["order"]()

    class Boasting(fluxlab.Reconstruction):
        def faces(self, u):
            return eno.faces(u)

    Boasting.order, Boasting.radius = order + 1, eno.radius
    with pytest.raises(CheckError, match=f"declared {order + 1}"):
        of_reconstruction(Boasting())["order"]()


def test_an_exact_row_of_faces_has_any_order():
    class Spectral(fluxlab.Reconstruction):
        order, radius = 8, 0

        def faces_of_row(self, u, periodic):
            half = np.pi * np.fft.rfftfreq(u.shape[-1])
            shifted = np.fft.rfft(u) * np.exp(1j * half) / np.sinc(half / np.pi)
            right = np.fft.irfft(shifted, u.shape[-1])
            return np.roll(right, 1, axis=-1), right

    assert "round-off" in of_reconstruction(Spectral())["order"]()


def test_a_model_that_needs_more_is_told_how_to_give_it():
    class Needy(specimens.models.Channel):
        depth: float

    with pytest.raises(CheckError, match=r"depth has no default; .* example"):
        fluxlab.check(Needy)


def test_the_command_exits_1_on_a_failure():
    fluxlab.register("boastful")(specimens.reconstructions.Boastful)
    assert fluxlab.check(specimens.reconstructions.Parabola).passed.all()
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
    environment = importing_from(tmp_path / "site")
    outcome = process(f"check {' '.join(folders)}", env=environment)
    assert outcome.status == 0, outcome.out
    assert process("run my-flux", env=environment).status == 0
    alone = environment | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    subprocess.run([sys.executable, "-m", "pytest", "-q", *folders], check=True, env=alone)


@pytest.mark.parametrize("arguments", ["flux taken", "flux ../up", "flux roe", "flax mine"])
def test_new_plugin_overwrites_nothing(arguments):
    Path("taken").mkdir()
    assert cli(f"new-plugin {arguments}").status == 2
    assert [path.name for path in Path().rglob("*")] == ["taken"]
