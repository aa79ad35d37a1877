"""Campaigns on a stand-in scheduler."""

import os
import shutil
from concurrent.futures import ThreadPoolExecutor

import pytest

import isopilot
from isopilot.campaign.plan import Plan
from isopilot.cluster import packing, sizing, worker
from isopilot.cluster.bundle import open_bundles
from isopilot.cluster.cancelling import cancel
from isopilot.cluster.collection import Collector
from isopilot.cluster.frozen_plan import read_orders
from isopilot.cluster.overview import allocations
from isopilot.cluster.scheduler import Outage, SubmissionRefused
from isopilot.errors import InputError, IsopilotError
from isopilot.running import run_plan
from isopilot.store.campaign_folder import Store
from isopilot.supervisor.scheduling.agenda import Agenda
from isopilot.supervisor.scheduling.order import Order
from tests.cluster.stand_in import (
    SLURM,
    QueuedJob,
    assert_unbroken,
    numbers,
    release,
    wait_for_cycles,
    write_counted,
    write_held,
)
from tests.conftest import ROOT
from tests.fakes.campaigns import wait_until


def statuses(points):
    return [point["status"] for point in points]


def leftovers(fake):
    return [path.name for path in (fake.out / "allocations").iterdir()]


def test_the_results_are_those_of_a_local_run(fake, queue, tmp_path):
    fake.write(x=range(6), executor=SLURM, on_finish=["touch", "over"])
    there = fake.run()
    assert (tmp_path / "over").exists()
    assert len(queue.submitted) == 2
    assert len(fake.launches()) == 6
    assert leftovers(fake) == []
    assert numbers(there) == numbers(fake.run(out=tmp_path / "here", local=True))
    assert numbers(fake.run()) == numbers(there)
    assert len(queue.submitted) == 2


def test_what_does_not_fit_waits_for_a_later_allocation(fake, queue, monkeypatch):
    monkeypatch.setattr(sizing, "MOST_OUT", 4)
    assert statuses(fake.write(x=range(8), executor=SLURM).run()) == ["converged"] * 8
    assert (len(queue.submitted), queue.most_at_once, len(fake.launches())) == (4, 2, 8)


def test_detached_allocations_are_not_submitted_twice_and_readers_see_them(fake, queue, tmp_path):
    queue.hold()
    fake.write(x=range(4), executor=SLURM, on_finish=["touch", "over"])
    for _ in range(2):
        assert statuses(fake.run(detach=True)) == ["pending"] * 4
    assert [(each.job, each.state) for each in allocations(fake.out)] == [
        ("1", "pending"),
        ("2", "pending"),
    ]
    for job in queue.submitted:
        job.start()
        job.join()
    listings = queue.listings
    assert statuses(fake.results()) == ["converged"] * 4
    assert {str(each).partition(": ")[2] for each in allocations(fake.out)} == {
        "ended (its points are finished); 2 of 2 points finished, 2 cpus"
    }
    assert queue.listings == listings
    assert not (tmp_path / "over").exists()
    fake.run(detach=True)
    assert (tmp_path / "over").exists()
    assert (len(queue.submitted), len(fake.launches()), leftovers(fake)) == (2, 4, [])


def test_running_points_show_with_no_controller(fake, queue):
    write_held(fake).run(detach=True)
    wait_until(lambda: statuses(fake.results()) == ["running"])
    assert allocations(fake.out)[0].state == "running"
    queue.submitted[0].stop()
    assert statuses(fake.results()) == ["pending"]


@pytest.mark.parametrize("fault", [KeyboardInterrupt, Outage("timed out")])
def test_a_job_whose_id_was_never_heard_is_found_by_name(fake, queue, fault):
    def accept_and_fail(job):
        job.start()
        raise fault

    queue.on_submit = accept_and_fail
    fake.write(executor=SLURM)
    if fault is KeyboardInterrupt:
        with pytest.raises(KeyboardInterrupt):
            fake.run()
    assert statuses(fake.run()) == ["converged"]
    assert len(queue.submitted) == 1


