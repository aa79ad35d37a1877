"""A seeded sample of the faults that `benchmarks/crashes.py` tries, and proof that it can fail."""

import shutil

import pytest

from tests.crashes.exhaust import MEMORY, exhaust

pytestmark = pytest.mark.skipif(
    not (shutil.which("cc") and MEMORY.is_dir()), reason="it needs Linux and a C compiler"
)

NO_SYNC = """
import os, stat
fsync = os.fsync
os.fsync = lambda file: stat.{}(os.fstat(file).st_mode) or fsync(file)
"""
NO_RENAME = """
from isopilot.store import point_folder
import json
point_folder.write_json = lambda path, value: path.write_text(json.dumps(value))
"""


def test_no_fault_loses_or_doubles_a_committed_sample():
    found = list(exhaust(sample=40))
    assert [failure for each in found for failure in each["failures"]] == []
    assert {sum(each["faults"].values()) for each in found} == {40}


def test_no_checkpoint_is_taken_from_output_that_a_power_cut_has_torn():
    (found,) = exhaust(["extended"], only="cut, torn")
    assert found["failures"] == []


@pytest.mark.parametrize(
    ("sabotage", "only", "trouble"),
    [
        (NO_SYNC.format("S_ISREG"), "cut, bytes lost", "damaged"),
        (NO_SYNC.format("S_ISDIR"), "cut, names lost", "committed samples are lost"),
        (NO_RENAME, "stop", "point.json: it is damaged"),
    ],
    ids=["no sync of files", "no sync of folders", "no rename"],
)
def test_a_missing_safeguard_is_caught(sabotage, only, trouble):
    sample = None if only == "stop" else 15
    (found,) = exhaust(["inputs"], sample=sample, sabotage=sabotage, only=only)
    assert any(trouble in failure for failure in found["failures"])
