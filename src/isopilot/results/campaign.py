"""A stored campaign, read with no engine and no campaign file, whether or not it is running."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from isopilot.errors import InputError
from isopilot.results.point import Result, flat, parameter_units, result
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
    """How far a campaign has come.

    Attributes:
        counts: The number of points of each status; ``skipped`` is there only if some are.
        cycles: The cycles of all its points.
        cpu_seconds: The CPU time of the engines, and of measuring the pores.
        supervisor: The process that is running the campaign, if one is.
        running: The results so far of the points that are running.
        troubles: The first few points that failed or did not converge.
        flags: The number of points that have each flag.
        skipped: The ``file`` and the ``reason`` of each unusable file that a glob matched.
    """

    counts: Mapping[str, int]
    cycles: int
    cpu_seconds: float
    supervisor: str | None
    running: tuple[Result, ...]
    troubles: tuple[Result, ...]
    flags: Mapping[str, int] = field(default_factory=dict)
    skipped: tuple[Mapping[str, str], ...] = ()

    @property
    def total(self) -> int:
        """The number of points in the plan."""
        return sum(self.counts.values())

    @property
    def all_is_well(self) -> bool:
        """Whether no point has failed or ended unconverged."""
        return not (self.counts["failed"] or self.counts["unconverged"])


@dataclass(frozen=True)
class Samples:
    """One chain of a point, up to its last check.

    Attributes:
        columns: A value a cycle for each column of the point's layout, by name.
        cut: The index of the first sample that the result rests on.
        start: How the chain began: ``empty``, ``full`` or ``warm``.
    """

    columns: Mapping[str, Floats]
    cut: int
    start: str


def batches(items: Iterable[T]) -> Iterator[list[T]]:
    """Split items into lists that are short enough for one query of the index."""
    remaining = iter(items)
    while batch := list(islice(remaining, BATCH)):
        yield batch


class Campaign:
    """Reads the results in a campaign's folder, anew at each call.

    ``isopilot.Campaign`` adds to it what needs the later stages, such as figures and reports.
    """

    def __init__(self, folder: str | Path) -> None:
        self._store = Store.existing(Path(folder))
        self.folder = self._store.root
        self.manifest = self._store.manifest()

    def __repr__(self) -> str:
        return f"Campaign({str(self.folder)!r})"

    def status(self) -> Progress:
        """Count the points by status. It takes no longer for a million points than for ten.

        Returns:
            The counts, the cost so far, and the points that are running or in trouble.
        """
        view = _Snapshot(self._store)
        counts = dict.fromkeys(STATUSES, 0)
        with view.index as index:
            tallies = [each for each in index.tally() if each.status != "running"]
            begun = {
                key: view.fresh(key, each) for key, each in index.with_status("running").items()
            }
            troubled = index.with_status("failed", _TROUBLES_SHOWN)
            troubled |= index.with_status("unconverged", _TROUBLES_SHOWN)
            flags = index.flag_counts() | Counter(view.manifest.flags.counts(view.manifest.grid))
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
            counts={
                str(status): count
                for status, count in counts.items()
                if count or status != "skipped"
            },
            cycles=sum(each.cycles for each in spent),
            cpu_seconds=sum(each.cpu_seconds for each in spent),
            supervisor=str(view.holder) if view.holder else None,
            running=tuple(each for each in shown if each["status"] == "running"),
            troubles=tuple(islice(troubles, _TROUBLES_SHOWN)),
            flags=dict(sorted(flags.items())),
            skipped=tuple(view.manifest.skipped),
        )

    def results(self, unit: str | None = None, *, earlier: bool = False) -> Iterator[Result]:
        """Give every point of the plan, in order, as ``isopilot results --format json`` does.

        Args:
            unit: The unit of loadings: mol/kg, mg/g, molecules/uc, cm3(STP)/g or cm3(STP)/cm3.
                By default it is mol/kg, or molecules/uc for an empty box.
            earlier: Follow them with the points that only earlier plans held.

        Returns:
            A dict for each point, with its ``id``, ``status``, ``reason``, ``flags``, ``cycles``,
            ``t0``, ``cpu_seconds``, ``parameters`` (in K and Pa) and ``observables``. Each of the
            last has a ``mean``, the ``half_width`` of its 95% interval, a ``uSE`` and a ``unit``.
            A point in a framework also has that framework's ``file``.
        """
        return (point for point, _ in self.results_with_boxes(unit, earlier=earlier))

    def results_with_boxes(
        self, unit: str | None = None, *, earlier: bool = False
    ) -> Iterator[tuple[Result, Mapping[str, Any] | None]]:
        """Give each result together with the simulation box that it came from.

        Args:
            unit: The unit of loadings, as for ``results``.
            earlier: Follow them with the points that only earlier plans held.

        Yields:
            A result, and the fields of its ``Adsorption``; or ``None`` while it has no loadings.
        """
        view = _Snapshot(self._store, loading_unit(unit) if unit else None)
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
        """Give the results as flat records, ready for ``pandas.DataFrame``.

        Args:
            unit: The unit of loadings, as for ``results``.

        Returns:
            A dict for each point, with keys such as ``pressure`` (Pa), ``loading``,
            ``loading_half_width`` and ``status``.
        """
        return [flat(point) for point in self.results(unit)]

    def outline(self, unit: str | None = None, *, earlier: bool = False) -> Result:
        """Give one result that has every parameter and observable that any point has.

        Args:
            unit: The unit of loadings, as for ``results``.
            earlier: Include the points that only earlier plans held.

        Returns:
            A result from which to name a table's columns. Its values mean nothing.
        """
        view = _Snapshot(self._store, loading_unit(unit) if unit else None)
        with view.index as index:
            examples = index.examples(unplanned=earlier)
        merged = view.result("", next(iter(view.manifest.grid)).parameters, Summary())
        for summary in sorted(examples.values(), key=lambda each: -len(each.observables)):
            example = view.result("", summary.parameters, summary)
            merged["parameters"] |= example["parameters"]
            merged["branches"] = merged.get("branches", {}) | example.get("branches", {})
            merged |= {"pores": example["pores"]} if "pores" in example else {}
            seen = merged["observables"]
            merged["observables"] = seen | {
                name: seen.get(name, {}) | each for name, each in example["observables"].items()
            }
        return merged

    def samples(self, point_id: str) -> list[Samples]:
        """Read a point's samples.

        Args:
            point_id: The ``id`` of a result.

        Returns:
            Each of its chains, in the columns and units of its ``layout``.

        Raises:
            InputError: No such point has been started.
        """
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
        """Say what a point's samples hold.

        Args:
            point_id: The ``id`` of a result.

        Returns:
            The name, unit and role of each column, and the box if it is grand-canonical.

        Raises:
            InputError: No such point has been started.
        """
        return self._point(point_id)[1].layout

    def segments(self, point_id: str) -> list[dict[str, Any]]:
        """List the launches of the engine at a point.

        Args:
            point_id: The ``id`` of a result.

        Returns:
            A dict for each launch, with its ``number``, ``seed``, the engine's ``version``, its
            ``start``, ``chain``, number of ``samples``, ``cpu_seconds`` and ``end``.

        Raises:
            InputError: No such point has been started.
        """
        keys = ("number", "seed", "version", "start", "chain", "samples", "cpu_seconds", "end")
        segments = self._point(point_id)[1].segments
        return [{key: getattr(segment, key) for key in keys} for segment in segments]

    def copy_checkpoint(self, point_id: str, to: str | Path) -> bool:
        """Copy a point's last restart files, in the engine's own format.

        Args:
            point_id: The ``id`` of a result.
            to: A new folder for them.

        Returns:
            Whether the point has a last checkpoint, and the copy is sound.

        Raises:
            InputError: No such point has been started.
        """
        folder, record = self._point(point_id)
        if not record.checkpoints:
            return False
        return folder.copy_checkpoint(record, record.checkpoints[-1], Path(to))

    def _point(self, point_id: str) -> tuple[PointFolder, Record]:
        from isopilot.store.point_folder import PointFolder

        folder = PointFolder(self._store.point_folder(point_id))
        record = folder.read() if point_id.isalnum() else None
        if not record:
            raise InputError(
                f'no point "{point_id}" has been started; `isopilot results` lists the ids',
                file=self.folder,
            )
        return folder, record


class _Snapshot:
    """The campaign at one moment."""

    def __init__(self, store: Store, unit: str | None = None) -> None:
        self._store = store
        self.unit = unit
        self.manifest = store.manifest()
        self.index = Index(store, self.manifest)
        self.holder = living_holder(store.root)
        heartbeats = store.root.glob(f"{ALLOCATIONS}/*/*/{HEARTBEAT}")
        self._supervised = bool(self.holder) or any(map(is_fresh, heartbeats))
        self._waiting: Status = "cancelled" if store.cancelled else "pending"

    def fresh(self, point_id: str, summary: Summary) -> Summary:
        """The summary, read again if its supervisor died before it could tell the index."""
        if summary.status == "running" and not self._supervised:
            return read_summary(self._store, point_id) or summary
        return summary

    def status(self, summary: Summary) -> Status:
        """The status to show, given the present targets and whether anything is running."""
        status = summary.status_under(self.manifest.goal)
        idle = status == "pending" or (status == "running" and not self._supervised)
        return self._waiting if idle else status

    def result(self, point_id: str, parameters: Mapping[str, Any], summary: Summary) -> Result:
        """A point's result, with the status to show and the flags that the plan gives it."""
        found = result(point_id, parameters, summary, self.status(summary), self.unit)
        found["flags"] = sorted({*summary.flags, *self.manifest.flags.of(parameters)})
        if units := parameter_units(parameters, self.manifest.written):
            found["units"] = units
        if file := self.manifest.files.get(parameters.get("framework", "")):
            found["file"] = file
        return found | {"reason": "cancelled"} if found["status"] == "cancelled" else found
