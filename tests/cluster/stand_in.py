"""A stand-in scheduler whose jobs are real workers in threads, and what tests ask of campaigns."""

import threading
import time
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

import isopilot
from isopilot.cluster.bundle import Bundle, QueueListing
from isopilot.cluster.scheduler import Outage
from isopilot.cluster.worker import work
from isopilot.errors import StoreError
from isopilot.supervisor.signals import StopSignal
from tests.fakes.campaigns import wait_until

SLURM = {"name": "slurm", "allocations": 2, "cpus": 2}


@dataclass
class QueuedJob:
    id: str
    bundle: Bundle
    listed: bool = True
    thread: threading.Thread | None = None
    stop_signal: StopSignal = field(default_factory=StopSignal)
    reason: str = ""

    def start(self, spent=0.0):
        def run():
            self.reason = work(self.bundle, self.stop_signal, spent)

        self.stop_signal, self.thread = StopSignal(), threading.Thread(target=run)
        self.thread.start()

    def stop(self):
        self.stop_signal.interrupt()
        self.join()

    def join(self):
        if self.thread and self.thread.ident:
            self.thread.join()

    @property
    def in_queue(self):
        return self.listed and (not self.thread or self.thread.is_alive())


class Queue:
    """`on_submit` is given each new job, and may raise; `down` counts the listings that fail."""

    def __init__(self):
        self.submitted = []
        self.on_submit = QueuedJob.start
        self.down = self.listings = self.most_at_once = 0

    def hold(self):
        self.on_submit = lambda job: None

    def submit(self, script, folder):
        assert not self.down, "submitted during an outage"
        self.submitted.append(job := QueuedJob(str(len(self.submitted) + 1), Bundle(script.parent)))
        self.most_at_once = max(self.most_at_once, sum(each.in_queue for each in self.submitted))
        self.on_submit(job)
        return job.id

    def jobs(self, names):
        self.listings += 1
        if self.down:
            self.down -= 1
            raise Outage("Unable to contact slurm controller")
        return {
            job.bundle.name: QueueListing(job.id, "running" if job.thread else "pending")
            for job in self.submitted
            if job.in_queue and job.bundle.name in names
        }

    def cancel(self, job_id, name):
        job = self.submitted[int(job_id) - 1]
        job.listed = False
        job.stop_signal.interrupt()

    def shut_down(self):
        for job in self.submitted:
            job.stop()


def numbers(points):
    return [{key: value for key, value in each.items() if key != "cpu_seconds"} for each in points]


def write_counted(fake, *options, x=(10,), cycles=1000, **executor):
    """Points of a fixed length, whose samples count the cycles of their chain."""
    stop = {"precision": 1e-9, "max_cycles": cycles}
    keys = {"observables": ["y", "cycle"], "executor": SLURM | executor}
    return fake.write(*options, x=x, stop=stop, **keys)


def write_held(fake, *options, **keys):
    """Until `release`, each launch hangs after 300 cycles, so no test races with an engine."""
    hang = ("fault=silent", "after=300", "cure={config_dir}/released")
    return write_counted(fake, *hang, *options, **keys)


def release(fake):
    (fake.folder / "released").touch()


def assert_unbroken(fake, cycles=1000):
    """Every point is one chain, in which no cycle is lost or counted twice."""
    campaign = isopilot.open(fake.out)
    for point in campaign.results():
        (chain,) = campaign.samples(point["id"])
        np.testing.assert_array_equal(chain.columns["cycle"], np.arange(1, cycles + 1))


def wait_for_cycles(fake, cycles=300):
    wait_until(lambda: _cycles(fake) >= cycles)


def _cycles(fake):
    time.sleep(0.1)
    with suppress(StoreError):
        return isopilot.open(fake.out).status().cycles
    return 0