def test_a_submission_that_was_lost_is_made_again_and_is_harmless_if_it_turns_up(fake, queue):
    def lose(job):
        job.listed, queue.on_submit = False, QueuedJob.start
        raise Outage("timed out")

    queue.on_submit = lose
    assert statuses(fake.write(executor=SLURM).run()) == ["converged"]
    late, _ = queue.submitted
    late.start()
    late.join()
    assert (len(fake.launches()), leftovers(fake)) == (1, [])


def test_an_outage_is_waited_out(fake, queue, caplog):
    fake.write(executor=SLURM).run(detach=True)
    queue.down = 10
    assert statuses(fake.run()) == ["converged"]
    assert (queue.down, len(queue.submitted)) == (0, 1)
    assert caplog.text.count("does not answer") == 1


def test_a_refusal_is_shown_in_the_schedulers_words_and_not_repeated(fake, queue):
    def refuse(job):
        raise SubmissionRefused("sbatch: error: invalid partition specified: gpu")

    queue.on_submit = refuse
    with pytest.raises(InputError, match=r"fake.yaml:\d+: .*invalid partition specified: gpu"):
        fake.write(x=range(4), executor=SLURM).run()
    assert (len(queue.submitted), leftovers(fake)) == (1, [])


def test_a_limit_on_jobs_is_waited_for(fake, queue):
    def allow_one(job):
        if any(each.bundle.is_open for each in queue.submitted[:-1]):
            job.listed = False
            raise SubmissionRefused("QOSMaxSubmitJobPerUserLimit")
        job.start()

    queue.on_submit = allow_one
    assert statuses(fake.write(x=range(4), executor=SLURM).run()) == ["converged"] * 4
    assert len(queue.submitted) == 3


def test_allocations_that_do_nothing_are_not_submitted_without_end(fake, queue):
    def die(job):
        job.bundle.log.write_text("module: command not found\n")
        job.bundle.new_attempt().note_finished(read_orders(job.bundle)[0].id)  # an empty claim
        job.listed = False

    queue.on_submit = die
    with pytest.raises(IsopilotError, match="module: command not found"):
        fake.write(executor=SLURM).run()
    assert len(queue.submitted) == 3


@pytest.mark.parametrize("scratch", [None, "$NODE/scratch"])
def test_an_interrupted_point_goes_on_in_a_later_bundle(
    fake, queue, scratch, tmp_path, monkeypatch
):
    monkeypatch.setenv("NODE", str(tmp_path))
    write_held(fake, scratch=scratch).run(detach=True)
    wait_for_cycles(fake)
    assert bool(list(tmp_path.glob("scratch/*/*/work"))) == bool(scratch)
    release(fake)
    queue.submitted[0].stop()
    fake.run()
    assert (len(queue.submitted), len(fake.launches())) == (2, 2)
    assert_unbroken(fake)
    assert not list(tmp_path.glob("scratch/*"))


def test_a_worker_keeps_its_own_time(fake, queue):
    queue.hold()
    write_held(fake, time="1 min").run(detach=True)
    (job,) = queue.submitted
    job.start(spent=39)
    job.join()
    assert job.reason == "its time limit was near"


def test_a_requeued_job_goes_on_where_it_was(fake, queue):
    write_held(fake, "at=2", x=(1, 2), allocations=1, cpus=1).run(detach=True)
    (job,) = queue.submitted
    wait_for_cycles(fake, 1300)  # by then the finished point has left the bundle
    release(fake)
    job.stop()
    job.start()
    fake.run()
    assert (len(queue.submitted), len(fake.launches())) == (1, 3)
    assert_unbroken(fake)


