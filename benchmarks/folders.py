"""Takes folders of any engine's own input through init, check, three launches and a kill.

python benchmarks/folders.py FOLDER... [--by-hand COMMAND] [--keys YAML] [--work FOLDER]

A folder works if its point runs, is extended, has its supervisor killed, and goes on, all in one
chain and with the folder unchanged. `--by-hand` first runs the engine alone on a copy, to tell the
folders that it cannot run itself. Whether a refusal's reason is true is for the reader to judge.
"""

import argparse
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory

import yaml

import isopilot

ISOPILOT = Path(sys.executable).with_name("isopilot")
ENDLESS = 1_000_000  # cycles
BUG = re.compile("Traceback|This is a bug")
ENGINE_ERROR = re.compile(rb"terminated due to error|^ *ERROR\b", re.MULTILINE)


class Broken(Exception):
    """A folder that passed `check` did not get through the runs."""


class Trial:
    """One folder's campaign, as `init` wrote it but for its stop rule."""

    def __init__(self, folder, work, options):
        self.file, self.options = work / "campaign.yaml", options
        command = [ISOPILOT, "init", folder, "--to", self.file]
        done = subprocess.run(command, capture_output=True, text=True)
        if done.returncode:
            raise (Broken if BUG.search(done.stderr) else isopilot.InputError)(done.stderr)
        self.keys = yaml.safe_load(self.file.read_text())
        engine = self.keys["engine"] | options.keys.get("engine", {})
        self.keys |= {"chains": 1} | options.keys | {"engine": engine}
        if isinstance(self.keys.get("pressures"), list):  # the trial follows one point
            self.keys["pressures"] = self.keys["pressures"][:1]

    def aim_at(self, cycles):
        stop = {"min_cycles": cycles, "max_cycles": cycles, "check_every": self.options.cycles}
        self.file.write_text(yaml.safe_dump(self.keys | {"stop": self.keys["stop"] | stop}))

    def point(self):
        return next(isopilot.open(self.file).results())

    def segments(self):
        return isopilot.open(self.file).segments(self.point()["id"])

    def run(self, cycles, kill_after=ENDLESS):
        """Run to so many cycles; or kill the supervisor, once it has more than `kill_after`."""
        self.aim_at(cycles)
        deadline, log = time.monotonic() + self.options.seconds, self.file.with_name("log")
        with log.open("w") as said:
            run = subprocess.Popen([ISOPILOT, "run", self.file, "-j1"], stdout=said, stderr=said)
        try:
            while run.poll() is None:
                time.sleep(0.2)
                if kill_after < ENDLESS and self.point()["cycles"] > kill_after:
                    return
                if time.monotonic() > deadline:
                    raise TimeoutError(f"a run took over {self.options.seconds:g} s")
        finally:
            run.kill()
            run.wait()
        if run.returncode not in (0, 1) or BUG.search(log.read_text()):
            raise Broken(log.read_text()[-600:])
        if (point := self.point())["status"] == "failed":
            raise Broken(point["reason"])
        if kill_after < ENDLESS:
            raise Broken(f"it ended before the kill: {point['reason']}")

    def go_through(self):
        """Check, run, kill and resume, and describe the result."""
        cycles = self.options.cycles
        self.aim_at(cycles)
        warnings = isopilot.check(self.file).warnings
        self.run(cycles)
        self.run(ENDLESS, kill_after=self.point()["cycles"])
        killed = len(self.segments())
        for _ in range(2):  # the first may find enough in what the killed engine left
            if len(self.segments()) == killed:
                self.run(sum(each["samples"] for each in self.segments()) + cycles)
        segments, point = self.segments(), self.point()
        if len(segments) == killed or len({each["chain"] for each in segments}) > 1:
            raise Broken(f"it did not go on in one chain: {segments}")
        means = [
            f"{name} {each['mean']:.5g} {each['unit']}"
            for name, each in point["observables"].items()
            if each["mean"] is not None
        ]
        length = f"{len(segments)} segments, {point['cycles']} cycles"
        return "; ".join([length, *means, *point["flags"], *warnings])


def runs_by_hand(folder, copy, options):
    """Whether the engine alone ends well on a copy of the folder, or is still at work later."""
    shutil.copytree(folder, copy, copy_function=shutil.copyfile)
    before = stamps(copy)
    with (copy / "by-hand.log").open("w") as log:
        engine = subprocess.Popen(
            options.by_hand, shell=True, cwd=copy, stdout=log, stderr=log, start_new_session=True
        )
    try:
        code = engine.wait(options.by_hand_seconds)
    except subprocess.TimeoutExpired:
        os.killpg(engine.pid, signal.SIGKILL)
        engine.wait()
        code = 0
    written = (path for path, _ in stamps(copy) - before if path.is_file())
    return code == 0 and not any(ENGINE_ERROR.search(path.read_bytes()) for path in written)


def stamps(folder):
    return {(path, path.stat().st_mtime_ns) for path in folder.rglob("*") if path.exists()}


def outcome(folder, work, options):
    before = stamps(folder)
    try:
        words = Trial(folder, work, options).go_through()
    except isopilot.InputError as error:
        return "refused", str(error)
    except Broken as error:
        return "broken", str(error)
    except TimeoutError as error:
        return "too slow", str(error)
    return ("works", words) if stamps(folder) == before else ("broken", "the folder was changed")


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    add = parser.add_argument
    add("folders", nargs="+", type=Path)
    add("--by-hand", metavar="COMMAND", help="a shell command that runs the engine in a folder")
    add("--by-hand-seconds", type=float, default=2, help="after which it counts as running")
    add("--keys", type=yaml.safe_load, default={}, help="campaign keys, as in '{accept: [x]}'")
    add("--cycles", type=int, default=50, help="of each launch")
    add("--seconds", type=float, default=60, help="the longest that a run may take")
    add("--work", type=Path, help="a new folder in which to keep the campaigns")
    options = parser.parse_args()
    if files := [str(each) for each in options.folders if not each.is_dir()]:
        parser.error(f"these are not folders: {', '.join(files)}")
    counts = Counter()
    with TemporaryDirectory() as scratch:
        for number, given in enumerate(options.folders, 1):
            folder = given.absolute()
            work = (options.work or Path(scratch)).absolute() / f"{number}-{folder.name}"
            work.mkdir(parents=True)
            sound = not options.by_hand or runs_by_hand(folder, work / "by-hand", options)
            kind, words = outcome(folder, work, options)
            kind += "" if sound else " (the engine alone fails)"
            counts[kind] += 1
            print(f"{given}: {kind}: {' '.join(words.split())}", flush=True)
    print(f"{counts.total()} tried:", ", ".join(f"{n} {kind}" for kind, n in counts.items()))


if __name__ == "__main__":
    main()
