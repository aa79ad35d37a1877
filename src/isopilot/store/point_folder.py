"""A point's folder, which is the truth about it.

point.json        the record; writing it commits everything else
work/             while the point is unfinished: samples.f64, checkpoints, the open segment
samples.npz       once it is finished: every stored sample
restart.tar.gz    and its checkpoints
output/           what the user asked the engine to write, by segment
"""

from __future__ import annotations

import gzip
import hashlib
import os
import shutil
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from pydantic import TypeAdapter

from isopilot.arrays import Floats
from isopilot.errors import StoreError
from isopilot.files.atomic import (
    PARTIAL,
    copy_tree,
    make_folder,
    replacing,
    sync,
    sync_tree,
    write_json,
)
from isopilot.store.archives import open_file
from isopilot.store.campaign_folder import RECORD, read_versioned
from isopilot.store.record import Record, StoredChain, StoredCheckpoint
from isopilot.store.restart_archive import extract_checkpoints, write_checkpoints

PACKED_FILES = (RECORD, "samples.npz", "restart.tar.gz")

_RECORD = TypeAdapter(Record)
_ROW = np.dtype("<f8")
_UNREADABLE = (ValueError, KeyError, EOFError, zipfile.BadZipFile, zlib.error, FileNotFoundError)


def chain_rows(rows: Floats, chain: StoredChain) -> Floats:
    """The samples of one chain, out of all of a point's stored ``rows``."""
    return np.concatenate([rows[span.start : span.stop] for span in chain.spans])


