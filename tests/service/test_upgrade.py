"""A service of 0.1.0 may still be running, so its files and messages are spelt out here."""

import json
import socket
import subprocess
import sys
from dataclasses import asdict
from pathlib import Path

from isopilot.campaign.plan import Plan
from isopilot.service import campaigns, client, protocol
from isopilot.service.listener import listening
from isopilot.store.lock import CampaignLock
from isopilot.supervisor.open_campaign import OpenCampaign

ENTRY = Path(__file__).with_name("entry-0.1.0.json")  # as that release wrote it


def test_its_entry_is_read_and_is_sent_back_in_its_own_words(service):
    home, heard = service.home, []
    home.create()
    (home.path / "campaigns").mkdir()
    (home.path / "campaigns" / "old.json").write_bytes(ENTRY.read_bytes())
    (entry,) = campaigns()
    with CampaignLock(home.path), listening(home, lambda request: heard.append(request) or {}):
        client.ask("submit", entry=asdict(entry))
    stored = json.loads(ENTRY.read_text())
    del stored["format"]
    assert heard == [{"protocol": 1, "verb": "submit", "entry": stored}]


def test_the_runner_works_for_it(fake):
    with OpenCampaign(Plan.read(fake.write().file), fake.out):
        pass
    ours, theirs = socket.socketpair()
    command = [sys.executable, "-P", "-m", "isopilot.service.runner", fake.out, "retry-failed"]
    with theirs:
        runner = subprocess.Popen(command, stdin=theirs, start_new_session=True)
    report = {}
    with runner, ours:
        ours.settimeout(120)
        for news in protocol.messages(ours):
            report |= news
            if news.get("wants") and news["answered"] == 0:
                ours.sendall(b'{"slot": 1}\n')
    idle = {"busy": 0, "wants": False, "waiting": "", "closing": False}
    assert report == idle | {"answered": 1, "end": "finished", "cores": 1}  # it ignores the last
    assert [point["status"] for point in fake.results()] == ["converged"]
