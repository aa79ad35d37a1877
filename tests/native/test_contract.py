from isopilot.testing import AdapterContract
from tests.adapters.raspa3.runs import IRMOF


class TestNative(AdapterContract):
    def campaign(self, folder):
        state = {"temperatures": ["298 K"], "pressures": ["3 bar"]}
        return {
            "engine": "native",
            "frameworks": [IRMOF],
            "gases": [{"Xe": 0.2, "Kr": 0.8}],
            **state,
        }
