import pytest

from isopilot.testing import AdapterContract
from tests.adapters.raspa3.runs import IRMOF

pytestmark = pytest.mark.engine


class TestAdsorption(AdapterContract):
    def campaign(self, folder):
        state = {"temperatures": ["298 K"], "pressures": ["3 bar"]}
        return {"frameworks": [IRMOF], "gases": [{"Xe": 0.2, "Kr": 0.8}], **state}
