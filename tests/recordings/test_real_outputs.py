"""Outputs that others' runs have left, against the numbers that the engines printed in them."""

import csv
import gzip
import re

import numpy as np
import pytest

import isopilot
from benchmarks.coverage_printed import thinned
from isopilot.formats.measured import read_measured
from tests.recordings.conftest import writing

METHANE = ("raspa2_methane_MFI_10kPa.data.gz", "raspa2_methane_MFI_100kPa.data.gz")


@pytest.fixture
def logs(data):
    return data / "logs"


def text_of(path):
    return gzip.decompress(path.read_bytes()).decode()


@pytest.mark.parametrize(
    ("name", "column", "mean", "error"),
    [
        ("graspa_Bae-Mixture.txt", "loading:CO2", 7.3611, 0.18),
        ("graspa_CO2_MgMOF74_UFF.txt", "loading", 13.937, 0.0995),
        ("graspa_XeKr-Mixture.txt", "loading:Kr", 0.086707, 0.000629),
        ("raspa2_CO2_Cu-BTC.data", "loading", 11.747, 0.0347),
        ("raspa2_henry_alkanes_MFI.data", "henry:pentane", 3.46392e-6, 2.08318e-8),
        ("raspa2_methane_MFI_10kPa.data", "loading", 0.060358, 0.001779),
    ],
)
def test_the_mean_is_the_engines_own_and_has_an_interval(logs, name, column, mean, error):
    [found] = isopilot.analyze(logs / f"{name}.gz").points
    assert found["column"] == column
    assert found["engine"] == pytest.approx({"mean": mean, "error": error}, rel=1e-3)
    assert abs(found["mean"] - mean) < error
    assert error / 2 < found["half_width"] < 5 * error


def test_a_run_that_was_killed_keeps_its_running_average(logs, tmp_path):
    text = text_of(logs / METHANE[1])
    text = text[: text.index("Current cycle: 20000 out")]
    (tmp_path / "cut").write_text(text)
    last = re.findall(r"absolute adsorption:.*?\(avg\. +(\S+)\) \[mol/kg\]", text)[-1]
    found = isopilot.analyze(tmp_path / "cut")
    assert (found.status, found.mean) == ("converged", pytest.approx(float(last), rel=1e-4))


def test_printing_seldom_loses_nothing_of_the_mean(logs, tmp_path):
    (tmp_path / "thin").write_text(thinned(text_of(logs / METHANE[1]), 5000))
    thin, whole = isopilot.analyze(tmp_path / "thin"), isopilot.analyze(logs / METHANE[1])
    assert (thin.n, whole.n) == (5, 25)
    assert thin.mean == pytest.approx(whole.mean, rel=1e-6)


def test_an_old_isotherm_gets_a_table_a_figure_and_an_aif(logs, command, tmp_path):
    folder = tmp_path / "runs"
    folder.mkdir()
    for name, original in zip("abc", (*METHANE, METHANE[0]), strict=True):
        (folder / f"{name}.data").write_text(text_of(logs / original))
    done = command("analyze", folder, "--to", tmp_path, "--precision", "1%")
    assert (done.code, "c.data: it repeats" in done.err) == (0, True)
    rows = list(csv.DictReader((tmp_path / "analysis.csv").read_text().splitlines()))
    assert [float(row["pressure [Pa]"]) for row in rows] == [1e4, 1e5]
    assert float(rows[1]["enthalpy [kJ/mol]"]) == pytest.approx(-19.32, abs=0.01)
    assert int(rows[1]["cycles_needed"]) == pytest.approx(25_000 * (0.0089 / 0.005) ** 2, rel=0.05)
    [isotherm] = read_measured(tmp_path / "MFI_SI_methane_300K.aif")
    assert isotherm.pressures == (1e4, 1e5)
    assert isotherm.loadings == pytest.approx([0.060358, 0.50234], rel=1e-4)
    assert (tmp_path / "analysis.png").read_bytes().startswith(b"\x89PNG")


def test_python_gives_no_mean_of_two_states(logs):
    found = isopilot.analyze([logs / name for name in METHANE])
    assert (found.status, found.mean) == ("several", None)
    loadings = [row["loading [mol/kg]"] for row in found.rows()]
    assert np.allclose(loadings, [0.060358, 0.50234], rtol=1e-4)


def test_watch_ends_with_what_the_whole_file_holds(logs, command):
    result = command("watch", logs / METHANE[0], "--format", "json").json
    assert result["whole_file"]["mean"] == pytest.approx(0.060358, rel=1e-4)


def test_watch_stops_on_the_running_averages_of_a_run_that_prints_seldom(
    logs, command, meanwhile, tmp_path
):
    text = text_of(logs / METHANE[1])
    meanwhile(writing(file := tmp_path / "out.data", text, 2000))
    done = command("watch", file, "--precision", "4%", "--format", "json")
    loading = done.json["observables"]["loading"]
    assert (done.code, done.json["stopped"]) == (0, True)
    assert abs(loading["mean"] - 0.50234) < loading["half_width"] < 0.04 * loading["mean"]
    assert 16 <= file.read_text().count("\nCurrent cycle") < 25


@pytest.mark.parametrize(
    ("options", "code"),
    [(["--precision", "3%"], 0), (["--precision", "0.5%"], 1), (["--min-cycles", "100"], 1)],
)
def test_watch_holds_a_finished_runs_averages_to_the_target(logs, command, options, code):
    assert command("watch", logs / METHANE[1], *options).code == code


def test_blocks_with_no_samples_beside_them_are_not_called_converged(logs, tmp_path):
    (tmp_path / "thin").write_text(thinned(text_of(logs / "raspa2_CO2_Cu-BTC.data.gz"), 10**9))
    [found] = isopilot.analyze(tmp_path / "thin").points
    assert found["half_width"] > 0
    assert found["status"] == found["enthalpy"]["status"] == "too_short"


def test_dl_montes_own_average_stands_beside_ours(data):
    folder = data / "dlmonte/recorded/ideal_gas_activity"
    [found] = isopilot.analyze(folder, column="molecules").points
    assert found["engine"] == {"mean": 19.1462, "error": None}
