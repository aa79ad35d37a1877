import numpy as np
import pytest

from isopilot.formats.fort12 import read_fort12

FORT12 = """\
 3 2 2 2 16.04 0.4401E+02
 10.0 20.0 30.0 -0.1E+05 0.13273-311 100 50
 40.0 40.0 40.0 -0.2E+02 0.0 4 1
 10.0 20.0 25.0 -0.1E+05 -0.35E+03 101 49
 40.0 40.0 50.0 -0.2E+02 0.125E+04 3 2
 10.0 20.0 25.0 -0.1E+05 -0.35E+03 101 49
"""


def test_values_by_cycle_and_box(tmp_path):
    """The last cycle lacks its second box, and only every second pressure is fresh."""
    (tmp_path / "fort.12").write_text(FORT12)
    found = read_fort12([tmp_path / "fort.12"])
    assert found.molecules.tolist() == [[150, 5], [150, 5]]
    assert found.volume.tolist() == [[6000, 64000], [5000, 80000]]
    np.testing.assert_array_equal(found.pressure, [[np.nan, np.nan], [-350, 1250]])
    daltons = np.array([[3804.5, 108.17], [3776.53, 136.14]])
    assert found.density == pytest.approx(1.660539 * daltons / found.volume)
