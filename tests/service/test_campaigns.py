import os
import shutil
import signal
import sys

import pytest

import isopilot
from isopilot.errors import StoreError
from isopilot.service import client, control, waiting
from isopilot.service.home import ServiceError
from isopilot.store.campaign_folder import Store
from isopilot.store.lock import CampaignLock, living_holder
from tests.fakes.campaigns import wait_until
from tests.service.conftest import alive


def test_freed_slots_go_to_equals_equally_and_to_a_higher_priority_first(service):
    client.start(2)
    first = service.submit(service.endless("first", x=range(4)))
    wait_until(lambda: service.jobs(first) == [2])
    left, right = (service.submit(service.endless(name, x=range(4)), 1) for name in "lr")
    low = service.submit(service.endless("low"))
    wait_until(lambda: all(living_holder(each.out) for each in (left, right, low)))
    assert service.jobs(first, left, right, low) == [2, 0, 0, 0]
    control.pause(first.out)
    wait_until(lambda: sum(service.jobs(left, right, low)) == 2)
    assert service.jobs(first, left, right, low) == [0, 1, 1, 0]


def test_killed_and_restarted_it_goes_on_with_what_was_submitted(service):
    client.start(1)
    fake = service.campaign("a", "rate=500", stop={"precision": 0.09})
    service.submit(fake).wait_for_rows(50)
    runner = living_holder(fake.out).pid
    service.kill()
    wait_until(lambda: not (alive(runner) or alive(fake.launches()[0][2])))
    assert service.entry(fake).state == "queued"

    fake.file.write_text("engine: [")
    client.start(1)
    service.reaches(fake, "finished")
    [point] = fake.results()
    assert point["status"] == "converged"
    assert len({seed for _, seed, *_ in fake.launches()}) == len(fake.launches()) > 1
    assert sum(each["samples"] > 0 for each in isopilot.open(fake.out).segments(point["id"])) > 1


def test_submitting_again_disturbs_only_an_edited_campaign(service):
    client.start(2)
    fake = service.submit(service.endless("a", x=[1]))
    fake.wait_for_rows(20)
    runner = living_holder(fake.out)
    service.submit(fake, priority=4)
    assert living_holder(fake.out) == runner

    service.submit(fake.write(x=[1, 2]))
    assert service.reaches(fake, "finished").priority == 4
    assert [point["status"] for point in fake.results()] == ["converged"] * 2


def test_engines_and_on_finish_get_the_submitters_environment(service, monkeypatch):
    client.start(1)
    tools = service.folder / "bin"
    tools.mkdir()
    engine = tools / "my-engine"
    engine.write_text(f'#!/bin/sh\necho "$MINE" > "{tools}/seen"\nexec "{sys.executable}" "$@"\n')
    engine.chmod(0o755)
    monkeypatch.setenv("PATH", f"{tools}:{os.environ['PATH']}")
    monkeypatch.setenv("MINE", "set after the start")
    monkeypatch.setenv("NOT_UTF8", os.fsdecode(b"\xff"))
    fake = service.campaign("a", on_finish=["sh", "-c", 'echo "$MINE $ISOPILOT_OUTCOME" > hook'])
    (fake.folder / "python").write_text('exec my-engine "$@"')
    umask = os.umask(0o027)
    try:
        service.submit(fake)
    finally:
        os.umask(umask)
    waiting.wait(fake.out, print)
    assert (tools / "seen").read_text() == "set after the start\n"
    assert (fake.folder / "hook").read_text() == "set after the start converged\n"
    assert (fake.folder / "hook").stat().st_mode & 0o777 == 0o640


def test_no_campaigns_trouble_holds_up_another(service):
    client.start(1)
    gone = service.submit(service.endless("gone"), 9)
    gone.wait_for_rows(10)
    hung = service.submit(service.endless("hung"), 8)
    held = service.submit(service.campaign("held"), 7)
    control.pause(held.out)
    slow = service.submit(service.campaign("slow", on_finish="sleep 600"), 6)
    well = service.submit(service.campaign("well"))

    frozen = wait_until(lambda: living_holder(hung.out)).pid
    os.kill(frozen, signal.SIGSTOP)
    try:
        with CampaignLock(held.out):
            control.resume(held.out)
            assert f"pid {os.getpid()}" in service.reaches(held, "waiting").note
            shutil.rmtree(gone.out.rename(gone.folder / "moved"), ignore_errors=True)
            service.reaches(well, "finished")
            wait_until(lambda: "on_finish" in service.entry(slow).note)
    finally:
        os.kill(frozen, signal.SIGKILL)
    assert "folder is gone" in service.reaches(gone, "failed").note
    with pytest.raises(ServiceError, match="folder is gone"):
        waiting.wait(gone.out, print)
    control.pause(hung.out)
    service.reaches(held, "finished")


def test_a_campaign_that_another_supervisor_holds_is_refused(service):
    client.start(1)
    fake = service.campaign("a")
    fake.out.mkdir()
    with CampaignLock(fake.out), pytest.raises(StoreError, match=f"pid {os.getpid()}"):
        service.submit(fake)


def test_what_is_cancelled_while_it_is_down_stays_cancelled(service):
    client.start(1)
    fake = service.submit(service.endless("a"))
    client.stop()
    launches = fake.launches()
    Store(fake.out).set_cancelled(True)
    client.start(1)
    wait_until(lambda: not client.ask("status")["jobs"])
    assert (service.entry(fake).state, fake.launches()) == ("cancelled", launches)


def test_a_supervisor_that_keeps_dying_fails_its_campaign(service, monkeypatch):
    client.start(1)
    monkeypatch.setattr(sys, "executable", shutil.which("false"))
    fake = service.submit(service.campaign("a"))
    assert "exit code 1" in service.reaches(fake, "failed").note
    monkeypatch.setattr(sys, "executable", "/removed/python")
    service.submit(fake)
    wait_until(lambda: "/removed/python" in service.entry(fake).note)


def test_a_paused_campaign_that_was_finished_in_the_foreground_is_not_waited_for(service):
    client.start(1)
    fake = service.submit(service.endless("a"))
    control.pause(fake.out)
    fake.write().run()
    waiting.wait(fake.out, pytest.fail)
