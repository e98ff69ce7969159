"""Records in the layouts that agencies publish. The values are made up."""

import re
import warnings
import zipfile
from pathlib import Path

import numpy as np
import pytest

from fluxlab import InputError
from fluxlab.case.loading import load_case

CFS, KNOT = 0.3048**3, 1852 / 3600
DAYS = ("2019-11-14", "2019-11-15", "2019-11-16")
FLOWS = (12.5, 48.0, 21.25)
RIVER = ("river", "boundary.left.discharge")
WIND = ("galloping", "model.wind.speed")


def read(content, option=RIVER, end=172800, name="record", **keys):
    """The hours, the values and the warnings."""
    if content is not None:
        Path(name).write_text(content, encoding="utf-8")
    (case, key), table = option, {"file": name, **keys} if keys else name
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        loaded = load_case(case, settings={key: table, "time.end": end, "time.outputs": 1})
    signal = loaded.model.wind.speed if option == WIND else loaded.left.given["discharge"]
    return (signal.points / 3600).tolist(), signal.values, [str(each.message) for each in said]


def rows(form, unit=1.0, values=FLOWS, decimal="."):
    """`form` has {d} or {y}, {m} and {dd} for the date, and {v} for the value in `unit`."""
    lines = []
    for day, value in zip(DAYS, values, strict=True):
        y, m, dd = day.split("-")
        v = value if isinstance(value, str) else f"{value / unit:.10g}".replace(".", decimal)
        lines.append(form.format(d=day, y=y, m=m, dd=dd, v=v) + "\n")
    return "".join(lines)


