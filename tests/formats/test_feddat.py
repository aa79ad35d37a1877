"""FEDDAT and TMATRX of an ideal gas, whose ln Π is known exactly."""

import math
import shutil
from unittest.mock import Mock

import numpy as np
import pytest
from scipy.integrate import quad

from isopilot import InputError
from isopilot.formats.dlmonte import moves_in_matrix, states_in_bias
from isopilot.phases import read_transition, read_window
from tests.adapters.dlmonte.runs import RUNS


@pytest.fixture
def run(tmp_path):
    return shutil.copytree(RUNS / "tmmc", tmp_path / "run")


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


@pytest.mark.parametrize(
    ("path", "first", "last"),
    [
        ("tmmc", 0, 9),
        ("tmmc/FEDDAT.000_003", 0, 9),
        ("tmmc_resumed", 0, 9),
        ("tmmc_upper", 6, 14),
        ("tmmc_upper/FEDDAT.000_003", 6, 14),
    ],
)
def test_each_step_is_zV_over_N_once_the_edges_are_gone(path, first, last):
    window = read_window(RUNS / path)
    assert (window.first, window.temperature, window.tail) == (first, 1.5, None)
    assert (window.volume, window.ln_z) == pytest.approx((512, math.log(0.01)))
    exact = np.log(5.12 / np.arange(first + 1, last + 1))
    assert np.diff(window.ln_pi) == pytest.approx(exact, abs=0.07)


@pytest.mark.parametrize(
    ("use", "ln_z"),
    [
        ("use chempotkt", 0.01),
        ("USE GasPressure", math.log(0.01 * 1.01325e8 / (1.380649e7 * 1.5))),
        ("use chempotkj", None),
    ],
)
def test_the_activity_is_read_in_controls_own_terms(run, use, ln_z):
    edit(run / "CONTROL", "use ortho", use)
    edit(run / "CONTROL", "temperature 1.5", "temperature 9\ntemp 1.5  # the last one counts")
    window = read_window(run)
    assert (window.temperature, window.ln_z) == (1.5, pytest.approx(ln_z))


@pytest.mark.parametrize(("name", "lost"), [("CONTROL", "ln_z"), ("CONFIG", "volume")])
def test_an_absent_input_loses_only_its_own_facts(run, name, lost):
    (run / name).unlink()
    window = read_window(run)
    assert [key for key in ("ln_z", "volume") if getattr(window, key) is None] == [lost]


@pytest.mark.parametrize("lacking", ["finish", "start", "nummol"])
def test_inputs_that_could_not_run_still_tell_the_state(run, lacking):
    path = run / ("CONFIG" if lacking == "nummol" else "CONTROL")
    lines = path.read_text().splitlines(True)
    kept = [line for line in lines if not line.lower().startswith(lacking)]
    assert len(kept) < len(lines)
    path.write_text("".join(kept))
    window = read_window(run)
    assert (window.temperature, window.volume) == pytest.approx((1.5, 512))
    assert window.ln_z == pytest.approx(math.log(0.01))


def test_a_config_cut_among_its_molecules_still_tells_the_volume(run):
    lines = (RUNS / "tmmc_upper/CONFIG").read_text().splitlines(True)
    (run / "CONFIG").write_text("".join(lines[:8]))
    assert read_window(run).volume == pytest.approx(512)


def test_the_tail_is_the_integral_beyond_the_cutoff_and_is_added_once(run):
    edit(run / "FIELD", "lj 0.0 1.0", "lj 2.0 1.1")
    beyond, _ = quad(lambda r: 2 * math.pi * r**2 * 8 * ((1.1 / r) ** 12 - (1.1 / r) ** 6), 3, 1e3)
    assert read_window(run).tail == pytest.approx(beyond)
    edit(run / "FIELD", "lj 2.0", "+lj 2.0")
    with pytest.raises(InputError, match="no tail correction yet"):
        read_transition([run], add_tail=True)


@pytest.mark.parametrize("name", ["tmmc", "tmmc_upper"])
def test_a_torn_file_is_never_taken_for_whole(tmp_path, name):
    torn = tmp_path / "torn"
    for file, measure, whole in (
        ("TMATRX.000", moves_in_matrix, 60_000),
        ("FEDDAT.000_003", states_in_bias, 11),
    ):
        assert measure(RUNS / name / file) == whole
        data = (RUNS / name / file).read_bytes()
        line_ends = [index + 1 for index, byte in enumerate(data[:-1]) if byte == ord("\n")]
        for end in (*range(0, len(data), 37), *line_ends):
            torn.write_bytes(data[:end])
            assert measure(torn) < whole


def test_a_torn_matrix_is_refused(run):
    matrix = run / "TMATRX.000"
    matrix.write_text("".join(matrix.read_text().splitlines(True)[:10]))
    with pytest.raises(InputError, match="cut off"):
        read_window(matrix)


def test_a_full_matrix_of_many_states_is_read_in_one_pass(tmp_path, monkeypatch):
    row = "   1.00000000000000000E+00" * 120
    head = "# FED TM matrix after 2000 MC iterations\n# This matrix is for 120 FED states\n"
    (tmp_path / "TMATRX").write_text(head + f"{row}\n" * 120)
    passes = Mock(wraps=np.loadtxt)
    monkeypatch.setattr(np, "loadtxt", passes)
    assert (moves_in_matrix(tmp_path / "TMATRX"), passes.call_count) == (2000, 1)
