"""The same command goes on after anything."""

import json
import os
import shutil
import signal
import socket

import numpy as np
import psutil
import pytest

import isopilot
from isopilot.campaign.plan import Plan
from isopilot.errors import StoreError
from isopilot.store.summary import Summary
from isopilot.supervisor.open_campaign import OpenCampaign
from tests.fakes.campaigns import wait_until

COUNTED = {"observables": ["y", "cycle"], "stop": {"max_cycles": 3000}}  # a count never converges


def is_alive(pid):
    try:
        return psutil.Process(int(pid)).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def assert_every_cycle_counts_once(fake):
    (point,) = fake.results()
    (chain,) = isopilot.open(fake.out).samples(point["id"])
    np.testing.assert_array_equal(chain.columns["cycle"], np.arange(1, 3001))
    seeds = [seed for _, seed, _, _ in fake.launches()]
    assert len(set(seeds)) == len(seeds) > 1


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGUSR1, signal.SIGKILL])
def test_a_stopped_supervisor_leaves_no_engine_and_loses_no_cycle(fake, number):
    with fake.write("rate=1000", **COUNTED).spawn() as supervisor:
        fake.wait_for_rows(300)
        supervisor.send_signal(number)
    assert supervisor.returncode == (-9 if number == signal.SIGKILL else 130)
    wait_until(lambda: not is_alive(fake.launches()[0][2]), seconds=5)
    assert fake.results()[0]["status"] == "pending"
    fake.run()
    assert_every_cycle_counts_once(fake)


def test_a_killed_engine_goes_on_from_its_last_cycle(fake):
    with fake.write("rate=1000", **COUNTED).spawn():
        fake.wait_for_rows(300)
        os.kill(int(fake.launches()[0][2]), signal.SIGKILL)
    assert_every_cycle_counts_once(fake)


def test_a_second_supervisor_is_refused_with_the_holder(fake):
    with fake.write("rate=10").spawn() as first:
        try:
            fake.wait_for_rows(1)
            with pytest.raises(StoreError, match=f"pid {first.pid} on host {socket.gethostname()}"):
                fake.run()
            wait_until(lambda: isopilot.open(fake.out).status().running)
        finally:
            first.terminate()


def test_no_finished_point_runs_again(fake):
    first = fake.write(x=(1, 2)).run()
    assert fake.run() == first
    assert len(fake.launches()) == 2


def test_a_torn_checkpoint_falls_back_to_the_one_before(fake):
    with fake.write("rate=1000", engine={"cycles": 600}, **COUNTED).spawn() as supervisor:
        wait_until(lambda: len(fake.launches()) > 2)
        supervisor.terminate()
    (record,) = fake.out.glob("points/*/*/point.json")
    newest = json.loads(record.read_text())["checkpoints"][-1]["name"]
    os.truncate(record.parent / "work" / newest / "samples.csv", 100)
    assert "checkpoint_damaged" in fake.run()[0]["flags"]
    assert_every_cycle_counts_once(fake)


@pytest.mark.parametrize("damage", [b"", b"not a database" * 999, None, "middle"])
def test_a_lost_or_corrupt_index_is_rebuilt(fake, damage):
    first = fake.write(x=(1, 2)).run()
    index = fake.out / "index.sqlite"
    if damage is None:
        index.unlink()
    else:
        whole = index.read_bytes()
        index.write_bytes(
            whole[:4096] + b"\xff" * 9000 + whole[13096:] if damage == "middle" else damage
        )
    assert fake.results() == first
    assert fake.run() == first
    assert len(fake.launches()) == 2


def test_a_moved_campaign_is_extended_from_its_checkpoints(fake, tmp_path_factory):
    (loose,) = fake.write(engine={"cycles": 1000}).run()
    fake.folder = shutil.move(fake.folder, tmp_path_factory.mktemp("moved") / "else where")
    (tight,) = fake.write(engine={"cycles": 1000}, stop={"precision": 0.05}).run()
    assert (tight["id"], tight["status"]) == (loose["id"], "converged")
    assert tight["cycles"] > loose["cycles"]
    assert len(isopilot.open(fake.out).samples(tight["id"])) == 1


def test_a_damaged_record_fails_its_point_and_is_left_as_it_is(fake):
    fake.write(x=(1, 2)).run()
    record = next(fake.out.glob("points/*/*/point.json"))
    record.write_text("{")
    (fake.out / "index.sqlite").unlink()
    assert sorted(point["status"] for point in fake.run()) == ["converged", "failed"]
    assert record.read_text() == "{"


@pytest.mark.parametrize("file", ["campaign.json", "points/*/*/point.json"])
def test_a_newer_format_is_refused(fake, cli, file):
    fake.write().run()
    (path,) = fake.out.glob(file)
    path.write_text(json.dumps(json.loads(path.read_text()) | {"format": 99}))
    (fake.out / "index.sqlite").unlink()
    for command in (("run", fake.file), ("results", fake.out)):
        done = cli(*command)
        assert done.returncode == 2
        assert "upgrade isopilot" in done.stderr


def test_a_finished_point_keeps_few_files_and_an_unstarted_one_none(fake):
    with fake.write("rate=4000", x=range(50)).spawn("--jobs", 1) as supervisor:
        wait_until(lambda: len(fake.launches()) > 1)
        supervisor.terminate()
    assert len(list(fake.out.glob("points/*/*"))) < 50
    packed = next(fake.out.glob("points/*/*/samples.npz")).parent
    assert {path.name for path in packed.iterdir()} == {
        "point.json",
        "samples.npz",
        "restart.tar.gz",
    }


def test_a_kill_just_after_packing_leaves_no_working_files(fake):
    (point,) = fake.write().run()
    with OpenCampaign(Plan.read(fake.file), fake.out) as open_campaign:
        open_campaign.note(point["id"], Summary("running"))
    (work := open_campaign.store.point_folder(point["id"]) / "work").mkdir()
    assert fake.run() == [point]
    assert not work.exists()


def test_a_copy_that_holds_a_segment_newer_than_its_record_goes_on(fake):
    with fake.write("rate=1000", **COUNTED).spawn() as supervisor:
        fake.wait_for_rows(300)
        supervisor.terminate()
    (next(fake.out.glob("points/*/*/work")) / "segment-0002").mkdir()
    fake.run()
    assert_every_cycle_counts_once(fake)
