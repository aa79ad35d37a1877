"""A flag, and a skipped file, reach every place where the numbers go."""

import csv
import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

import isopilot
from isopilot.cli.app import build_app
from isopilot.flags import CATALOGUE
from tests.fakes.pores import Pore, Pores
from tests.flags.crystals import PAIR, write_cif

MEANING = CATALOGUE["close_atoms"].meaning
EXAMPLES = Path(__file__).parents[2] / "example_data"


def command(*arguments):
    done = CliRunner().invoke(build_app(), [*map(str, arguments)], catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done


@pytest.fixture(scope="module")
def screen(tmp_path_factory):
    """Three files: one sound, one doubtful and one unusable."""
    folder = tmp_path_factory.mktemp("screen")
    write_cif(folder / "sound.cif", PAIR)
    write_cif(folder / "split.cif", [("C", 0, 0, 0), ("C", 0.6, 0, 0)])
    write_cif(folder / "bad.cif", [("C", 0, 0, 0), ("C", 0.3, 0, 0)])
    pores = Pores(folder / "pore.yaml").write(pressures=[1e4], frameworks=["*.cif"])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("isopilot.campaign.plan.adapter_class", lambda _: Pore)
        pores.run()
        yield pores


def test_results_hold_the_flag_the_file_and_what_was_skipped(screen):
    results = json.loads(command("results", screen.file, "--format", "json").stdout)
    expected = {"sound.cif": [], "split.cif": ["close_atoms"]}
    assert {point["file"]: point["flags"] for point in results["points"]} == expected
    (skipped,) = results["skipped"]
    assert skipped["file"] == "bad.cif"
    assert "overlap, 0.30 Å" in skipped["reason"]
    rows = csv.DictReader(command("results", screen.file, "--format", "csv").stdout.splitlines())
    assert {row["file"]: row["flags"].split() for row in rows} == expected
    table = command("results", screen.file)
    assert ["close_atoms" in line for line in table.stdout.splitlines()[1:]] == [False, True]
    assert MEANING in table.stderr


def test_status_and_the_report_explain_the_flag_and_name_the_skipped_file(screen):
    status = command("status", screen.file).stdout
    assert f"close_atoms (1 point): {MEANING}" in status
    assert "skipped bad.cif: atoms C1" in status
    page = Path(command("report", screen.file).stdout.strip()).read_text()
    assert f"<td>{MEANING}</td>" in page
    assert "<td>bad.cif</td>" in page


def test_exports_and_the_methods_text_carry_them(screen):
    sound, split = sorted(command("export", screen.file, "--format", "aif").stdout.splitlines())
    assert "_isopilot_flag" not in Path(sound).read_text()
    assert "_isopilot_flags 'close_atoms'" in Path(split).read_text()
    file = command("export", screen.file, "--format", "json").stdout.strip()
    exported = json.loads(Path(file).read_text())
    assert f"At 1 point, {MEANING}" in exported["campaign"]["methods"]
    assert "leaves out 1 unusable structure file" in exported["campaign"]["methods"]
    assert [each["file"] for each in exported["skipped"]] == ["bad.cif"]


def test_accept_silences_the_message_and_keeps_the_flag_and_the_samples(screen):
    assert "closer than any bond" in command("check", screen.file).stderr
    before = list(isopilot.open(screen.file).results())
    Pore.launches.clear()
    screen.write(pressures=[1e4], frameworks=["*.cif"], accept=["Close_Atoms", "skipped"])
    for verb in ("check", "run", "results"):
        done = command(verb, screen.file)
        assert "close_atoms" in done.stdout
        assert "close" not in done.stderr
        assert "bad.cif" not in done.stderr
    assert "accepted: in split" in command("check", screen.file, "--all").stderr
    assert list(isopilot.open(screen.file).results()) == before
    assert not Pore.launches


@pytest.mark.parametrize(("file", "gases"), [("IRMOF-1", ["methane"]), ("Cu-BTC", ["CO2", "N2"])])
def test_a_sound_campaign_has_no_flag_and_no_warning(pores, file, gases):
    pores.write(pressures=[1e3, 1e6], frameworks=[str(EXAMPLES / f"{file}.cif")], gases=gases)
    done = command("check", pores.file)
    assert not done.stderr
    assert "\nflags" not in done.stdout
