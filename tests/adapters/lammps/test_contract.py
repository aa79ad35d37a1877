import pytest

from isopilot.testing import AdapterContract
from tests.adapters.physics.driving import METHANE, needs_lammps


@pytest.mark.engine
@needs_lammps
class TestLammps(AdapterContract):
    def campaign(self, folder):
        return {"engine": "lammps", **METHANE}
