"""The reports of both boxes of a Gibbs run, as ``gemc`` reads them."""

import re
import shutil

import numpy as np
import pytest

from isopilot import InputError
from isopilot.phases import read_saturation
from tests.adapters.raspa.reports import RECORDED, report

BOTH = pytest.mark.parametrize("name", ["raspa2/gibbs", "raspa3/gibbs"])


def trajectory(name, box=0):
    kind, path, _ = report(name, box)
    return kind.read_gibbs(path)[1]


def with_second_box(name, folder, change):
    """A copy of a run, with the report of its second box changed."""
    shutil.copytree(RECORDED / name, folder / name)
    kind, path, text = report(name, 1, within=folder)
    path.unlink()
    path.with_suffix("").write_bytes(change(text))
    return kind.read_gibbs(path.with_suffix(""))[1]


@pytest.mark.parametrize(("name", "cycles"), [("raspa2/gibbs", 70), ("raspa3/gibbs", 120)])
def test_a_folder_gives_the_engines_own_mean_density(name, cycles):
    found = read_saturation([RECORDED / name])
    (run,) = found.runs
    read = run.trajectory
    assert (len(read.density), found.temperature) == (cycles, 150)
    assert read.density == pytest.approx(read.molecules / read.volume * 16.043 / 0.602214, rel=1e-4)
    production = read.density[30 if "raspa2" in name else 20 :, 0]
    averages = re.findall(
        rb"[ ,] density: +\S+ (?:kg/m\^3 +\(|\(average )([\d.e+]+)", report(name)[2]
    )
    assert 1000 * production.mean() == pytest.approx(float(averages[len(production) - 1]), rel=1e-6)


def test_raspa3s_running_mean_of_the_pressure_is_undone():
    printed = re.findall(rb"\nPressure: +(\S+) .*\[bar\]", report("raspa3/gibbs", 1)[2])
    pressure = trajectory("raspa3/gibbs").pressure[:, 1]
    assert np.isnan(pressure[:20]).all()  # the initialisation
    means = np.cumsum(pressure[20:]) / np.arange(1, 101)
    assert means == pytest.approx([100 * float(each) for each in printed[:100]])


@BOTH
def test_a_run_counts_once_however_many_of_its_files_are_named(name, tmp_path):
    shutil.copytree(RECORDED / name, tmp_path / name)
    (_, first, text), (_, second, _) = (report(name, box, within=tmp_path) for box in (0, 1))
    first.with_suffix("").write_bytes(text)
    assert len(read_saturation([first, first.with_suffix(""), second]).runs) == 1


@BOTH
def test_a_killed_run_gives_the_cycles_that_are_whole_in_both_boxes(name, tmp_path):
    def cut(text):
        return text[: re.search(rb"\nCurrent cycle: 25 (?s:.*?) density: +\d", text).end()]

    whole, found = trajectory(name), with_second_box(name, tmp_path, cut)
    before = 30 if "raspa2" in name else 20
    np.testing.assert_equal(found.volume, whole.volume[: before + 25])


@BOTH
def test_a_damaged_cycle_is_left_out_of_both_boxes(name, tmp_path):
    def damage(text):
        return re.sub(rb"(\nCurrent cycle: 25 (?s:.*?)[ ,] density: +)\d", rb"\1*", text)

    whole, found = trajectory(name), with_second_box(name, tmp_path, damage)
    before = 30 if "raspa2" in name else 20
    np.testing.assert_equal(found.molecules, np.delete(whole.molecules, before + 25, axis=0))
    assert not whole.notes
    assert any("damaged" in note for note in read_saturation([tmp_path / name]).notes)


@BOTH
def test_reports_with_no_banner_are_known_by_their_wording(name, tmp_path):
    shutil.copytree(RECORDED / name, tmp_path / name)
    for _, path, text in [report(name, box, within=tmp_path) for box in (0, 1)]:
        path.unlink()
        path.with_suffix("").write_bytes(re.sub(rb"\nRASPA \d.*", b"", text))
    (run,) = read_saturation([tmp_path / name]).runs
    np.testing.assert_equal(vars(run.trajectory), vars(trajectory(name)))


@BOTH
def test_how_a_report_is_saved_changes_nothing(name, tmp_path):
    def resave(text):
        return text.decode().replace("\n", " \r\n").encode("utf-16")

    np.testing.assert_equal(vars(with_second_box(name, tmp_path, resave)), vars(trajectory(name)))


def test_a_missing_box_and_a_box_with_no_cycles_are_refused(tmp_path):
    shutil.copy(report("raspa3/gibbs")[1], tmp_path)
    with pytest.raises(InputError, match=r"s1\.txt: there is no such file"):
        read_saturation([tmp_path])
    with pytest.raises(InputError, match="no cycles"):
        with_second_box("raspa3/gibbs", tmp_path, lambda text: text[:9000])
