import gzip
import json
from codecs import BOM_UTF8

import numpy as np
import pytest

import isopilot
from tests.recordings.conftest import filling

R = 8.314462618e-3
SERIES = filling(length=6000)
MOLECULES = np.rint(SERIES).clip(0)


def write(path, header, *columns):
    np.savetxt(path, np.column_stack(columns), delimiter=",", header=header, comments="")
    return path


@pytest.fixture
def analyze(command):
    def run(*arguments):
        done = command("analyze", *arguments, "--format", "json")
        assert done.code == 0, done.err
        return done.json

    return run


def test_the_series_of_the_paper(analyze, data):
    found = analyze(data / "pymser/Cu-BTT.csv", "--adf")
    assert (found["t0"], found["unit"], found["samples"]) == (13368, "mol/kg", 48613)
    assert abs(found["mean"] - 22.419711) < found["half_width"]
    assert found["adf"]["statistic"] == pytest.approx(-3.9261482)
    assert found["SE"] == pytest.approx(found["block_curve"][0]["SE"], rel=1e-3)


def test_the_enthalpy_of_the_paper(analyze, command, data):
    file = data / "pymser/enthalpy.csv"
    found = analyze(file, "--temperature", "298 K")["enthalpy"]
    assert found["mean"] == pytest.approx(-28.51, abs=0.15)
    assert "--temperature" in command("analyze", file).err


def test_enthalpies_of_a_mixture_in_another_unit(analyze, tmp_path):
    a, b = np.random.default_rng(0).poisson([20, 5], (3000, 2)).T
    header = "molecules:CO2,molecules:N2,U [kJ/mol]"
    found = analyze(write(tmp_path / "t", header, a, b, -25 * a - 10 * b), "--temperature", 300)
    assert found["enthalpy:CO2"]["mean"] == pytest.approx(-25 - R * 300)
    assert found["enthalpy:N2"]["mean"] == pytest.approx(-10 - R * 300)


def test_standard_input(cli):
    done = cli("analyze", "-", "--format", "json", input="\n".join(map(str, SERIES)) + "\n")
    assert json.loads(done.stdout)["mean"] == isopilot.analyze(SERIES).mean


@pytest.mark.parametrize(
    ("header", "options", "column"),
    [
        ("i,a,b", [], "a"),
        ("", [], "2"),
        ("Step,U,N", [], "N"),
        ("cycle,N,Uptake", [], "Uptake"),
        ("cycle,N,q (mmol/g)", [], "q (mmol/g)"),
        ("i,a,b", ["--column", "B"], "b"),
        ("i,a,b", ["--column", 3], "b"),
    ],
)
def test_which_column(analyze, tmp_path, header, options, column):
    file = write(tmp_path / "t", header, range(200), MOLECULES[:200], MOLECULES[:200])
    assert analyze(file, *options)["column"] == column


def test_a_misspelt_loading_is_not_passed_over(command, tmp_path):
    (file := tmp_path / "t").write_text("T,loading\n" + "298,1.5 mg\n" * 9)
    done = command("analyze", file)
    assert (done.code, '"1.5 mg"' in done.err) == (2, True)


@pytest.mark.parametrize(
    ("values", "status"),
    [
        ([1.5], "too_short"),
        ([0] * 3000, "zero"),
        ([1.5] * 3000, "constant"),
        (range(3000), "drifting"),
        ([*SERIES, np.nan, np.inf, 100], "non_finite"),
        ([np.nan] * 100, "non_finite"),
    ],
)
def test_odd_series_get_a_status_and_a_figure(analyze, command, tmp_path, values, status):
    file = write(tmp_path / "t", "y $\\frac$", values)
    assert analyze(file, "--adf", "--plot", tmp_path / "t.svg")["status"] == status
    assert status in (tmp_path / "t.svg").read_text()
    assert status in command("analyze", file, "--adf").out


def test_block_averages(analyze, tmp_path):
    found = analyze(write(tmp_path / "t", "y", SERIES), "--block-size", 1000)
    assert len(found["block_averages"]) == found["n"] // 1000
    assert found["block_averages"][0] == pytest.approx(SERIES[found["cut"] :][:1000].mean())


def test_chains_that_agree_are_pooled(analyze, command, tmp_path):
    files = [write(tmp_path / f"{seed}", "y", filling(seed, 6000)) for seed in (1, 2, 3)]
    found = analyze(*files, "--plot", tmp_path / "t.png")
    assert (tmp_path / "t.png").read_bytes().startswith(b"\x89PNG")
    assert found["gelman_rubin"] < 1.01
    assert found["n"] == pytest.approx(sum(each["n"] for each in found["chains"]), rel=0.1)
    assert found["half_width"] < min(each["half_width"] for each in found["chains"])
    assert "Gelman" in command("analyze", *files).out
    assert "repeats" in command("analyze", files[0], files[0]).err


def test_a_drifting_chain_is_not_quietly_left_out(analyze, tmp_path):
    found = analyze(write(tmp_path / "a", "y", SERIES), write(tmp_path / "b", "y", range(3000)))
    assert (found["status"], found["mean"]) == ("drifting", None)


def test_chains_that_disagree_are_not(analyze, tmp_path):
    files = [write(tmp_path / f"{up}", "y", filling(up, 6000) + up) for up in (1, 20)]
    found = analyze(*files)
    assert (found["status"], found["mean"]) == ("split", None)
    assert found["gelman_rubin"] > 2


@pytest.mark.parametrize(
    "pack", [bytes, gzip.compress, lambda x: x.decode().encode("utf-16"), BOM_UTF8.__add__]
)
def test_an_engine_is_found_in_its_folder_and_cut_mid_line(analyze, toy, tmp_path, pack):
    (folder := tmp_path / "Output/System_0").mkdir(parents=True)
    (folder / "out").write_bytes(pack((toy.output(MOLECULES) + "N=100 U=-9").encode()))
    (tmp_path / "notes.csv").write_text("1\n2\n")
    found = analyze(tmp_path)
    assert (found["column"], found["unit"], found["samples"]) == ("loading", "mol/kg", 6000)
    assert found["mean"] == pytest.approx(0.2 * MOLECULES[found["cut"] :].mean())
    assert found["enthalpy"]["mean"] == pytest.approx(R * (-1000 - 300))
    assert analyze(tmp_path, "--column", "Energy")["unit"] == "K"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["absent.csv"], "absent.csv: there is no such file"),
        (["a.csv", "--column", "lading"], 'did you mean "loading"'),
        (["a.csv", "--method", "mean"], "MSER-m"),
        (["a.csv", "--plot", "a.csv"], ".png"),
        (["a.csv", "--plot", "absent/a.png"], "absent/a.png: it cannot be written"),
        (["a.csv", "--temperature", "-5"], "-5"),
        (["a.csv", "b.csv"], "choose one quantity"),
        (["empty"], "no samples"),
    ],
)
def test_faults_are_named(command, toy, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    write(tmp_path / "a.csv", "loading", SERIES[:50])
    write(tmp_path / "b.csv", "mg/g", SERIES[50:100])
    if arguments == ["empty"]:
        (tmp_path / "empty").write_text(toy.output([]))
    done = command("analyze", *arguments)
    assert (done.code, message in done.err) == (2, True), done.err
