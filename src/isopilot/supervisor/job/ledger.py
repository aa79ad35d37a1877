"""Keeps a point's record, its stored samples, its checkpoints and its verdict in step."""

from __future__ import annotations

from collections.abc import Container

import numpy as np

from isopilot import __version__
from isopilot.arrays import Floats
from isopilot.engine.echo import Echo, completed, differences, mislabelled
from isopilot.engine.interface import Checkpoint, Start
from isopilot.stats import StopRule
from isopilot.stats.referee import Referee
from isopilot.store.grid import Parameters
from isopilot.store.point_folder import PointFolder, chain_rows
from isopilot.store.record import Record, SegmentRecord, StoredCheckpoint
from isopilot.supervisor.job.continuity import jumps, repeats

_CHECKPOINTS = 2


class Ledger:
    """A running point's record and samples, and the referee that judges them."""

    def __init__(self, folder: PointFolder, record: Record, rule: StopRule) -> None:
        self.folder = folder
        self.record = record
        self._rule = rule
        folder.open(record)
        self._judge_anew()

    @property
    def segment(self) -> SegmentRecord:
        """The last segment."""
        return self.record.segments[-1]

    @property
    def awaits_second_chain(self) -> bool:
        """Whether a second chain was called for, and has no samples yet."""
        second = self.record.second_chain
        return second is not None and self.record.new_chain_number() <= second

    def judge_by(self, rule: StopRule) -> None:
        """Change the rule, from the last check on. No segment may be open."""
        if rule != self._rule:
            self._rule = rule
            self._judge_anew()

    def add_second_chain(self, cause: str) -> None:
        """Have the next segment begin a second chain, for this cause."""
        self.record.second_chain = self.record.new_chain_number()
        self.record.second_chain_cause = cause

    def resumable(self, rejected: Container[str]) -> StoredCheckpoint | None:
        """The newest sound checkpoint of the growing chain."""
        chains = self.record.chains()
        if not chains or self.awaits_second_chain:
            return None
        for saved in reversed(self.record.checkpoints):
            if saved.chain == chains[-1].number and saved.name not in rejected:
                if self.folder.is_sound(saved):
                    return saved
                self.record.flag("checkpoint_damaged")
        return None

    def begin(
        self, seed: int, version: str, start: Start, previous: StoredCheckpoint | None
    ) -> SegmentRecord:
        """Open a new segment, which goes on from ``previous`` or else begins a chain."""
        record, referee = self.record, self.referee
        if record.chains() and self.segment.version != version:
            record.flag("engine_version_changed")
        position = previous.position if previous else 0
        given_up = referee.length - (position if previous else referee.judged)
        segment = SegmentRecord(
            number=len(record.segments) + 1,
            seed=seed,
            start=start,
            chain=previous.chain if previous else record.new_chain_number(),
            position=position,
            row=record.rows,
            cycles=max(referee.cycles_left + given_up, 2),
            version=version,
            previous=previous,
            release=__version__,
        )
        record.segments.append(segment)
        return segment

    def add(self, rows: Floats) -> None:
        """Store the open segment's next samples, and judge them."""
        segment = self.segment
        joins = segment.samples > 0 or self._join(rows[0])
        self.folder.append(rows)
        segment.samples += len(rows)
        if joins:
            self.referee.add(rows)
            self._note_verdict()
        else:
            self._judge_anew()

    def note_echo(self, ran: Echo, parameters: Parameters) -> str:
        """Store what the engine says it runs; or, if that is not this point, say how it differs."""
        record = self.record
        if wrong := mislabelled(ran, parameters, record.layout):
            return f"the engine ran {wrong}; take out of its input whatever overrides that"
        if changed := differences(ran, record.ran):
            return f"the engine ran {changed} as in its first segment; fix that in its input"
        record.ran = {**ran, **record.ran}
        record.layout = completed(record.layout, record.ran)
        return ""

    def _join(self, first: Floats) -> bool:
        """Place the open segment; true if it simply goes on from the referee's last sample."""
        record, segment = self.record, self.segment
        chains = record.chains()
        if segment.previous and not segment.previous.exact:
            before = chain_rows(self.folder.rows(record), chains[-1])[: segment.position]
            if jumps(before, first):
                segment.chain, segment.position = record.new_chain_number(), 0
                segment.start = chains[-1].start
                record.flag("restart_not_joined")
        if chains and segment.chain != chains[-1].number:
            if not self.referee.stopped:  # it was cut short, so all of it counts
                record.judged[chains[-1].number] = len(chains[-1])
            return False
        record.checkpoints = [
            each for each in record.checkpoints if each.position <= segment.position
        ]
        return segment.position == self.referee.length and not self.referee.stopped

    def keep(self, name: str, checkpoint: Checkpoint, samples_before: int) -> None:
        """Take the working folder ``name`` as the newest checkpoint."""
        segment = self.segment
        samples = samples_before if checkpoint.samples is None else checkpoint.samples
        position = segment.position + min(samples, segment.samples)
        digest = self.folder.seal(name)
        saved = StoredCheckpoint(
            name, segment.number, segment.chain, position, checkpoint.exact, digest
        )
        # The same state twice would leave nothing to fall back on.
        others = [each for each in self.record.checkpoints if each.digest != digest]
        self.record.checkpoints = [*others, saved][-_CHECKPOINTS:]

    def repeats_a_chain(self) -> bool:
        """Whether the open segment began a chain with the very samples of an earlier one."""
        segment, chains = self.segment, self.record.chains()
        if segment.position or not segment.samples or len(chains) < 2:
            return False
        rows = self.folder.rows(self.record)
        return any(repeats(rows[segment.row :], chain_rows(rows, each)) for each in chains[:-1])

    def discard_segment(self) -> None:
        """Take the open segment's samples out of their chain, since they are of no use."""
        record, segment = self.record, self.segment
        segment.joined = False
        record.checkpoints = [each for each in record.checkpoints if each.segment != segment.number]
        if segment.previous and segment.previous not in record.checkpoints:
            record.checkpoints.append(segment.previous)
        if not record.chains():  # the next segment is the first that counts
            record.ran, record.drift = {}, 0.0
        record.judged[segment.chain] = min(record.judged.get(segment.chain, 0), segment.position)
        self._judge_anew()

    def conclude(self) -> None:
        """Have the referee judge the samples since its last check, as no more will come."""
        self.referee.conclude()
        self._note_verdict()

    def commit(self) -> None:
        """Write the record, and remove the working folders that it no longer needs."""
        self.folder.write(self.record)
        needed = [saved.name for saved in self.record.checkpoints]
        if segment := self.record.open_segment:
            needed += [segment.name, segment.source]
        self.folder.tidy(needed)

    def _judge_anew(self) -> None:
        """Make a new referee from the stored chains."""
        record = self.record
        rows, chains = self.folder.rows(record), record.chains()
        self._numbers = [chain.number for chain in chains] or [0]
        finished = [
            chain_rows(rows, each)[: record.judged.get(each.number)] for each in chains[:-1]
        ]
        growing = chain_rows(rows, chains[-1]) if chains else np.empty((0, rows.shape[1]))
        judged = record.judged.get(self._numbers[-1], 0)
        self.referee = Referee(self._rule, record.layout.names, finished, growing, judged)
        self._note_verdict()

    def _note_verdict(self) -> None:
        verdict = self.referee.verdict
        self.record.judged[self._numbers[-1]] = self.referee.judged
        self.record.cuts = dict(zip(self._numbers, verdict.cuts, strict=True)) if verdict else {}
