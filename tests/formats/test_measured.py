import json
from dataclasses import replace

import pytest

from isopilot import Adsorbate, Adsorption, InputError
from isopilot.formats.isotherm import amount_scale
from isopilot.formats.measured import read_measured

STP = 22.41397  # L/mol


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "isotherm.txt").write_text(text, encoding=encoding)
        return read_measured(tmp_path / "isotherm.txt")

    return read


@pytest.mark.parametrize(
    ("file", "about", "rows", "first"),
    [
        ("aif/DUT-13_CH4_190K.aif", ("DUT-13", "methane", 190), [46, 43], (847.4, 1.5621 / STP)),
        ("aif/NIST_MWCNT_Ar_87K.aif", ("MWCNT", "Ar", 87), [19], (374.842, 12.7703 * STP)),
        ("aif/NK_DUT-6_LP_N2_114PKT.aif", ("DUT-6", "N2", 77.3), [82, 24], (0.269367, 0.0064843)),
        ("aif/example.aif", ("DUT-6", "N2", 77.3), [3, 3], (0.269367, 0.0064843)),
        ("aif/pygaps_dmof_C2H6_298k.aif", ("DMOF", "ethane", 298.15), [85], (40.5, 0.3878 / STP)),
        ("isotherms/*Isotherm30.json", ("ZIF-8", "methane", 298), [17], (23640, 0.1068)),
        ("isotherms/*jced*.json", ("ZIF-8", "CO2", 298), [14], (0, 0)),
        ("isotherms/*Isotherm1.json", ("IRMOF-1", "methane", 298), [12], (102707, 0.6415)),
    ],
)  # fmt: skip
def test_real_files(data, file, about, rows, first):
    found = read_measured(*data.glob(file))
    assert [len(each.pressures) for each in found] == rows
    assert [each.branch for each in found] == ["adsorption", "desorption"][: len(rows)]
    assert (found[0].material, found[0].gas, found[0].temperature) == about
    assert (found[0].pressures[0], found[0].loadings[0]) == pytest.approx(first, rel=1e-5)
    assert found[0].kind == ("excess" if "jced" in file else None)
    assert found[0].unit == ("cm3(STP)/cm3" if "MWCNT" in file else "mol/kg")


TWO_BRANCHES = """\
data_made_up
_exptl_adsorptive ‘carbon dioxide’
_exptl_temperature 25
_adsnt_material_id 'Sample 7'
_units_temperature C
_units_pressure kPa
_units_loading cm3(STP)/g
loop_
_adsorp_pressure
_adsorp_amount_excess
_adsorp_amount_excess_uncertainty
10.5 22.41397(4) 2.241397
20 ? ?
100 67.24191 .
loop_
_desorp_pressure
_desorp_amount
50 44.82794
"""


def test_values_of_an_aif(read):
    up, down = read(TWO_BRANCHES)
    assert (up.material, up.gas, up.temperature) == ("Sample 7", "CO2", 298.15)
    assert (up.kind, up.unit, up.pressures) == ("excess", "mol/kg", (10500, 1e5))
    assert up.loadings == pytest.approx((1, 3))
    assert up.uncertainties == (pytest.approx(0.1), None)
    assert (down.branch, down.kind, down.pressures) == ("desorption", None, (5e4,))
    assert down.loadings == pytest.approx((2,))


def test_values_of_isodbs_json(read):
    entry = {
        "DOI": "10.0000/made-up",
        "adsorbent": {"name": "Sample 7"},
        "adsorbates": [{"name": "Methane"}],
        "temperature": 303,
        "isotherm_type": "absolute",
        "pressureUnits": "bar",
        "adsorptionUnits": "g/g",
        "isotherm_data": [
            {"pressure": 0.5, "total_adsorption": 9, "species_data": [{"adsorption": 0.012}]},
            {"pressure": 1, "total_adsorption": None},
            {"pressure": "2.5", "total_adsorption": 0.04},
        ],
    }
    (found,) = read(json.dumps(entry))
    assert (found.material, found.gas, found.temperature) == ("Sample 7", "methane", 303)
    assert (found.kind, found.citation, found.unit) == ("absolute", "10.0000/made-up", "mg/g")
    assert found.pressures == (5e4, 2.5e5)
    assert found.loadings == pytest.approx((12, 40))


@pytest.mark.parametrize(
    "text",
    [
        "pressure [bar],loading [mol/kg]\n0.5,1.5\n2,3.25\n",
        "P(kPa);Uptake(mmol g-1)\n50;1,5\n200;3,25\n",
        "Run 7\n\np / MPa\tn / mmol/g\n0.05\t1.5\n0.2\t3.25\n",
        "Pressure,Amount adsorbed\nPa,mol/g\n5e4,0.0015\n2e5,0.00325\n",
        "t (min),pressure_bar,loading_mol/kg,note\n3,0.5,1.5,ok\n4,1,,lost\n5,2,3.25,ok\n",
    ],
)
def test_tables_as_people_save_them(read, text):
    (found,) = read(text, "utf-16")
    assert (found.pressures, found.unit, found.temperature) == ((5e4, 2e5), "mol/kg", None)
    assert found.loadings == pytest.approx((1.5, 3.25))


