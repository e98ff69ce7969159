"""What differs on Windows and on a Mac, as far as it can be tried anywhere."""

import os
import subprocess
import tomllib
from pathlib import Path

import llvmlite.binding as llvm
import pytest
from packaging.requirements import Requirement

import fluxlab
from fluxlab.engine.compiler import machine
from support import ROOT, cli, command


@pytest.mark.parametrize("encoding", ["cp1251", "cp932"])
def test_output_to_a_file_is_utf_8_in_any_locale(encoding):
    def written(line):
        environment = os.environ | {"PYTHONIOENCODING": encoding}
        done = subprocess.run(command(line), capture_output=True, env=environment)
        return (done.stdout + done.stderr).decode("utf-8")

    Path("mine.py").write_text(
        "import fluxlab\nfrom fluxlab_plugins.models.advection import Advection\n"
        '@fluxlab.register("mine")\nclass Mine(Advection):\n    "Débit of π."\n',
        "utf-8",
    )
    assert "Débit of π." in written("list model --plugin mine.py")
    assert "'é_π'" in written("show é_π")


@pytest.mark.parametrize(
    "path", [r"C:\Users\me\w.csv", r"data\width.csv", r"C:\temp\river.csv", r"data\new.csv"]
)
def test_a_path_with_backslashes_gets_advice_on_them(path):
    Path("c.toml").write_text(f'[model]\nname = "river"\nwidth = "{path}"')
    outcome = cli("run c.toml")
    assert outcome.status == 2
    assert "single quotes" in outcome.err
    assert "decimals" not in outcome.err


@pytest.mark.parametrize(("processor", "is_capped"), [("x86_64", True), ("arm64", False)])
def test_a_mac_is_given_an_llvmlite_that_has_a_wheel(processor, is_capped):
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"]
    mac = {"sys_platform": "darwin", "platform_machine": processor}
    versions = {"0.45.1", "0.46.0"}  # The first is the last with a wheel for an Intel Mac.
    for each in map(Requirement, listed):
        is_needed = not each.marker or each.marker.evaluate(mac)
        assert not (is_needed and each.name == "netCDF4")  # Its wheels need a recent macOS.
        if is_needed and each.name == "llvmlite":
            versions = set(each.specifier.filter(versions))
    assert versions == ({"0.45.1"} if is_capped else {"0.45.1", "0.46.0"})


@pytest.mark.parametrize(
    ("triple", "processor"),
    [("arm64-apple-darwin", "apple-m1"), ("x86_64-apple-darwin", "haswell")],
)
@pytest.mark.skipif(os.name == "nt", reason="llvmlite emits only ELF there")
def test_llvm_emits_the_kernels_for_a_mac(triple, processor, monkeypatch):
    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    try:
        target = llvm.Target.from_triple(triple).create_target_machine(processor, opt=2, jit=True)
    except RuntimeError:
        pytest.skip("this LLVM was built without that processor")
    sources, parsed = [], machine._parsed
    monkeypatch.setenv("FLUXLAB_CACHE", "empty")
    monkeypatch.setattr(
        machine, "_parsed", lambda *given: sources.append(given[0]) or parsed(*given)
    )
    machine.load.cache_clear()
    fluxlab.run("sod", "muscl", set={"grid.cells": 20}, engine="compiled")
    assert sources
    for source in sources:
        assert target.emit_object(parsed(source, target)).startswith(b"\xcf\xfa\xed\xfe")  # Mach-O