@pytest.mark.parametrize("scratch", [None, "scratch"])
def test_a_job_that_was_thought_dead_is_no_second_writer(fake, queue, scratch, monkeypatch):
    saves, save = [], worker.Worker._save
    monkeypatch.setattr(worker.Worker, "_save", lambda *both: saves.append(save(*both)))
    monkeypatch.setattr(worker, "SAVE_EVERY", 0)
    monkeypatch.setattr(worker.Worker, "_reason_to_leave", lambda self: "")  # it notices nothing
    write_held(fake, scratch=scratch).run(detach=True)
    wait_for_cycles(fake)
    saves.clear()
    wait_until(lambda: saves[1:])
    monkeypatch.setattr(worker, "SAVE_EVERY", 1e9)
    home = "scratch/*" if scratch else "*/allocations/*/*/work"
    (table,) = fake.folder.glob(f"{home}/*/work/*/samples.csv")
    release(fake)
    (zombie,) = queue.submitted
    zombie.listed = False
    with table.open("a", buffering=1) as still_open:
        queue.hold()
        fake.run(detach=True)
        still_open.write("-1,-1\n")
    queue.submitted[1].start()
    (point,) = fake.run()
    zombie.stop()
    assert [each["start"] for each in isopilot.open(fake.out).segments(point["id"])] == [
        "empty",
        "continue",
    ]
    assert_unbroken(fake)
    assert fake.run() == [point]
    assert leftovers(fake) == []


def test_a_crash_in_the_midst_of_collecting_loses_nothing(fake, queue, monkeypatch):
    fake.write(x=(1, 2), executor=SLURM)
    put = Collector._put

    def put_and_die(self, summaries, planned):
        put(self, summaries, planned)
        if summaries:
            raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(Collector, "_put", put_and_die)
        with pytest.raises(KeyboardInterrupt):
            fake.run()
    points = fake.run()
    assert all(isopilot.open(fake.out).samples(point["id"]) for point in points)
    assert (len(queue.submitted), len(fake.launches())) == (1, 2)


def test_a_campaign_moves_to_the_cluster_and_back_midway(fake, queue):
    write_held(fake, cycles=200).run(local=True)
    write_held(fake).run(detach=True)
    wait_for_cycles(fake, 500)
    release(fake)
    fake.run(local=True)
    assert not queue.submitted[0].listed
    assert len(fake.launches()) == 3
    assert_unbroken(fake)


def test_a_copy_of_the_folder_leaves_the_originals_jobs_alone(fake, queue, tmp_path):
    queue.hold()
    fake.write(executor=SLURM).run(detach=True)
    shutil.copytree(fake.out, tmp_path / "copy")
    assert statuses(fake.run(out=tmp_path / "copy", local=True)) == ["converged"]
    assert queue.submitted[0].listed
    assert len(open_bundles(fake.out)) == 1


@pytest.mark.parametrize("how", [{"detach": True}, {}, {"local": True}])
def test_cancelling_ends_the_work_and_keeps_it(fake, queue, how):
    write_held(fake, x=(1, 2, 3), cpus=1)
    with ThreadPoolExecutor() as pool:
        running = pool.submit(fake.run, jobs=1, **how)
        wait_until(fake.launches)
        wait_for_cycles(fake)
        assert cancel(Store(fake.out))
        assert isinstance(running.exception(), KeyboardInterrupt) != ("detach" in how)
    assert not any(job.in_queue for job in queue.submitted)
    assert statuses(fake.results()) == ["cancelled"] * 3
    assert isopilot.open(fake.out).status().cycles >= 300
    assert not allocations(fake.out)


def test_an_edit_cancels_only_allocations_that_it_outdates(fake, queue):
    queue.hold()
    fake.write(x=(1,), executor=SLURM).run(detach=True)
    fake.write(x=(1, 2), executor=SLURM).run(detach=True)
    assert [len(read_orders(job.bundle)) for job in queue.submitted if job.listed] == [1, 1]
    fake.write(x=(2,), executor=SLURM).run(detach=True)
    assert [job.listed for job in queue.submitted] == [False, True]
    fake.write(x=(2,), executor=SLURM, stop={"precision": 0.2}).run(detach=True)
    assert [job.listed for job in queue.submitted] == [False, False, True]


def test_points_of_an_earlier_plan_are_kept_but_not_counted(fake, queue):
    queue.hold()
    fake.write(x=(1,), executor=SLURM).run(detach=True)
    queue.submitted[0].start()
    queue.submitted[0].join()
    campaign = run_plan(Plan.read(fake.write(x=(2,)).file), fake.out)
    assert (campaign.status().total, campaign.status().counts["converged"]) == (1, 1)
    assert [each["parameters"]["x"] for each in campaign.results(earlier=True)] == [2, 1]


