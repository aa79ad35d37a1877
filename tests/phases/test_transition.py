import csv
import json
import shutil
import sys
import tarfile

import numpy as np
import pytest
from scipy.special import gammaln

from isopilot import InputError
from isopilot.phases import read_transition, read_window
from isopilot.phases.sources import read_windows
from isopilot.plot import plot_transition
from tests.adapters.dlmonte.runs import RUNS

METHANE = "dlmonte/dlmontepython/ch4_tmmc_175K"
G_PER_ML = 16.04 / 0.602214076  # of one molecule per Å³


@pytest.fixture
def nist(data):
    return np.loadtxt(data / "nist_lj/stat120.csv", delimiter=",", skiprows=1, usecols=(0, 2))


def test_command_gives_nist_saturation(data, cli, tmp_path):
    state = ["--ln-z", -5.943376, "--volume", 512, "--plot", tmp_path / "ln_pi.pdf"]
    done = cli("coexist", data / "nist_lj/stat070.csv", *state, "--format", "json")
    found = json.loads(done.stdout)
    values = [found[key] for key in ("ln_z", "vapour_density", "liquid_density", "beta_pressure")]
    assert values == pytest.approx([-6.2522, 0.0019956, 0.84341, 0.0013693 / 0.7], rel=1e-3)
    assert (tmp_path / "ln_pi.pdf").read_bytes().startswith(b"%PDF")


def test_command_says_supercritical_and_gives_the_isotherm(data, cli):
    given = ["coexist", data / "nist_lj/stat150.csv", "--ln-z", -1.568214, "--volume", 512]
    assert cli(*given).stdout.startswith("Supercritical")
    done = cli(*given, "--at", -7 / 3, "--at", 5, "--format", "csv")
    inside, beyond = csv.DictReader(done.stdout.splitlines())
    assert float(inside["density"]) == pytest.approx(153.442 / 512, rel=1e-4)
    assert beyond["density"] == ""
    assert "add a window" in done.stderr


def test_methane_example_of_dlmontepython(data):
    found = read_transition([data / METHANE], add_tail=True)
    values = found.values()
    assert values["ln_z"] == pytest.approx(-6.917806, abs=1e-4)
    densities = [G_PER_ML * values[f"{phase}_density"] for phase in ("vapour", "liquid")]
    assert densities == pytest.approx([0.045832, 0.297182], rel=1e-3)
    assert "jagged near N = 0" in found.notes[0]
    labels = plot_transition(found)[1].get_legend_handles_labels()[1]
    assert "metastable vapour" in labels


def test_methane_without_its_tail_has_only_noise_for_a_barrier(data):
    found = read_transition([data / METHANE])
    assert found.summary()["status"] == "supercritical"
    assert "--add-tail" in found.notes[0]


@pytest.mark.parametrize(
    ("path", "first"),
    [
        ("lj_tmmc_full", 0),
        ("lj_tmmc_tri", 0),
        ("lj_tmmc_resumed", 0),
        ("lj_tmmc_full/FEDDAT.000_003", 0),
        ("lj_tmmc_window15_30", 16),
    ],
)
def test_dlmonte_windows_agree_with_nist_once_their_edges_are_gone(data, path, first):
    window = read_window(data / "dlmonte/recorded" / path)
    assert (window.first, len(window.ln_pi), window.volume) == (
        first,
        30 - first,
        pytest.approx(512),
    )
    exact = np.loadtxt(data / "nist_lj/stat150.csv", delimiter=",", skiprows=1)[first:30, 2]
    steps = np.diff(window.ln_pi) - window.ln_z - 1.568214
    assert steps == pytest.approx(np.diff(exact), abs=0.1)


def test_raspa3_windows_of_an_ideal_gas(tmp_path):
    (tmp_path / "tmmc").mkdir()
    box = {"BoxLengths": [30, 30, 30], "ExternalTemperature": 300, "ExternalPressure": 2e6}
    settings = {"Systems": [box], "Components": [{"FugacityCoefficient": 1.0}]}
    (tmp_path / "simulation.json").write_text(json.dumps(settings))
    mean = 2e6 * 27_000 / (1.380649e7 * 300)
    for number, n in enumerate([np.arange(0, 31), np.arange(30, 61)]):
        up, down = np.minimum(1, mean / (n + 1)) / 2, np.minimum(1, n / mean) / 2
        np.savetxt(
            tmp_path / f"tmmc/tmmc_statistics_300_w{number}.parallel_tmmc.txt",
            np.transpose([n, down, 1 - up - down, up, *[0 * n] * 5]),
            header="# performed: 1 steps\nN CM[-1] CM[0] CM[1] bias lnpi Forward_lnpi "
            "Reverse_lnpi histogram",
            comments="",
        )
    (row,) = read_transition([tmp_path]).isotherm([-7.0])
    assert [row["density"], row["beta_pressure"]] == pytest.approx([np.exp(-7)] * 2, rel=1e-6)


