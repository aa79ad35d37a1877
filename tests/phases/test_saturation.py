import csv
import gzip
import json

import numpy as np
import pytest

from isopilot import InputError
from isopilot.formats.fort12 import read_fort12
from isopilot.phases import read_saturation
from tests.thermo.exact import boxes

G_PER_ML = 86.13364 / 602.214076  # of one pentanal per nm³


def write_fort12(path, counts, masses=(60.2214,), pressure=500):
    """Boxes of 10⁵ Å³; counts are by cycle, box and type."""
    lines = [f" {len(counts)} 5 2 {len(masses)} " + " ".join(map(str, masses))]
    for cycle, both in enumerate(np.reshape(counts, (len(counts), 2, -1)).round().astype(int), 1):
        shown = pressure if cycle % 5 == 0 else "0.13273-311" if cycle < 5 else 9999
        lines += [f" 50. 50. 40. -0.1E+05 {shown} " + " ".join(map(str, box)) for box in both]
    path.parent.mkdir(exist_ok=True)
    path.write_text("\n".join(lines) + "\n")
    return path


def counts(seed=0, size=2000, **options):
    return 1000 * boxes(np.random.default_rng(seed), size, **options)


def test_pentanal_agrees_with_its_authors_program(data, cli, tmp_path):
    files = sorted((data / "gemc/pentanal_510K").iterdir())
    done = cli("gemc", *files, "--format", "json", "--plot", tmp_path / "boxes.png")
    found = json.loads(done.stdout)
    ours = [found["liquid"]["density"], *(found["vapour"][k] for k in ("density", "pressure", "Z"))]
    theirs = [3.767704 * G_PER_ML, 0.420892 * G_PER_ML, 2056.88, 0.695677]
    assert [each["mean"] for each in ours] == pytest.approx(theirs, rel=0.005)
    assert [each["unit"] for each in ours] == ["g/mL", "g/mL", "kPa", ""]
    assert all(0 < each["uSE"] < each["half_width"] < 0.1 * each["mean"] for each in ours)
    plain = [found["block_averages"][k]["number_density"]["mean"] for k in ("liquid", "vapour")]
    assert plain == pytest.approx([3.754615, 0.435617], rel=0.005)
    assert (tmp_path / "boxes.png").read_bytes().startswith(b"\x89PNG")


def test_parts_join_by_number_and_only_fresh_pressures_count(tmp_path):
    whole = counts(size=1202)
    for number, part in zip((1, 2, 10), np.split(whole, [403, 801]), strict=True):
        write_fort12(tmp_path / f"fort12.prod{number}", part)
    plain = tmp_path / "fort12.prod2"
    plain.with_suffix(".prod2.gz").write_bytes(gzip.compress(plain.read_bytes()))
    plain.unlink()
    found = read_saturation([tmp_path])
    assert found.runs[0].trajectory.molecules == pytest.approx(whole.round())
    assert found.properties["vapour"]["pressure"].blocks.mean == 500
    assert found.properties["vapour"]["Z"].histogram is None
    assert "add --temperature" in found.notes[0]


def test_several_molecule_types(tmp_path):
    both = np.stack([counts(), np.full((2000, 2), 10)], axis=2)
    found = read_saturation([write_fort12(tmp_path / "fort.12", both, (60.2214, 602.214))], 300)
    assert found.properties["liquid"]["density"].blocks.mean == pytest.approx(0.7, abs=0.005)
    assert found.properties["liquid"]["number_density"].blocks.mean == pytest.approx(6.1, abs=0.05)


def test_folders_are_independent_runs(tmp_path, cli):
    swapped = np.concatenate([counts(1), counts(2)[:, ::-1]])
    runs = [write_fort12(tmp_path / f"{k}/fort.12", c) for k, c in enumerate([counts(), swapped])]
    done = cli("gemc", *runs, "-T", "26.85 °C", "--format", "csv")
    rows = {
        (row["phase"], row["property"]): row for row in csv.DictReader(done.stdout.splitlines())
    }
    assert float(rows["vapour", "density"]["mean"]) == pytest.approx(0.1, abs=0.005)
    assert float(rows["vapour", "Z"]["mean"]) == pytest.approx(
        5e5 / 1e27 / 1.38e-23 / 300, rel=0.05
    )
    assert f"{runs[1]}: the boxes swapped phases 1 time" in done.stderr


def test_runs_at_two_temperatures_are_not_combined(tmp_path):
    runs = [write_fort12(tmp_path / f"{t}K/fort.12", counts()) for t in (300, 310)]
    with pytest.raises(InputError, match="one temperature"):
        read_saturation(runs)


def test_a_merged_peak_is_refused(tmp_path, cli):
    done = cli("gemc", write_fort12(tmp_path / "fort.12", counts(liquid=0.3, vapour=0.3)))
    assert (done.returncode, done.stdout) == (2, "")
    assert "fort.12: the densities form a single peak" in done.stderr


def test_a_last_line_cut_inside_a_count_is_left_out(tmp_path):
    path = write_fort12(tmp_path / "fort.12", np.full((60, 2), 123))
    path.write_text(path.read_text()[:-2])
    assert read_fort12([path]).molecules.tolist() == [[123, 123]] * 59


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (" 5 2 1", " 5 3 1", ":1: the run has 3"),
        (" 5 2 1", " 5 2 2", ":1: "),
        ("40.", "***", ":2: "),
    ],
)
def test_a_damaged_fort12_names_its_line(tmp_path, old, new, words):
    path = write_fort12(tmp_path / "fort.12", counts(size=60))
    path.write_text(path.read_text().replace(old, new, 1))
    with pytest.raises(InputError, match=words):
        read_saturation([path])
