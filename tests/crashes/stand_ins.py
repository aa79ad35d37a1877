"""An engine, a pool and a scheduler that take turns in one thread, so that runs are alike.

All else is the product itself, from the command's own error handling down.
"""

import gzip
import itertools
import re
import secrets
import shutil
import sys
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace

import typer

from isopilot import (
    Checkpoint,
    Column,
    Engine,
    EngineOptions,
    InputFiles,
    Launch,
    Layout,
    Parser,
    TaskInterface,
)
from isopilot.cli import app
from isopilot.cli.commands.run import run
from isopilot.cluster import controller, overview, packing, worker
from isopilot.cluster.bundle import Bundle
from isopilot.cluster.scheduler import Commands
from isopilot.engine.interface import LOG
from isopilot.store import restart_archive
from isopilot.supervisor import disk, pool, signals, supervisor
from isopilot.supervisor.job import segment

_ROW = re.compile(rb"^(\d+),(\d+),(\d+)$", re.MULTILINE)
COLUMNS = ("cycle", "launch", "setting")
LAUNCH, BURST = 8, 4  # cycles in one launch, and between two looks at it


class Options(EngineOptions):
    template: Path
    in_place: bool = False  # a segment's own folder is its checkpoint, as with `command`
    movie: bool = False


class Rows(Parser):
    def feed(self, lines):
        return [tuple(map(float, row)) for row in _ROW.findall(lines)]


class Counting(TaskInterface[Options]):
    """A row holds the cycle of its chain, a number that no other launch has, and an input."""

    options_model = Options

    def find(self):
        return Engine("1", (self.options.template / "model/setting").read_text())

    def input_files(self):
        return InputFiles(self.options.template, ("model", "model/setting"))

    def describe(self, point):
        return Layout(tuple(map(Column, COLUMNS)))

    def prepare(self, segment):
        return Launch([self.options.template, segment.previous, min(segment.cycles, LAUNCH)])

    def parsers(self, segment):
        return {"samples.csv": Rows()}

    def asked_output(self, point):
        return ["movie"] if self.options.movie else []

    def checkpoint(self, segment, into, *, running):
        table = segment.folder / "samples.csv"
        if not (rows := _rows(table)):
            return None
        if self.options.in_place:
            return None if running else Checkpoint(exact=True, in_place=True)
        shutil.copyfile(table, into / table.name)
        return Checkpoint(len(rows), exact=True)


def _rows(table):
    return _ROW.findall(table.read_bytes().rpartition(b"\n")[0]) if table.exists() else []


class Process:
    """Takes the place of `EngineProcess`. It works only when its job pauses."""

    launches = current = None

    def __init__(self, launch, folder, on_exit, cores):
        (folder / LOG).touch()
        self.exit_code, self._work = None, self._bursts(folder, *launch.command)
        Process.current = self

    def _bursts(self, folder, template, previous, cycles):
        launch, setting = next(self.launches), (template / "model/setting").read_text()
        first = int(_rows(previous / "samples.csv")[-1][0]) + 1 if previous else 1
        rows = [f"{cycle},{launch},{setting}\n" for cycle in range(first, first + cycles)]
        (folder / "movie").write_text(f"launch {launch}")
        for start in range(0, cycles, BURST):
            if start:
                yield
            with (folder / "samples.csv").open("a") as table:
                table.write("".join(rows[start : start + BURST]))

    @classmethod
    def take_turn(cls, *_):
        try:
            next(cls.current._work)
        except StopIteration:
            cls.current.exit_code = 0
        except OSError:
            cls.current.exit_code = 1
        return 0

    def cpu_seconds(self, children=False):
        return 0.0

    def seconds_compiling(self):
        return 0.0

    def stop(self):
        pass


def _start(self, job):
    self.jobs[job.order.id] = job


def _collect(self, *, wait=False, collect=pool.Pool.collect):
    """A job runs at the second look after its start, so that it is first seen as running."""
    for job in self.jobs.values():
        if wait or hasattr(job, "seen"):
            self._run(job)
        job.seen = True
    return collect(self, wait=wait)


QUEUE = []


def _submit(self, script, folder):
    QUEUE.append(Bundle(script.parent))
    return "1"


def _jobs(self, names):
    while QUEUE:
        try:
            worker.work(QUEUE.pop(), signals.StopSignal())
        except OSError as error:
            print(f"A worker died with a traceback: {error}")
    return {}


def _run(words):
    with suppress(typer.Exit):  # the points end at max_cycles, unconverged
        run(Path(words[1]), Path(words[2]), jobs=1)


def install():
    """Put the stand-ins in place, for the rest of this process's life."""
    from isopilot.campaign import plan

    plan.adapter_class = lambda _: Counting
    app.build_app = lambda: _run
    segment.EngineProcess, segment.pause = Process, Process.take_turn
    segment.await_leftovers = lambda _: None
    segment.COMMIT_EVERY = -1
    segment.time = gzip.time = SimpleNamespace(monotonic=lambda: 0.0, time=lambda: 0.0)
    anonymous = restart_archive._anonymous
    restart_archive._anonymous = lambda member: anonymous(member).replace(mtime=0, deep=False)
    pool.Pool.start, pool.Pool.collect = _start, _collect
    Commands.submit, Commands.jobs = _submit, _jobs
    signals.StopSignal.sleep = lambda *_: None
    hurried = SimpleNamespace(monotonic=itertools.count(0, 100).__next__, sleep=lambda _: None)
    supervisor.time = disk.time = hurried
    overview.time = SimpleNamespace(time=overview.time.time, sleep=hurried.sleep)
    controller.SCHEDULER_PAUSE = worker._REPORT_EVERY = (0, 0)
    controller.LATE_JOB = worker.SAVE_EVERY = -1
    packing.ARCHIVE, disk._PROBE = 1, 16


def command(file, out, number):
    """`isopilot run FILE --out OUT`, in this process. Runs of one `number` write the same bytes."""
    Process.launches, tokens = itertools.count(1000 * number), itertools.count(1000 * number)
    secrets.token_hex = lambda size: f"{next(tokens):0{2 * size}}"
    QUEUE.clear()
    sys.argv = ["isopilot", "run", str(file), str(out)]
    app.main()
