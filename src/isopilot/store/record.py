"""A point's whole history: its segments, how they join into chains, and its checkpoints.

Samples are only ever appended, segment after segment. A segment that goes on from an older
checkpoint supersedes the samples after it, which stay stored but are in no chain.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from isopilot.engine.interface import Start
from isopilot.engine.layout import Layout
from isopilot.store.campaign_folder import FIRST_RELEASE, FORMAT
from isopilot.store.summary import Summary

WARM = "warm"  # the working folder that holds another point's checkpoint


@dataclass(frozen=True)
class StoredCheckpoint:
    """A checkpoint in the point's folder."""

    name: str
    segment: int
    chain: int
    position: int  # the samples of the chain that come before it
    exact: bool
    digest: str


@dataclass
class SegmentRecord:
    """What is stored of one launch of the engine."""

    number: int
    seed: int
    start: Start
    chain: int
    position: int  # the samples of the chain that it follows
    row: int  # where its samples begin among all those stored
    cycles: int  # its budget
    version: str  # of the engine
    previous: StoredCheckpoint | None = None
    samples: int = 0
    joined: bool = True  # false if its samples proved to be of no use
    cpu_seconds: float = 0.0
    seconds: float = 0.0
    end: str | None = None  # how it ended, once it is closed
    release: str = FIRST_RELEASE  # of isopilot, which launched it

    @property
    def name(self) -> str:
        """The name of its working folder."""
        return f"segment-{self.number:04}"

    @property
    def source(self) -> str:
        """The working folder that it starts from, if any."""
        if self.previous:
            return self.previous.name
        return WARM if self.start == "warm" else ""


@dataclass(frozen=True)
class StoredChain:
    """One Markov chain of a point, as ranges of its stored samples."""

    number: int
    start: Start
    spans: tuple[range, ...]  # of stored rows

    def __len__(self) -> int:
        return sum(map(len, self.spans))

    def followed_by(self, segment: SegmentRecord) -> StoredChain:
        """The chain cut back to where ``segment`` began, with that segment's samples added."""
        kept, left = [], segment.position
        for span in self.spans:
            kept.append(span[:left])
            left -= len(kept[-1])
        new = range(segment.row, segment.row + segment.samples)
        if kept and kept[-1].stop == new.start:
            new = range(kept.pop().start, new.stop)
        return StoredChain(self.number, self.start, (*filter(None, kept), new))


@dataclass
class Record:
    """The content of a point's ``point.json``."""

    id: str
    layout: Layout
    summary: Summary
    format: int = FORMAT
    segments: list[SegmentRecord] = field(default_factory=list)
    checkpoints: list[StoredCheckpoint] = field(default_factory=list)  # oldest first
    judged: dict[int, int] = field(default_factory=dict)  # each chain's samples at its last check
    cuts: dict[int, int] = field(default_factory=dict)  # each used chain's first sample used
    flags: list[str] = field(default_factory=list)  # from the engine and the supervisor
    second_chain: int | None = None  # the number of the chain that began from a full pore
    second_chain_cause: str = field(default="", metadata={"alias": "doubt"})
    packed: bool = False
    last_result: Summary | None = None  # while the point is being extended, or if that failed
    ran: dict[str, Any] = field(default_factory=dict)  # the engine's echo of its state
    survey: dict[str, Any] = field(default_factory=dict)  # of the pores: porosity.survey.Survey
    survey_seconds: float = 0.0  # of CPU; none where the cache had the survey
    drift: float = 0.0  # the largest of its energy, in kT

    @property
    def rows(self) -> int:
        """How many samples are stored, superseded ones included."""
        return self.segments[-1].row + self.segments[-1].samples if self.segments else 0

    @property
    def engine_seconds(self) -> float:
        """The engine's CPU time over all segments."""
        return sum(segment.cpu_seconds for segment in self.segments)

    @property
    def cpu_seconds(self) -> float:
        """The CPU time of the engine and of the survey."""
        return round(self.engine_seconds + self.survey_seconds, 3)

    @property
    def made_by(self) -> list[list[str]]:
        """Each release of isopilot that gave samples, with the engine's version, if one ran."""
        pairs = {
            (each.release, "" if self.layout.is_henry else each.version)
            for each in self.segments
            if each.samples and each.joined
        }
        return sorted(map(list, pairs))

    @property
    def open_segment(self) -> SegmentRecord | None:
        """The last segment, if it has not been closed."""
        return self.segments[-1] if self.segments and self.segments[-1].end is None else None

    def chains(self) -> list[StoredChain]:
        """The chains that have samples; the last is the one that grows."""
        chains: dict[int, StoredChain] = {}
        for segment in self.segments:
            if segment.samples and segment.joined:
                empty = StoredChain(segment.chain, segment.start, ())
                chain = chains.pop(segment.chain, None) or empty
                chains[segment.chain] = chain.followed_by(segment)
        return list(chains.values())

    def new_chain_number(self) -> int:
        """The number that the next new chain gets."""
        return max((chain.number for chain in self.chains()), default=-1) + 1

    def flag(self, *flags: str) -> None:
        """Add those of the flags that the point does not have yet."""
        self.flags += sorted(set(flags) - set(self.flags))
