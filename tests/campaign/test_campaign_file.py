"""Bad input is named with its line and a cure, before anything is launched."""

import shutil

import pytest

import isopilot
from isopilot.campaign.plan import Plan
from tests.conftest import ROOT

GOOD = """\
frameworks: [IRMOF-1.cif]
gases: [methane]
temperatures: [298 K]
pressures:
  - 1 bar
  - 10 bar
stop:
  precision: 2%
"""


@pytest.fixture
def write(tmp_path):
    shutil.copy(ROOT / "example_data" / "IRMOF-1.cif", tmp_path)

    def write(old="", new="", encoding="utf-8"):
        assert old in GOOD
        (tmp_path / "c.yaml").write_bytes(GOOD.replace(old, new).encode(encoding))
        return tmp_path / "c.yaml"

    return write


def ids(file):
    return list(Plan.read(file).grid.ids())


@pytest.mark.parametrize(
    ("old", "new", "line", "cure"),
    [
        ("precision", "precison", 8, 'did you mean "precision"'),
        ("temperatures", "temperature", 3, 'did you mean "temperatures"'),
        ("10 bar", "10", 6, "write 10 bar or 10 Pa"),
        ("10 bar", "-1 bar", 6, "above zero"),
        ("IRMOF-1.cif", "IRMOF-2.cif", 1, "IRMOF-2.cif"),
        ("IRMOF-1.cif", '"core/*.cif"', 1, "no file matches"),
        ("methane", "methan", 2, 'did you mean "methane"'),
        ("methane", "{CO2: 0.5, N2: 0.3}", 2, "add up to"),
        ("2%", "0.05", 8, "0.05 mol/kg"),
        ("2%", "1 cm3/g", 8, "cm3(STP)/g"),
        ("2%", "0%", 8, "above zero"),
        ("2%", "2%\n  max_cycles: many", 9, "whole number"),
        ("2%", "2%\nengine: raspa4", 9, "did you mean"),
        ("2%", "2%\nengine: {cycel: raspa}", 9, 'did you mean "cycle"'),
        ("2%", "2%\nforcefield: {cutof: 12 A}", 9, 'did you mean "cutoff"'),
        ("2%", "2%\nstop: {}", 9, "given twice"),
        ("2%", "2%\nseed: !!python/name:os.getcwd", 9, "remove it"),
        ("2%", "2%\nstart_from: nowhere", 9, "correct the path"),
        ("  precision", "\tprecision", 8, "not tabs"),
        ("[methane]", "[methane", 2, "brackets"),
        ("gases: [methane]\n", "", 1, 'add "gases: [methane]"'),
    ],
)
def test_a_fault_is_named_with_its_line_and_cure(write, old, new, line, cure):
    file = write(old, new)
    with pytest.raises(isopilot.InputError) as caught:
        isopilot.run(file)
    assert str(caught.value).startswith(f"{file}:{line}: ")
    assert cure in str(caught.value)
    assert not file.with_suffix(".campaign").exists()


def test_the_command_exits_with_2_and_prints_no_data(write, cli):
    done = cli("run", write("10 bar", "10"))
    assert (done.returncode, done.stdout) == (2, "")
    assert 'c.yaml:6: pressure "10" has no unit' in done.stderr


def test_a_charged_gas_in_a_framework_with_no_charges_is_a_warning(write):
    (warning,) = isopilot.check(write("methane", "CO2")).warnings
    assert "c.yaml:1: warning" in warning
    assert "charges" in warning


@pytest.mark.parametrize(
    ("old", "new", "encoding"),
    [
        ("1 bar", "100 kPa", "utf-8"),
        ("298 K", "24.85 °C", "cp1252"),
        ("\n", "\r\n", "utf-16"),
        ("gases: [methane]", "Gases: CH4", "utf-8-sig"),
        ("2%", "0.01 mol/kg\nseed: 7\nengine: RASPA3\nforcefield: {cutoff: 1.28 nm}", "utf-8"),
    ],
)
def test_the_same_physics_gives_the_same_points(write, old, new, encoding):
    assert ids(write(old, new, encoding)) == ids(write())


@pytest.mark.parametrize(
    "new", ["forcefield: DREIDING", "forcefield: {cutoff: 12 A}", "engine: {cycle: raspa}"]
)
def test_other_physics_gives_other_points(write, new):
    assert not set(ids(write("stop:", f"{new}\nstop:"))) & set(ids(write()))


def test_a_range_of_pressures(write):
    file = write("\n  - 1 bar\n  - 10 bar", " {from: 0.1 bar, to: 10 bar, points: 3, spacing: log}")
    assert Plan.read(file).settings.pressures == (1e4, 1e5, 1e6)


@pytest.mark.parametrize(
    "text",
    [
        "sweep: {a: {from: 1, to: 2, points: 3000}, b: {from: 1, to: 2, points: 3000}}",
        "a: " + "[" * 100_000,
        "a0: &a0 [1, 1]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(60)),
        "#" * 5_000_000,
    ],
    ids=["points", "nesting", "aliases", "size"],
)
def test_input_past_a_limit_is_refused(write, text):
    with pytest.raises(isopilot.InputError, match="over the limit"):
        isopilot.check(write("stop:", f"{text}\nstop:"))
