"""The SQLite index of a campaign's points. It only repeats their folders, and mends itself.

It keeps the rollback journal, since WAL mode is unsafe on NFS and Lustre, and every read is
short, so that a slow reader of ``results`` never holds the supervisor up. Where the disk has no
locks it does without them: there is one writer, and a reader never writes while that one lives.
"""

from __future__ import annotations

import json
import sqlite3
import time
import zlib
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple, Self, TypeVar

from isopilot.errors import StoreError
from isopilot.files.atomic import rename
from isopilot.files.kernel_locks import has_record_locks
from isopilot.store.campaign_folder import MANIFEST, RECORD, Manifest, Store, read_versioned
from isopilot.store.lock import living_holder
from isopilot.store.summary import Status, Summary

T = TypeVar("T")

_NAME = "index.sqlite"
# Triggers keep the tallies, so that `status` takes no longer for a million points than for ten.
_COUNT = """
INSERT INTO tallies VALUES ({row}.planned, {row}.status, {row}.goal, {row}.shape,
                            {sign}1, {sign}{row}.cycles, {sign}{row}.cpu)
ON CONFLICT (planned, status, goal, shape) DO UPDATE SET points = points + excluded.points,
    cycles = cycles + excluded.cycles, cpu = cpu + excluded.cpu;
"""
_ADD, _TAKE = _COUNT.format(row="new", sign=""), _COUNT.format(row="old", sign="-")
_FLAGS = "json_extract(summary, '$.flags')"
_SCHEMA = f"""
CREATE TABLE points (id TEXT UNIQUE, planned INT, status TEXT, goal TEXT, cycles INT, cpu REAL,
                     shape INT, summary TEXT);
CREATE INDEX kinds ON points (planned, status, shape);
CREATE INDEX flagged ON points (planned, {_FLAGS}) WHERE {_FLAGS} != '[]';
CREATE TABLE tallies (planned INT, status TEXT, goal TEXT, shape INT, points INT, cycles INT,
                      cpu REAL, UNIQUE (planned, status, goal, shape));
CREATE TRIGGER added AFTER INSERT ON points BEGIN {_ADD} END;
CREATE TRIGGER changed AFTER UPDATE ON points BEGIN {_TAKE} {_ADD} END;
CREATE TABLE plan (digest TEXT);
INSERT INTO plan VALUES ('');
"""
_PUT = """
INSERT INTO points VALUES (?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT (id) DO UPDATE
SET planned = excluded.planned, status = excluded.status, goal = excluded.goal,
    cycles = excluded.cycles, cpu = excluded.cpu, shape = excluded.shape, summary = excluded.summary
"""
# After any other error the writer makes a new file, which also frees it of a dead host's lock.
_NOT_DAMAGE = (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR)
_PATIENCE = 10.0  # seconds for which another's lock is waited for
_LOOKS = 20  # that a reader takes at an index in the middle of a commit
BATCH = 500


class StatusTotal(NamedTuple):
    """The sums over the planned points that share a status and a goal."""

    status: Status
    goal: str
    points: int
    cycles: int
    cpu_seconds: float


class IndexUnavailable(StoreError):
    """The index's disk is full, or fails. Nothing is lost, and a later try may work."""


def read_summary(store: Store, point_id: str) -> Summary | None:
    """Read a summary from its point's own folder; ``None`` if it has no readable record."""
    try:
        return Summary.from_json(read_versioned(store.point_folder(point_id) / RECORD)["summary"])
    except (OSError, ValueError, KeyError, TypeError):
        return None


