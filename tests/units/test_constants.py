import re
from pathlib import Path

import pytest
from scipy import constants as codata

import isopilot_adapters
from isopilot.units import constants
from isopilot.units.printing import duration


def test_the_constants_are_those_of_codata():
    assert codata.k == constants.BOLTZMANN
    assert pytest.approx(codata.k * 1e30, rel=1e-15) == constants.BOLTZMANN_PA_A3
    assert pytest.approx(codata.R / 1000, rel=1e-10) == constants.GAS_CONSTANT_KJ


def test_raspalibs_process_which_imports_nothing_of_isopilot_has_the_same_boltzmann_constant():
    child = Path(isopilot_adapters.__path__[0], "raspa3", "child")
    source = "".join(path.read_text() for path in child.glob("*.py"))
    [written] = re.findall(r"BOLTZMANN\w* = (\S+)", source)
    assert float(written) == constants.BOLTZMANN_PA_A3


@pytest.mark.parametrize(
    ("seconds", "text"),
    [(None, ""), (119, "119.0 s"), (5400, "90.0 min"), (7200, "2.0 h"), (216_000, "2.5 d")],
)
def test_a_duration_is_printed_in_the_largest_unit_of_which_it_holds_two(seconds, text):
    assert duration(seconds) == text
