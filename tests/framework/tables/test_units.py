"""Units against their definitions, and the dimensions that options declare."""

import typing
from pathlib import Path

import attrs
import pytest

import fluxlab
from fluxlab import FluxlabWarning, InputError
from fluxlab.case.loading import load_case
from fluxlab.case.options import Converter, options
from fluxlab.registry.names import components

FOOT = 0.3048


def converted(title, unit, annotation=fluxlab.Signal):
    """What 1 in a column of this title becomes, for an option in `unit`."""

    @attrs.frozen
    class Holder:
        held: annotation = fluxlab.option("", unit=unit)

    Path("one.csv").write_text(f'time,"{title}"\n0,1\n1,1\n', encoding="utf-8")
    held = Converter().build(Holder, {"held": "one.csv"}, "holder").held
    return held.rows[0, 1] if annotation is fluxlab.Table else held(0.5)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("title", "unit", "size"),
    [
        ("Q (M3/S)", "m3/s", 1),
        ("Q [m³·s⁻¹]", "m3/s", 1),
        ("Q\uff08l/s\uff09", "m3/s", 1e-3),
        ("Q (ML/d)", "m3/s", 1e3 / 86400),
        ("Q (Ml/day)", "m3/s", 1e3 / 86400),
        ("Q (ml/s)", "m3/s", 1e-6),
        ("Q (L/MIN)", "m3/s", 1e-3 / 60),
        ("Q (1000 cfs)", "m3/s", 1e3 * FOOT**3),
        ("Q (acre-ft/day)", "m3/s", 43560 * FOOT**3 / 86400),
        ("Q (MGD)", "m3/s", 231e6 * 0.0254**3 / 86400),
        ("Q (cfs) (provisional)", "m3/s", FOOT**3),
        ("Q in litres per second", "m3/s", 1e-3),
        ("q_m3_per_s", "m3/s", 1),
        ("q_l_s", "m3/s", 1e-3),
        ("Q_min", "m3/s", 1),
        ("Débit en mètres cubes par seconde", "m3/s", 1),
        ("q (l/s/m)", "m2/s", 1e-3),
        ("rain (mm/h)", "m/s", 1e-3 / 3600),
        ("rain (in/hr)", "m/s", 0.0254 / 3600),
        ("rain [mm d-1]", "m/s", 1e-3 / 86400),
        ("rain (l/s/ha)", "m/s", 1e-7),
        ("rain (mm/15min)", "m/s", 1e-3 / 900),
        ("rain (mm per 5 minutes)", "m/s", 1e-3 / 300),
        ("rain [in/24 h]", "m/s", 0.0254 / 86400),
        ("release (Mm³/day)", "m3/s", 1e6 / 86400),
        ("release (Mio. m3/d)", "m3/s", 1e6 / 86400),
        ("p (kgf/cm2)", "Pa", 98066.5),
        ("p (kPag)", "Pa", 1e3),
        ("rain (m/s)", "mm/h", 3.6e6),
        ("wind (KN)", "m/s", 1852 / 3600),
        ("wind_ms", "m/s", 1),
        ("wind (ms-1)", "m/s", 1),
        ("wind (miles per hour)", "m/s", 0.44704),
        ("level (ft NAVD88)", "m", FOOT),
        ("level (mAOD)", "m", 1),
        ("p (MPA)", "Pa", 1e6),
        ("p (mPa)", "Pa", 1e-3),
        ("p (N/mm2)", "Pa", 1e6),
        ("p_bar", "Pa", 1e5),
        ("n (s/m^(1/3))", "s/m^(1/3)", 1),
        ("n [s m-1/3]", "s/m^(1/3)", 1),
        ("n (-)", "s/m^(1/3)", 1),
        ("manning_n", "s/m^(1/3)", 1),
        ("C (m^0.5/s)", "m^(1/2)/s", 1),
        ("C (ft½/s)", "m^(1/2)/s", FOOT**0.5),
        ("slope (m/km)", "1", 1e-3),
        ("slope %", "1", 1e-2),
        ("pull (kN)", None, 1e3),
        ("anything (cm)", None, 1e-2),
    ],
)
def test_a_unit_has_its_size(title, unit, size):
    assert converted(title, unit) == pytest.approx(size, rel=1e-12)


@pytest.mark.parametrize(
    ("title", "unit"),
    [
        ("head (m)", "Pa"),
        ("wind (kN)", "m/s"),
        ("Q (m3/s)", "m2/s"),
        ("Q (l/s/km2)", "m3/s"),
        ("rain (mm)", "m/s"),
        ("Strickler (m^(1/3)/s)", "s/m^(1/3)"),
        ("slope (deg)", "1"),
    ],
)
def test_another_dimension_is_refused(title, unit):
    with pytest.raises(InputError, match=r"one\.csv.*which is"):
        converted(title, unit)


@pytest.mark.parametrize("title", ["p (kPa abs)", "p [bar(a)]", "p_psia", "Absolute pressure (Pa)"])
def test_an_absolute_pressure_is_warned_of(title):
    with pytest.warns(FluxlabWarning, match="absolute pressure.*101325"):
        converted(title, "Pa")


def rain(title, **keys):
    table = {"columns": [title, "rain"], "rows": [[0, 0], [2, 4]], **keys}
    return load_case("dam-break", settings={"model.rain": table, "time.end": 1}).model._own_rain


@pytest.mark.parametrize(("title", "end"), [("since (h)", 7200), ("elapsed", 2)])
def test_a_first_column_of_times_is_t_whatever_its_name(title, end):
    assert rain(title)(0.0, end / 2) == 2


def test_plain_numbers_are_no_clock_times():
    with pytest.raises(InputError, match="plain numbers, and not hh:mm"):
        rain("Time [hh:mm]")


def test_the_key_unit_may_have_a_factor():
    assert rain("t", unit="2.5 mm/s")(0.0, 1.0) == pytest.approx(5e-3)


def test_a_whole_table_is_in_si():
    assert converted("width (cm)", None, fluxlab.Table) == 0.01
    with pytest.warns(FluxlabWarning, match="not a known unit"):
        assert converted("width (hands)", None, fluxlab.Table) == 1


def functions_of(cls):
    for name, field in options(cls).items():
        for each in (field.type, *typing.get_args(field.type)):
            if typing.get_args(each)[:1] == (fluxlab.Function,):
                yield name, field
            elif isinstance(each, type) and attrs.has(each):
                yield from functions_of(each)


def test_every_function_of_a_model_in_si_declares_its_unit():
    models = [each for each in components("model") if each.units.get("time") == "s"]
    assert len(models) > 4
    for model in models:
        for cls in filter(None, (model, model.Initial)):
            assert not [
                name for name, field in functions_of(cls) if not field.metadata["table_unit"]
            ]


@pytest.mark.parametrize(
    ("case", "key", "text", "cause"),
    [
        ("water-hammer", "boundary.left.pressure", "t,head (m)\n0,50\n9,60", "a length"),
        ("river", "model.width", "x,width\n0,40\n5000,0\n1e5,40", "line 3: width must be above 0"),
        ("river", "model.width", "date,width\n2020-01-01,4\n2020-01-02,5", "a record in time"),
        ("river", "model.width", "time (h),width\n0,4\n9,5", "is a time"),
    ],
)
def test_a_built_in_option_blames_the_file(case, key, text, cause):
    Path("bad.csv").write_text(text)
    with pytest.raises(InputError, match=f"{key}: bad.csv.*{cause}"):
        load_case(case, settings={key: "bad.csv"})
