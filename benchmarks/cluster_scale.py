"""What 1.27 million points on 100 nodes cost the controller and the file system.

    python benchmarks/cluster_scale.py

The controller is the real one, with a plan of that size. The scheduler is a stand-in, and the
workers' points are copies of one real point: methane in IRMOF-1 at 10 bar.
"""

import heapq
import json
import pickle
import resource
import shutil
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np

import isopilot
from isopilot.campaign.plan import Plan
from isopilot.cluster.bundle import QueueListing, open_bundles
from isopilot.cluster.controller import Controller
from isopilot.cluster.frozen_plan import read_orders
from isopilot.cluster.packing import ARCHIVE
from isopilot.files.yaml_source import Source
from isopilot.store.archives import archive, has_point
from isopilot.store.campaign_folder import Store
from isopilot.store.index import read_summary
from isopilot.supervisor.open_campaign import OpenCampaign
from isopilot.supervisor.signals import StopSignal

POINTS, NODES, CPUS = 1_270_000, 100, 32
FINISHED = 40  # in each bundle
METHANE = {
    "frameworks": [str(Path(__file__).parents[1] / "example_data" / "IRMOF-1.cif")],
    "gases": ["methane"],
    "temperatures": ["298 K"],
    "pressures": ["10 bar"],
}
LARGE = {
    "engine": {"name": "command", "run": ["true"]},
    "sweep": {"a": list(range(12_700)), "b": list(range(10)), "c": list(range(10))},
    "observables": ["y"],
    "executor": {"name": "slurm", "allocations": NODES, "cpus": CPUS, "time": "12 h"},
}


class Queue:
    def submit(self, script, folder):
        return "1"

    def jobs(self, names):
        return dict.fromkeys(names, QueueListing("1", "running"))


@contextmanager
def timed(what, count=1, unit="s", scale=1):
    began = time.process_time()
    yield
    print(f"{what}: {scale * (time.process_time() - began) / count:.2f} {unit} of CPU")


def real_point(folder):
    (folder / "one.yaml").write_text(json.dumps(METHANE))
    (point,) = isopilot.run(folder / "one.yaml").results()
    store = Store(folder / "one.campaign")
    files = list(store.point_folder(point["id"]).iterdir())
    size = sum(path.stat().st_size for path in files)
    print(f"a point: {point['cpu_seconds']:.1f} s of CPU, {len(files)} files, {size / 1e3:.0f} kB")
    host = pickle.dumps(Plan.read(folder / "one.yaml").hosts)
    print(f"a framework in the frozen plan: {len(host) / 1e3:.0f} kB")
    return store.point_folder(point["id"]), read_summary(store, point["id"])


def control(plan, root):
    with OpenCampaign(plan, root) as open_campaign:
        controller = Controller(open_campaign, Queue(), None)
        controller.run(StopSignal(), lambda *_: None, detach=True)
    return controller


def play_workers(root, point, summary, goal):
    record = (point / "point.json").read_text().replace(summary.goal, goal)
    for bundle in open_bundles(root):
        attempt, orders = bundle.new_attempt(), read_orders(bundle)
        for order in orders[:FINISHED]:
            attempt.note_finished(order.id)
            shutil.copytree(point, attempt.done / order.id)
            (attempt.done / order.id / "point.json").write_text(record)
        attempt.report({order.id: summary for order in orders[FINISHED : FINISHED + CPUS]})


def busy_share(points, foreseen):
    """Of an allocation, if ln(cost) has an SD of 1, of which `foreseen` is in the guesses."""
    rng, used, held = np.random.default_rng(1), 0.0, 0.0
    for _ in range(100):
        guesses = np.sort(rng.lognormal(0, foreseen, points))[::-1]
        cores = [0.0] * CPUS
        for cost in guesses * rng.lognormal(0, np.sqrt(1 - foreseen**2), points):
            heapq.heapreplace(cores, cores[0] + cost)
        used, held = used + sum(cores), held + CPUS * max(cores)
    return used / held


def measure(folder):
    point, summary = real_point(folder)
    plan, root = Plan(Source(folder / "large.yaml", LARGE)), folder / "large.campaign"
    assert len(plan.grid) == POINTS
    with timed(f"bundling and submitting {NODES} bundles"):
        control(plan, root)
    size = open_bundles(root)[0].terms.points
    print(f"a bundle: {size:,} points, so {POINTS / size:.0f} submissions")
    with timed("starting again beside them"):
        control(plan, root)

    play_workers(root, point, summary, plan.goal)
    with OpenCampaign(plan, root) as open_campaign:
        controller = Controller(open_campaign, Queue(), None)
        controller._inherit()
        with timed("taking in a point", NODES * FINISHED, "ms", 1e3):
            controller._step()
        assert isopilot.open(root).status().counts["converged"] == NODES * FINISHED
        with timed(f"a look at {NODES * CPUS:,} running points", 3):
            for _ in range(3):
                controller._step()
    print(
        f"index: {(root / 'index.sqlite').stat().st_size / NODES / (FINISHED + CPUS):.0f} B a point"
    )
    print(f"peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3:.0f} MB")

    ids = [f"{number:016}" for number in range(ARCHIVE)]
    for key in ids:
        shutil.copytree(point, folder / "shard" / key)
    with timed("archiving a point", ARCHIVE, "ms", 1e3):
        archive(folder / "shard", ids)
    with timed("finding an archived point, as a controller that starts does", ARCHIVE, "µs", 1e6):
        assert all(has_point(str(folder / "shard"), key) for key in ids)
    for foreseen in (0.0, 0.5**0.5):
        busy = busy_share(size, foreseen)
        print(f"cores busy, with {foreseen**2:.0%} of the variance foreseen: {busy:.1%}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        measure(Path(name))
