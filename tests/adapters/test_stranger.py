"""The adapter of the how-to page, installed apart from isopilot, is found and passes the suite."""

import os
import re
import subprocess
import sys

from tests.conftest import ROOT


def test_the_adapter_of_the_how_to_is_found_and_keeps_the_contract(tmp_path, cli):
    page = (ROOT / "docs" / "adapters.md").read_text()
    for name, code in re.findall(r"```python\n# (\S+)\n(.*?)```", page, re.DOTALL):
        (tmp_path / name).write_text(code)
    installed = tmp_path / "walk-1.dist-info"
    installed.mkdir()
    (installed / "METADATA").write_text("Metadata-Version: 2.1\nName: walk\nVersion: 1\n")
    (installed / "entry_points.txt").write_text("[isopilot.adapters]\nwalk = walk:Walk\n")
    there = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(tmp_path)}}

    assert "walk" in cli("engines", **there).stdout
    suite = [sys.executable, "-m", "pytest", "-q", "--basetemp=runs", "test_walk.py"]
    done = subprocess.run(suite, capture_output=True, text=True, **there)
    assert done.returncode == 0, done.stdout
    assert "skipped" not in done.stdout
