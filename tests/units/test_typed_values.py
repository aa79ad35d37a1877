"""What is typed in a campaign file is read as it was meant, or refused with advice that holds."""

import pickle

import pytest
import yaml

from isopilot.campaign.settings import Settings
from isopilot.campaign.stop import Amount
from isopilot.campaign.thresholds import Threshold
from isopilot.errors import InputError
from isopilot.files.settings import validate
from isopilot.files.yaml_source import Source
from isopilot.formats.isotherm_table import parse_csv
from isopilot_adapters.external import ExternalOptions


@pytest.fixture
def source(tmp_path):
    def read(text):
        (tmp_path / "c.yaml").write_text(text, encoding="utf-8")
        return Source.read(tmp_path / "c.yaml")

    return read


@pytest.fixture
def settings(source):
    return lambda text: validate(Settings, source(f"sweep: {{x: [1]}}\n{text}\n").data)


@pytest.mark.parametrize("name", ["2024.10", "2024_10", "12e3", "007", "1.0", "42"])
def test_a_name_of_digits_stays_as_typed(settings, name):
    assert settings(f"executor: {{name: slurm, account: {name}}}").executor.account == name


@pytest.mark.parametrize("count", ["100,000", "100 000", "100_000", "100'000", "1e5", "100000.0"])
@pytest.mark.parametrize("form", ["stop:\n  max_cycles: %s", "stop: {max_cycles: %s, batch: 2}"])
def test_a_count_may_be_grouped(settings, form, count):
    assert settings(form % count).stop.max_cycles == 100_000


def test_other_spellings(settings):
    for million in ("1.000.000", "1,000,000"):
        assert settings(f"stop: {{max_cycles: {million}}}").stop.max_cycles == 10**6
    for share in ("1.5 percent", "1,5 Per cent", "1,5 %"):
        assert settings(f"stop: {{precision: {share}}}").stop.precision == (Amount(1.5, "%"),)
    for budget in ("100 core-hours", "100 CPU h", "100 core hours", "100 h"):
        assert settings(f"cpu_budget: {budget}").cpu_budget == 360_000
    assert settings("seed: '12345678901234567891'").seed == 12345678901234567891


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("stop: {max_cycles: 100.000}", "write 100000 or 100$"),
        ("stop: {max_cycles: 2.500}", "write 2500$"),
        ("stop: {max_cycles: 2,5}", "not a whole number"),
        ("stop: {max_cycles: 100k}", "not a whole number"),
        ("stop: {precision: 1,000}", "write 1000 or 1.000"),
        ("stop: {precision: [1,5%]}", "decimals with a point"),
        ("pressures: [1,5 bar]", "decimals with a point"),
        ("pressures: [1 bar, 0,05bar]", "decimals with a point"),
        ("pressures: {from: 1,000 Pa, to: 1 bar, points: 3}", "write 1000 or 1.000"),
        ("pressures: [1 Mbar]", "M is mega"),
        ("pressures: [10 barg]", "gauge.* about 1.013 bar"),
        ("pressures: [10 psi(g)]", "gauge.* about 14.7 psi"),
        ("pressures: [10 inHg]", "give its value in one of Pa"),
        ("temperatures: [77 degF]", "give its value in one of K, °C"),
        ("executor: {name: slurm, time: 100 core-hours}", "unknown unit"),
    ],
)
def test_a_doubtful_value_is_refused(settings, text, advice):
    with pytest.raises(InputError, match=advice):
        settings(text)


def test_an_adapters_counts_are_read_alike(source):
    assert validate(ExternalOptions, source("cores: 1,024").data).cores == 1024
    with pytest.raises(InputError, match="cores: the point"):
        validate(ExternalOptions, source("cores: 1.000").data)


def test_a_commands_word_is_not_respelt_in_silence(settings, caplog):
    assert settings("on_finish: [tell, 4, 2.10, '3.10']").on_finish == ("tell", "4", "2.1", "3.10")
    (warning,) = caplog.messages
    assert 'passed as 2.1; write "2.10"' in warning


def test_numbers_stay_numbers(source):
    data = source("a: [1,2,3,1.50,1_000]\nb: {1: 2,3: 4}\nc: [1 bar,5 bar]").data
    plain = {"a": [1, 2, 3, 1.5, 1000], "b": {"1": 2, "3": 4}, "c": ["1 bar", "5 bar"]}
    assert pickle.loads(pickle.dumps(data)) == plain
    assert yaml.safe_dump(data) == yaml.safe_dump(plain)


def test_a_measured_isotherm_is_one_however_its_labels_are_spelt():
    rows = ["MOF-5,CH4,ads,1,1", "mof-5,ch4,Adsorption,2,2", "MOF-5,Methane,ADS,3,3"]
    text = "\n".join(["material,gas,branch,p [bar],n [mol/kg]", *rows, "MOF-5,N2,ads,1,1"])
    found = parse_csv(text.encode(), "m.csv")
    assert [(each.gas, len(each.pressures)) for each in found] == [("methane", 3), ("N2", 1)]


@pytest.mark.parametrize(
    ("typed", "value"),
    [("10⁻⁵", 1e-5), ("10^-12", 1e-12), ("2×10⁻¹²", 2e-12), ("2,5 x 10^3", 2500), ("3*10**2", 300)],
)
def test_a_power_of_ten_is_read_wherever_a_unit_follows(settings, typed, value):
    assert settings(f"pressures: {typed} Pa").pressures == (value,)
    assert settings(f"stop:\n  precision: {typed} mol/kg").stop.precision[0].value == value
    assert Threshold.parse(f"henry > {typed} mol/kg/Pa").limit == value


def test_pascals_that_may_be_thousands_are_warned_of(settings, caplog):
    read = settings("pressures: [101.325 Pa, 1.013 bar, 0.125 Pa, 1.2500 Pa]").pressures
    assert set(read) == {101.325, 101_300, 0.125, 1.25}
    (warning,) = caplog.messages
    assert "write 101325 Pa" in warning
