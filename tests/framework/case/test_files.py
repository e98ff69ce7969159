"""Files as people save them give the result of the clean file, or name the line and the cause."""

import contextlib
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from fluxlab import FluxlabWarning, InputError
from fluxlab.case.loading import load_case
from fluxlab.tables.reading import interpolant_from
from support import cli

CLEAN = "time,discharge\n0,31.5\n1800,1250.25\n5400,80\n"
ENCODINGS = ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]


def read(content, **options):
    Path("q.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    table = interpolant_from({"file": "q.csv", **options}, Path(), ("t",), "discharge")
    return np.array([table.points, table.values]).tolist()


def timed(*times, header="time"):
    return f"{header},discharge\n" + "".join(
        f"{t},{q}\n" for t, q in zip(times, (31.5, 1250.25, 80), strict=True)
    )


@pytest.mark.parametrize(
    "content",
    [
        *(("Débit à Leeds\n" + CLEAN).replace("\n", "\r\n").encode(name) for name in ENCODINGS),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", ";").replace(".", ","),
        "sep=;\n" + CLEAN.replace(",", ";"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", "\t").replace(".", ","),
        CLEAN.replace(",", "   "),
        CLEAN.replace(",", " , ").upper(),
        CLEAN.replace("\n", ",,\n,,,\n\n"),
        CLEAN.partition("\n")[2],
        "Gauge 27, River Aire\nExported,2024-03-01\n\n" + CLEAN + "# end\n",
        '"time","discharge"\n"0","31.5"\n"1,800","1,250.25"\n"5,400","80"\n',
        "Zeit;Abfluss\n0;31,5\n1.800;1.250,25\n5 400;8E1\n",
        "discharge,time\n80,5400\n1250.25,1800\n31.5,0\n",
        ",time,level,discharge,remark\n0,0,1,31.5,ok\n1,1800,2,1250.25,\n2,5400,1,80,low\n",
        "Time [min],Discharge (l/s)\n0,31500\n30,1250250\n90,80000\n",
        "time,discharge\nh,m³/s\n0,31.5\n0.5,1250.25\n1.5,80\n",
        timed(0, 0.5, 1.5, header="time_h"),
        timed(0, 0.5, 1.5, header="Hours"),
        timed("23:00", "23:30", "00:30"),
        timed("11:00:00 AM", "11:30:00 AM", "12:30:00 PM"),
        timed("2024-02-29T23:00:00Z", "2024-02-29T23:30:00Z", "2024-03-01T01:30:00+01:00"),
        timed("31.01.2024 23:00", "31.01.2024 23:30", "01.02.2024 00:30"),
        timed("1/31/2024 23:00", "1/31/2024 23:30", "2/1/2024 0:30"),
        timed("01/02/24 10:00", "01/02/24 10:30", "01/02/24 11:30"),
        timed("31 Jan 2024 23:00", "31 Jan 2024 23:30", "1 Feb 2024 00:30"),
        timed("2024-01-31,23:00", "2024-01-31,23:30", "2024-02-01,00:30", header="date,time"),
    ],
    ids=lambda content: ascii(content[:24]),
)
def test_a_table_reads_as_the_clean_one(content):
    assert read(content) == [[0, 1800, 5400], [31.5, 1250.25, 80]]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (CLEAN.replace("1250.25", "12S0.25"), "line 3: '12S0.25' is not a number"),
        (CLEAN.replace("1800", "noon"), "line 3: 'noon' is not a number"),
        (CLEAN.replace("0,31.5", "O,31.5"), "line 2: 'O' is not a number"),
        (CLEAN.replace("1800", ""), "line 3: a value is missing"),
        (CLEAN.replace("1800", '"1800'), "line 3.*quote"),
        (CLEAN.replace("1250.25", "1e999"), "line 3.*too large"),
        (CLEAN.replace(".", ","), "line 2.*more cells than the header"),
        (CLEAN + "3600,7\n7200,1\n", "line 5.*out of order"),
        (CLEAN + "5400,7\n", "line 5.*repeats"),
        ("t;q\n0;1,250\n60;2,500\n", "line 2.*decimals or thousands"),
        ("t;q\n0;1,5\n60;2.5\n", "line 3.*decimal mark"),
        (timed("01/02/2024", "02/02/2024", "03/02/2024"), "line 3.*day or the month"),
        ("time,a,b\n0,1,2\n1,2,3\n", "none is called 'discharge'"),
        ("time,discharge\n", "no row has two numbers"),
        (b"PK\x03\x04\x00\x00", "not plain text"),
    ],
    ids=lambda value: ascii(value[-20:]),
)
def test_a_doubtful_table_names_file_line_and_cause(content, cause):
    with pytest.raises(InputError, match=f"q.csv.*{cause}"):
        read(content)


@pytest.mark.parametrize("cell", ["", "n/a", "NaN", "Ice", "#DIV/0!", "--", "inf"])
def test_a_blank_or_a_word_is_bridged(cell):
    with pytest.warns(FluxlabWarning, match="q.csv, line 3.*missing"):
        assert read(CLEAN.replace("1250.25", cell)) == [[0, 5400], [31.5, 80]]


def test_a_total_is_no_row():
    with pytest.warns(FluxlabWarning, match="line 5: 'Total'"):
        assert read(CLEAN + "Total,1361.75\n") == read(CLEAN)


def test_options_settle_what_a_file_cannot():
    assert read("t;q\n0;1,250\n60;2,500\n", decimal=",")[1] == [1.25, 2.5]
    assert read(timed("01/02/2024", "02/02/2024", "03/02/2024"), dates="day-first")[0][1] == 86400
    assert read("time,a,b\n0,1,2\n1,2,3\n", column="B")[1] == [2, 3]
    with pytest.warns(FluxlabWarning, match="'furlongs' is not a known unit"):
        read(CLEAN.replace("discharge", "discharge (furlongs)"))


@pytest.mark.filterwarnings("ignore::fluxlab.FluxlabWarning")
@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=300)
@given(
    st.lists(st.sampled_from([*'012.,;:/-e" \t\n#', "\n1,2", "\n3;4", "2024-01-0", "t"])).map(
        "".join
    )
)
def test_any_text_gives_a_table_or_an_input_error(text):
    with contextlib.suppress(InputError):
        assert np.isfinite(read(text)).all()


def test_initial_data_and_a_short_table():
    Path("start.csv").write_text("x;w;v\n0;1;0\n1;2;0,5\n")
    outcome = cli("run linear-wave --set initial.v=start.csv --set initial.w=start.csv")
    assert outcome.status == 0
    assert "initial.v: the table runs from x = 0 to 1, and the case from 0 to 2" in outcome.err
    Path("days.csv").write_text("time,discharge\n45365.25,30\n45365.5,90\n")
    assert "wholly outside" in cli("run river --set boundary.left.discharge=days.csv").err


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_a_case_file_reads_as_the_clean_one(encoding):
    text = "# Größe\n" + cli("show river").out.replace("\n", "\r\n").replace("**", "^")
    for old, new in [
        ("[model]", "[Model]"),
        ('"river"', '"River"'),
        ("manning", "MANNING"),
        ("left", "Left"),
    ]:
        text = text.replace(old, new)
    Path("case.toml").write_bytes(text.encode(encoding))
    assert load_case("case.toml").toml().replace("^", "**") == load_case("river").toml()
