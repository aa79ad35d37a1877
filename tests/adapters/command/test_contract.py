import sys

from isopilot.testing import AdapterContract
from tests.fakes.campaigns import MODEL


class TestCommand(AdapterContract):
    def campaign(self, folder):
        (folder / "model.py").write_text(MODEL.read_text())
        script = ["{config_dir}/model.py", "{x}", "{seed}", "{cycles}", "{previous}", "rate=2000"]
        engine = {"name": "command", "run": [sys.executable, *script]}
        return {"engine": engine, "sweep": {"x": [1]}, "observables": ["y"]}
