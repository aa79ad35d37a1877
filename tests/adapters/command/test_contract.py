from isopilot.testing import AdapterContract
from tests.fakes.campaigns import model_in


class TestCommand(AdapterContract):
    def campaign(self, folder):
        engine = {"name": "command", "run": [*model_in(folder), "rate=2000"]}
        return {"engine": engine, "sweep": {"x": [1]}, "observables": ["y"]}
