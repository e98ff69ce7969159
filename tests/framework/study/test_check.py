import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import fluxlab
from fluxlab import CheckError, Waves
from fluxlab.registry import names
from fluxlab.study.new_plugin import KINDS
from fluxlab_plugins.models.linear_wave import LinearWave
from support import cli, process


@pytest.mark.parametrize("name", [f"{each.kind}/{each.name}" for each in names.components()])
def test_every_built_in_passes(name):
    result = fluxlab.check(name)
    assert result.passed.all()
    assert "cannot be recorded" not in str(result.detail.values)


class Parabola(fluxlab.Reconstruction):
    order, radius, symmetric = 3, 1, True
    weights: tuple[float, ...] = (-1, 5, 2)

    def faces(self, u):
        return fluxlab.dot(self.weights, list(u)[::-1]) / 6, fluxlab.dot(self.weights, u) / 6


class Boastful(Parabola):
    order = 4


class Narrow(Parabola):
    def faces(self, u):
        return u[-2], u[2]


class Lopsided(Parabola):
    order = 2

    def faces(self, u):
        return u[0] - (u[1] - u[0]) / 2, u[0] + (u[1] - u[0]) / 2


class NoAbs(fluxlab.FluxScheme):
    def flux(self, model, left, right):
        speed = np.maximum(model.speeds(left)[1], model.speeds(right)[1])
        return (model.flux(left) + model.flux(right) - speed * (right - left)) / 2


class NoHalf(fluxlab.FluxScheme):
    def flux(self, model, left, right):
        return model.flux(left) + model.flux(right) - (right - left)


class TwoFaced(fluxlab.FluxScheme):
    def flux(self, model, left, right):
        viscosity = 3 if isinstance(left[0], np.ndarray) else 4
        return (model.flux(left) + model.flux(right) - viscosity * (right - left)) / 2


class WrongWeight(fluxlab.TimeStepper):
    order = 2

    def step(self, L, u, t, dt):
        return u + dt * L(u + 0.4 * dt * L(u, t), t + 0.4 * dt)


class WrongTime(WrongWeight):
    def step(self, L, u, t, dt):
        return u + dt * L(u + dt / 2 * L(u, t), t)


class Slow(LinearWave):
    def speeds(self, u):
        return -0.5, 1.0


class Swapped(LinearWave):
    def waves(self, u):
        speeds, right, left = super().waves(u)
        return Waves(speeds, right[::-1], left[::-1])


class OneGhost(fluxlab.BoundaryCondition):
    def ghosts(self, end, u, t, dt):
        return u[..., :2]


class Steep(fluxlab.Limiter):
    def slope(self, behind, ahead):
        return (behind + ahead) / 2


@pytest.mark.parametrize(
    ("component", "words"),
    [
        ({"name": Parabola, "weights": [-1, 5, 3]}, "weights must sum to 1"),
        ({"name": Parabola, "weights": [-1, 4, 3]}, "measured 1.0., declared 3"),
        (Boastful, "measured 3.0., declared 4"),
        (Narrow, "reads cell -2"),
        (Lopsided, "mirrored window"),
        (NoAbs, "amplifies waves that move left"),
        (NoHalf, r"F\(u, u\) is not"),
        (TwoFaced, "two engines differ"),
        (WrongWeight, "hold to order 1, and 2 is declared"),
        (WrongTime, "time does not match"),
        (Slow, "lowest speed misses an eigenvalue"),
        (Swapped, "A r = speed r fails"),
        (OneGhost, "ghost cells of shape"),
        (Steep, "TVD region"),
    ],
)
def test_a_broken_plugin_is_caught_with_the_cause(component, words):
    with pytest.raises(CheckError, match=words):
        fluxlab.check(component)


def test_the_command_exits_1_on_a_failure():
    fluxlab.register("boastful")(Boastful)
    assert fluxlab.check(Parabola).passed.all()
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
