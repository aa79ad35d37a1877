"""Both parsers on real output: whole, cut off, split and damaged."""

import json
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from isopilot import InputError
from isopilot_adapters.raspa import columns
from isopilot_adapters.raspa.cycles import Thinning
from isopilot_adapters.raspa.report import SegmentReport
from isopilot_adapters.raspa2 import Raspa2
from isopilot_adapters.raspa3.standalone import Standalone
from tests.adapters.physics.driving import in_pieces, recorded
from tests.adapters.raspa.reports import report

BOTH = pytest.mark.parametrize("name", ["raspa2/mixture", "raspa3/mixture"])
AVERAGE = r"(?:Average loading absolute \[mol/kg framework\]|Abs\. loading average) +(\S+) "


def production(text):
    return len(re.findall(rb"\nCurrent cycle: ", text))


def supervised(kind, text, observables=(), **options):
    layout, reading = columns.choose(kind.dialect.read_header(text), observables)
    return layout, SegmentReport(kind.dialect, reading, **options)


@pytest.mark.parametrize(
    "name",
    [
        *(f"raspa2/{each}" for each in ("methane", "methane_native", "mixture")),
        *(f"raspa3/{each}" for each in ("methane", "mixture")),
    ],
)
def test_the_mean_in_mol_per_kg_is_the_engines_own(name):
    check_mean(*report(name))


@pytest.mark.parametrize("name", ["raspa2/co2", "raspa2/methane_v2.0.50", "raspa3/co2"])
def test_the_mean_is_the_engines_own_with_its_own_force_field(data, name):
    check_mean(*report(name, within=data))


def check_mean(kind, path, text):
    found, _ = recorded(kind, path)
    adsorption = kind.recognise(path, text).layout.adsorption
    lines = (line for line in text.decode().splitlines() if "mol/kg" in line)
    stated = [float(match[1]) for line in lines if (match := re.search(AVERAGE, line))]
    means = [
        1000 * found[f"molecules:{gas.name}"][-production(text) :].mean() / adsorption.mass
        for gas in adsorption.adsorbates
    ]
    assert means == pytest.approx(stated, rel=1e-6)


@pytest.mark.parametrize(
    ("name", "molecules", "mass", "edges"),
    [("raspa2/gibbs", 190, 16.04246, (24, 30)), ("raspa3/gibbs", 380, 16.043, (30, 40))],
)
def test_gibbs_boxes_give_densities_and_keep_their_molecules(name, molecules, mass, edges):
    (liquid, _), (vapour, _) = (recorded(*report(name, box)[:2]) for box in (0, 1))
    assert set(liquid["molecules:methane"] + vapour["molecules:methane"]) == {molecules}
    volume = sum(
        box["molecules:methane"] * mass / 0.602214 / box["density"] for box in (liquid, vapour)
    )
    assert volume == pytest.approx(sum(edge**3 for edge in edges), rel=1e-4)
    assert columns.by_phase([0.01, 5, -1, 0.3, 315, -9]) == [0.3, 0.01, 315, 5, -9, -1]


@pytest.mark.parametrize("name", ["raspa2/cut_midline", "raspa3/cut_midline"])
def test_a_killed_run_gives_its_whole_cycles(name):
    kind, path, text = report(name)
    found, parser = recorded(kind, path)
    begun = len(re.findall(rb"\n(?:\[\w+\] |\w+: )?Current cycle: ", text))
    assert len(found["energy"]) == begun - 1
    assert parser.flags == {"cycle_bias"}


@BOTH
def test_each_adapter_knows_its_own_output_once_a_cycle_is_whole(name):
    kind, path, text = report(name)
    other = Standalone if kind is Raspa2 else Raspa2
    assert other.recognise(path, text) is None
    assert kind.recognise(path, text[: text.index(b"Current cycle: ") + 400]) is None


