"""Real output of each engine, against the averages that the engine itself printed."""

import gzip

import pytest

from isopilot.files.text import read_bytes
from isopilot.recordings.reading import read_series

OUTPUTS = {
    "raspa2": "raspa2/methane/Output/System_0/output_IRMOF-1_1.1.1_298.000000_1e+06.data.gz",
    "raspa3": "raspa3/methane/output/output_298_1e+06.s0.txt.gz",
    "lammps": "lammps/methane/log.lammps.gz",
    "dlmonte": "dlmonte/recorded/lj_gcmc_seg1/YAMLDATA.000",
}


@pytest.mark.parametrize(
    ("run", "column", "production", "average"),
    [
        ("raspa2/methane", None, 200, 3.6478214198),
        ("raspa2/co2", None, 30, 6.9482312758),
        ("raspa2/mixture", "CO2", 60, 4.0017266577),
        ("raspa2/mixture", "loading:methane", 60, 2.0806814062),
        ("raspa3/methane", None, 200, 3.819667),
    ],
)
def test_the_loading_is_that_of_the_engine(data, run, column, production, average):
    series = read_series(data / run, column)
    assert series.unit == "mol/kg"
    assert series.values[-production:].mean() == pytest.approx(average, rel=1e-6)


def test_the_molecules_are_those_of_dl_monte(data):
    series = read_series(data / "dlmonte/recorded/ideal_gas_activity")
    assert series.values.mean() == pytest.approx(19.1462, abs=0.1)  # it prints only some steps


@pytest.mark.parametrize("engine", OUTPUTS)
def test_output_that_is_cut_off_gives_the_first_samples(data, tmp_path, engine):
    whole, content = read_series(data / OUTPUTS[engine]), (data / OUTPUTS[engine]).read_bytes()
    content = gzip.decompress(content) if OUTPUTS[engine].endswith(".gz") else content
    packed = gzip.compress(content, 1)
    for part in (content[: len(content) * 2 // 3], packed[: len(packed) * 2 // 3]):
        (file := tmp_path / "renamed").write_bytes(part)
        cut = read_series(file)
        assert 10 < len(cut.values) < len(whole.values)
        assert cut.values == pytest.approx(whole.values[: len(cut.values)])


@pytest.mark.parametrize("ending", [b"  \n", b" \r\n"])
@pytest.mark.parametrize("engine", OUTPUTS)
def test_spaces_at_the_ends_of_lines_change_nothing(data, tmp_path, engine, ending):
    content = read_bytes(data / OUTPUTS[engine])
    (clean := tmp_path / "clean").write_bytes(content)
    (padded := tmp_path / "padded").write_bytes(content.replace(b"\n", ending))
    found, expected = read_series(padded), read_series(clean)
    assert (found.unit, list(found.values)) == (expected.unit, list(expected.values))
