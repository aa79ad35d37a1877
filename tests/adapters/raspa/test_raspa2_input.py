"""RASPA2's input and restart files, with no engine."""

import re

import pytest

from isopilot import InputError, Point
from isopilot.files.text import read_bytes
from isopilot_adapters.raspa2 import segments
from isopilot_adapters.raspa2.directives import Directives
from isopilot_adapters.raspa2.inputs import read_template
from isopilot_adapters.raspa2.restart import Restart, file_name, nameable
from tests.adapters.raspa.reports import RECORDED


@pytest.fixture
def mixture():
    return read_template(RECORDED / "raspa2" / "mixture")[1]


def at(directives, **parameters):
    return segments.of_point(directives, Point("point", parameters))


def test_a_misspelt_keyword_is_named_with_its_line(tmp_path):
    text = (RECORDED / "raspa2" / "methane" / "simulation.input").read_text()
    (tmp_path / "simulation.input").write_text(text.replace("SwapProbability", "SwapProbabilty"))
    (notice,) = read_template(tmp_path)[1].notices
    assert (notice.refuses, notice.subject) == (True, "SwapProbabilty")
    assert "SwapProbability" in text.split("\n")[notice.line - 1]
    assert 'did you mean "SwapProbability"' in notice.message


def test_a_misread_line_is_reported_with_all_the_others(tmp_path):
    (tmp_path / "simulation.input").write_text("Charge Ewald\nCutOff 12,8\nMovies true\n")
    with pytest.raises(InputError) as error:
        read_template(tmp_path)
    assert re.findall(r"input:(\d): ", str(error.value)) == ["1", "2", "3"]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("CreateNumberOfMolecules 1e3", "plain digits"),
        ("ExternalPressure 10 bar", "write it in Pa"),
        ("CutOff 12,8", "such as 12.5"),
        ("ChargeMethod Ewalt", "Ewald or None"),
        ("Movies true", "yes or no"),
        ("CutOff", "has no value"),
        ("Component 0", "one line"),
        ("Isotherm of Monday", "put # before it"),
    ],
)
def test_a_line_that_raspa2_would_misread_is_refused(tmp_path, line, words):
    (tmp_path / "input").write_text(f"# title\n\n{line}\n")
    (notice,) = Directives.read(tmp_path / "input").notices
    assert (notice.refuses, notice.line) == (True, 3)
    assert words in notice.message


def test_how_a_file_is_saved_changes_nothing(mixture, tmp_path):
    text = (RECORDED / "raspa2" / "mixture" / "simulation.input").read_text()
    text = text.replace(" ", "\t ").replace("\n", " // a note\r\n")
    (tmp_path / "simulation.input").write_text(text, encoding="utf-16", newline="")
    assert read_template(tmp_path)[1] == mixture


def test_a_sweep_sets_every_component_or_the_one_that_it_names(mixture):
    swept = at(mixture, **{"CO2.MolFraction": 0.2, "swapprobability": 3, "UnitCells": "2 1 1"})
    assert swept.values("MolFraction") == [("0.2",), ("0.8",)]
    assert swept.values("SwapProbability") == [("3",), ("3",)]
    assert file_name(swept.systems[0]) == "restart_framework_2.1.1_298.000000_1e+06"
    assert at(mixture, **{"methane.MoleculeName": "N2"}).molecules == ["CO2", "N2"]
    assert at(mixture, Movies=True).systems[0].value("Movies") == "yes"
    assert at(mixture, Forcefield="A\nPrintEvery 9").values("PrintEvery") == []


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"CutOf": 1}, 'did you mean "CutOff"'),
        ({"N2.MolFraction": 1}, 'no component "N2"'),
        ({"RandomSeed": 1}, "sets RandomSeed itself"),
        ({"MoleculeName": "N2"}, "in a mixture"),
        ({"ExternalPressure": "1 2"}, "several values"),
        ({"ExternalPressure": 1, "pressure": 2.0}, "keep one"),
    ],
)
def test_a_sweep_that_cannot_work_is_refused(mixture, parameters, words):
    with pytest.raises(InputError, match=words):
        at(mixture, **parameters)


def test_a_pressure_is_moved_only_where_its_name_is_in_doubt():
    assert nameable(101325.0) == 101325.0
    assert nameable(15 * 101325.0) == pytest.approx(1519875, rel=1e-12)
    assert {f"{nameable(1519875.0) * (1 + error):g}" for error in (-1e-15, 1e-15)} == {
        "1.51988e+06"
    }


@pytest.mark.parametrize("name", ["methane", "methane_native", "mixture"])
def test_a_restart_is_refused_wherever_it_is_cut(name, tmp_path):
    (path,) = (RECORDED / "raspa2" / name).glob("Restart/System_0/*")
    whole, torn = read_bytes(path), tmp_path / "restart"
    line_ends = [place + 1 for place, byte in enumerate(whole.rstrip()) if byte == 10]
    for length in (0, 4096, *line_ends[::3], *range(1, len(whole) - 3, 499)):
        torn.write_bytes(whole[:length])
        assert Restart.read(torn) is None, length
    torn.write_bytes(whole)
    restart = Restart.read(torn)
    assert f"Adsorbates {sum(restart.molecules.values())},".encode() in whole
    assert restart.volume == pytest.approx(25.832**3)


def test_the_recorded_torn_restart_is_refused():
    (path,) = (RECORDED / "raspa2" / "bad_restart").glob("RestartInitial/System_0/*")
    assert Restart.read(path) is None