def test_independent_runs_give_intervals(data, tmp_path):
    with tarfile.open(data / "nist_lj/raw/lj.t120.tar.gz") as archive:
        archive.extractall(tmp_path, filter="data")
    found = read_transition(list(tmp_path.glob("*p_macro*")), -2.902929, 512)
    assert found.values()["liquid_density"] == pytest.approx(0.56329, rel=1e-3)
    assert 1e-6 < found.half_widths()["liquid_density"] < 1e-3


@pytest.mark.parametrize(
    ("head", "row", "encoding"),
    [
        ("ln Π;N", "{1:.6f};{0:.0f}", "utf-16"),
        ("My run\n\nn\tLNPI", "{0:.0f}\t{1:.6f}", "utf-8-sig"),
    ],
)
def test_tables_as_people_save_them(nist, tmp_path, head, row, encoding):
    rows = [row.format(*each).replace(".", ",") for each in nist[::-1]]
    (tmp_path / "t.csv").write_text("\r\n".join([head, *rows, ""]), encoding=encoding)
    found = read_transition([tmp_path / "t.csv"], -2.902929, 512)
    assert found.values()["ln_z"] == pytest.approx(-3.0307, abs=1e-4)


def test_no_pressure_without_the_empty_box(nist, tmp_path):
    np.savetxt(tmp_path / "t", nist[5:])
    found = read_transition([tmp_path / "t"], -2.902929, 512)
    assert found.values()["beta_pressure"] is None
    assert found.values()["vapour_density"] == pytest.approx(0.10034, rel=1e-3)


@pytest.mark.parametrize(
    ("rows", "state", "words"),
    [
        (lambda n: [np.delete(n, 4), -gammaln(n[1:] + 1)], (0, 1), "N is 5 where 4 is due"),
        (lambda n: [n, np.where(n == 4, np.nan, -n)], (0, 1), "N = 4 has no ln Π"),
        (lambda n: [n, n * 0 + 0.1], (0, 1), "give ln Π"),
        (lambda n: [n, -n], (None, 1), "add --ln-z"),
        (lambda n: [n, -n], (0, -1), "--volume is -1"),
    ],
)
def test_bad_tables(tmp_path, rows, state, words):
    np.savetxt(tmp_path / "t", np.transpose(rows(np.arange(10.0))))
    with pytest.raises(InputError, match=words):
        read_transition([tmp_path / "t"], *state)


def test_renamed_windows_in_one_folder_are_all_used(tmp_path):
    for name, run in (("low", "tmmc"), ("high", "tmmc_upper")):
        for kind, end in (("TMATRX", "000"), ("FEDDAT", "000_003")):
            shutil.copy(RUNS / run / f"{kind}.{end}", tmp_path / f"{kind}.{name}")
    assert [window.first for window in read_windows([tmp_path])] == [6, 0]


def test_a_campaigns_checkpoints_are_its_windows(fake):
    """The stand-in leaves a recorded matrix in its folder, and samples that never settle."""
    leave = (
        "import os, shutil, sys; shutil.copytree(sys.argv[1], '.', dirs_exist_ok=True, "
        "copy_function=shutil.copyfile); os.chmod('.', 0o755); "
        "print('y', *range(int(sys.argv[2])), sep=chr(10), file=open('samples.csv', 'w'))"
    )
    run = [sys.executable, "-c", leave, f"{RUNS}/{{x}}", "{cycles}"]
    engine = {"run": [*run, "{previous}"]}
    fake.write(x=["tmmc", "tmmc_upper"], engine=engine, stop={"max_cycles": 500}).run()
    found = read_transition([fake.out])
    direct = read_transition([RUNS / "tmmc", RUNS / "tmmc_upper"])
    assert found.states.ln_pi == pytest.approx(direct.states.ln_pi)
    assert "is not final" in found.notes[0]


def test_a_campaign_of_another_kind_is_refused(fake):
    fake.write().run()
    with pytest.raises(InputError, match="no ln Π"):
        read_transition([fake.out])
