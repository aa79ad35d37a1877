import csv
import json
from types import SimpleNamespace

import pytest
import yaml

import isopilot
from isopilot.phases import coexistence_curves
from isopilot.plot import plot_coexistence_curves
from tests.conftest import ROOT


def point(temperature, status="converged", flags=(), shift=0.0):
    """On the scaling law, with a critical point of 190 K and 0.16 g/mL."""
    below = max(190 - temperature, 0)
    middle, half = 0.16 + 1e-3 * below + shift, 0.05 * below**0.326
    return {
        "status": status,
        "flags": flags,
        "parameters": {"gas": "a$b$", "temperature": temperature},
        "observables": {
            f"density:{phase}": {"mean": mean, "half_width": 0.002, "uSE": 0.001, "unit": "g/mL"}
            for phase, mean in (("liquid", middle + half), ("vapour", middle - half))
        },
    }


def curves(*points):
    return coexistence_curves(SimpleNamespace(results=lambda: iter(points)))


def test_only_sound_points_reach_the_critical_point():
    doubtful = point(175, "unconverged", shift=0.1), point(185, flags=["merged"], shift=0.1)
    (found,) = curves(point(180), point(150), point(165), *doubtful, point(200))
    assert [each["temperature"] for each in found["points"] if each["fitted"]] == [150, 165, 180]
    critical = found["critical"]
    assert [critical[key]["mean"] for key in critical] == pytest.approx([190, 0.16])
    assert found["curve"]["liquid"][-1] == pytest.approx(found["curve"]["vapour"][-1])
    assert r"a\$b\$" in plot_coexistence_curves([found]).get_legend_handles_labels()[1]
    json.dumps(found, allow_nan=False)


def test_two_temperatures_give_points_alone():
    (found,) = curves(point(150), point(160))
    assert (len(found["points"]), found["critical"], found["curve"]) == (2, None, None)


def test_other_campaigns_have_no_curve():
    assert curves(point(150) | {"observables": {"loading": {}}}) == []


@pytest.mark.engine
def test_a_live_lennard_jones_fluid_agrees_with_nist(tmp_path, cli):
    settings = yaml.safe_load((ROOT / "configs/gibbs.yaml").read_text())
    settings |= {"temperatures": ["105 K"], "stop": {"production_cycles": 3000, "max_cycles": 5000}}
    (tmp_path / "c.yaml").write_text(json.dumps(settings))
    folder = isopilot.run(tmp_path / "c.yaml").folder
    done = cli("gemc", folder, "--format", "csv", "--plot", tmp_path / "curve.png")
    (row,) = csv.DictReader(done.stdout.splitlines())
    densities = [float(row[f"{phase}_density"]) for phase in ("liquid", "vapour")]
    assert densities == pytest.approx([0.67223, 0.040647], abs=0.02)  # three standard errors
    assert "needs three converged temperatures" in done.stderr
