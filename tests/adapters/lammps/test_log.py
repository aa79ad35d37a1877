"""What LAMMPS really wrote."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from isopilot import InputError
from isopilot.files.text import read_bytes
from isopilot_adapters.lammps import Lammps
from tests.adapters.physics.driving import in_pieces, recorded
from tests.conftest import ROOT


@pytest.fixture(scope="session")
def log():
    return lambda run: ROOT / "tests" / "recorded" / "lammps" / run / "log.lammps.gz"


def fresh_parser(path):
    return Lammps.recognise(path, read_bytes(path)).parsers[path]


@pytest.mark.parametrize(
    ("run", "targets"),
    [("methane", ["c_n"]), ("mixture", ["v_argon", "v_methane"]), ("co2", ["c_nco2"])],
)
def test_the_columns_that_count_molecules_are_the_targets(log, run, targets):
    columns = Lammps.recognise(log(run), read_bytes(log(run))).layout.columns
    assert [each.name for each in columns if each.role == "target"] == targets
    assert [each.name for each in columns if each.role == "witness"] == ["PotEng"]


def test_the_state_that_a_run_began_with_is_no_sample(log):
    columns, _ = recorded(Lammps, log("methane"))
    assert (len(columns["c_n"]), columns["PotEng"][0]) == (300, -10.430565)
    assert (columns["c_n"][-1], columns["PotEng"][-1]) == (22, -43.172897)


def test_a_number_cut_short_by_a_kill_is_not_read(log, cli):
    path = log("cut_midline")
    assert read_bytes(path).endswith(b"127   36            -69.64")
    assert recorded(Lammps, path)[0]["PotEng"][-1] == -72.800899
    result = json.loads(cli("analyze", path, "--column", "PotEng", "--format", "json").stdout)
    kept = recorded(Lammps, path)[0]["PotEng"][result["t0"] :]
    assert result["mean"] == pytest.approx(kept.mean(), abs=0.1 * kept.std())


@given(cuts=st.lists(st.integers(0, 10**6), max_size=30))
def test_samples_do_not_depend_on_splits(log, cuts):
    path = log("mixture")
    whole = fresh_parser(path).feed(read_bytes(path))
    assert in_pieces(fresh_parser(path), read_bytes(path), cuts) == whole


@given(step=st.integers(1, 300), junk=st.sampled_from([b"\0\xff", b"-nan", b"inf", b"", b"1 2"]))
def test_a_damaged_row_is_dropped_and_flagged(log, step, junk):
    path = log("methane")
    lines = read_bytes(path).split(b"\n")
    whole = fresh_parser(path).feed(read_bytes(path))
    place = next(i for i, line in enumerate(lines) if line.startswith(b"%10d " % step))
    lines[place] = lines[place].rsplit(maxsplit=1)[0] + b" " + junk + b"\nWARNING: something"
    parser = fresh_parser(path)
    assert parser.feed(b"\n".join(lines)) == whole[: step - 1] + whole[step:]
    assert parser.flags == {"damaged_output"}


def test_a_log_that_has_only_begun_is_not_yet_known(log):
    path = log("methane")
    head = read_bytes(path).partition(b"         5   16")[0]
    assert Lammps.recognise(path, head) is None
    assert Lammps.recognise(path, b"Step a b\n" + b"1 2 3\n" * 50) is None
    with pytest.raises(InputError, match="Unknown command"):
        Lammps.recognise(path, head[:200] + b"\nERROR: Unknown command: fx\n")
