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
from tests.adapters.physics.driving import in_pieces, recorded


@pytest.fixture(scope="session")
def runs(data):
    return data / "dlmonte" / "recorded"


@cache
def unused_parser(path):
    return DLMonte.recognise(path, path.read_bytes()).parsers[path]


def fresh_parser(path):
    return deepcopy(unused_parser(path))


@pytest.mark.parametrize(
    ("run", "gas"), [("lj_gcmc_seg1", "lj"), ("lj_gcmc_seg2", "lj"), ("ideal_gas_activity", "lj")]
)
def test_the_mean_is_the_engines_own(runs, run, gas):
    """The engine averages over every move, and the frames are a sample of those."""
    closing = (runs / run / "OUTPUT.000").read_text().split("averages and fluctuations")[1]
    mean, spread = map(float, re.search(rf"\n {gas} +(\S+) +(\S+)", closing).groups())
    columns, _ = recorded(DLMonte, runs / run / "YAMLDATA.000")
    assert columns[f"molecules:{gas}"].mean() == pytest.approx(mean, abs=0.03 * spread)


@pytest.mark.parametrize(("run", "stride"), [("lj_gcmc_seg1", 50), ("co2_fau_two_species", 10)])
def test_ptfile_holds_the_same_as_yamldata(runs, run, stride):
    yaml, _ = recorded(DLMonte, runs / run / "YAMLDATA.000")
    ptfile, _ = recorded(DLMonte, runs / run / "PTFILE.000")
    assert list(ptfile)[:2] == list(yaml)[:2]
    for name in yaml:
        assert ptfile[name] == pytest.approx(yaml[name][stride - 1 :: stride], rel=1e-5)


def test_the_inputs_beside_a_file_give_a_loading(runs):
    path = runs / "co2_fau_two_species" / "YAMLDATA.000"
    box = DLMonte.recognise(path, path.read_bytes()).layout.adsorption
    assert box.mass == 160 * 28 + 384 * 16 + 32 * 27 + 32 * 23
    assert box.volume == pytest.approx(15667.2, rel=1e-5)
    (gas,) = box.adsorbates
    assert (gas.name, gas.molar_mass) == ("co2", 44)
    assert gas.fugacity == pytest.approx(0.0011 * 1.01325e8)


@pytest.mark.parametrize("name", ["YAMLDATA.000", "PTFILE.000"])
def test_a_file_on_its_own_gives_the_exchanged_species(runs, tmp_path, name):
    path = shutil.copyfile(runs / "co2_fau_two_species" / name, tmp_path / "copy")
    columns = DLMonte.recognise(path, path.read_bytes()).layout.columns
    assert [each.name for each in columns if each.role == "target"] == ["nmol:1"]


def test_energy_drift_and_bias_are_flagged(runs):
    assert recorded(DLMonte, runs / "co2_fau_two_species" / "YAMLDATA.000")[1].flags == {
        "energy_drift"
    }
    assert recorded(DLMonte, runs / "lj_tmmc_full" / "YAMLDATA.000")[1].flags == {"biased_samples"}
    assert recorded(DLMonte, runs / "lj_gcmc_seg1" / "YAMLDATA.000")[1].flags == set()


def test_each_gibbs_box_is_read(runs):
    first, second = (
        recorded(DLMonte, runs / "lj_gibbs_format_only" / f"YAMLDATA-{n}.000")[0] for n in "12"
    )
    assert set(first["nmol:lj"] + second["nmol:lj"]) == {243}


@pytest.mark.parametrize("name", ["YAMLDATA.000", "PTFILE.000"])
@given(cuts=st.lists(st.integers(0, 10**6), max_size=30), end=st.integers(3000, 11000))
def test_samples_do_not_depend_on_splits_or_on_a_cut(runs, name, cuts, end):
    path = runs / "co2_fau_two_species" / name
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
def test_a_damaged_line_costs_a_frame_or_two_and_invents_nothing(runs, name, place, keep, junk):
    path = runs / "co2_fau_two_species" / name
    lines = path.read_bytes().split(b"\n")
    whole = fresh_parser(path).feed(path.read_bytes())
    lines[place % len(lines)] = lines[place % len(lines)][:keep] + junk
    parser = fresh_parser(path)
    samples = parser.feed(b"\n".join(lines) + b"\n")
    assert len(samples) >= len(whole) - 2
    assert all(sample in whole for sample in samples)
    assert parser.failure is None


def test_energies_that_stay_nan_end_the_run(runs):
    path = runs / "lj_gcmc_seg1" / "YAMLDATA.000"
    parser = fresh_parser(path)
    assert parser.feed(re.sub(rb"energy: .*", b"energy: NaN", path.read_bytes())) == []
    assert parser.failure.kind == "crash"


def test_samples_left_by_an_earlier_run_are_refused(runs, tmp_path):
    shutil.copyfile(runs / "err_bad_directive" / "OUTPUT.000", tmp_path / "OUTPUT.000")
    path = shutil.copyfile(runs / "lj_gcmc_seg1" / "YAMLDATA.000", tmp_path / "YAMLDATA.000")
    with pytest.raises(InputError, match=r"earlier run.*bogus"):
        recorded(DLMonte, path)


def test_a_run_whose_steps_overflowed_is_explained(runs):
    with pytest.raises(InputError, match="2³¹"):
        recorded(DLMonte, runs / "err_steps_overflow" / "YAMLDATA.000")


def test_analyze_takes_the_folder(runs, cli):
    result = json.loads(cli("analyze", runs / "lj_gcmc_seg2", "--format", "json").stdout)
    assert result["mean"] == pytest.approx(310.4, abs=6)