@dataclass
class Index:
    """The summaries of a campaign's started points, quick to look up.

    Only the holder of the campaign's lock is a ``writer``; a reader mends a copy of its own.
    """

    store: Store
    manifest: Manifest
    writer: bool = False
    _database: sqlite3.Connection | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the database. The next use opens it again."""
        if self._database:
            self._database.close()
        self._database = None

    def tally(self) -> list[StatusTotal]:
        """The totals of the planned points that have been started."""
        query = (
            "SELECT status, goal, sum(points), sum(cycles), sum(cpu) FROM tallies"
            " WHERE planned = 1 AND points GROUP BY status, goal"
        )
        return self._use(lambda database: [StatusTotal(*row) for row in database.execute(query)])

    def flag_counts(self) -> Counter[str]:
        """How many of the planned points that have been started hold each flag."""
        query = (
            f"SELECT {_FLAGS}, count(*) FROM points WHERE planned = 1 AND {_FLAGS} != '[]'"
            " GROUP BY 1"
        )
        counts: Counter[str] = Counter()
        for flags, points in self._use(lambda database: database.execute(query).fetchall()):
            counts.update(dict.fromkeys(json.loads(flags), points))
        return counts

    def makers(self) -> tuple[set[tuple[str, str]], list[str]]:
        """The ``made_by`` of all planned points with samples, and the ids of those that lack it."""
        query = (
            "SELECT DISTINCT made_by, CASE made_by WHEN '[]' THEN id END FROM"
            " (SELECT id, coalesce(json_extract(summary, '$.made_by'), '[]') AS made_by"
            " FROM points WHERE planned = 1 AND cycles)"
        )
        rows = self._use(lambda database: database.execute(query).fetchall())
        pairs = {(release, engine) for text, _ in rows for release, engine in json.loads(text)}
        return pairs, [point_id for _, point_id in rows if point_id]

    def summaries(self, ids: Sequence[str]) -> dict[str, Summary]:
        """The summaries of those of up to ``BATCH`` points that have been started."""
        query = f"SELECT id, summary FROM points WHERE id IN ({','.join('?' * len(ids))})"
        return self._select(query, *ids)

    def briefs(self, ids: Sequence[str]) -> dict[str, Summary]:
        """Like ``summaries``, with only the status and its goal, which is far quicker."""
        query = f"SELECT id, status, goal FROM points WHERE id IN ({','.join('?' * len(ids))})"
        rows = self._use(lambda database: database.execute(query, ids).fetchall())
        return {row[0]: _brief(row[1], row[2]) for row in rows}

    def with_status(self, status: Status, most: int = -1) -> dict[str, Summary]:
        """The planned points that have this status: all, or the first ``most``."""
        query = "SELECT id, summary FROM points WHERE planned = 1 AND status = ? LIMIT ?"
        return self._select(query, status, most)

    def examples(self, *, unplanned: bool = False) -> dict[str, Summary]:
        """One point for each set of values that points have, to name a table's columns from."""
        query = (
            "SELECT id, summary FROM points WHERE rowid IN (SELECT (SELECT min(rowid) FROM points"
            " WHERE planned = t.planned AND status = t.status AND shape = t.shape)"
            " FROM tallies t WHERE planned >= ? AND points) ORDER BY shape"
        )
        return self._select(query, not unplanned)

    def unplanned(self) -> Iterator[tuple[str, Summary]]:
        """The points of earlier plans."""
        query = "SELECT id, summary FROM points WHERE planned = 0 AND id > ? ORDER BY id LIMIT ?"
        last = ""
        while batch := self._select(query, last, BATCH):
            yield from batch.items()
            last = max(batch)

    def count(self) -> int:
        """How many points have been started, those of earlier plans included."""
        query = "SELECT total(points) FROM tallies"
        return int(self._use(lambda database: database.execute(query).fetchone()[0]))

    def put(self, summaries: Mapping[str, Summary], *, planned: bool = True) -> None:
        """Add or replace summaries, by their points' ids, in one transaction."""

        def write(database: sqlite3.Connection) -> None:
            with database:
                database.executemany(_PUT, (_row(*each, planned) for each in summaries.items()))

        self._use(write)

    def _select(self, query: str, *values: object) -> dict[str, Summary]:
        """The summaries by id, from a query of those two columns."""
        return self._use(lambda database: _decoded(database.execute(query, values)))

    def _use(self, action: Callable[[sqlite3.Connection], T]) -> T:
        try:
            try:
                return self._use_stored(action)
            except (sqlite3.DatabaseError, ValueError, TypeError) as error:
                if self.writer and getattr(error, "sqlite_errorcode", 0) & 0xFF in _NOT_DAMAGE:
                    raise
                self.close()
                self._database = self._rebuild()
                return action(self._database)
        except sqlite3.DatabaseError as error:
            raise IndexUnavailable(f"{self.store.root / _NAME}: {error}; try again") from error

    def _use_stored(self, action: Callable[[sqlite3.Connection], T]) -> T:
        """With no lock to tell, a writer's commit looks like the remains of a crash."""
        looks = 0
        while True:
            try:
                self._database = self._database or self._open()
                return action(self._database)
            except sqlite3.OperationalError as error:
                looks += 1
                if error.sqlite_errorcode != sqlite3.SQLITE_READONLY_ROLLBACK or looks > _LOOKS:
                    raise
            self.close()
            if living_holder(self.store.root):
                time.sleep(0.05)
            else:
                with closing(self._connect(self.store.root / _NAME, "rw")) as database:
                    database.execute("SELECT 1 FROM plan")  # which rolls the crash back

    def _connect(self, path: Path, mode: str) -> sqlite3.Connection:
        unlocked = not has_record_locks(self.store.root / MANIFEST)
        uri = f"{path.absolute().as_uri()}?mode={mode}&nolock={unlocked:d}"
        return sqlite3.connect(uri, uri=True, timeout=_PATIENCE, check_same_thread=False)

    def _open(self) -> sqlite3.Connection:
        database = self._connect(self.store.root / _NAME, "rw" if self.writer else "ro")
        try:
            database.execute("PRAGMA synchronous = EXTRA")  # or a power cut may undo a commit
            stored = database.execute("SELECT digest FROM plan").fetchone()[0]
            if stored != self.manifest.grid.digest():
                if not self.writer:
                    raise sqlite3.DatabaseError("the index is of another plan")
                self._mark_planned(database)
        except BaseException:
            database.close()
            raise
        return database

    def _mark_planned(self, database: sqlite3.Connection) -> None:
        with database:
            if database.execute("SELECT 1 FROM points LIMIT 1").fetchone():
                database.execute("UPDATE points SET planned = 0 WHERE planned = 1")
                ids = ((each,) for each in sorted(self.manifest.grid.ids()))
                database.executemany("UPDATE points SET planned = 1 WHERE id = ?", ids)
            database.execute("UPDATE plan SET digest = ?", (self.manifest.grid.digest(),))

    def _rebuild(self) -> sqlite3.Connection:
        if not self.writer:
            return self._fill(sqlite3.connect("", check_same_thread=False))  # a temporary file
        path = self.store.root / _NAME
        aside = path.with_suffix(".new")
        for stale in (aside, f"{aside}-journal", f"{path}-journal"):
            Path(stale).unlink(missing_ok=True)
        with closing(self._connect(aside, "rwc")) as database:
            self._fill(database)
        rename(aside, path)
        return self._open()

    def _fill(self, database: sqlite3.Connection) -> sqlite3.Connection:
        database.executescript(f"BEGIN; {_SCHEMA} COMMIT;")
        found = ((each, read_summary(self.store, each)) for each in self.store.point_ids())
        with database:
            database.executemany(
                _PUT, (_row(each, summary, False) for each, summary in found if summary)
            )
        self._mark_planned(database)
        return database


@lru_cache(64)
def _brief(status: Status, goal: str) -> Summary:
    return Summary(status, goal=goal)


def _row(point_id: str, summary: Summary, planned: bool) -> tuple[object, ...]:
    text = json.dumps(summary.to_json(), separators=(",", ":"))
    values = [(name, *estimate) for name, estimate in summary.observables.items()]
    shape = zlib.crc32(repr((values, *summary.branches, *summary.parameters)).encode())
    brief = (summary.status, summary.goal, summary.cycles, summary.cpu_seconds)
    return (point_id, planned, *brief, shape, text)


def _decoded(rows: Iterable[tuple[str, str]]) -> dict[str, Summary]:
    return {point_id: Summary.from_json(json.loads(text)) for point_id, text in rows}
