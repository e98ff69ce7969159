import csv
import html
import re
import shlex
from pathlib import Path

import pytest

from browser import assert_fits_a_phone
from support import cli

LABELS = ["<script>alert(1)</script>", "=1+1", "a_b & 50% | $x"]


@pytest.fixture
def labelled():
    tables = "".join(f'\n[schemes."{label}"]\nname = "muscl"\n' for label in LABELS)
    Path("labelled.toml").write_text(cli("show sod").out + tables)
    return "compare labelled.toml --cells 20,40"


def test_the_page_is_whole_shows_labels_as_text_and_reproduces(labelled):
    first = cli(f"{labelled} --report page.html --json").json()["runs"]
    page = Path("page.html").read_text()
    assert "<script" not in page
    assert {*re.findall(r'(?:src|href)="(.{5})', page)} == {"data:"}
    assert all(html.escape(label) in page for label in LABELS)
    assert_fits_a_phone("page.html", *LABELS)
    command, case = map(html.unescape, re.findall(r"</h3><pre>(.*?)</pre>", page, re.DOTALL))
    Path("case.toml").write_text(case)
    again = cli(shlex.join(shlex.split(command)[1:]) + " --json").json()["runs"]
    assert [run["errors"] for run in again] == [run["errors"] for run in first]


def test_conservation_and_overshoot_tell_schemes_apart():
    line = "compare advection --set initial.u=abs(x)<0.5 --scheme upwind --scheme ader-fsa --json"
    monotone, ringing = cli(line).json()["runs"]
    assert max(monotone["conservation"]["u"], ringing["conservation"]["u"]) < 1e-9
    assert monotone["overshoot"]["u"] < 1e-12 < 0.02 < ringing["overshoot"]["u"]


def test_tables_keep_labels_as_text(labelled):
    for ending in ("csv", "md", "tex"):
        assert cli(f"{labelled} --table t.{ending}").status == 0
    rows = list(csv.reader(Path("t.csv").read_text().splitlines()))
    assert [row[0] for row in rows[3::2]] == [LABELS[0], "'=1+1", LABELS[2]]
    assert float(rows[1][2]) > 0
    assert r"| a_b \& 50% \| \$x |" in Path("t.md").read_text()
    assert r"a\_b \& 50\% \textbar{} \$x &" in Path("t.tex").read_text()
    assert cli(f"{labelled} --table t.xls").status == 2
