import os
import signal

import psutil
import pytest

from isopilot.campaign.plan import Plan
from isopilot.service import campaigns, client, control
from isopilot.service.home import Home
from tests.fakes.campaigns import Fake, wait_until

ENDLESS = {"precision": 1e-6, "max_cycles": 10**7}


def alive(pid):
    try:
        return psutil.Process(int(pid)).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


class Service:
    """A real service, asked through the functions that the commands call."""

    def __init__(self, folder):
        self.folder = folder
        self.home = Home.here()

    def campaign(self, name, *options, **keys):
        return Fake(self.folder / name).write(*options, **keys)

    def endless(self, name, **keys):
        return self.campaign(name, "rate=200", stop=ENDLESS, **keys)

    def submit(self, fake, priority=None, **options):
        control.submit(Plan.read(fake.file), fake.out, priority=priority, **options)
        return fake

    def entry(self, fake):
        return next(each for each in campaigns() if each.folder == str(fake.out))

    def reaches(self, fake, state):
        wait_until(lambda: self.entry(fake).state == state)
        return self.entry(fake)

    def jobs(self, *fakes):
        jobs = client.ask("status")["jobs"]
        return [jobs.get(str(fake.out), 0) for fake in fakes]

    def kill(self):
        os.kill(self.home.holder().pid, signal.SIGKILL)
        wait_until(lambda: not self.home.holder())


@pytest.fixture
def service(tmp_path, monkeypatch):
    """Not started. Its socket's path is longer than a socket's address can be."""
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / ("deep" * 30)))
    monkeypatch.delenv("XDG_RUNTIME_DIR", raising=False)
    found = Service(tmp_path.resolve())
    yield found
    if found.home in Home.everywhere():
        client.stop()