def test_a_header_longer_than_the_head_is_read_from_the_file(tmp_path):
    kind, _, text = report("raspa2/methane")
    long = text.replace(b"\nVTK\n", b"\n" + b"Zn1 - O2 [ZERO_POTENTIAL]\n" * 100_000, 1)
    (tmp_path / "long.data").write_bytes(long)
    assert len(recorded(kind, tmp_path / "long.data")[0]["energy"]) == 120


@BOTH
def test_line_ends_change_nothing(name):
    kind, path, text = report(name)
    windows, _ = recorded(kind, path, text.replace(b"\n", b"\r\n"))
    np.testing.assert_equal(windows, recorded(kind, path)[0])


@BOTH
@given(
    cuts=st.lists(st.integers(0, 10**6), max_size=60),
    damage=st.lists(
        st.tuples(
            st.integers(0, 2500), st.integers(0, 90), st.sampled_from([b"", b"\0\xff", b"-nan"])
        ),
        max_size=80,
    ),
)
def test_splitting_changes_nothing_and_damage_makes_no_new_sample(name, cuts, damage):
    kind, path, text = report(name)
    lines = text.splitlines(keepends=True)
    first = text[: text.index(b"Current cycle: ")].count(b"\n")
    for place, length, junk in damage:
        lines[first + place] = lines[first + place][:-1][:length] + junk + b"\n"
    damaged = b"".join(lines)

    def fresh():
        (plain,) = kind.recognise(path, text).parsers.values()
        return plain, supervised(kind, text, thinning=Thinning())[1]

    sound = set(map(tuple, fresh()[0].feed(text)))
    for whole, split in zip(fresh(), fresh(), strict=True):
        samples = [list(each) for each in whole.feed(damaged)]
        assert in_pieces(split, damaged, cuts) == samples
        assert split.flags == whole.flags
        assert set(map(tuple, samples)) <= sound
        assert samples


@BOTH
@pytest.mark.parametrize("word", [b"-nan", b"-inf"])
def test_what_is_not_finite_is_left_out_and_flagged(name, word):
    kind, path, text = report(name)
    energy = rb"(\nCurrent cycle: 7 .*?otal potential energy\S* +)\S+"
    found, parser = recorded(kind, path, re.sub(energy, rb"\1" + word, text, count=1, flags=re.S))
    assert len(found["energy"]) == 59
    assert np.isfinite(found["energy"]).all()
    assert "non_finite_output" in parser.flags


def test_cycles_that_a_binary_restart_prints_again_count_once():
    kind, path, text = report("raspa2/methane")
    again = (
        text[: text.index(b"\nCurrent cycle: 90 ")] + text[text.index(b"\nCurrent cycle: 40 ") :]
    )
    found, parser = recorded(kind, path, again)
    np.testing.assert_equal(found, recorded(kind, path)[0])
    assert "repeated_cycles" in parser.flags


@pytest.mark.parametrize(
    ("name", "flag", "words"),
    [
        ("small_box", "box_too_small", "NUMBER OF UNIT CELLS"),
        ("missing_pair", "missing_interactions", "CH4-Zn"),
    ],
)
def test_a_spoiling_warning_is_a_fault_and_a_flag(name, flag, words):
    kind, path, text = report(f"raspa2/{name}")
    assert flag in recorded(kind, path)[1].flags
    assert words in kind.dialect.read_header(text).fault


def test_a_small_box_ends_a_segment_at_once():
    kind, _, text = report("raspa2/small_box")
    _, parser = supervised(kind, text)
    assert not parser.feed(text)
    assert parser.failure.kind == "input"


def test_a_massless_site_needs_no_potential():
    kind, path, text = report("raspa2/missing_pair")
    text = re.sub(rb"INTERACTION .*  \(max", b"INTERACTION CH4-Zn Zn-O  (max", text)
    assert kind.dialect.read_header(text).fault
    text = re.sub(rb"(Name CH4 .*Mass=)[\d.]+", rb"\g<1>0.0", text)
    assert kind.dialect.read_header(text).fault is None
    assert "missing_interactions" not in recorded(kind, path, text)[1].flags


