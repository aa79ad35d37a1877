"""A campaign's folder: its manifest, the version of its format, and where each point lives."""

from __future__ import annotations

import json
import os
from collections.abc import Iterator
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from isopilot.errors import StoreError
from isopilot.files.atomic import write_json
from isopilot.files.paths import expanded
from isopilot.store import archives
from isopilot.store.flag_table import FlagTable
from isopilot.store.grid import Grid

#: The version of everything that is stored. See docs/reference/storage.md before raising it.
FORMAT = 1
#: It ran templates without holding the engine's echo against their points.
FIRST_RELEASE = "0.1.0"
MANIFEST = "campaign.json"
RECORD = "point.json"
_CANCELLED = "cancelled"


@dataclass(frozen=True)
class Manifest:
    """The plan as it was last run: enough to list every point without the campaign file."""

    format: int
    isopilot: str  # the release that wrote it
    name: str
    file: str
    written: dict[str, Any]  # the campaign file's data
    settings: dict[str, Any]  # the same, with the defaults filled in
    engine: dict[str, str]
    goal: str
    grid: Grid
    flags: FlagTable = field(default_factory=FlagTable)
    skipped: list[dict[str, str]] = field(default_factory=list)  # each a file and a reason
    files: dict[str, str] = field(default_factory=dict)  # of the frameworks, by their names

    @property
    def is_unexamined(self) -> bool:
        """Whether it ran from a template, and never since the first release."""
        return self.isopilot == FIRST_RELEASE and bool(self.settings["engine"].get("template"))

    def to_json(self) -> dict[str, Any]:
        """The manifest as it is stored."""
        return vars(self) | {"grid": self.grid.to_json(), "flags": self.flags.to_json()}


def default_folder(campaign_file: Path) -> Path:
    """The folder NAME.campaign beside NAME.yaml."""
    return campaign_file.with_suffix(".campaign")


def read_versioned(path: Path) -> dict[str, Any]:
    """Read a stored JSON file; ``ValueError`` if it is damaged, ``StoreError`` if too new."""
    with archives.open_file(path.parent, path.name) as file:
        data = json.load(file)
    if not isinstance(data, dict) or not isinstance(data.get("format"), int):
        raise ValueError("it has no format version")
    if data["format"] > FORMAT:
        raise StoreError(
            f"{path}: it is stored in format {data['format']}, which is newer than this "
            f"isopilot's format {FORMAT}; upgrade isopilot"
        )
    return data


@dataclass(frozen=True)
class Store:
    """A campaign's folder, which need not exist yet."""

    root: Path

    @classmethod
    def existing(cls, path: Path) -> Store:
        """The store at ``path``, or the default one of the campaign file there."""
        path = expanded(path)
        store = cls((default_folder(path) if path.is_file() else path).absolute())
        if not store.exists():
            raise StoreError(
                f"{path}: no campaign has been run here; give the folder that `isopilot run` "
                "wrote, which holds campaign.json"
            )
        return store

    def exists(self) -> bool:
        """Whether a campaign has been run here."""
        return (self.root / MANIFEST).is_file()

    def manifest(self) -> Manifest:
        """Read the plan as it was last run."""
        path = self.root / MANIFEST
        try:
            data = read_versioned(path)
            known = {each.name: data[each.name] for each in fields(Manifest) if each.name in data}
            known["grid"] = Grid.from_json(data["grid"])
            known["flags"] = FlagTable.from_json(data.get("flags", []))
            manifest = Manifest(**known)
            if manifest.is_unexamined:
                manifest.flags.add("not_read_back", {})
            return manifest
        except (ValueError, KeyError, TypeError) as error:
            raise StoreError(
                f"{path}: it is damaged, or not isopilot's ({error}); move it away and run the "
                "campaign again, which keeps every point"
            ) from None

    def write_manifest(self, manifest: Manifest) -> None:
        """Replace the stored plan, whole or not at all."""
        write_json(self.root / MANIFEST, manifest.to_json())

    @property
    def cancelled(self) -> bool:
        """Whether the unfinished points are cancelled. Running the campaign again takes it back."""
        return (self.root / _CANCELLED).exists()

    def set_cancelled(self, cancelled: bool) -> None:
        """Cancel the unfinished points, or take that back."""
        if cancelled:
            (self.root / _CANCELLED).touch()
        else:
            (self.root / _CANCELLED).unlink(missing_ok=True)

    def point_folder(self, point_id: str) -> Path:
        """Where a point's files belong, whether or not it has been started."""
        # 256 shards keep each folder's listing short enough for Lustre.
        return self.root / "points" / point_id[:2] / point_id

    def has_point(self, point_id: str) -> bool:
        """Whether a point has been started."""
        return archives.has_point(f"{self.root}/points/{point_id[:2]}", point_id)

    def point_ids(self) -> Iterator[str]:
        """Every point that was ever started here, from a scan of the folders."""
        for shard in sorted(self.root.glob("points/??")):
            yield from sorted({*os.listdir(shard), *archives.archived_ids(shard)})  # noqa: PTH208
