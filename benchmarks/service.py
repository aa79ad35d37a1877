"""What the service costs: CPU and memory when idle, and for each job that it gives a slot.

python benchmarks/service.py
"""

import json
import os
import sys
import tempfile
import time
from pathlib import Path

import psutil

from isopilot.campaign.plan import Plan
from isopilot.service import client, control, waiting
from isopilot.store.lock import living_holder

MODEL = Path(__file__).parents[1].absolute() / "tests" / "fakes" / "model.py"
IDLE = 60  # seconds
CAMPAIGNS, POINTS = 2, 50


def submit(file: Path) -> Path:
    run = [sys.executable, "-S", str(MODEL), "{x}", "{seed}", "{cycles}", "{previous}"]
    settings = {
        "engine": {"name": "command", "run": run, "cycles": 3000},
        "sweep": {"x": list(range(POINTS))},
        "observables": ["y"],
        "stop": {"precision": 0.5},
    }
    file.write_text(json.dumps(settings))
    return Path(control.submit(Plan.read(file), file.with_suffix(".out"), priority=0).folder)


def measure(folder: Path) -> None:
    service = psutil.Process(client.ask("status")["pid"])

    def cpu() -> float:
        return sum(service.cpu_times()[:2])

    before = cpu()
    time.sleep(IDLE)
    print(f"idle: {cpu() - before:.2f} s of CPU in {IDLE} s")

    before, runner = cpu(), 0
    roots = [submit(folder / f"{number}.yaml") for number in range(CAMPAIGNS)]
    while (jobs := client.ask("status")["jobs"]) and not runner:
        time.sleep(2)
        if jobs.get(str(roots[0])) and (holder := living_holder(roots[0])):
            runner = psutil.Process(holder.pid).memory_info().rss
    for root in roots:
        waiting.wait(root, lambda _: None)
    print(f"each job: {1000 * (cpu() - before) / (CAMPAIGNS * POINTS):.1f} ms of the service's CPU")
    print(f"memory: {service.memory_info().rss / 1e6:.0f} MB, and {runner / 1e6:.0f} MB a campaign")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        os.environ["XDG_STATE_HOME"] = temporary
        client.start(2)
        try:
            measure(Path(temporary))
        finally:
            client.stop()