def test_a_table_of_several_isotherms(read):
    found = read(
        "gas,T [°C],branch,p [bar],excess loading [mg/g],error [%]\n"
        "carbon dioxide,25,ads,1,40,5\n,,,2,70,\n,,des,1,44,5\nN2,0,ads,1,3,10\n"
    )
    assert [(each.gas, each.temperature, each.branch, each.uncertainties) for each in found] == [
        ("CO2", 298.15, "adsorption", (2.0, None)),
        ("CO2", 298.15, "desorption", (2.2,)),
        ("N2", 273.15, "adsorption", (0.3,)),
    ]
    assert {(each.kind, each.unit) for each in found} == {("excess", "mg/g")}
    assert found[0].is_of("co2")
    assert found[0].is_at(298)
    assert not found[0].is_at(303)


@pytest.mark.parametrize(
    ("written", "unit", "scale"),
    [
        ("cm^3(STP) g^-1", "mol/kg", 1 / STP),
        ("cm³/g STP", "mol/kg", 1 / STP),
        ("ml(STP)/g", "mol/kg", 1 / STP),
        ("µmol/g", "mol/kg", 1e-3),
        ("g/g", "mg/g", 1000),
        ("mmol cm⁻³", "cm3(STP)/cm3", STP),
        ("molecules/unitcell", "molecules/uc", 1),
    ],
)
def test_units(written, unit, scale):
    assert amount_scale(written) == (unit, pytest.approx(scale, rel=1e-6))


def test_a_logged_temperature_and_a_row_of_totals(read):
    rows = ["CH4,298.1,1,2", "CH4,298.3,2,3", "CH4,297.9,3,4", "Total,894.3,6,9"]
    (found,) = read("\n".join(["gas,T [K],p [bar],loading [mol/kg]", *rows]))
    assert (found.temperature, found.loadings) == (298.1, (2, 3, 4))


def test_another_unit_takes_the_gas_and_the_crystal(read):
    box = Adsorption((Adsorbate("methane", 16.0),), 298, mass=8000, volume=1e4, unit_cells=2)
    (found,) = read("p [bar],loading [mg/g],uncertainty\n1,32,1.6\n2,48,1.6\n")
    assert found.in_unit("mmol/g", box).loadings == pytest.approx((2, 3))
    assert found.in_unit("mmol/g", box).uncertainties == pytest.approx((0.1, 0.1))
    assert found.in_unit("molecules/uc", replace(box, unit_cells=4)).loadings == pytest.approx(
        (4, 6)
    )


AIF = "data_x\n_units_pressure {}\n_units_loading {}\nloop_\n_adsorp_pressure\n_adsorp_{}\n1 {}\n"
MIXED = {"isotherm_data": [], "adsorbates": [{"name": "CO2"}, {"name": "N2"}]}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("p [bar],uptake [cm3/g]\n1,2\n2,3\n", r"ambiguous.*cm3\(STP\)/g"),
        ("p [bar],uptake [wt%]\n1,2\n2,3\n", "ambiguous"),
        ("pressure,loading [mol/kg]\n1,2\n2,3\n", "has no unit"),
        ("p/p0,loading [mol/kg]\n0.1,2\n0.2,3\n", "relative"),
        ("1,2.5\n2,3.5\n", "no column is named pressure"),
        ("p [bar],loading [mol/kg],uptake [mg/g]\n1,2,3\n2,3,4\n", "keep one"),
        ("p [bar],loading [mol/kg],error [mg/g]\n1,2,3\n2,3,4\n", "give it in mol/kg"),
        (AIF.format("relative", "mmol/g", "amount", 2), "relative"),
        (AIF.format("Pa", "mL/g", "amount", 2), "ambiguous"),
        (AIF.format("Pa", "mmol/g", "amount_net", 2), "net amounts"),
        (AIF.format("Pa", "mmol/g", "amount", "two"), "not a number"),
        (AIF.format("Pa", "mmol/g", "amount", "?"), "no row"),
        (AIF.format("Pa", "mmol/g", "amount", "2 3"), "not valid AIF"),
        (json.dumps(MIXED), "mixture"),
        ('{"points": []}', "no isotherm from NIST"),
        ('{"isotherm_data": [', "not valid JSON"),
    ],
)
def test_what_is_doubtful_is_refused(read, text, words):
    with pytest.raises(InputError, match=rf"isotherm\.txt.*{words}"):
        read(text)
