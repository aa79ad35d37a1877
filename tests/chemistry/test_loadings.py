"""Models that once misled, run on a real engine."""

import pytest
import yaml

import isopilot
from isopilot.scaffold.drafts import from_cifs

pytestmark = pytest.mark.engine


def run(folder, **keys):
    folder.mkdir(exist_ok=True)
    file = folder / "c.yaml"
    file.write_text(yaml.safe_dump({"gases": "methane", "chains": 1, "seed": 1} | keys))
    results = [*isopilot.run(file, jobs=1).results()]
    assert all(each["status"] == "converged" and not each["flags"] for each in results)
    return [each["observables"] for each in results]


def test_what_init_writes_for_methane_in_mfi_is_near_raspa2s_example(data, tmp_path):
    cif, pressures = data / "zeolites/MFI.cif", ["0.1 bar", "1 bar"]
    text, _ = from_cifs([cif], ["methane"], ["300 K"], pressures, tmp_path / "c.yaml")
    stop = {"precision": "1.5%", "max_cycles": 50_000}
    found = run(tmp_path, **yaml.safe_load(text) | {"engine": "native", "stop": stop})
    assert [each["loading"]["mean"] for each in found] == pytest.approx([0.060, 0.502], rel=0.25)


@pytest.mark.parametrize("cutoff", ["8 A", "12.8 A"])
def test_a_tail_corrected_loading_does_not_depend_on_the_cutoff(tmp_path, irmof, cutoff):
    (found,) = run(
        tmp_path,
        frameworks=[irmof.file],
        forcefield={"cutoff": cutoff, "tail_correction": True},
        temperatures="298 K",
        pressures="1 bar",
        stop={"precision": "3%", "max_cycles": 50_000},
    )
    assert found["loading"]["mean"] == pytest.approx(0.48, rel=0.06)  # shifted: 0.334 and 0.435


def test_humid_vapour_is_no_liquid_in_the_excess(tmp_path):
    (found,) = run(
        tmp_path,
        frameworks=[{"box": "200 A", "void_fraction": 1}],
        gases="TIP4P",
        forcefield={"cutoff": "90 A"},
        temperatures="298.15 K",
        pressures="98% RH",
        stop={"precision": "10%", "max_cycles": 20_000},
    )
    assert abs(found["excess"]["mean"]) < 0.2 * found["loading"]["mean"]
