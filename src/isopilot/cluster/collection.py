"""Takes points from the workers' folders into the campaign. It needs the campaign's lock."""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from itertools import islice
from pathlib import Path

from isopilot.cluster.bundle import Bundle, names_in
from isopilot.cluster.copies import copy_point, move_point, progress, read_record, supersedes
from isopilot.cluster.release import is_of_this_release
from isopilot.errors import StoreError
from isopilot.files.atomic import remove_folder
from isopilot.store.campaign_folder import RECORD
from isopilot.store.index import Index
from isopilot.store.point_folder import PointFolder
from isopilot.store.summary import Summary

AT_ONCE = 5000  # points


class Collector:
    """Moves points from bundles into the campaign, and keeps the index in step.

    The index is written before a point moves, so after a crash it is simply taken in again.
    """

    def __init__(self, index: Index) -> None:
        self._index = index
        self._store = index.store
        self._grid = index.manifest.grid.digest()
        self.gained = 0  # points that came with more than the campaign had of them

    @cached_property
    def _ids(self) -> Container[str]:
        return set(self._index.manifest.grid.ids())

    def planned(self, bundle: Bundle) -> Callable[[str], bool]:
        """A test of whether the campaign's present plan holds a point of this bundle."""
        return (lambda _: True) if bundle.terms.grid == self._grid else self._ids.__contains__

    def take_finished(self, bundle: Bundle, most: int | None = AT_ONCE) -> dict[str, Summary]:
        """Take in up to ``most`` finished points, and give their summaries by id."""
        taken: dict[str, Summary] = {}
        for attempt in bundle.attempts():
            keys = islice(names_in(attempt.done), None if most is None else most - len(taken))
            taken |= self._take_in(bundle, [attempt.done / key for key in keys])
        return taken

    def take_all(self, bundle: Bundle) -> dict[str, Summary]:
        """Take in every point. Unfinished ones are copied: a job thought dead may write on."""
        taken: dict[str, Summary] = {}
        for attempt in bundle.attempts():
            copies = bundle.path / "copies"
            keys = [k for k in names_in(attempt.work) if copy_point(attempt.work / k, copies / k)]
            taken |= self._take_in(bundle, [copies / key for key in keys])
        return taken | self.take_finished(bundle, None)

    def note_running(self, bundles: Iterable[Bundle]) -> dict[str, Summary]:
        """Have the index show as running the points that workers say are, and no others."""
        running = dict(pair for bundle in bundles for pair in self._running_in(bundle))
        stopped = {
            key: _not_running(summary)
            for key, summary in self._index.with_status("running").items()
            if key not in running
        }
        if running or stopped:
            self._index.put(running | stopped)
        return running

    def _running_in(self, bundle: Bundle) -> Iterator[tuple[str, Summary]]:
        reported = [pair for each in bundle.attempts() for pair in each.running().items()]
        finished, planned = bundle.finished() if reported else (), self.planned(bundle)
        for key, summary in reported:
            if key not in finished and planned(key):
                yield key, replace(summary, status="running")

    def _take_in(self, bundle: Bundle, folders: Iterable[Path]) -> dict[str, Summary]:
        summaries, better, worse = {}, [], []
        for folder in folders:
            home = self._store.point_folder(folder.name)
            try:
                new, stored = read_record(folder), PointFolder(home).read()
            except StoreError as error:  # it is the user's to restore
                summaries[folder.name] = Summary("failed", str(error))
                worse.append(folder)
                continue
            if new and new.summary.status == "failed" and not is_of_this_release(bundle):
                # The upgrade may have caused it, by replacing files under the running worker.
                new.summary = replace(new.summary, status="pending", reason="interrupted", log="")
                PointFolder(folder).write(new)
            if new and supersedes(new, stored):
                better.append(folder)
                self.gained += new.summary.finished or new.rows > max(progress(stored)[0], 0)
                summaries[folder.name] = _not_running(new.summary)
            else:
                worse.append(folder)
                summaries |= {folder.name: _not_running(stored.summary)} if stored else {}
        self._put(summaries, self.planned(bundle))
        for folder in better:
            move_point(folder, self._store.point_folder(folder.name))
        for folder in worse:
            remove_folder(folder, RECORD)
        return summaries

    def _put(self, summaries: Mapping[str, Summary], planned: Callable[[str], bool]) -> None:
        for wanted in {*map(planned, summaries)}:
            these = {key: each for key, each in summaries.items() if planned(key) == wanted}
            self._index.put(these, planned=wanted)


def _not_running(summary: Summary) -> Summary:
    if summary.status != "running":
        return summary
    return replace(summary, status="pending", reason="interrupted", seconds_left=None)