def test_a_worker_runs_the_structures_that_were_submitted(fake, queue, tmp_path):
    queue.hold()
    cif = shutil.copy(ROOT / "example_data" / "IRMOF-1.cif", tmp_path)
    state = {"gases": "methane", "temperatures": "298 K", "pressures": "1 bar"}
    fake.write(executor=SLURM, frameworks=[str(cif)], **state).run(detach=True)
    os.truncate(cif, 0)
    fake.file.unlink()
    queue.submitted[0].start()
    queue.submitted[0].join()
    assert statuses(fake.results()) == ["converged"]


def test_a_worker_refuses_engine_inputs_that_have_changed(fake, queue, tmp_path):
    queue.hold()
    (tmp_path / "field").write_text("1")
    fake.write(executor=SLURM, engine={"inputs": ["field"]}).run(detach=True)
    (tmp_path / "field").write_text("2")
    (job,) = queue.submitted
    job.start()
    job.join()
    assert "have changed since the submission" in allocations(fake.out)[0].reason
    assert not fake.launches()


def test_a_failed_point_fails_alone_and_is_retried_on_request(fake, queue, tmp_path):
    options = ("fault=crash", "at=2", "cure={config_dir}/cure")
    fake.write(*options, x=(1, 2), executor=SLURM, failures={"retries": 0})
    assert statuses(fake.run()) == statuses(fake.run()) == ["converged", "failed"]
    (tmp_path / "cure").touch()
    assert statuses(fake.run(retry_failed=True)) == ["converged"] * 2
    assert len(queue.submitted) == 2


def test_a_damaged_point_fails_and_is_left_as_it_is(fake, queue):
    (point,) = fake.write(executor=SLURM).run()
    record = Store(fake.out).point_folder(point["id"]) / "point.json"
    record.write_text("{")
    (point,) = fake.write(executor=SLURM, stop={"precision": 0.05}).run()
    assert (point["status"], record.read_text()) == ("failed", "{")
    assert str(record) in point["reason"]


def test_orders_that_follow_from_results_are_submitted(fake, queue, monkeypatch):
    def done(self, order, summary):
        if not order.second_chain_cause:
            self.put_back(Order(order.id, order.parameters, second_chain_cause="a step"))

    monkeypatch.setattr(Agenda, "done", done)
    (point,) = fake.write("start={start}", executor=SLURM).run()
    assert (point["second_chain"], len(queue.submitted)) == ("a step", 2)


def test_a_slow_point_does_not_hold_idle_cores(fake, queue, monkeypatch):
    monkeypatch.setattr(sizing, "_IDLE", 0.3)
    cpus = []

    def start(job):
        cpus.append(job.bundle.terms.cpus)
        if cpus[1:]:
            release(fake)
        job.start()

    queue.on_submit = start
    write_held(fake, "at=2", x=(1, 2), allocations=1).run()
    assert (queue.submitted[0].reason, cpus) == ("most of its cores were idle", [2, 1])


def test_archived_points_are_read_and_extended_like_any(fake, queue, monkeypatch):
    monkeypatch.setattr(packing, "ARCHIVE", 1)
    points = write_counted(fake, x=(1, 2)).run()
    assert [path.suffix for path in fake.out.glob("points/*/*")] == [".zip"] * 2
    assert_unbroken(fake)
    (fake.out / "index.sqlite").unlink()
    assert fake.run() == points
    for cycles, local in ((2000, False), (3000, True), (4000, False)):
        write_counted(fake, x=(1, 2), cycles=cycles).run(local=local)
        assert_unbroken(fake, cycles)
    assert len(fake.launches()) == 8


def test_points_that_keep_output_are_not_archived(fake, queue, monkeypatch):
    monkeypatch.setattr(packing, "ARCHIVE", 1)
    fake.write(executor=SLURM, keep_output=True).run()
    assert list(fake.out.glob("points/*/*/output/*/samples.csv"))
