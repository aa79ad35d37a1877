"""What DL_MONTE 2.07 really wrote."""

import json
import re
import shutil
from copy import deepcopy
from functools import cache

import pytest
from hypothesis import given
from hypothesis import strategies as st

from isopilot import InputError
from isopilot_adapters.dlmonte import DLMonte
from tests.adapters.dlmonte.runs import RUNS
from tests.adapters.physics.driving import in_pieces, recorded


@cache
def unused_parser(path):
    return DLMonte.recognise(path, path.read_bytes()).parsers[path]


def fresh_parser(path):
    return deepcopy(unused_parser(path))


def test_the_mean_is_the_engines_own():
    """The engine averages over every move, and this run has a frame for each."""
    closing = (RUNS / "ideal_gas" / "OUTPUT.000").read_text().split("averages and fluctuations")[1]
    theirs = [float(each) for each in re.search(r"\n lj +(\S+) +(\S+)", closing).groups()]
    counts = recorded(DLMonte, RUNS / "ideal_gas" / "YAMLDATA.000")[0]["molecules:lj"]
    assert [counts.mean(), counts.std()] == pytest.approx(theirs, abs=1e-4)


def test_energies_become_kelvin():
    columns, _ = recorded(DLMonte, RUNS / "pore" / "YAMLDATA.000")
    last = re.findall(r"energy: +(\S+)", (RUNS / "pore" / "YAMLDATA.000").read_text())[-1]
    assert columns["energy"][-1] == pytest.approx(float(last) * 1000 / 8.314463, rel=1e-5)


@pytest.mark.parametrize(("run", "stride"), [("lj", 20), ("pore", 4)])
def test_ptfile_holds_the_same_as_yamldata(run, stride):
    yaml, _ = recorded(DLMonte, RUNS / run / "YAMLDATA.000")
    ptfile, _ = recorded(DLMonte, RUNS / run / "PTFILE.000")
    assert list(ptfile)[:2] == list(yaml)[:2]
    for name in yaml:
        assert ptfile[name] == pytest.approx(yaml[name][stride - 1 :: stride], rel=1e-5)


def test_the_inputs_beside_a_file_give_a_loading():
    path = RUNS / "pore" / "YAMLDATA.000"
    box = DLMonte.recognise(path, path.read_bytes()).layout.adsorption
    assert box.mass == 23 + 35.5
    assert box.volume == pytest.approx(15 * 16 * 17)
    (gas,) = box.adsorbates
    assert (gas.name, gas.molar_mass) == ("co2", 44)
    assert gas.fugacity == pytest.approx(0.03 * 1.01325e8)


@pytest.mark.parametrize("name", ["YAMLDATA.000", "PTFILE.000"])
def test_a_file_on_its_own_gives_the_exchanged_species(tmp_path, name):
    path = shutil.copyfile(RUNS / "pore" / name, tmp_path / "copy")
    columns = DLMonte.recognise(path, path.read_bytes()).layout.columns
    assert [each.name for each in columns if each.role == "target"] == ["nmol:1"]


def test_bias_is_flagged():
    assert recorded(DLMonte, RUNS / "tmmc" / "YAMLDATA.000")[1].flags == {"biased_samples"}
    assert recorded(DLMonte, RUNS / "pore" / "YAMLDATA.000")[1].flags == set()


@pytest.mark.parametrize(("drift", "flags"), [("0.9E-02", set()), ("-0.2E-01", {"energy_drift"})])
def test_energy_drift_is_flagged(tmp_path, drift, flags):
    output = shutil.copytree(RUNS / "pore", tmp_path / "run") / "OUTPUT.000"
    output.write_text(re.sub(r"(U_accum = +\S+) +\S+", rf"\1 {drift}", output.read_text()))
    assert recorded(DLMonte, output.with_name("YAMLDATA.000"))[1].flags == flags


def test_a_zeolite_run_that_really_drifted(data):
    path = data / "dlmonte" / "recorded" / "co2_fau_two_species" / "YAMLDATA.000"
    box = DLMonte.recognise(path, path.read_bytes()).layout.adsorption
    assert box.mass == 160 * 28 + 384 * 16 + 32 * 27 + 32 * 23
    assert box.volume == pytest.approx(15667.2, rel=1e-5)
    assert recorded(DLMonte, path)[1].flags == {"energy_drift"}


def test_each_gibbs_box_is_read():
    first, second = (recorded(DLMonte, RUNS / "gibbs" / f"YAMLDATA-{n}.000")[0] for n in "12")
    assert set(first["nmol:lj"] + second["nmol:lj"]) == {60}


@pytest.mark.parametrize("name", ["YAMLDATA.000", "PTFILE.000"])
@given(cuts=st.lists(st.integers(0, 10**6), max_size=30), end=st.integers(2000, 6000))
def test_samples_do_not_depend_on_splits_or_on_a_cut(name, cuts, end):
    path = RUNS / "pore" / name
    data = path.read_bytes()
    whole = fresh_parser(path).feed(data)
    assert in_pieces(fresh_parser(path), data, cuts) == whole
    early = fresh_parser(path).feed(data[: data.rfind(b"\n", 0, end) + 1])
    assert early
    assert early == whole[: len(early)]


@pytest.mark.parametrize("name", ["YAMLDATA.000", "PTFILE.000"])
@given(
    place=st.integers(0, 10**6),
    keep=st.integers(0, 90),
    junk=st.sampled_from([b"", b"\0\xff", b"NaN", b"***"]),
)
def test_a_damaged_line_costs_a_frame_or_two_and_invents_nothing(name, place, keep, junk):
    path = RUNS / "pore" / name
    lines = path.read_bytes().split(b"\n")
    whole = fresh_parser(path).feed(path.read_bytes())
    lines[place % len(lines)] = lines[place % len(lines)][:keep] + junk
    parser = fresh_parser(path)
    samples = parser.feed(b"\n".join(lines) + b"\n")
    assert len(samples) >= len(whole) - 2
    assert all(sample in whole for sample in samples)
    assert parser.failure is None


def test_energies_that_stay_nan_end_the_run():
    path = RUNS / "lj" / "YAMLDATA.000"
    parser = fresh_parser(path)
    assert parser.feed(re.sub(rb"energy: .*", b"energy: NaN", path.read_bytes())) == []
    assert parser.failure.kind == "crash"


def test_samples_left_by_an_earlier_run_are_refused(tmp_path):
    shutil.copyfile(RUNS / "bad_directive" / "OUTPUT.000", tmp_path / "OUTPUT.000")
    path = shutil.copyfile(RUNS / "lj" / "YAMLDATA.000", tmp_path / "YAMLDATA.000")
    with pytest.raises(InputError, match=r"earlier run.*bogus"):
        recorded(DLMonte, path)


def test_a_run_whose_steps_overflowed_is_explained():
    with pytest.raises(InputError, match="2³¹"):
        recorded(DLMonte, RUNS / "overflow" / "YAMLDATA.000")


def test_analyze_takes_the_folder(cli):
    result = json.loads(cli("analyze", RUNS / "lj", "--format", "json").stdout)
    assert result["mean"] == pytest.approx(35.5, abs=4)  # NIST's, at ln z = −3
