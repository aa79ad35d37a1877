"""A campaign whose lock is held: the one writer of its manifest and index."""

from __future__ import annotations

from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path
from typing import Self

from isopilot.campaign.freezing import freeze_inputs
from isopilot.campaign.plan import Plan
from isopilot.errors import InputError, StoreError
from isopilot.files.atomic import make_folder
from isopilot.store.campaign_folder import Store
from isopilot.store.index import Index, IndexUnavailable
from isopilot.store.lock import CampaignLock
from isopilot.store.point_folder import PointFolder
from isopilot.store.summary import Summary
from isopilot.supervisor.scheduling.agenda import Agenda


class OpenCampaign:
    """A context manager that locks a campaign's folder, and stores the plan in it.

    Whatever runs the jobs takes orders from its ``agenda``.
    """

    def __init__(self, plan: Plan, root: Path, *, retry_failed: bool = False) -> None:
        self.plan = plan
        self.store = Store(root.absolute())
        self._retry_failed = retry_failed
        self._unindexed: dict[str, Summary] = {}

    def __enter__(self) -> Self:
        store = self.store
        if store.root.is_file():
            raise InputError("this is a file; name a folder for the campaign", file=store.root)
        if store.exists():
            store.manifest()  # a newer format is refused before anything is written
        make_folder(store.root)
        with ExitStack() as stack:
            self.lock = stack.enter_context(CampaignLock(store.root))
            manifest = freeze_inputs(self.plan, store)
            earlier = store.manifest() if store.exists() else manifest
            manifest = replace(manifest, grid=manifest.grid.with_additions_of(earlier.grid))
            store.write_manifest(manifest)
            self._listed = len(manifest.grid)
            store.set_cancelled(False)
            self.index = stack.enter_context(Index(store, manifest, writer=True))
            self._settle_leftovers()
            self.agenda = Agenda(self.plan, self.index, self.flush, retry_failed=self._retry_failed)
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        with self._stack:
            self.flush()

    def _settle_leftovers(self) -> None:
        """Mark each point that a killed supervisor left running as finished, or else pending."""
        for key, listed in self.index.with_status("running").items():
            folder, summary = PointFolder(self.store.point_folder(key)), listed
            with suppress(StoreError, OSError):  # its job will say what is wrong
                if record := folder.read():
                    summary = record.summary
                    if record.packed:
                        folder.sweep()
            self.note(key, summary if summary.finished else replace(summary, status="pending"))
        self.flush()

    def note(self, point_id: str, summary: Summary) -> None:
        """Keep a point's summary for the next ``flush``."""
        self._unindexed[point_id] = summary

    def flush(self) -> None:
        """Bring the index up to date. If it can't be written now, the next flush tries again."""
        if self.lock.is_lost:
            return
        points = len(self.index.manifest.grid)
        if points > self._listed:  # the agenda has added some
            with suppress(OSError):
                self.store.write_manifest(self.index.manifest)
                self._listed = points
        if self._unindexed:
            with suppress(IndexUnavailable):
                self.index.put(self._unindexed)
                self._unindexed = {}