RDB = (
    "# Provisional data, retrieved 2021-01-05 09:12:44 -05:00\n#\n"
    "#   TS   parameter  statistic  Description\n"
    "#  707   00065      00003      Gage height, feet (Mean)\n"
    "#  708   00060      00003      Discharge, cubic feet per second (Mean)\n#\n"
    "agency_cd\tsite_no\tdatetime\t707_00065_00003\t707_00065_00003_cd"
    "\t708_00060_00003\t708_00060_00003_cd\n5s\t15s\t20d\t14n\t10s\t14n\t10s\n"
)
RDB_ROW = "USGS\t09990001\t{d}\t4.1\tA\t{v}\tA:e"
GRDC = (
    "# Title: STATION DATA FILE\n# missing values are indicated by -999.000\n"
    "# Catchment area (km²):  812.0\n# Altitude (m ASL):  44.0\n"
    "# Data Set Content:  MEAN DAILY DISCHARGE (Q)\n# Unit of measure:  m³/s\n"
    "#     Value   - original data\n# Data lines: 3\nYYYY-MM-DD;hh:mm; Value\n"
)
ZRXP = "#ZRXPVERSION2300.100|*|SANR77|*|\n#CNAME{}|*|CUNIT{}|*|RINVAL-777|*|TZUTC+1|*|\n"
HYDAT = "Daily Discharge (m3/s) (PARAM = 1) and Daily Water Level (m) (PARAM = 2)\n"
HYDAT += " ID,PARAM,Date,Value,SYM\n"
NRFA = (
    "file,timestamp,2021-01-05T09:00:00\nstation,id,99001\nstation,latitude,53.1\n"
    "dataType,name,Gauged Daily Flow\ndataType,units,{}\ndata,first,2019-11-14\n"
    "data,last,2019-11-16\n"
)
GAUGES = {
    "rdb": RDB + rows(RDB_ROW, CFS),
    "rdb without comments": RDB.rpartition("#\n")[2] + rows(RDB_ROW, CFS),
    "unit column": "x,y,parameter_code,statistic_id,last_modified,time,value,unit_of_measure\n"
    + rows("-77.1,38.9,00060,00003,2021-01-{dd} 09:00:00+00:00,{d},{v},ft^3/s", CFS),
    "triples": NRFA.format("l/s") + rows("{d},{v}", 1e-3).replace("48000", "48000,E"),
    "address": "measure,dateTime,date,value,quality\n"
    + rows("http://example.org/measures/9f-flow-m-86400-m3s-qualified,{d}T09:00:00,{d},{v},Good"),
    "series by code": HYDAT
    + rows("09ZZ001,2,{y}/{m}/{dd},{v},", 7)
    + rows("09ZZ001,1,{y}/{m}/{dd},{v},B"),
    "series by name": "Station,Date,Parameter,Value,Unit\n"
    + rows("A1,{d},Level,1.5,m\nA1,{d},Flow,{v},cfs", CFS),
    "bilingual": " ID,Date,Water Level / Niveau d'eau (m),Grade,QA/QC,Discharge / Débit (cms),"
    "Grade,QA/QC\n" + rows("09ZZ001,{d}T00:00:00-08:00,2.1,,1,{v},,1"),
    "header in a comment": "#Station Number,499001\n#Parameter Type Name,Water Course Discharge\n"
    "#Unit Name,megalitre per day\n#Timestamp,Value,Quality Code,Interpolation Type\n"
    + rows("{d}T00:00:00.000+10:00,{v},10,603", 1 / 86.4),
    "daily totals": '#,"Daily streamflow (ML/day) and quality code"\n#,"Area:",210.5,"km2"\n'
    "Date,Flow (ML),Bureau QCode\n" + rows("{d},{v},A", 1 / 86.4),
    "no clock": GRDC + rows("{d};--:--;     {v}", values=("12.500", "48.000", "21.250")),
    "coded unit": "code_station;date_prod;date_obs_elab;resultat_obs_elab;code_statut;longitude;"
    "grandeur_hydro_elab\n" + rows("Z001;2021-01-05T09:00:00Z;{d};{v}.0;16;2.35;QmJ", 1e-3),
    "zrxp": ZRXP.format("Q", "l/s") + rows("{y}{m}{dd}060000 {v}", 1e-3),
    "zrxp with layout": ZRXP.format("Abfluss", "m³/s")
    + "#LAYOUT(timestamp,value,status)|*|\n"
    + rows("{y}{m}{dd}060000 {v} 200"),
    "keys": "Messstelle:  ;Au\nKoordinaten: ;14 02 11 ;47 50 01\nEinheit:  ;[l/s]\nWerte:\n"
    + rows("{dd}.{m}.{y} 00:00:00  ;  {v} ", 1e-3),
    "decimal commas": "Ost:;600100;Nord:;5300200\n\nDatum;Uhrzeit;W [cm];Q [m³/s]\n"
    + rows("{dd}.{m}.{y};07:30;104;{v}", decimal=","),
    "parts": "Year,Month,Day,Hour,Stage_m,Flow_cfs\n" + rows("{y},{m},{dd},9,1.5,{v}", CFS),
    "parts without names": rows("09990001 {y} {m} {dd}   {v} A").replace("09990001 ", ""),
    "spaces": "Date Time Flow (l/s)\n---- ---- ----\n" + rows("{d} 09:00  {v}", 1e-3),
    "logger": '"TOA5","Weir","CR300"\n"TIMESTAMP","RECORD","Batt","Flow"\n"TS","RN","V","l/s"\n'
    '"","","Smp","Avg"\n' + rows('"{d} 00:00:00",{dd},12.6,{v}', 1e-3),
    "footer": "date,flow\n" + rows("{d},{v}", CFS) + "\nFlow is in cubic feet per second\n",
    "pages": "date,flow\n" + rows("{d},{v}\ndate,flow"),
    "serials": "Date,Q (m3 s-1)\n43783.25,12.5\n43784.25,48\n43785.25,21.25\n",
    "unix": "timestamp,flow\n1573689600,12.5\n1573776000,48\n1573862400,21.25\n",
    "months in words": "date;débit (m3/s)\n" + rows("{dd} nov. {y};{v}", decimal=","),
    "end of day": "date,time,flow\n" + rows("{d},24:00,{v}"),
    "clock first": "Time,499001,\nDate,Discharge (ML/d),\n,Mean,Qual\n"
    + rows("00:00:00 {dd}/{m}/{y},{v},130", 1 / 86.4),
    "year last": "date,Q\n" + rows("Nov {dd} 10:00:00 {y},{v}"),
    "keys above": "Station,Au\nUnit,l/s\n" + rows("{d},{v}", 1e-3),
    "underscores": "dateTime,measure,value\n"
    + rows("{d}T00:00:00Z,http://example.org/F1-flow--i-15_min-m3_s,{v}"),
    "hhmm": "DATE,TIME,FLOW (CFS)\n" + rows("{m}/{dd}/{y},900,{v}", CFS),
}
WINDS = {
    "two header rows": "#YY  MM DD hh mm WDIR WSPD GST  PRES\n#yr  mo dy hr mn degT m/s  m/s  hPa\n"
    + "".join(reversed(rows("{y} {m} {dd} 10 50 240 {v} 60.5 1003.1").splitlines(True))),
    "tenths": "# DD = Mean wind direction (in degrees)\n# FF = Mean wind speed (in 0.1 m/s)\n"
    "# FX = Maximum wind gust (in 0.1 m/s)\n# STN,YYYYMMDD,   HH,   DD,   FF,   FX\n\n"
    + rows("  999,{y}{m}{dd},   24,  250,  {v},  600", 0.1),
    "glossary": "Station Height: 71 M\nrain:  -  Precipitation Amount (mm)\n"
    "wdsp:  -  Mean Wind Speed (knot)\nwddir: -  Wind Direction (degree)\n\n"
    "date,ind,rain,ind,wdsp,wddir\n" + rows("{dd}-nov-{y} 00:00,0,0.2,2,{v},230", KNOT),
    "many dates": '"Longitude (x)","Date/Time (LST)","Year","Month","Day","Time (LST)",'
    '"Wind Dir (10s deg)","Wind Spd (km/h)","Wind Spd Flag"\n'
    + rows('"-75.7","{d} 01:00","{y}","{m}","{dd}","01:00","27","{v}",""', 1 / 3.6),
    "compact hours": "STATIONS_ID;MESS_DATUM;QN_3;   F;   D;eor\n"
    + rows("  9001;{y}{m}{dd}05;  10;  {v}; 250;eor"),
    "tables above": "Parameternamn;Beskrivning;Enhet\nVindhastighet;10 min;meter per sekund\n\n"
    "Från;Till;Höjd;Latitud\n1995-08-01 00:00:00;2021-01-01 00:00:00;12.0;58.25\n\n"
    "Datum;Tid (UTC);Vindriktning;Kvalitet;Vindhastighet;Kvalitet\n"
    + rows("{d};06:00:00;200.0;G;{v};G"),
    "hub": "date,U at hub height (kt)\n" + rows("{d},{v}", KNOT),
    "height": "date,wind speed at 10 m,gust\n" + rows("{d},{v},60"),
}


