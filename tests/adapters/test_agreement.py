"""One campaign on three engines, with only ``engine:`` changed."""

import itertools
import math
from importlib.util import find_spec

import pytest

import isopilot
from tests.conftest import ROOT

CAMPAIGN = f"""
frameworks: ['{ROOT / "example_data" / "IRMOF-1.cif"}']
gases: [methane]
temperatures: [298 K]
pressures: [10 bar]
chains: 1
stop: {{production_cycles: 1200, check_every: 100}}
"""


@pytest.mark.engine
@pytest.mark.skipif(
    not (find_spec("RASPA2") and find_spec("lammps")),
    reason="it needs the raspa2 and lammps extras",
)
def test_methane_in_irmof_1_agrees_across_raspa3_raspa2_and_lammps(tmp_path):
    found = []
    for engine in ("raspa3", "raspa2", "lammps"):
        (tmp_path / f"{engine}.yaml").write_text(f"engine: {engine}{CAMPAIGN}")
        (point,) = isopilot.run(tmp_path / f"{engine}.yaml").results()
        assert point["status"] == "converged", point
        found.append(point["observables"])
    for name, (a, b) in itertools.product(
        ("loading", "enthalpy"), itertools.combinations(found, 2)
    ):
        allowed = 1.5 * math.hypot(a[name]["half_width"], b[name]["half_width"])  # three sigma
        assert abs(a[name]["mean"] - b[name]["mean"]) < allowed < 0.15 * abs(a[name]["mean"])
