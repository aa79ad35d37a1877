import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

from tests.skips import summary

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")

ROOT = Path(__file__).parents[1]


def pytest_terminal_summary(terminalreporter):
    """End by saying what was skipped, and how to get it."""
    reasons = [report.longrepr[2] for report in terminalreporter.stats.get("skipped", ())]
    if reasons:
        terminalreporter.section("skipped, and how to run them")
        for line in summary(reasons):
            terminalreporter.line(line)


@pytest.fixture(scope="session", autouse=True)
def private_state(tmp_path_factory):
    """Tracebacks that tests cause stay out of the user's own folder."""
    os.environ["XDG_STATE_HOME"] = str(tmp_path_factory.mktemp("state"))


@pytest.fixture(scope="session")
def data():
    """The folder of real files that lies beside the checkout."""
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip(f"{folder} is absent")
    return folder


@pytest.fixture(scope="session")
def cli():
    """Runs the command as a user would, and checks that it shows no traceback."""

    def run(*arguments, timeout=600, **options):
        command = [sys.executable, "-m", "isopilot", *map(str, arguments)]
        done = subprocess.run(command, capture_output=True, text=True, timeout=timeout, **options)
        assert "Traceback" not in done.stderr, done.stderr
        return done

    return run


@pytest.fixture
def fake(tmp_path):
    """A campaign on the stand-in engine: `fake.write(...)`, then `fake.run()`."""
    from tests.fakes.campaigns import Fake

    return Fake(tmp_path)


@pytest.fixture
def pores(tmp_path, monkeypatch):
    """An isotherm on a stand-in pore with hysteresis: `pores.write(...)`, then `pores.run()`."""
    from tests.fakes.pores import Pore, Pores

    monkeypatch.setattr("isopilot.campaign.plan.adapter_class", lambda _: Pore)
    return Pores(tmp_path / "pore.yaml")
