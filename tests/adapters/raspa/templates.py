"""Small folders of RASPA's own input, changed for a test and put into a campaign."""

import json
import os
import shutil
from importlib.util import find_spec
from pathlib import Path

import pytest
import yaml

import isopilot
from isopilot.campaign.plan import Plan

FOLDERS = Path(__file__).with_name("folders")
SIMULATE, RASPA3 = os.environ.get("RASPA2_SIMULATE"), os.environ.get("RASPA3_EXECUTABLE")
needs_raspa2 = pytest.mark.skipif(
    not (SIMULATE or find_spec("RASPA2")), reason="the raspa2 extra is absent"
)
needs_raspa3 = pytest.mark.skipif(not RASPA3, reason="RASPA3_EXECUTABLE is not set")


class Case:
    """A copy of one of the folders, with each ``(old, new)`` replaced in its main input."""

    def __init__(self, root, name, *changes):
        self.folder, self.file = root / "t", root / "c.yaml"
        shutil.copytree(FOLDERS / name, self.folder)
        (self.input,) = self.folder.glob("simulation.*")
        is_json = self.input.suffix == ".json"
        if is_json:
            self.input.write_text(json.dumps(json.loads(self.input.read_text())))
        self.edit(self.input.name, *changes)
        self.engine = {"name": "raspa3" if is_json else "raspa2", "template": "t"}
        if executable := RASPA3 if is_json else SIMULATE:
            self.engine["executable"] = executable

    def edit(self, name, *changes):
        text = (self.folder / name).read_text()
        for old, new in changes:
            assert old in text
            text = text.replace(old, new)
        (self.folder / name).write_text(text)

    def plan(self, **keys):
        self._write(keys)
        return Plan.read(self.file)

    def points(self, **keys):
        """The adapter, and each point as it gets it."""
        plan = self.plan(**keys)
        return plan.adapter, [plan.point(each.id, each.parameters) for each in plan.grid]

    def flags(self, **keys):
        """Each point's flags before it runs."""
        plan = self.plan(**keys)
        return [plan.flags(plan.point(each.id, each.parameters)) for each in plan.grid]

    def run(self, **keys):
        self._write(keys)
        return list(isopilot.run(self.file, jobs=1).results())

    def _write(self, keys):
        self.file.write_text(yaml.safe_dump({"engine": self.engine, "chains": 1, "seed": 1} | keys))
