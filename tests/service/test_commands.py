import json
import logging
import os
import shutil
import subprocess
import sys

import psutil
import pytest

from isopilot.service import client, control
from isopilot.service.logs import logging_to, read_log
from tests.fakes.campaigns import wait_until


def test_from_start_to_stop(service, cli):
    fake = service.campaign("a", "fault=crash", "at=2", x=[1, 2], failures={"retries": 0})
    refused = cli("submit", fake.file)
    assert refused.returncode == 2
    assert "isopilot service start" in refused.stderr
    assert not fake.out.exists()

    assert "has started, with 2 slots" in cli("service", "start", "--jobs", 2).stderr
    daemon = psutil.Process(service.home.holder().pid)
    assert (os.getsid(daemon.pid), daemon.terminal(), daemon.cwd()) == (daemon.pid, None, "/")
    assert not client.start(5)

    bad = fake.folder / "bad.yaml"
    bad.write_text("gases: [methane]\ntemperatures: [298]\n")
    refused = cli("submit", bad)
    assert refused.returncode == 2
    assert "bad.yaml:2:" in refused.stderr

    assert cli("submit", "fake.yaml", "--priority", 3, cwd=fake.folder).stdout == f"{fake.out}\n"
    assert cli("wait", fake.out).returncode == 1
    assert [point["status"] for point in fake.results()] == ["converged", "failed"]
    [listed] = json.loads(cli("service", "status", "--format", "json").stdout)["campaigns"]
    assert (listed["folder"], listed["state"], listed["priority"]) == (str(fake.out), "finished", 3)
    assert "x=1: converged" in cli("service", "logs").stdout
    assert service.entry(fake).origin is None

    assert cli("service", "stop").returncode == 0
    down = cli("service", "status")
    assert down.returncode == 1
    assert "not running" in down.stdout


def test_pause_resume_and_cancel(service, cli):
    client.start(1)
    fake = service.submit(service.endless("a"))
    fake.wait_for_rows(50)
    assert cli("pause", fake.file).returncode == 0
    assert not psutil.pid_exists(int(fake.launches()[0][2]))

    client.stop()
    assert "It is paused" in cli("status", fake.out).stdout
    client.start(1)
    assert client.ask("status")["jobs"] == {}

    assert cli("resume", fake.out).returncode == 0
    wait_until(lambda: len(fake.launches()) == 2)
    assert fake.launches()[1][3] != "-"
    assert cli("cancel", fake.out).returncode == 0
    assert [point["status"] for point in fake.results()] == ["cancelled"]
    assert cli("wait", fake.out).returncode == 130
    assert "isopilot submit" in cli("resume", fake.out).stderr


def test_cancel_and_wait_reach_a_supervisor_in_the_foreground(service, cli):
    fake = service.endless("a")
    with fake.spawn() as supervisor:
        try:
            fake.wait_for_rows(10)
            command = [sys.executable, "-m", "isopilot", "wait", fake.out]
            with subprocess.Popen(command, stderr=subprocess.DEVNULL) as waiter:
                assert cli("cancel", fake.out).returncode == 0
            assert (supervisor.wait(60), waiter.returncode) == (130, 130)
        finally:
            supervisor.kill()


def test_in_the_foreground_it_ends_on_sigterm_and_admits_no_second(service, cli):
    command = [sys.executable, "-m", "isopilot", "service", "start", "--foreground"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as first:
        try:
            wait_until(service.home.socket.exists)
            second = cli("service", "start", "--foreground")
        finally:
            first.terminate()
        assert "Stopped" in first.communicate()[1]
    assert (first.returncode, second.returncode) == (0, 2)
    assert f"pid {first.pid}" in second.stderr


def test_start_says_why_it_could_not(service):
    service.home.create()
    service.home.log.mkdir()
    with pytest.raises(control.ServiceError, match=r"did not start.*service\.log"):
        client.start(1)


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="needs systemd")
def test_systemd_reads_the_unit(service, cli, tmp_path):
    odd = os.environ | {"XDG_STATE_HOME": str(tmp_path / '100% "odd" place')}
    unit = tmp_path / "isopilot.service"
    unit.write_text(cli("service", "unit", "--jobs", 4, env=odd).stdout)
    assert "--foreground --jobs 4\n" in unit.read_text()
    done = subprocess.run(["systemd-analyze", "verify", unit], capture_output=True, text=True)
    assert done.returncode == 0
    assert "isopilot.service" not in done.stderr


def test_the_log_rotates_and_is_read_across_its_files(tmp_path):
    path, log = tmp_path / "service.log", logging.getLogger("isopilot")
    with logging_to(path, largest=300):
        for number in range(200):
            log.info("line %d", number)
        lines = read_log(path, 30, follow=True)
        assert [int(next(lines).split()[-1]) for _ in range(30)] == list(range(170, 200))
        for number in range(200, 210):
            log.info("line %d", number)
        assert [int(next(lines).split()[-1]) for _ in range(10)] == list(range(200, 210))
        lines.close()
    assert len(list(tmp_path.iterdir())) == 5
    assert max(each.stat().st_size for each in tmp_path.iterdir()) <= 300
