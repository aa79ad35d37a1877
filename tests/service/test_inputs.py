"""The service runs a template as it was submitted."""

import json
import shutil

import isopilot
from isopilot.campaign.plan import Plan
from isopilot.service import client, control
from isopilot.store.lock import living_holder
from tests.adapters.dlmonte.runs import RUNS, edited
from tests.fakes.campaigns import wait_until

ENGINE = """#!/bin/sh
[ -f note ] && ! grep -q '^steps 1$' CONTROL || exit 0
cat note >> "$(dirname "$0")/seen"
exec sleep 60
"""


def test_an_edit_counts_only_once_it_is_submitted(service):
    folder = service.folder
    note, seen, out = edited(RUNS / "lj", folder / "t") / "note", folder / "seen", folder / "out"
    note.write_text("a")
    seen.touch()
    (folder / "engine").write_text(ENGINE)
    (folder / "engine").chmod(0o755)
    engine = {"name": "dlmonte", "executable": "./engine", "template": "t"}
    (folder / "c.yaml").write_text(json.dumps({"engine": engine, "stop": {"precision": "2%"}}))

    def submit():
        control.submit(Plan.read(folder / "c.yaml"), out, priority=None)
        return [point["id"] for point in isopilot.open(out).results()]

    client.start(1)
    first = submit()
    wait_until(lambda: seen.read_text() == "a")
    runner = living_holder(out)
    assert (submit(), living_holder(out)) == (first, runner)

    control.pause(out)
    shutil.move(folder / "t", folder / "away")
    control.resume(out)
    wait_until(lambda: seen.read_text() == "aa")

    shutil.move(folder / "away", folder / "t")
    note.write_text("b")
    assert submit() != first
    wait_until(lambda: seen.read_text() == "aab")
