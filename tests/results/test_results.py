"""A real campaign, through the commands."""

import csv
import io
import json
import subprocess
import sys

import pytest

from tests.conftest import ROOT


@pytest.fixture(scope="module")
def runs(tmp_path_factory, cli):
    folder = tmp_path_factory.mktemp("methane")
    campaign = {
        "frameworks": [
            {"file": str(ROOT / "example_data/IRMOF-1.cif"), "name": "=1+1", "void_fraction": 0.8}
        ],
        "gases": ["methane"],
        "temperatures": ["298 K"],
        "pressures": ["0.5 bar", "1 bar", "2 bar"],
        "stop": {"precision": "10%"},
    }
    (folder / "c.yaml").write_text(json.dumps(campaign))
    for jobs in (1, 3):
        done = cli("run", folder / "c.yaml", "--out", folder / str(jobs), "--jobs", jobs)
        assert done.returncode == 0, done.stderr
        assert done.stdout.count("±") == 9
    return folder


def points(cli, folder, *options):
    return json.loads(cli("results", folder, "--format", "json", *options).stdout)["points"]


@pytest.mark.engine
@pytest.mark.xdist_group("methane")
class TestRealCampaign:
    def test_one_job_and_three_give_the_same_results(self, runs, cli):
        one, three = ([p | {"cpu_seconds": 0} for p in points(cli, runs / n)] for n in "13")
        assert one == three

    def test_json_has_the_documented_shape(self, runs, cli):
        point = points(cli, runs / "1")[1]
        state = {"framework": "=1+1", "gas": "methane", "temperature": 298.0, "pressure": 1e5}
        assert (point["parameters"], point["status"], point["flags"]) == (state, "converged", [])
        assert point["cpu_seconds"] > 0
        assert set(point["observables"]["loading"]) == {"mean", "half_width", "uSE", "unit"}
        assert point["observables"]["enthalpy"]["mean"] == pytest.approx(-10.1, abs=1)

    @pytest.mark.parametrize(
        ("unit", "per_mol_kg"),
        [
            ("mg/g", 16.043),
            ("molecules/uc", 6.159),
            ("cm3(STP)/g", 22.414),
            ("cm3(STP)/cm3", 13.30),
        ],
    )
    def test_other_units_of_loading(self, runs, cli, unit, per_mol_kg):
        plain, other = (
            points(cli, runs / "1", *o)[0]["observables"] for o in ((), ("--unit", unit))
        )
        assert other["loading"]["unit"] == unit
        assert other["enthalpy"] == plain["enthalpy"]
        for name in ("loading", "excess"):
            for key in ("mean", "half_width"):
                assert other[name][key] == pytest.approx(plain[name][key] * per_mol_kg, rel=1e-3)

    def test_csv_has_a_row_a_point_and_no_formula(self, runs, cli):
        rows = list(
            csv.DictReader(io.StringIO(cli("results", runs / "1", "--format", "csv").stdout))
        )
        means = [point["observables"]["loading"]["mean"] for point in points(cli, runs / "1")]
        assert [float(row["loading"]) for row in rows] == means
        assert rows[0]["framework"] == "'=1+1"

    @pytest.mark.parametrize("command", ["--help", "status"])
    def test_quick_commands_import_nothing_heavy(self, runs, command):
        words = [sys.executable, "-X", "importtime", "-m", "isopilot", command, runs / "1"]
        done = subprocess.run(words, capture_output=True, text=True, check=True)
        imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
        assert "typer" in imported
        assert not imported & {"numpy", "scipy", "matplotlib", "yaml"}
