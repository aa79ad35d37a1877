"""Copying a point that may still be growing, and choosing among its copies."""

from __future__ import annotations

import shutil
from contextlib import suppress
from pathlib import Path

from isopilot.errors import StoreError
from isopilot.files.atomic import (
    PARTIAL,
    copy_tree,
    make_folder,
    rename,
    replacing,
    sync,
    sync_tree,
)
from isopilot.store.archives import open_file
from isopilot.store.campaign_folder import RECORD
from isopilot.store.point_folder import PACKED_FILES, PointFolder
from isopilot.store.record import Record

_TRIES = 3


def read_record(folder: Path) -> Record | None:
    """A point's record; None if it is absent or damaged."""
    try:
        return PointFolder(folder).read()
    except StoreError:
        return None


def progress(record: Record | None) -> tuple[int, int]:
    """A point's samples and segments so far, by which its copies are ranked."""
    return (record.rows, len(record.segments)) if record else (-1, -1)


def supersedes(new: Record, stored: Record | None) -> bool:
    """Whether a copy should replace the stored point.

    The first verdict for a goal stands. Short of that, the copy with more samples wins.
    """
    if stored and stored.summary.status in ("converged", "unconverged"):
        old = stored.summary
        same_cause = old.second_chain_cause == new.summary.second_chain_cause
        if old.goal == new.summary.goal and same_cause and not old.shortfall:
            return False
    return progress(new) >= progress(stored)


def copy_point(source: Path, to: Path) -> bool:
    """Make ``to`` what a power cut would leave of ``source``; false if there is no such state.

    That is a state from which a job goes on. The copy shares no file with its source, so whoever
    still writes there does not reach it.
    """
    aside = to.with_name(f".{to.name}{PARTIAL}")
    try:
        for _ in range(_TRIES):
            shutil.rmtree(aside, ignore_errors=True)
            make_folder(aside)
            if _copy_committed(source, aside):
                sync_tree(aside)
                move_point(aside, to)
                return True
        return False
    finally:
        shutil.rmtree(aside, ignore_errors=True)


def copy_stored(source: Path, to: Path) -> None:
    """Copy a point of the campaign, some or all of whose files may be in an archive."""
    copy_point(source, to)
    make_folder(to)
    for name in reversed(PACKED_FILES):  # the record comes last
        if not (to / name).exists():
            with (
                suppress(FileNotFoundError),
                open_file(source, name) as original,
                replacing(to / name) as copy,
            ):
                shutil.copyfileobj(original, copy)


def move_point(source: Path, to: Path) -> None:
    """Move a point within one file system. After a crash it is whole, at one place or the other."""
    replaced = source.with_name(f".{source.name}.replaced")
    make_folder(to.parent)
    if not to.exists():
        rename(source, to)
        return
    shutil.rmtree(replaced, ignore_errors=True)
    to.rename(replaced)
    try:
        source.rename(to)
    except OSError:
        replaced.rename(to)
        raise
    sync(to.parent)
    shutil.rmtree(replaced, ignore_errors=True)


def _copy_committed(source: Path, to: Path) -> bool:
    """Copy a point; false if its record changed meanwhile.

    A record is written after all that it names, and what it names stays until the next one.
    """
    try:
        before = _commit(source)
        copy_tree(source, to)
        return before == _commit(source)
    except FileNotFoundError:
        return False


def _commit(folder: Path) -> tuple[int, bytes]:
    return folder.stat().st_ino, (folder / RECORD).read_bytes()
