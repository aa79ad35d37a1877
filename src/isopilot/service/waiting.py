"""Waits for a campaign to end, whatever runs it."""

from __future__ import annotations

import time
from collections.abc import Callable
from pathlib import Path

from isopilot.cluster.overview import allocations
from isopilot.results.campaign import Campaign
from isopilot.service.home import ServiceError
from isopilot.service.registry import whereabouts
from isopilot.store.lock import living_holder

_SOONEST, _LATEST = 0.1, 2.0  # seconds between looks
_RESTART = 15.0  # seconds that a service which has gone is given to come back


def wait(root: Path, say: Callable[[str], None]) -> None:
    """Return when nothing is running the campaign, and nothing is going to."""
    began, expected_until, said, was_busy = time.monotonic(), 0.0, "", False
    while True:
        now, found = time.monotonic(), whereabouts(root)
        busy = bool(living_holder(root)) or _has_allocations(root)
        if found and not found.entry.over:
            if found.entry.state == "failed" and not busy:
                raise ServiceError(str(found))
            just_idle = not busy and (was_busy or not said)
            if found.entry.state == "paused" and just_idle and _is_complete(root):
                return  # `isopilot run` has finished it meanwhile
            was_busy = busy
            if str(found) != said:
                said = str(found)
                say(said)
            if found.served:
                expected_until = now + _RESTART
            busy |= now < expected_until
        if not busy:
            return
        time.sleep(min(max((now - began) / 20, _SOONEST), _LATEST))


def _is_complete(root: Path) -> bool:
    counts = Campaign(root).status().counts
    return not (counts["pending"] or counts["running"])


def _has_allocations(root: Path) -> bool:
    return any(each.state in ("pending", "running") for each in allocations(root))
