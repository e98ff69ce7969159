"""The docs' commands and code run, and their generated parts are up to date."""

import re
import runpy
import textwrap
from pathlib import Path

import nbclient
import nbformat
import pytest

import fluxlab
from fluxlab.calculus.stacks import JOINS, REDUCTIONS
from fluxlab.calculus.symbolic import FUNCTIONS, PRIMITIVES
from fluxlab.output.text_table import TextTable
from fluxlab.registry import names
from fluxlab.solver.grid import Grid
from fluxlab.solver.timing import Timing
from fluxlab.study.authoring import catalogue
from support import ROOT, assert_documented, cli

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize(
    "page", [p for p in PAGES if "```" in p.read_text("utf-8")], ids=lambda p: p.name
)
def test_the_examples_run(page):
    """A block that begins with a file's name is that file. `console` blocks are too long to run."""
    for language, code in re.findall(r"```(\w+)\n(.*?)```", page.read_text("utf-8"), re.DOTALL):
        if name := re.match(r"# (\S+\.\w+)\n", code):
            Path(name[1]).write_text(code)
        elif language == "python":
            Path("example.py").write_text(code)
            runpy.run_path("example.py")
        elif language == "sh":
            for line in re.findall(r"(?:^|&& )fluxlab (.*)", code, re.MULTILINE):
                outcome = cli(line)
                assert outcome.status == 0, f"{line}\n{outcome.err}"
        else:
            assert language == "console"


def test_the_notebook_runs_in_a_fresh_kernel_and_shows_its_figures():
    notebook = nbformat.read(ROOT / "docs" / "tutorial.ipynb", as_version=4)
    nbclient.execute(notebook)
    plots = [cell for cell in notebook.cells if cell.source.startswith("fluxlab.plot")]
    assert plots and all("image/png" in cell.outputs[-1].data for cell in plots)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\(([^)#]+)", page.read_text("utf-8")):
        assert (page.parent / target).exists()


def test_the_reference_is_that_of_the_registry():
    parts = ["## Tables\n"]
    for name, cls in (("grid", Grid), ("time", Timing)):
        parts += [f"### [{name}]\n", catalogue.options_table(cls, "key").markdown()]
    for kind in names.kinds():
        parts.append(f"## Kind: {kind}\n")
        for each in names.components(kind):
            parts += [f"### {each.name}\n", catalogue.description(each).replace("*", r"\*") + "\n"]
            parts += map(TextTable.markdown, catalogue.option_tables(each))
    functions = sorted({*PRIMITIVES, *FUNCTIONS}), sorted({*JOINS, *REDUCTIONS})
    on_values, on_lists = (textwrap.fill(", ".join(f"`{x}`" for x in f), 100) for f in functions)
    parts += ["## Functions that compile\n", "NumPy's, on values:\n", on_values + "\n"]
    parts += ["On lists of values, besides `@` and each ufunc's `reduce`:\n", on_lists + "\n"]
    parts += ["## Shipped cases\n", catalogue.listings("case")["case"].markdown()]
    assert_documented("reference.md", "reference", "\n".join(parts))


def test_the_public_api_is_all_there_and_typed():
    assert all(getattr(fluxlab, name) is not None for name in fluxlab.__all__)
    assert Path(fluxlab.__file__).with_name("py.typed").exists()


def test_the_gallery_has_a_small_picture_for_each_command():
    script = runpy.run_path(str(ROOT / "docs/gallery/draw.py"))
    pictures = {path.stem: path.stat().st_size for path in script["HERE"].glob("*.webp")}
    assert pictures.keys() == script["commands"]().keys()
    assert max(pictures.values()) < script["MAX_BYTES"]
    for command, case, *_ in script["commands"]().values():
        assert command == "analyze" or case in names.cases()
