"""The adapter of the how-to page, installed apart from isopilot, is found and passes the suite."""

import os
import re
import subprocess
import sys

import pytest

from tests.conftest import ROOT

PAGE = (ROOT / "docs/how-to/adapters.md").read_text()
FILES = dict(re.findall(r"```python\n# (\S+)\n(.*?)```", PAGE, re.DOTALL))
ON_DAMAGE = 'self.flags |= {"damaged_lines"}'


def test_the_adapter_of_the_how_to_is_found_and_keeps_the_contract(tmp_path, cli):
    for name, code in FILES.items():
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


@pytest.mark.parametrize("invention", ["[[1e9, 0]]", "[[0, 0]]", "[[60, 0]]", "samples[-1:]"])
def test_a_parser_that_fills_in_for_damaged_lines_breaks_it(tmp_path, monkeypatch, invention):
    module = {}
    exec(FILES["walk.py"].replace(ON_DAMAGE, f"samples += {invention}"), module)
    exec(FILES["test_walk.py"], module)
    monkeypatch.setattr("isopilot.campaign.plan.adapter_class", lambda _: module["Walk"])

    with pytest.raises(AssertionError, match="the engine never wrote"):
        module["TestWalk"]().test_damaged_lines_raise_nothing_and_add_no_sample(tmp_path)
