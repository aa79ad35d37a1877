"""Who gets the next slot, and whose runner starts next."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from isopilot.service.registry import Entry

_FEWEST_RUNNERS = 8


class Claim(NamedTuple):
    """A campaign's wish for another job."""

    priority: int
    held: int  # slots
    used: float  # slot-seconds, which decide when there are too few slots to go round
    cores: int = 1  # the slots that one of its jobs takes

    @property
    def rank(self) -> tuple[int, int, float]:
        """The claim with the lowest is served first."""
        return -self.priority, self.held, self.used


def allot(free: int, claims: Mapping[str, Claim]) -> list[str]:
    """The campaign that each next job is due to: the highest priority, then the least served.

    Slots are kept free for a job that needs more of them, which small jobs would else starve.
    """
    standing, allotted = dict(claims), []
    while standing:
        name = min(standing, key=lambda each: standing[each].rank)
        claim = standing[name]
        if claim.cores > free:
            break
        free -= claim.cores
        standing[name] = claim._replace(held=claim.held + claim.cores)
        allotted.append(name)
    return allotted


def admit(queued: Iterable[Entry], sharing: Sequence[Entry], slots: int) -> list[Entry]:
    """The campaigns to open beside those that are ``sharing`` the slots.

    A runner takes memory, so a thousand campaigns are not all opened at once.
    """
    rivals = [entry.priority for entry in sharing if entry.executor == "local"]
    admitted = []
    for entry in sorted(queued, key=lambda each: (-each.priority, each.submitted)):
        if entry.executor != "local":
            admitted.append(entry)
        elif sum(rival >= entry.priority for rival in rivals) < max(slots, _FEWEST_RUNNERS):
            admitted.append(entry)
            rivals.append(entry.priority)
    return admitted
