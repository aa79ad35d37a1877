"""What a reader sees of a campaign's allocations. The scheduler is never asked."""

from __future__ import annotations

import logging
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from isopilot.cluster.bundle import Bundle, open_bundles
from isopilot.errors import StoreError
from isopilot.results.campaign import ALLOCATIONS
from isopilot.store.campaign_folder import Store
from isopilot.store.index import Index
from isopilot.store.lock import CampaignLock, living_holder
from isopilot.units.printing import counted

log = logging.getLogger("isopilot")

_RECENT = 120.0  # seconds
_COLLECTING = "collecting"  # marks a holder of the lock that is gone in a moment


@dataclass(frozen=True)
class Allocation:
    """One bundle's job, as ``isopilot status`` shows it."""

    name: str
    job: str | None  # the scheduler's id
    state: str
    reason: str
    as_of: float  # when the state was known to hold, in seconds since 1970
    cpus: int
    points: int
    finished: int
    log: str

    def __str__(self) -> str:
        state = f"{self.state} ({self.reason})" if self.reason else self.state
        if time.time() - self.as_of > _RECENT:
            state += time.strftime(" as of %F %H:%M", time.localtime(self.as_of))
        size = f"{self.finished:,} of {self.points:,} points finished, {counted(self.cpus, 'cpu')}"
        return f"job {self.job or self.name}: {state}; {size}"


def allocations(root: Path) -> list[Allocation]:
    """A campaign's allocations, the oldest first."""
    found = []
    for bundle in open_bundles(root):
        with suppress(FileNotFoundError):  # it has just been closed
            found.append((bundle.terms.created, _allocation(bundle)))
    return [each for _, each in sorted(found, key=lambda pair: pair[0])]


def _allocation(bundle: Bundle) -> Allocation:
    listing, terms = bundle.listing(), bundle.terms
    state, reason = (listing.state, listing.reason) if listing else ("submitting", "")
    as_of = bundle.listed_at()
    for attempt in bundle.attempts()[-1:]:
        requeued = state == "pending" and as_of > attempt.path.stat().st_mtime
        if attempt.alive:
            state, reason, as_of = "running", "", time.time()
        elif not requeued:
            reason = attempt.ending()
            state, as_of = "ended" if reason else "silent", attempt.path.stat().st_mtime
    return Allocation(
        name=bundle.name,
        job=listing.id if listing else None,
        state=state,
        reason=reason,
        as_of=as_of,
        cpus=terms.cpus,
        points=terms.points,
        finished=len(bundle.finished()),
        log=str(bundle.log),
    )


def collect(store: Store) -> None:
    """Take in what allocations have finished, if no controller does and the folder is writable."""
    if not open_bundles(store.root) or living_holder(store.root):
        return
    from isopilot.cluster.collection import AT_ONCE, Collector  # it loads numpy

    mark = store.root / ALLOCATIONS / _COLLECTING
    with suppress(StoreError, OSError):
        mark.touch()
        try:
            with CampaignLock(store.root), Index(store, store.manifest(), writer=True) as index:
                collector, bundles, room = Collector(index), open_bundles(store.root), AT_ONCE
                for bundle in bundles:
                    room -= len(collector.take_finished(bundle, room))
                collector.note_running(bundles)
        finally:
            mark.unlink(missing_ok=True)
        if not room:
            log.warning("More finished points are waiting; `isopilot run` takes them all in.")


def await_collection(root: Path) -> None:
    """Wait for a reader that holds the lock for a moment, lest it turn a run away."""
    mark = root / ALLOCATIONS / _COLLECTING
    while mark.exists():
        time.sleep(0.2)
        if not living_holder(root):
            mark.unlink(missing_ok=True)  # its reader was killed
