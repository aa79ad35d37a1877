"""Judges a run that something else started, until the rule stops it or the run ends."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from isopilot.arrays import Floats
from isopilot.campaign.stop import Stop
from isopilot.engine.layout import Layout
from isopilot.errors import InputError
from isopilot.recordings.early_stop import judge_averages, next_reading
from isopilot.recordings.estimates import Request
from isopilot.recordings.findings import findings
from isopilot.recordings.following import Follower, follow
from isopilot.recordings.reading import last_run, read_series
from isopilot.recordings.recognition import NoOutputError, output_in
from isopilot.recordings.samples import cut_options
from isopilot.recordings.stopping import Replay, outcome, referee_for
from isopilot.recordings.text import describe_progress
from isopilot.recordings.writing_process import WritingProcess
from isopilot.results.observables import observables
from isopilot.stats import Verdict
from isopilot.stats.referee import Referee

WatchReport = dict[str, Any]

_POLL = 0.2  # s; a look at an unchanged file costs one system call or two, and works on NFS
_POLL_FOR_OUTPUT = 0.5  # s
_CLOCK_SLACK = 2.0  # s; a process's start is known only to the second


@dataclass(frozen=True)
class OutputWatcher:
    """Applies the stop rule to the growing output at ``path``, and reports through ``tell``.

    ``idle`` is the seconds of silence after which the run is taken to have ended.
    """

    path: Path
    column: str | None
    stop: Stop
    writer: WritingProcess | None
    idle: float
    tell: Callable[[str], None]

    def run(self) -> WatchReport:
        """Follow the output until the rule stops or the run ends, and give the result."""
        file, follower = self._wait_for_output()
        for note in follower.notes:
            self.tell(note)
        referee = referee_for(self.stop, follower.layout)
        due = 1
        while True:
            # Asked before the read, so that the last lines of a run that has ended are judged.
            ended = self._ended(file.stat().st_mtime if file.exists() else 0.0)
            self._catch_up(follower, referee)
            ended = follower.ended or ended
            if not referee.stopped and (ended or referee.length >= due):
                due = next_reading(referee.length)
                if result := self._by_averages(file, follower, referee, ended=bool(ended)):
                    return result | {"file": str(file)}
            if ended or referee.stopped:
                return _result(follower, referee, ended or "") | {"file": str(file)}
            time.sleep(_POLL)

    def whole_file(self, file: Path) -> WatchReport:
        """What ``analyze`` finds in an engine's output, whose averages cover unprinted cycles."""
        relative = next((each for each in self.stop.precision if each.unit == "%"), None)
        request = Request(*cut_options(self.stop.method, self.stop.batch))
        request = replace(request, precision=(relative.value, "%")) if relative else request
        try:
            series = read_series(file, self.column)
        except InputError:  # the verdict stands, even if the file is gone or was written anew
            return {}
        return {"whole_file": findings([series], request)} if series.printed else {}

    def _by_averages(
        self, file: Path, follower: Follower, referee: Referee, *, ended: bool
    ) -> WatchReport | None:
        """The result, if the engine's own averages meet the target before its samples do."""
        if follower.output and (follower.output.rewritten or follower.output.failure):
            return None
        try:
            run = last_run(file)
        except InputError:  # the samples go on being judged
            return None
        if not run or not (found := judge_averages(run, referee.rule, ended=ended)):
            return None
        columns = dict(zip(run.layout.names, run.samples[found.cut :].T, strict=True))
        used = [] if found.unmet or not len(run.samples[found.cut :]) else [columns]
        report = {
            "status": "running" if found.unmet else "converged",
            "reason": found.unmet or "the target is met, by all that the output holds",
            "cycles": len(run.samples),
            "t0": found.t0,
            "observables": observables(run.layout, found.analyses, used),
        }
        if not found.unmet:
            flags = {*run.flags, *(follower.output.flags if follower.output else ())}
            return report | {"stopped": True, "flags": sorted(flags)}
        if not ended:
            self.tell(describe_progress(report))
        return None

    def _catch_up(self, follower: Follower, referee: Referee) -> None:
        shown = referee.judged
        while not referee.stopped and len(rows := follower.read()):
            referee.add(rows)
        if referee.verdict and referee.judged > shown and follower.output and not referee.stopped:
            self.tell(describe_progress(_progress(referee.verdict, follower.layout, [])))

    def _ended(self, last_write: float) -> str | None:
        if self.writer and not self.writer.alive:
            return f"process {self.writer.pid} ended"
        return "the output fell silent" if time.time() - last_write > self.idle else None

    def _wait_for_output(self) -> tuple[Path, Follower]:
        began, told = time.time(), ""
        while True:
            try:
                file = self._output()
                last_chance = self._ended(file.stat().st_mtime) is not None
                if follower := follow(file, self.column, last_chance=last_chance):
                    return file, follower
                news = f"{file}: it holds too few samples"
            except NoOutputError as error:
                if self._ended(began):
                    raise
                news = str(error)
            if news != told:
                self.tell(f"{news}; waiting")
                told = news
            time.sleep(_POLL_FOR_OUTPUT)

    def _output(self) -> Path:
        if not self.path.exists():
            raise NoOutputError("there is no such file", file=self.path)
        if not (file := output_in(self.path)).is_file():
            raise InputError("this is a pipe or a device; name a file or a folder", file=file)
        # What an earlier run left must not end the one that is about to replace it.
        if self.writer and file.stat().st_mtime < self.writer.started - _CLOCK_SLACK:
            raise NoOutputError(f"it is older than process {self.writer.pid}", file=file)
        return file


def _result(follower: Follower, referee: Referee, ended: str) -> WatchReport:
    found = outcome(referee, ended)
    used = [{name: values[found.cut :] for name, values in referee.chains()[0].items()}]
    flags = sorted({*found.flags, *(follower.output.flags if follower.output else ())})
    progress = _progress(found, follower.layout, used if found.cycles else [])
    return progress | {"stopped": found.stopped, "flags": flags}


def _progress(
    verdict: Verdict | Replay, layout: Layout, used: list[dict[str, Floats]]
) -> WatchReport:
    keys = {key: getattr(verdict, key) for key in ("status", "reason", "cycles", "t0")}
    return keys | {"observables": observables(layout, verdict.analyses, used)}
