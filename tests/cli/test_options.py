"""An option that several commands take reads the same in all of them."""

import json
from pathlib import Path

import pytest
import typer
import yaml
from typer.testing import CliRunner

from isopilot.chemistry.gas_labels import same_gas
from isopilot.cli.app import build_app
from isopilot.errors import InputError
from tests.conftest import ROOT
from tests.recordings.conftest import filling
from tests.report.campaigns import crystal, run_lattice

CIF = ROOT / "example_data" / "IRMOF-1.cif"
MIXTURE = "0.3 CO2 + 0.7 N2"


def output(*words):
    result = CliRunner().invoke(build_app(), [*map(str, words)], catch_exceptions=False)
    assert result.exit_code in (0, 1), result.output
    return result.stdout


def taking(flag, command=None):
    """Each command that has this option, with the option."""
    command = command or typer.main.get_command(build_app())
    found = [(command, each) for each in command.params if flag in each.opts]
    for inner in getattr(command, "commands", {}).values():
        found += taking(flag, inner)
    return found


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    place = tmp_path_factory.mktemp("options")
    return run_lattice(
        place,
        "both",
        frameworks=[crystal(place, "IRMOF-1")],
        gases=["methane", {"CO2": 0.3, "N2": 0.7}],
        pressures=["1 bar"],
        stop={"production_cycles": 2500},
    ).folder


def test_every_format_takes_any_letter_case_and_both_words_for_a_table():
    found = taking("--format")
    assert len(found) >= 11
    for command, _ in found:
        required = [each.opts[0] for each in command.params if each.required]
        needed = [f"{name}=something" if name.startswith("--") else name for name in required]
        for word in ("JSON",) if command.name == "export" else ("JSON", "Text", "table"):
            context = command.make_context(command.name, [*needed, "--format", word])
            assert context.params["format"] == word.lower()


@pytest.mark.parametrize(("flag", "short"), [("--temperature", "-T"), ("--pressure", "-P")])
def test_a_short_flag_is_in_every_command_that_has_the_long_one(flag, short):
    assert {tuple(each.opts) for _, each in taking(flag)} == {(flag, short)}


def test_text_is_the_table(folder):
    for command in ("status", "results"):
        assert output(command, folder, "--format", "Text") == output(command, folder)
        assert output(command, folder, "--format", "TABLE") == output(command, folder)


@pytest.mark.parametrize(
    ("typed", "label"), [("CH4", "methane"), ("n2=70,carbon dioxide=30", MIXTURE), (MIXTURE,) * 2]
)
def test_a_gas_and_a_bare_temperature_read_alike_everywhere(folder, tmp_path, typed, label):
    printed = output("reweight", folder, "--gas", typed, "-T", 300, "--format", "JSON")
    found = [(each["gas"], each["temperature"]) for each in json.loads(printed)["isotherms"]]
    assert found == [(label, 300)]

    exported = output("export", folder, "--gas", typed, "--format", "JSON", "--to", tmp_path)
    points = json.loads(Path(exported.strip()).read_text())["points"]
    assert [each["parameters"]["gas"] for each in points] == [label]

    output("init", CIF, "--gas", typed, "-T", 300, "-P", "1bar", "--to", tmp_path)
    assert yaml.safe_load((tmp_path / "campaign.yaml").read_text())["temperatures"] == ["300 K"]
    assert label in output("check", tmp_path / "campaign.yaml")


def test_other_shares_are_another_gas():
    assert not same_gas("CO2=0.7,N2=0.3", MIXTURE)
    assert not same_gas("CO2", MIXTURE)


@pytest.mark.parametrize("command", ["analyze", "coexist", "gemc", "reweight"])
@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("-T", "1,000"), "ambiguous"),
        (("-T", "0"), "above 0 K"),
        (("-T", "-300C"), "above 0 K"),
        (("--plot", "figure.txt"), "must end in .png"),
    ],
)
def test_what_one_command_refuses_all_refuse_at_once(command, words, message):
    with pytest.raises(InputError, match=message):
        output(command, "absent", *words)


def test_a_method_takes_any_letter_case(tmp_path):
    table = tmp_path / "n.txt"
    table.write_text("".join(f"{each}\n" for each in filling(length=5000)))
    for command in (("analyze",), ("watch", "--idle", 1)):
        lower, upper = (
            json.loads(output(*command, table, "--method", method, "--format", "Json"))
            for method in ("mser-M", "MSER-m")
        )
        assert lower["t0"] == upper["t0"] > 0
