"""Puts a large campaign's finished points into archives as they arrive."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

from isopilot.cluster.bundle import names_in
from isopilot.store.archives import archive
from isopilot.store.index import Index
from isopilot.store.point_folder import PACKED_FILES

ARCHIVE = 128  # points; the 256 shards then hold about 33,000 loose ones at most


class Packer:
    """Archives finished points, except those that keep engine files, which users look for."""

    def __init__(self, index: Index) -> None:
        self._index = index
        self._shards = set(index.store.root.glob("points/??"))
        self._loose: set[str] = set()

    def arrived(self, ids: Iterable[str]) -> None:
        """Note points that have just been taken in, so that their shelves are looked at."""
        for key in ids:
            self._loose.discard(key)
            self._shards.add(self._index.store.point_folder(key).parent)

    def pack(self, most: int) -> bool:
        """Make up to ``most`` archives; true if more may be due."""
        while self._shards and most:
            shard = self._shards.pop()
            if ids := self._ready(shard):
                archive(shard, ids)
                self._shards.add(shard)
                most -= 1
        return bool(self._shards)

    def _ready(self, shard: Path) -> list[str]:
        waiting = [key for key in names_in(shard) if key not in self._loose]
        while len(waiting) >= ARCHIVE:
            first, rest = waiting[:ARCHIVE], waiting[ARCHIVE:]
            finished = {key for key, each in self._index.briefs(first).items() if each.finished}
            fit = [key for key in first if key in finished and _is_plain(shard / key)]
            if fit == first:
                return fit
            self._loose.update(set(first).difference(fit))
            waiting = fit + rest
        return []


def _is_plain(folder: Path) -> bool:
    return all(path.name in PACKED_FILES for path in folder.iterdir())
