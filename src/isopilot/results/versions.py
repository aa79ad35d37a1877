"""The versions that made a campaign's samples. Its manifest has only those that last opened it."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from isopilot.errors import StoreError
from isopilot.store.campaign_folder import Store
from isopilot.store.index import Index
from isopilot.store.point_folder import PointFolder


class Versions(NamedTuple):
    """Those of isopilot and of the engine, each in words, as in "3.0.1 and 3.0.2"."""

    isopilot: str
    engine: str


def versions_in(folder: Path) -> Versions:
    """Those behind the samples of the planned points; the manifest's, until there are any."""
    store = Store(folder)
    manifest = store.manifest()
    with Index(store, manifest) as index:
        pairs, unknown = index.makers()
    for point_id in unknown:
        with suppress(StoreError, OSError):  # the report says elsewhere what cannot be read
            if record := PointFolder(store.point_folder(point_id)).read():
                pairs.update((release, engine) for release, engine in record.made_by)
    releases = {release for release, _ in pairs} or {manifest.isopilot}
    engines = {engine for _, engine in pairs if engine} or {manifest.engine["version"]}
    return Versions(" and ".join(sorted(releases)), " and ".join(sorted(engines)))