@pytest.mark.parametrize("name", [*GAUGES, *WINDS])
def test_the_data_are_found(name):
    hours, values, said = read((GAUGES | WINDS)[name], WIND if name in WINDS else RIVER)
    assert hours == [0, 24, 48]
    assert values == pytest.approx(FLOWS, rel=1e-9)
    assert name == "parts without names" or not said


@pytest.mark.parametrize(
    ("content", "keys", "line"),
    [
        (RDB + rows(RDB_ROW, CFS, (12.5, "Ice", 21.25)), {}, 10),
        (RDB + rows(RDB_ROW, CFS, (12.5, "", 21.25)), {}, 10),
        (GRDC + rows("{d};--:--;{v}", values=("12.500", "-999.000", "21.250")), {}, 11),
        (ZRXP.format("Q", "m3/s") + rows("{y}{m}{dd}0600 {v}", 1, (12.5, -777, 21.25)), {}, 4),
        ("date,flow\n" + rows("{d},{v}", 1, (12.5, -9999, 21.25)), {}, 3),
        ("date,flow\n" + rows("{d},{v}", 1, (12.5, 0, 21.25)), {"missing": [0, 5]}, 3),
        ("No data: 9999\ndate,flow\n" + rows("{d},{v}", 1, (12.5, 9999, 21.25)), {}, 4),
    ],
    ids=range(7),
)
def test_a_missing_value_is_bridged_and_named(content, keys, line):
    hours, values, (said,) = read(content, **keys)
    assert (hours, values) == ([0, 48], pytest.approx([12.5, 21.25]))
    assert re.match(f"record, line {line}: .*missing", said)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("Datum;Wasserstand [cm]\n" + rows("{d};{v}"), "cm, which is a length"),
        ("date,water level\n" + rows("{d},{v}"), "seems to hold a level"),
        (NRFA.format("m").replace("Flow", "Stage") + rows("{d},{v}"), "a length"),
        (ZRXP.format("W", "cm") + rows("{y}{m}{dd}0600 {v}"), "a length"),
        (HYDAT + rows("09ZZ001,2,{d},{v},"), "a length"),
        ("measure,date,value\n" + rows("http://x.org/9-level-i-900-m-qualified,{d},{v}"), "length"),
        (RDB.replace("00060", "00010").replace("Discharge, cubic feet per second", "Temperature")
         + rows(RDB_ROW), "none is called 'discharge'"),
        ("date,flow min (cfs),flow max (cfs)\n" + rows("{d},1,{v}"), "several could be"),
        ("date,flow,battery\n" + rows("{d},,{v}"), "'flow' has no number"),
        ("date,flow\n" + rows("{d},{v}", 1, (12.5, -3.5, 2)), "line 3: discharge must be at least"),
        ("date,flow\n" + rows("{d},{v}").replace("11-15", "11-31"), "line 3.*not a date"),
        ("date,flow\n" + rows("{d},{v}").replace("2019-11-15", "2009-11-15"), "out of order"),
        ("site,date,flow\n" + rows("A,{d},{v}\nB,{d},1"), "line 3.*repeats"),
        ("date,flow\n2019-11-14 00:00 IST,1\n2019-11-15 00:00 GMT,2\n", "line 2.*'IST' is unclear"),
    ],
    ids=range(14),
)  # fmt: skip
def test_what_is_wrong_or_unclear_is_refused(content, cause):
    with pytest.raises(InputError, match=f"boundary.left.discharge: record.*{cause}"):
        read(content)


