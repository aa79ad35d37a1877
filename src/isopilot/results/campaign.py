"""A stored campaign, read with no engine and no campaign file, whether or not it is running."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from isopilot.errors import InputError
from isopilot.results.point import Result, flat, result
from isopilot.store.campaign_folder import Store
from isopilot.store.index import BATCH, Index, read_summary
from isopilot.store.lock import is_fresh, living_holder
from isopilot.store.summary import STATUSES, Status, Summary
from isopilot.units.loadings import loading_unit

if TYPE_CHECKING:
    from isopilot.arrays import Floats
    from isopilot.engine.layout import Layout
    from isopilot.store.point_folder import PointFolder
    from isopilot.store.record import Record

T = TypeVar("T")

ALLOCATIONS = "allocations"  # the folder in which a cluster's workers run
HEARTBEAT = "running.json"  # each of them keeps one fresh
_TROUBLES_SHOWN = 10


@dataclass(frozen=True)
class Progress:
    counts: Mapping[str, int]  # of points, by status
    cycles: int
    cpu_seconds: float
    supervisor: str | None  # who is running the campaign
    running: tuple[Result, ...]
    troubles: tuple[Result, ...]  # the first few points that failed or did not converge

    @property
    def total(self) -> int:
        return sum(self.counts.values())

    @property
    def all_is_well(self) -> bool:
        return not (self.counts["failed"] or self.counts["unconverged"])


@dataclass(frozen=True)
class Samples:
    """One chain, up to its last check. Its result rests on the samples from ``cut`` on."""

    columns: Mapping[str, Floats]
    cut: int
    start: str  # empty, full or warm


def batches(items: Iterable[T]) -> Iterator[list[T]]:
    rest = iter(items)
    while batch := list(islice(rest, BATCH)):
        yield batch


class Campaign:
    """The results in a campaign's folder. ``isopilot.open`` and ``isopilot.run`` give one."""

    def __init__(self, folder: str | Path) -> None:
        self._store = Store.existing(Path(folder))
        self.folder = self._store.root
        self.manifest = self._store.manifest()

    def __repr__(self) -> str:
        return f"Campaign({str(self.folder)!r})"

    def status(self) -> Progress:
        view = _View(self._store)
        counts = dict.fromkeys(STATUSES, 0)
        with view.index as index:
            tallies = [each for each in index.tally() if each.status != "running"]
            begun = {
                key: view.fresh(key, each) for key, each in index.with_status("running").items()
            }
            troubled = index.with_status("failed", _TROUBLES_SHOWN)
            troubled |= index.with_status("unconverged", _TROUBLES_SHOWN)
        for tally in tallies:
            counts[view.status(Summary(tally.status, goal=tally.goal))] += tally.points
        shown = [
            view.result(key, each.parameters, each) for key, each in (begun | troubled).items()
        ]
        for summary in begun.values():
            counts[view.status(summary)] += 1
        counts[view.status(Summary())] += len(view.manifest.grid) - sum(counts.values())
        spent: list[Any] = [*tallies, *begun.values()]
        troubles = (each for each in shown if each["status"] in ("failed", "unconverged"))
        return Progress(
            counts={str(status): count for status, count in counts.items()},
            cycles=sum(each.cycles for each in spent),
            cpu_seconds=sum(each.cpu_seconds for each in spent),
            supervisor=str(view.holder) if view.holder else None,
            running=tuple(each for each in shown if each["status"] == "running"),
            troubles=tuple(islice(troubles, _TROUBLES_SHOWN)),
        )

    def results(self, unit: str | None = None, *, earlier: bool = False) -> Iterator[Result]:
        """Every point of the plan, in order, as ``isopilot results --format json`` gives it.

        Loadings are in ``unit``. With ``earlier``, the points that only earlier plans held follow.
        """
        return (point for point, _ in self.results_with_boxes(unit, earlier=earlier))

    def results_with_boxes(
        self, unit: str | None = None, *, earlier: bool = False
    ) -> Iterator[tuple[Result, Mapping[str, Any] | None]]:
        """Each result, and the fields of its layout's ``Adsorption`` once it has loadings."""
        view = _View(self._store, loading_unit(unit) if unit else None)
        pending = Summary()
        with view.index as index:
            for batch in batches(view.manifest.grid):
                known = index.summaries([point.id for point in batch])
                for key, parameters in batch:
                    summary = view.fresh(key, known.get(key, pending))
                    yield view.result(key, parameters, summary), summary.adsorption
            for key, summary in index.unplanned() if earlier else ():
                status: Status = summary.status if summary.finished else "cancelled"
                found = result(key, summary.parameters, summary, status, view.unit)
                yield found | {"earlier": True}, summary.adsorption

    def records(self, unit: str | None = None) -> list[dict[str, Any]]:
        """The results as flat records, ready for ``pandas.DataFrame``."""
        return [flat(point) for point in self.results(unit)]

    def outline(self, unit: str | None = None, *, earlier: bool = False) -> Result:
        """A result that has every parameter and observable that any point has: a table's head."""
        view = _View(self._store, loading_unit(unit) if unit else None)
        with view.index as index:
            examples = index.examples(unplanned=earlier)
        merged = view.result("", next(iter(view.manifest.grid)).parameters, Summary())
        for summary in sorted(examples.values(), key=lambda each: -len(each.observables)):
            example = view.result("", summary.parameters, summary)
            merged["parameters"] |= example["parameters"]
            merged["branches"] = merged.get("branches", {}) | example.get("branches", {})
            seen = merged["observables"]
            merged["observables"] = seen | {
                name: seen.get(name, {}) | each for name, each in example["observables"].items()
            }
        return merged

    def samples(self, point_id: str) -> list[Samples]:
        """A point's chains: a value a cycle of each column of its ``layout``."""
        from isopilot.store.point_folder import chain_rows

        folder, record = self._point(point_id)
        rows, found = folder.rows(record), []
        for chain in record.chains():
            judged = record.judged.get(chain.number) if record.summary.finished else None
            columns = chain_rows(rows, chain)[: judged or None].T.copy()
            named = dict(zip(record.layout.names, columns, strict=True))
            found.append(Samples(named, record.cuts.get(chain.number, 0), chain.start))
        return found

    def layout(self, point_id: str) -> Layout:
        return self._point(point_id)[1].layout

    def segments(self, point_id: str) -> list[dict[str, Any]]:
        """Each launch of the engine at a point: its seed, version, start, samples and end."""
        keys = ("number", "seed", "version", "start", "chain", "samples", "cpu_seconds", "end")
        segments = self._point(point_id)[1].segments
        return [{key: getattr(segment, key) for key in keys} for segment in segments]

    def copy_checkpoint(self, point_id: str, to: str | Path) -> bool:
        """Copy a point's last restart files into a new folder; false if it has no sound ones."""
        folder, record = self._point(point_id)
        return any(
            folder.copy_checkpoint(record, each, Path(to)) for each in record.checkpoints[-1:]
        )

    def _point(self, point_id: str) -> tuple[PointFolder, Record]:
        from isopilot.store.point_folder import PointFolder

        folder = PointFolder(self._store.point_folder(point_id))
        if not (point_id.isalnum() and (record := folder.read())):
            raise InputError(
                f'no point "{point_id}" has been started; `isopilot results` lists the ids',
                file=self.folder,
            )
        return folder, record


class _View:
    """The campaign at one moment."""

    def __init__(self, store: Store, unit: str | None = None) -> None:
        self._store = store
        self.unit = unit
        self.manifest = store.manifest()
        self.index = Index(store, self.manifest)
        self.holder = living_holder(store.root)
        heartbeats = store.root.glob(f"{ALLOCATIONS}/*/*/{HEARTBEAT}")
        self._attended = bool(self.holder) or any(map(is_fresh, heartbeats))
        self._waiting: Status = "cancelled" if store.cancelled else "pending"

    def fresh(self, point_id: str, summary: Summary) -> Summary:
        """A supervisor that was killed may have finished a point and not told the index."""
        if summary.status == "running" and not self._attended:
            return read_summary(self._store, point_id) or summary
        return summary

    def status(self, summary: Summary) -> Status:
        status = summary.status_under(self.manifest.goal)
        idle = status == "pending" or (status == "running" and not self._attended)
        return self._waiting if idle else status

    def result(self, point_id: str, parameters: Mapping[str, Any], summary: Summary) -> Result:
        found = result(point_id, parameters, summary, self.status(summary), self.unit)
        return found | {"reason": "cancelled"} if found["status"] == "cancelled" else found