@dataclass(frozen=True)
class PointFolder:
    """Reads and writes one point's record, samples and checkpoints.

    ``guard`` is called before a change, and raises if the folder is no longer the writer's.
    """

    path: Path
    guard: Callable[[], None] = lambda: None

    @property
    def work(self) -> Path:
        """The folder of what an unfinished point is working on."""
        return self.path / "work"

    @property
    def _loose_samples(self) -> Path:
        return self.work / "samples.f64"

    def read(self) -> Record | None:
        """Read the record; ``None`` if the point was never started."""
        try:
            return _RECORD.validate_python(read_versioned(self.path / RECORD))
        except FileNotFoundError:
            return None
        except ValueError:
            raise self._damaged(RECORD) from None

    def write(self, record: Record) -> None:
        """Commit the record, once the samples that it counts are on disk."""
        self.guard()
        if not record.packed:
            make_folder(self.work)
            with self._loose_samples.open("ab") as samples:
                os.fsync(samples.fileno())
            sync(self.work)
        write_json(self.path / RECORD, _RECORD.dump_python(record, mode="json", by_alias=True))

    def rows(self, record: Record) -> Floats:
        """Every sample that the record commits, in the order of storing."""
        shape = (record.rows, len(record.layout.columns))
        if not record.rows:
            return np.empty(shape)
        if not record.packed:
            # The point may have been packed since the record was read.
            with suppress(FileNotFoundError, ValueError):
                return np.fromfile(self._loose_samples, _ROW, shape[0] * shape[1]).reshape(shape)
        try:
            with open_file(self.path, "samples.npz") as file, np.load(file) as stored:
                return np.asarray(stored["columns"].T[: record.rows].reshape(shape))
        except _UNREADABLE:
            raise self._damaged("samples.npz" if record.packed else "work/samples.f64") from None

    def append(self, rows: Floats) -> None:
        """Store more samples. They count from the next ``write``."""
        self.guard()
        with self._loose_samples.open("ab") as samples:
            samples.write(rows.astype(_ROW).tobytes())

    def _damaged(self, name: str) -> StoreError:
        return StoreError(
            f"{self.path / name}: it is damaged; restore it from a backup, or move the point's "
            "folder away to run the point anew"
        )

    def seal(self, name: str) -> str:
        """Put a checkpoint safely on disk, and give the digest by which it is checked later."""
        sync_tree(self.work / name)
        return _tree_digest(self.work / name)

    def is_sound(self, saved: StoredCheckpoint) -> bool:
        """Whether a checkpoint's files still match its digest."""
        folder = self.work / saved.name
        return folder.is_dir() and _tree_digest(folder) == saved.digest

    def tidy(self, keep: Iterable[str]) -> None:
        """Remove the working folders that are not named."""
        self.guard()
        wanted = {*keep, self._loose_samples.name}
        for path in self.work.iterdir():
            if path.name not in wanted:
                shutil.rmtree(path, ignore_errors=True)

    def open(self, record: Record) -> None:
        """Make the point ready to grow, from however it was left."""
        self.guard()
        rows = self.rows(record)
        make_folder(self.work)
        if record.packed:  # until the next commit, the packed files are still the truth
            self.tidy(())
            self._loose_samples.write_bytes(rows.astype(_ROW).tobytes())
            self._extract(self.work)
            sync_tree(self.work)
            record.packed = False
        else:
            self._loose_samples.touch()
            os.truncate(self._loose_samples, rows.nbytes)  # what follows was never committed

    def pack(self, record: Record) -> None:
        """Commit the record, with the samples and checkpoints in one compressed file each."""
        self.guard()
        if record.rows:
            columns = np.ascontiguousarray(self.rows(record).T)  # they compress better than rows
            with replacing(self.path / "samples.npz") as file:
                np.savez_compressed(file, columns=columns)
        if record.checkpoints:
            with replacing(self.path / "restart.tar.gz") as file:
                write_checkpoints(file, (self.work / saved.name for saved in record.checkpoints))
        record.packed = True
        self.write(record)
        self.sweep()

    def keep_files(self, segment: str, names: Iterable[str]) -> None:
        """Bring those of a segment's files that are results in themselves up beside the record."""
        for name in names:
            with suppress(FileNotFoundError), replacing(self.path / Path(name).name) as file:
                file.write((self.work / segment / name).read_bytes())

    def keep_output(self, segment: str, patterns: Iterable[str], *, whole: bool = False) -> None:
        """Copy into ``output`` a segment's files that match and are not empty, or the ``whole``."""
        source, kept = self.work / segment, self.path / "output" / segment
        if whole and source.is_dir():
            shutil.rmtree(kept, ignore_errors=True)  # what a crash left of an earlier copy
            make_folder(kept)
            copy_tree(source, kept)
        within = (each for each in patterns if not {"/", ".."} & {*Path(each).parts})
        for match in {match for pattern in within for match in source.glob(pattern)}:
            for path in _files(match) if match.is_dir() else [match]:
                if path.is_file() and path.stat().st_size:
                    copy = kept / path.relative_to(source)
                    make_folder(copy.parent)
                    if not (whole and copy.exists()):
                        shutil.copyfile(path, copy)
        if kept.is_dir():
            sync_tree(kept)

    def sweep(self) -> None:
        """Remove what a packed point no longer needs."""
        self.guard()
        shutil.rmtree(self.work, ignore_errors=True)
        for path in self.path.glob(f".*{PARTIAL}"):
            with suppress(OSError):
                path.unlink()

    def copy_checkpoint(self, record: Record, saved: StoredCheckpoint, to: Path) -> bool:
        """Copy one checkpoint's files into the folder ``to``; false if they are not sound."""
        if record.packed:
            self._extract(to, only=saved.name)
        else:
            with suppress(FileNotFoundError, shutil.Error):
                shutil.copytree(self.work / saved.name, to, symlinks=True, dirs_exist_ok=True)
        return to.is_dir() and _tree_digest(to) == saved.digest

    def _extract(self, to: Path, only: str = "") -> None:
        # A damaged archive shows as checkpoints that are not sound.
        with (
            suppress(tarfile.TarError, *_UNREADABLE, gzip.BadGzipFile),
            open_file(self.path, "restart.tar.gz") as file,
        ):
            extract_checkpoints(file, to, only)


def _files(folder: Path) -> list[Path]:
    return sorted(path for path in folder.rglob("*") if path.is_file() and not path.is_symlink())


def _tree_digest(folder: Path) -> str:
    total = hashlib.sha256()
    for path in _files(folder):
        with path.open("rb") as file:
            total.update(
                os.fsencode(path.relative_to(folder)) + hashlib.file_digest(file, "sha256").digest()
            )
    return total.hexdigest()[:32]