def test_keys_settle_what_a_file_leaves_open():
    two = "site,date,value\n" + rows("A,{d},1\nB,{d},{v}", CFS)
    assert "has no unit" in read(two, where={"site": "B"})[2][0]
    assert read(two, where={"site": "B"}, unit="cfs")[1] == pytest.approx(FLOWS)
    assert read(rows("{d},7,{v}"), column=3)[1] == pytest.approx(FLOWS)
    assert read("time,flow\n43783,1\n43785,2\n", dates="serial")[0] == [0, 48]
    assert "unit =" in read("date,flow (buckets)\n" + rows("{d},{v}"))[2][0]
    assert "missing = 99" in read("date,speed\n" + rows("{d},{v}", 1, (4, 99, 6)), WIND)[2][0]


AUTUMN = ("00:30", "01:00", "01:30", "01:00", "01:30", "02:00")


@pytest.mark.parametrize("machine", ["UTC", "America/New_York"])
@pytest.mark.parametrize(
    ("head", "summer", "winter", "keys"),
    [
        ("time,tz,flow", ",EDT", ",EST", {}),
        ("time,flow", " BST", " GMT", {}),
        ("time,flow", " UTC+2", " UTC+1", {}),
        ("time,flow", "-02:30", "-0330", {}),
        ("time,flow", "", "", {"zone": "America/Chicago"}),
        ("# Time zone: America/Denver\ntime,flow", "", "", {}),
    ],
)
def test_time_passes_evenly_as_the_clocks_go_back(head, summer, winter, keys, machine, monkeypatch):
    monkeypatch.setenv("TZ", machine)
    lines = [f"2019-11-03 {t}{summer if k < 3 else winter},{k}" for k, t in enumerate(AUTUMN)]
    assert read("\n".join([head, *lines]), end=9000, **keys)[0] == [0, 0.5, 1, 1.5, 2, 2.5]


def test_a_clock_change_without_a_zone_is_refused():
    with pytest.raises(InputError, match=r"line 4.*zone ="):
        read("".join(f"2019-11-03 {t},{k}\n" for k, t in enumerate(AUTUMN)), end=9000)


def test_start_picks_a_flood_and_only_its_faults_matter():
    days = np.arange("1990-01-01", "2020-01-01", dtype="datetime64[D]")
    lines = [f"{day}T00:00+01:00,{k}" for k, day in enumerate(days)]
    lines[5], lines[9], lines[20] = lines[5][:23] + "Ice", lines[9][:23] + "-4", lines[19] + "0"
    text, k = "date,flow\n" + "\n".join(lines), 7305
    for start in ("2010-01-01", "2009-12-31T23:00Z", days[k].item()):
        hours, values, said = read(text, start=start)
        assert (np.interp([0, 48], hours, values).tolist(), said) == ([k, k + 2], [])
        assert len(hours) < 2100
    with pytest.raises(InputError, match=r"1990-01-01.*2019-12-31.*check start"):
        read(text, start="2031-01-01")
    with pytest.raises(InputError, match="no clear date"):
        read(text, start="01/02/2010")


def test_a_long_gap_is_said():
    hours = [f"2019-11-14 0{k}:00,5\n" for k in range(6)]
    (said,) = read("".join(["date,flow\n", *hours, "2019-11-16 00:00,5"]))[2]
    assert "line 8: a gap of 43 h" in said