def test_a_restart_that_was_not_taken_up_is_a_checkpoint_failure():
    for name, molecules in (("bad_restart", 21), ("mixture", 30)):
        kind, _, text = report(f"raspa2/{name}")
        _, parser = supervised(kind, text, restart={"methane": molecules, "CO2": molecules})
        assert not parser.feed(text)
        assert parser.failure.kind == "checkpoint"


def test_raspa3_is_checked_for_what_it_does_not_warn_of():
    kind, path, text = report("raspa3/mixture")
    long = text.replace(b"VDW:  12.80000", b"VDW:  14.00000")
    assert "under twice the cutoff of 14" in kind.dialect.read_header(long).fault
    drifted = re.sub(rb"(Total potential energy\S* *\|.*\|.*\| *)\S+ \|", rb"\g<1>3.5 |", text)
    assert recorded(kind, path, drifted)[1].flags == {"cycle_bias", "energy_drift"}


@pytest.mark.parametrize(
    ("name", "parts"),
    [
        ("raspa2/mixture", ["host-adsorbate energy", "Adsorbate_Adsorbate_energy"]),
        (
            "raspa3/methane",
            ["Framework-molecule Van der Waals", "Molecule-molecule Van der Waals"],
        ),
    ],
)
def test_printed_energies_are_observables_and_add_up(name, parts):
    kind, _, text = report(name)
    text = (
        text[: text.index(b"Current cycle: ")].rpartition(b"\n")[0]
        + text[text.index(b"\nCurrent cycle: 0 ") :]
    )
    layout, parser = supervised(kind, text, [*parts, "excess adsorption:methane"])
    found = dict(zip(layout.names, np.transpose(parser.feed(text)), strict=True))
    assert found[parts[0]] + found[parts[1]] == pytest.approx(found["energy"], rel=1e-5)
    # RASPA3 takes the whole box for void unless told otherwise, and RASPA2 none of it.
    bulk = kind.dialect.read_header(text).box.bulk_density * 25.832**3 * 6.02214e-7
    displaced = found["molecules:methane"] - found["excess adsorption:methane"]
    assert displaced == pytest.approx(0 if kind is Raspa2 else bulk, abs=1e-3)
    targets = [(each.name, each.unit) for each in layout.columns if each.role == "target"]
    assert targets[:2] == [(parts[0], "K"), (parts[1], "K")]


def test_observables_choose_the_targets():
    def targets(name, *observables):
        kind, _, text = report(name)
        layout, _ = supervised(kind, text, observables)
        return [each.name for each in layout.columns if each.role == "target"]

    assert targets("raspa2/mixture", "loading:CO2", "energy") == ["molecules:CO2", "energy"]
    assert targets("raspa2/mixture", "loading") == ["molecules:CO2", "molecules:methane"]
    assert targets("raspa2/gibbs") == ["density:liquid", "density:vapour"]
    assert targets("raspa2/gibbs", "density:liquid", "Volume:vapour") == [
        "density:liquid",
        "Volume:vapour",
    ]
    with pytest.raises(InputError, match='did you mean "Host-Adsorbate energy"'):
        targets("raspa2/mixture", "Host-Adsorbat energy")


def test_analyze_gives_the_loading_of_both_engines(cli):
    for name in ("raspa2/methane", "raspa3/methane"):
        _, path, text = report(name)
        lines = (line for line in text.decode().splitlines() if "mol/kg" in line)
        (stated,) = (float(match[1]) for line in lines if (match := re.search(AVERAGE, line)))
        found = json.loads(cli("analyze", path, "--format", "json").stdout)
        assert (found["unit"], found["mean"]) == ("mol/kg", pytest.approx(stated, rel=0.05))


@BOTH
def test_padded_lines_are_read_as_they_come(name):
    kind, path, text = report(name)
    padded = text.replace(b"\n", b"  \n")
    (clean,), (parser,) = (kind.recognise(path, each).parsers.values() for each in (text, padded))
    samples = [each for line in padded.splitlines(keepends=True) for each in parser.feed(line)]
    assert (samples, parser.flags) == (clean.feed(text), clean.flags)
