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
import time
from contextlib import suppress
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path

from isopilot.errors import StoreError
from isopilot.files.atomic import remove_folder, sync, write_json, write_text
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
    """The sorted names in a folder, less hidden ones; none if there is no such folder."""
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
    """The private folder of one worker's run of a bundle."""

    path: Path

    @property
    def work(self) -> Path:
        """The folder of its unfinished points."""
        return self.path / "work"

    @property
    def done(self) -> Path:
        """The folder of its finished points, until they are collected."""
        return self.path / "done"

    @property
    def alive(self) -> bool:
        """Whether its worker has reported lately."""
        return is_fresh(self.path / HEARTBEAT)

    def running(self) -> dict[str, Summary]:
        """The points that its worker last reported, by id; none if it has gone silent."""
        with suppress(OSError, ValueError):
            if self.alive:
                found = json.loads(_text(self.path / HEARTBEAT))
                return {key: Summary.from_json(each) for key, each in found.items()}
        return {}

    def report(self, running: dict[str, Summary]) -> None:
        """Write down the running points, which also shows that the worker is alive."""
        write_json(self.path / HEARTBEAT, {key: each.to_json() for key, each in running.items()})

    def finished(self) -> list[str]:
        """The ids of the points that it has finished, collected or not."""
        return _text(self.path / "finished.txt").split()

    def note_finished(self, point_id: str) -> None:
        """Add a point to those that it has finished."""
        with (self.path / "finished.txt").open("a") as journal:
            journal.write(f"{point_id}\n")

    def ending(self) -> str:
        """Why it ended; empty if it has not said."""
        return _text(self.path / "ended.txt")

    def end(self, reason: str) -> None:
        """Write down why it ended, and stop showing as alive."""
        write_text(self.path / "ended.txt", reason)
        (self.path / HEARTBEAT).unlink(missing_ok=True)


@dataclass(frozen=True)
class Bundle:
    """The folder of the points that one allocation is to run."""

    path: Path

    @classmethod
    def new(cls, root: Path) -> Bundle:
        """Name a new bundle. Its job has that name too, so is found even with no saved id."""
        return cls(root / ALLOCATIONS / f"isopilot-{secrets.token_hex(6)}")

    @property
    def name(self) -> str:
        """The name of its folder, and of its job."""
        return self.path.name

    @property
    def root(self) -> Path:
        """The campaign's folder."""
        return self.path.parents[1]

    @property
    def script(self) -> Path:
        """The file of its batch script."""
        return self.path / "job.sh"

    @property
    def log(self) -> Path:
        """The file of its job's output."""
        return self.path.with_suffix(".log")

    @property
    def frozen_plan(self) -> Path:
        """The file of the plan that it was submitted with."""
        return self.path.parent / self.terms.plan

    @property
    def is_open(self) -> bool:
        """Whether its work is still wanted."""
        return (self.path / _TERMS).exists()

    @cached_property
    def terms(self) -> Terms:
        """What it was submitted with."""
        try:
            return Terms(**read_versioned(self.path / _TERMS))
        except (ValueError, TypeError):
            raise StoreError(
                f"{self.path / _TERMS}: it is damaged; move {self.path} away, and its points are "
                "run again"
            ) from None

    @property
    def is_ours(self) -> bool:
        """Whether its job works for this folder, and not for the original of a copy."""
        try:
            return self.root.samefile(self.terms.root)
        except OSError:
            return False

    def open(self, terms: Terms) -> None:
        """Write its terms, which makes it open."""
        write_json(self.path / _TERMS, asdict(terms))

    def close(self) -> None:
        """Remove it. A worker that still lives then ends, and nothing that it writes is read."""
        remove_folder(self.path, _TERMS)

    def listing(self) -> QueueListing | None:
        """What the scheduler last said of its job; None unless it is known to have taken it."""
        try:
            return QueueListing(**json.loads(_text(self.path / "job.json")))
        except (ValueError, TypeError):
            return None

    def listed_at(self) -> float:
        """When its job was last seen in the queue, in seconds since 1970."""
        try:
            return (self.path / "job.json").stat().st_mtime
        except FileNotFoundError:
            return self.terms.created

    def note_listing(self, listing: QueueListing) -> None:
        """Store what the scheduler has just said of its job."""
        if listing == self.listing():
            (self.path / "job.json").touch()
        else:
            write_json(self.path / "job.json", asdict(listing))

    def attempts(self) -> list[Attempt]:
        """Its attempts, the oldest first."""
        return [Attempt(self.path / n) for n in names_in(self.path) if n.startswith("attempt-")]

    def new_attempt(self) -> Attempt:
        """Make the folders of another attempt."""
        attempt = Attempt(self.path / f"attempt-{int(time.time())}-{secrets.token_hex(4)}")
        for folder in (attempt.path, attempt.work, attempt.done):
            folder.mkdir()
            sync(folder.parent)
        return attempt

    def finished(self) -> set[str]:
        """The ids of the points that any attempt has finished."""
        return {key for attempt in self.attempts() for key in attempt.finished()}

    def collected(self) -> set[str]:
        """The finished points that have left the bundle."""
        finished = self.finished()
        places = (folder for each in self.attempts() for folder in (each.work, each.done))
        return finished.difference(*map(names_in, places))

    def log_tail(self) -> list[str]:
        """The last lines of its job's output."""
        try:
            with self.log.open("rb") as log:
                log.seek(max(log.seek(0, os.SEEK_END) - _LOG_TAIL, 0))
                return log.read().decode(errors="replace").splitlines()[-8:]
        except FileNotFoundError:
            return []


def bundles_in(root: Path) -> list[Bundle]:
    """A campaign's bundles. A crash, or a worker that outlived its own, may leave a closed one."""
    names = (name for name in names_in(root / ALLOCATIONS) if name.startswith("isopilot-"))
    return [Bundle(root / ALLOCATIONS / name) for name in names if "." not in name]


def open_bundles(root: Path) -> list[Bundle]:
    """A campaign's bundles whose work is still wanted."""
    return [bundle for bundle in bundles_in(root) if bundle.is_open]
