import shutil
import subprocess
import sys

from tests.conftest import ROOT

SKIPPING = """
import pytest

@pytest.mark.parametrize("n", range(3))
def test_real_files(data, n): ...

@pytest.mark.skipif(True, reason="DLMONTE is not set")
def test_engine(): ...

def test_other():
    pytest.skip("the moon is full")
"""


def test_a_bare_clone_ends_by_saying_what_it_skipped(tmp_path):
    tests = tmp_path / "clone" / "tests"
    tests.mkdir(parents=True)
    for name in ("__init__.py", "conftest.py", "skips.py"):
        shutil.copy(ROOT / "tests" / name, tests)
    (tests / "test_it.py").write_text(SKIPPING)
    command = [sys.executable, "-m", "pytest", "-q"]
    done = subprocess.run(command, cwd=tests.parent, capture_output=True, text=True)
    *_, files, engine, other, counts = done.stdout.splitlines()
    assert "3 need the real files" in files
    assert "1 need DL_MONTE" in engine
    assert "1 the moon is full" in other
    assert counts.startswith("5 skipped")
