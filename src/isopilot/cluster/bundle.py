"""The files through which the controller and its workers speak. Each has one writer.

allocations/*.plan          the controller's: a frozen plan, which bundles share
allocations/NAME.log        the scheduler's: the output of the job
allocations/NAME/           the controller's
    bundle.json             the terms; while it is there, the bundle is open
    orders.json, job.sh     the points, and the script
    job.json                what the scheduler last said
    attempt-*/              one worker's; a job that is requeued makes another
        running.json        the points that are running; it is kept fresh
        work/ID/            those points
        finished.txt        the ids of the points that it has finished
        done/ID/            those points, which it never touches again
        ended.txt           why it ended
"""

from __future__ import annotations

import json
import os
import secrets
import shutil
import time
from contextlib import suppress
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path

from isopilot.errors import StoreError
from isopilot.files.atomic import write_json, write_text
from isopilot.results.campaign import ALLOCATIONS, HEARTBEAT
from isopilot.store.campaign_folder import FORMAT, read_versioned
from isopilot.store.lock import is_fresh
from isopilot.store.summary import Summary

_TERMS = "bundle.json"
_LOG_TAIL = 4000  # bytes


@dataclass(frozen=True)
class Terms:
    """What a bundle was submitted with."""

    scheduler: str
    root: str  # the campaign's folder, which tells it from a copy
    plan: str  # the file of the frozen plan
    grid: str  # a digest
    goal: str
    points: int
    cpus: int
    jobs: int  # engines at once
    created: float
    format: int = FORMAT


@dataclass(frozen=True)
class QueueListing:
    """A job as the scheduler shows it."""

    id: str
    state: str = "pending"
    reason: str = ""


def names_in(folder: Path) -> list[str]:
    try:
        return sorted(name for name in os.listdir(folder) if not name.startswith("."))  # noqa: PTH208
    except (FileNotFoundError, NotADirectoryError):
        return []


def _text(path: Path) -> str:
    try:
        return path.read_text("utf-8", "replace")
    except FileNotFoundError:
        return ""


@dataclass(frozen=True)
class Attempt:
    path: Path

    @property
    def work(self) -> Path:
        return self.path / "work"

    @property
    def done(self) -> Path:
        return self.path / "done"

    @property
    def alive(self) -> bool:
        return is_fresh(self.path / HEARTBEAT)

    def running(self) -> dict[str, Summary]:
        with suppress(OSError, ValueError):
            if self.alive:
                found = json.loads(_text(self.path / HEARTBEAT))
                return {key: Summary.from_json(each) for key, each in found.items()}
        return {}

    def report(self, running: dict[str, Summary]) -> None:
        write_json(self.path / HEARTBEAT, {key: each.to_json() for key, each in running.items()})

    def finished(self) -> list[str]:
        return _text(self.path / "finished.txt").split()

    def note_finished(self, point_id: str) -> None:
        with (self.path / "finished.txt").open("a") as journal:
            journal.write(f"{point_id}\n")

    def ending(self) -> str:
        return _text(self.path / "ended.txt")

    def end(self, reason: str) -> None:
        write_text(self.path / "ended.txt", reason)
        (self.path / HEARTBEAT).unlink(missing_ok=True)


@dataclass(frozen=True)
class Bundle:
    path: Path

    @classmethod
    def new(cls, root: Path) -> Bundle:
        """Its name is its job's too, so the job is found even if its id was never saved."""
        return cls(root / ALLOCATIONS / f"isopilot-{secrets.token_hex(6)}")

    @property
    def name(self) -> str:
        return self.path.name

    @property
    def root(self) -> Path:
        return self.path.parents[1]

    @property
    def script(self) -> Path:
        return self.path / "job.sh"

    @property
    def log(self) -> Path:
        return self.path.with_suffix(".log")

    @property
    def frozen_plan(self) -> Path:
        return self.path.parent / self.terms.plan

    @property
    def is_open(self) -> bool:
        return (self.path / _TERMS).exists()

    @cached_property
    def terms(self) -> Terms:
        try:
            return Terms(**read_versioned(self.path / _TERMS))
        except (ValueError, TypeError):
            raise StoreError(
                f"{self.path / _TERMS}: it is damaged; move {self.path} away, and its points are "
                "run again"
            ) from None

    @property
    def is_ours(self) -> bool:
        """False in a copy of the campaign's folder: the job works for the original."""
        try:
            return self.root.samefile(self.terms.root)
        except OSError:
            return False

    def open(self, terms: Terms) -> None:
        write_json(self.path / _TERMS, asdict(terms))

    def close(self) -> None:
        """A worker that still lives sees this, and ends. Nothing that it writes is read again."""
        (self.path / _TERMS).unlink(missing_ok=True)
        shutil.rmtree(self.path, ignore_errors=True)

    def listing(self) -> QueueListing | None:
        """Nothing, unless the scheduler is known to have taken the job."""
        try:
            return QueueListing(**json.loads(_text(self.path / "job.json")))
        except (ValueError, TypeError):
            return None

    def listed_at(self) -> float:
        try:
            return (self.path / "job.json").stat().st_mtime
        except FileNotFoundError:
            return self.terms.created

    def note_listing(self, listing: QueueListing) -> None:
        if listing == self.listing():
            (self.path / "job.json").touch()
        else:
            write_json(self.path / "job.json", asdict(listing))

    def attempts(self) -> list[Attempt]:
        """The oldest first."""
        return [Attempt(self.path / n) for n in names_in(self.path) if n.startswith("attempt-")]

    def new_attempt(self) -> Attempt:
        attempt = Attempt(self.path / f"attempt-{int(time.time())}-{secrets.token_hex(4)}")
        for folder in (attempt.path, attempt.work, attempt.done):
            folder.mkdir()
        return attempt

    def finished(self) -> set[str]:
        return {key for attempt in self.attempts() for key in attempt.finished()}

    def adopted(self) -> set[str]:
        """The finished points that have left the bundle."""
        finished = self.finished()
        places = (folder for each in self.attempts() for folder in (each.work, each.done))
        return finished.difference(*map(names_in, places))

    def last_words(self) -> list[str]:
        try:
            with self.log.open("rb") as log:
                log.seek(max(log.seek(0, os.SEEK_END) - _LOG_TAIL, 0))
                return log.read().decode(errors="replace").splitlines()[-8:]
        except FileNotFoundError:
            return []


def bundles_in(root: Path) -> list[Bundle]:
    """Open or not: a crash, or a worker that outlived its bundle, may leave a closed one."""
    names = names_in(root / ALLOCATIONS)
    return [
        Bundle(root / ALLOCATIONS / name)
        for name in names
        if name.startswith("isopilot-") and "." not in name
    ]


def open_bundles(root: Path) -> list[Bundle]:
    return [bundle for bundle in bundles_in(root) if bundle.is_open]
