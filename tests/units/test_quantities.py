import pytest

from isopilot.chemistry import loading_unit, parse_quantity, per_molecule
from isopilot.errors import InputError


@pytest.mark.parametrize(
    ("text", "kind", "value"),
    [
        ("1 bar", "pressure", 1e5),
        ("100kPa", "pressure", 1e5),
        ("0,1 MPa", "pressure", 1e5),
        ("760 torr", "pressure", 101325),
        ("1e5 PA", "pressure", 1e5),
        ("25 °C", "temperature", 298.15),
        ("−196 C", "temperature", 77.15),
        ("1.28 nm", "length", 12.8),
        ("12.8 Å", "length", 12.8),
        ("1 h 30 min", "time", 5400),
        ("1-12:00:00", "time", 129600),
        ("2 GB", "memory", 2**31),
    ],
)
def test_spellings_give_exactly_one_value(text, kind, value):
    assert parse_quantity(text, kind) == value


@pytest.mark.parametrize(
    ("text", "kind", "reason"),
    [
        (10, "pressure", "has no unit; write 10 bar or 10 Pa"),
        ("1,000 Pa", "pressure", "comma .* is ambiguous"),
        ("1 mpa", "pressure", "MPa for mega or mPa for milli"),
        ("1-10 bar", "pressure", "not a number with a unit"),
        ("0 bar", "pressure", "above zero"),
        ("1e999 Pa", "pressure", "too large"),
        ("-300 °C", "temperature", "above 0 K"),
        ("12:30", "time", "ambiguous"),
    ],
)
def test_a_doubtful_quantity_is_refused(text, kind, reason):
    with pytest.raises(InputError, match=reason):
        parse_quantity(text, kind)


def test_a_volume_of_gas_must_say_stp():
    assert loading_unit("cm³ (STP) g⁻¹") == loading_unit("mL(STP)/g") == "cm3(STP)/g"
    with pytest.raises(InputError, match="ambiguous"):
        loading_unit("cm3/g")


@pytest.mark.parametrize(
    ("unit", "value"),
    [("mmol/g", 0.16234), ("mg/g", 2.6044), ("cm3(STP)/g", 3.6387), ("cm3(STP)/cm3", 2.1592)],
)
def test_one_methane_in_irmof_1(unit, value):
    box = {"molar_mass": 16.04246, "mass": 6159.87, "volume": 25.832**3, "unit_cells": 1}
    assert per_molecule(unit, **box) == pytest.approx(value, rel=1e-4)
