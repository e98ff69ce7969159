"""The docs' commands and code run, and their generated parts are up to date."""

import re
import runpy
import textwrap
from abc import ABC
from inspect import getmembers, isfunction
from pathlib import Path

import nbclient
import nbformat
import pytest

import fluxlab
from fluxlab.commands.catalogue import catalogue
from fluxlab.grids.line import Grid
from fluxlab.interfaces.powers import Power
from fluxlab.output.text.text_table import TextTable
from fluxlab.registry import hooks, names
from fluxlab.solver.step_control.timing import Timing
from fluxlab.tracing.stacks import JOINS, REDUCTIONS
from fluxlab.tracing.symbolic import FUNCTIONS, PRIMITIVES
from fluxlab_plugins.boundaries.conditions import Conditions
from fluxlab_plugins.models.overhead_line.sections import Section
from support import ROOT, assert_documented, cli

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    return re.findall(r"```(\w+)\n(.*?)```", page.read_text("utf-8"), re.DOTALL)


@pytest.mark.filterwarnings("ignore:.*the flow enters by an exit")
@pytest.mark.parametrize("page", list(filter(blocks, PAGES)), ids=lambda page: page.name)
def test_the_examples_run(page):
    """A block that begins with a file's name is that file. `console` blocks are too long to run.

    Python that does not import fluxlab continues the example before it.
    """
    known = {}
    for k, (language, code) in enumerate(blocks(page)):
        if name := re.match(r"# (\S+\.\w+)\n", code):
            Path(name[1]).write_text(code, "utf-8")
        elif language == "python":
            Path(f"example{k}.py").write_text(code, "utf-8")
            known = runpy.run_path(f"example{k}.py", {} if "import fluxlab\n" in code else known)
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
    for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists()
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings}


@pytest.mark.parametrize(
    "interface",
    [
        fluxlab.HamiltonJacobi,
        fluxlab.Reconstruction,
        fluxlab.Limiter,
        fluxlab.FluxScheme,
        fluxlab.TimeStepper,
        *Power.__subclasses__(),
        Conditions,
        Section,
        hooks,
    ],
    ids=lambda interface: interface.__name__,
)
def test_every_hook_has_an_example(interface):
    """Each is written out in a block that `test_the_examples_run` executes."""
    code = "".join(code for page in PAGES for kind, code in blocks(page) if kind == "python")
    methods = {name for name, _ in getmembers(interface, isfunction) if not name.startswith("_")}
    only_called = {"by_component", "has_term", "tableau"}
    assert methods or interface is fluxlab.Supply
    assert methods - only_called <= set(re.findall(r"def (\w+)\(", code))


@pytest.mark.parametrize(
    "interface",
    [
        fluxlab.HamiltonJacobi,
        fluxlab.Reconstruction,
        fluxlab.Limiter,
        fluxlab.FluxScheme,
        fluxlab.TimeStepper,
        fluxlab.BoundaryCondition,
        fluxlab.Recipe,
        *Power.__subclasses__(),
    ],
    ids=lambda interface: interface.__name__,
)
def test_the_manual_names_all_that_the_core_may_ask_of_a_plugin(interface):
    pages = [page for page in PAGES if page.stem not in ("architecture", "internals")]
    text = "".join(page.read_text("utf-8") for page in pages)
    words = set(re.findall(r"\w+", " ".join(re.findall(r"```.*?```|`[^`]*`", text, re.DOTALL))))
    not_hooks = {"Means", "__attrs_init_subclass__"}
    declared = {*dir(interface)} - {*dir(fluxlab.Component), *dir(ABC)}
    assert {name for name in declared if not re.fullmatch(r"_[a-z].*", name)} - words <= not_hooks


def test_every_public_name_is_in_the_manual():
    table = (ROOT / "docs/python.md").read_text("utf-8").partition("## Every public name")[2]
    first_column = "".join(re.findall(r"^\|(.*?)\|", table, re.MULTILINE))
    assert sorted(re.findall(r"`(\w+)`", first_column)) == sorted(fluxlab.__all__)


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
