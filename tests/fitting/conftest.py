import json
import shutil
from dataclasses import dataclass
from pathlib import Path

import pytest

from isopilot.fitting.problem import Problem
from tests.conftest import ROOT

MODEL = Path(__file__).with_name("model.awk")
IRMOF = str(ROOT / "example_data" / "IRMOF-1.cif")
WORDS = ["{x}", "{a}", "{k}", "{seed}", "{cycles}", "{previous}", "{config_dir}/launches"]
LANGMUIR = {
    "engine": {"name": "command", "run": ["awk", "-f", "{config_dir}/model.awk", *WORDS]},
    "sweep": {"x": [0.5, 8]},
    "observables": ["y"],
    "stop": {"precision": 0.02, "max_cycles": 8000},
    "failures": {"retries": 0},
}
METHANE = {
    "frameworks": [IRMOF],
    "gases": ["methane"],
    "temperatures": ["298 K"],
    "pressures": ["1 bar"],
}


@dataclass
class Files:
    folder: Path

    def write(self, campaign, table, **keys):
        """A fit file, with its campaign and its reference.csv."""
        (self.folder / "campaign.yaml").write_text(json.dumps(campaign))
        (self.folder / "reference.csv").write_text(table)
        settings = {"campaign": "campaign.yaml", "reference": "reference.csv", **keys}
        (file := self.folder / "fit.yaml").write_text(json.dumps(settings, indent=1))
        return file

    def langmuir(self, campaign=None, **keys):
        """The true a is 5, and k is 0.8."""
        table = "x,y\n" + "".join(f"{x},{4 * x / (1 + 0.8 * x)}\n" for x in (0.5, 8))
        parameters = {"a": 4.4, "k": {"start": 1.0, "bounds": [0.5, 2]}}
        return self.write(LANGMUIR | (campaign or {}), table, **{"parameters": parameters, **keys})

    def methane(self, table="p [bar],loading [mol/kg]\n1,0.4\n", campaign=None, **keys):
        keys = {"parameters": ["CH4.epsilon"], **keys}
        return Problem(self.write(METHANE | (campaign or {}), table, **keys))


@pytest.fixture
def files(tmp_path):
    shutil.copy(MODEL, tmp_path)
    return Files(tmp_path)


@pytest.fixture
def no_figures(monkeypatch):
    """Drawing them takes longer than a small fit."""
    monkeypatch.setattr("isopilot.fitting.run.save_figure", lambda *_: None)
