"""A stand-in engine for faults and statistics: AR(1) noise that relaxes to the mean x.

Its rows count the cycles of the chain, so that a test can see one that is lost or counted twice.
Options are words such as rate=200 after the four arguments; every launch is logged to launches.
"""

import math
import os
import random
import signal
import sys
import time
from pathlib import Path

x, seed, cycles, previous, *words = sys.argv[1:]
option = dict(word.split("=", 1) for word in words)
mean, tau, rate = float(x), float(option.get("tau", 2)), float(option.get("rate", "inf"))
fault = option.get("fault", "") if option.get("at", x) == x else ""
after = int(option.get("after", 0))

if "launches" in option:
    with Path(option["launches"]).open("a") as log:
        log.write(f"{x} {seed} {os.getpid()} {previous or '-'}\n")
if "cure" in option and Path(option["cure"]).exists():
    fault = ""
if option.get("start") == "full":
    mean += float(option.get("gap", 0))

cycle, y, text = 0, mean - 30.0, "cycle,y\n"
if previous and fault != "forgets":
    before = Path(previous, "samples.csv").read_text()
    last = before.splitlines()[-1].split(",")
    cycle, y = int(last[0]), float(last[1])
    mean = float(Path(previous, "mean").read_text()) if option.get("start") != "warm" else mean
    text = before if fault == "copies" else text
Path("mean").write_text(str(mean))

noise = random.Random(int(option.get("seed", seed)))
keep, began = math.exp(-1 / tau), time.monotonic()
with Path("samples.csv").open("w", buffering=1 if rate < math.inf else -1) as table:
    table.write(text)
    for step in range(int(cycles)):
        if step == after and fault in ("crash", "segfault", "silent", "quits", "rewrites"):
            table.flush()
            print("the last words of the engine", flush=True)
            if fault == "segfault":
                os.kill(os.getpid(), signal.SIGSEGV)
            if fault == "rewrites" and not previous:
                time.sleep(1.5)
                Path("samples.csv").write_text("cycle,y\n1,-1000\n")
            if fault == "silent" or (fault == "rewrites" and not previous):
                time.sleep(600)
            if fault != "rewrites":
                sys.exit(3 if fault == "crash" else 0)
        cycle += 1
        mean += float(option.get("drift", 0))
        y = mean + keep * (y - mean) + math.sqrt(1 - keep**2) * noise.gauss(0, 1)
        table.write(f"{cycle},{'-nan' if fault == 'nan' and cycle % 700 == 0 else y}\n")
        if step % 10 == 0 and (ahead := began + step / rate - time.monotonic()) > 0:
            time.sleep(ahead)