def test_a_workbook():
    def row(k, *cells):
        text = '<c t="inlineStr"><is><t>{}</t></is></c>'
        each = ((text if isinstance(c, str) else "<c><v>{}</v></c>").format(c) for c in cells)
        return f'<row r="{k}">{"".join(each)}</row>'

    data = [row(4 + k, 43783 + k, 1e3 * flow) for k, flow in enumerate(FLOWS)]
    sheets = {"About": [row(1, "Unit", "l/s")], "Data": [row(3, "Date", "Flow"), *data]}
    link = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    with zipfile.ZipFile("book.xlsx", "w") as book:
        listed = "".join(f'<sheet name="{name}" r:id="{name}"/>' for name in sheets)
        book.writestr(
            "xl/workbook.xml", f'<workbook xmlns:r="{link}"><sheets>{listed}</sheets></workbook>'
        )
        form = '<Relationship Id="{}" Type="{}" Target="{}.xml"/>'
        links = "".join(form.format(name, f"{link}/worksheet", name) for name in sheets)
        book.writestr("xl/_rels/workbook.xml.rels", f"<Relationships>{links}</Relationships>")
        main = form.format("book", f"{link}/officeDocument", "xl/workbook")
        book.writestr("_rels/.rels", f"<Relationships>{main}</Relationships>")
        for name, own in sheets.items():
            book.writestr(
                f"xl/{name}.xml", f"<worksheet><sheetData>{''.join(own)}</sheetData></worksheet>"
            )
    hours, values, _ = read(None, name="book.xlsx")
    assert (hours, values) == ([0, 24, 48], pytest.approx(FLOWS))


PLAIN, TITLES = rows("{d},{v}"), "Date,Flow (m3/s)\n"


@pytest.mark.parametrize(
    "text",
    [
        "# Flow in thousands of cubic feet per second\nDate,Flow\n" + rows("{d},{v}", 1e3 * CFS),
        "Date,Flow (hundreds of l/s)\n" + rows("{d},{v}", 0.1),
        "Date,Flow\n" + rows("{d},{v}", CFS) + "\nAll flows are in cubic feet per second.",
        "Date,Flow\n" + rows("{d},{v}", 1e-3) + "Values are given in l/s",
        "Date,Flow\n" + rows("{d},{v} cfs", CFS),
        TITLES + rows("{d},{v}", values=("12.5E", "48 e", "21.25(P)")),
        "Date,Flow (m3/s),Flag,Stage,Flag\n" + rows("{d},{v},Good,0,Missing"),
        "# scale_factor: 1.0\n" + TITLES + PLAIN.replace("\n", "\n" + TITLES, 1),
    ],
)
def test_units_and_flags_wherever_they_stand(text):
    assert read(text)[1:] == (pytest.approx(FLOWS), [])


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("# scale_factor: 0.01\n" + TITLES + rows("{d},{v}", 0.01), "multiplied by 0.01"),
        ("# Divide values by 100\n" + TITLES + PLAIN, "not scaled"),
        ("# We use cfs here\nDate,Flow\n" + PLAIN, "speaks of cfs"),
    ],
)
def test_a_doubtful_scale_is_said(text, warning):
    _, values, (said,) = read(text)
    assert values == pytest.approx(FLOWS)
    assert warning in said


@pytest.mark.parametrize(
    ("note", "cells"),
    [
        ("", "0,Missing"),
        ("# G = good, M = missing", "0,M"),
        ("# 8888 = ice affected, 9999 = no record", "8888,G"),
        ("# Frozen: 7777", "7777,G"),
    ],
)
def test_flags_and_legends_mark_missing_values(note, cells):
    text = f"{note}\nDate,Flow (m3/s),Quality\n" + rows("{d},{v}", values=("1,G", cells, "3,G"))
    hours, _, (said,) = read(text)
    assert hours == [0, 48]
    assert "line 4" in said


@pytest.mark.parametrize("before", [1, 4])
@pytest.mark.parametrize("titles", ["Date,Flow (l/s),Stage", "Date,Stage,Flow (m3/s)"])
def test_a_second_header_that_differs_is_refused(titles, before):
    lines = [f"2019-11-{14 + k},5,1" for k in range(6)]
    lines.insert(before, titles)
    with pytest.raises(InputError, match=f"line {before + 2}: this header differs"):
        read("\n".join(["Date,Flow (m3/s),Stage", *lines]))
