"""The campaigns that a service was given: a file each, which only the service writes."""

from __future__ import annotations

import hashlib
import json
import logging
import os
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, Literal, get_args

from isopilot.errors import StoreError
from isopilot.files.atomic import write_json
from isopilot.service.environment import SubmitterEnvironment
from isopilot.service.home import PRIVATE, Home
from isopilot.store.campaign_folder import FORMAT, Store, read_versioned

log = logging.getLogger("isopilot")

EntryState = Literal["queued", "running", "waiting", "paused", "failed", "finished", "cancelled"]


@dataclass(frozen=True)
class Entry:
    """A campaign that the service was given.

    Attributes:
        folder: The absolute path of the campaign's folder.
        priority: A campaign with a higher one gets free slots first.
        submitted: When it was submitted, in seconds since 1970.
        executor: ``local``, or the name of a scheduler.
        retry_failed: Whether its failed points are run again.
        origin: The submitter's environment; None once the campaign is over.
        state: Queued, running, waiting, paused, failed, finished or cancelled.
        note: Why it is waiting, or has failed.
    """

    folder: str
    priority: int = 0
    submitted: float = 0.0  # seconds since 1970
    executor: str = "local"
    retry_failed: bool = False
    origin: SubmitterEnvironment | None = None
    state: EntryState = "queued"
    note: str = ""  # why it is waiting, or has failed

    @classmethod
    def from_json(cls, data: Any) -> Entry:
        """Read an entry from JSON data.

        Args:
            data: A mapping with a key for each attribute.

        Raises:
            ValueError: If the service could not order or launch such a campaign.
        """
        try:
            known = {name: data[name] for name in vars(cls(""))}
            known["origin"] = SubmitterEnvironment(**known["origin"]) if known["origin"] else None
            entry = cls(**known)
        except (KeyError, TypeError) as error:
            raise ValueError(f"it is no campaign's entry ({error})") from None
        for name, example in vars(cls("")).items():
            if example is not None and type(getattr(entry, name)) is not type(example):
                raise ValueError(f"its {name} is not of type {type(example).__name__}")
        if entry.state not in get_args(EntryState) or not (entry.origin or entry.over):
            raise ValueError("its state is not one that the service knows")
        if not Path(entry.folder).is_absolute() or "\0" in entry.folder:
            raise ValueError("its folder is not an absolute path")
        return entry

    @property
    def active(self) -> bool:
        """Whether it is queued, running or waiting, and so goes on by itself."""
        return self.state in ("queued", "running", "waiting")

    @property
    def over(self) -> bool:
        """Whether it is finished or cancelled."""
        return self.state in ("finished", "cancelled")

    def become(self, state: EntryState, note: str = "") -> Entry:
        """A copy in another state.

        Args:
            state: The new state. If that is over, the environment, which may hold secrets, is
                dropped.
            note: Why it is waiting, or has failed.
        """
        entry = replace(self, state=state, note=note)
        return replace(entry, origin=None) if entry.over else entry


class Registry:
    """The stored entries of one host's service."""

    def __init__(self, home: Home) -> None:
        self._folder = home.path / "campaigns"

    def entries(self) -> list[Entry]:
        """Every entry that can be read, the oldest first."""
        found = filter(None, map(_read, self._folder.glob("*.json")))
        return sorted(found, key=lambda entry: entry.submitted)

    def get(self, folder: str) -> Entry | None:
        """The entry of the campaign in this folder, if there is one."""
        return _read(self._path(folder))

    def put(self, entry: Entry) -> None:
        """Store an entry, in place of any for the same folder."""
        self._folder.mkdir(mode=PRIVATE, exist_ok=True)
        write_json(self._path(entry.folder), {"format": FORMAT, **asdict(entry)})

    def remove(self, folder: str) -> None:
        """Forget the campaign in this folder."""
        self._path(folder).unlink(missing_ok=True)

    def _path(self, folder: str) -> Path:
        return self._folder / f"{hashlib.sha256(os.fsencode(folder)).hexdigest()[:20]}.json"


def _read(path: Path) -> Entry | None:
    try:
        return Entry.from_json(read_versioned(path))
    except FileNotFoundError:
        return None
    except (OSError, ValueError, StoreError) as error:
        reason = "it is damaged" if isinstance(error, json.JSONDecodeError) else error
        log.warning("%s: passed over, as %s; submit its campaign again", path, reason)
        return None


@dataclass(frozen=True)
class Whereabouts:
    """A campaign as one host's service has it."""

    entry: Entry
    home: Home
    served: bool  # whether that service is running

    def __str__(self) -> str:
        entry, service = self.entry, f"the service on {self.home.host}"
        if entry.state == "paused":
            return f"It is paused in {service}; `isopilot resume` goes on from here."
        if entry.state == "failed":
            note = entry.note.rstrip(".")
            return f"It has failed in {service}: {note}. `isopilot resume` tries again."
        if not self.served:
            return f"It is queued in {service}, which is down; `isopilot service start` goes on."
        note = f": {entry.note}" if entry.note else ""
        return f"It is {entry.state} in {service}, at priority {entry.priority}{note}."

    def to_json(self) -> dict[str, object]:
        """What ``isopilot status --format json`` shows of the service."""
        shown = {name: getattr(self.entry, name) for name in ("state", "priority", "note")}
        return {"host": self.home.host, "running": self.served, **shown}


def campaigns() -> list[Entry]:
    """List the campaigns of this host's service, whether or not it is running.

    Returns:
        An entry for each, the oldest first. While the service is down, unfinished ones that are
        neither paused nor failed show as queued.
    """
    home = Home.here()
    if home not in Home.everywhere():
        return []
    served = bool(home.holder())
    return [_as_it_stands(entry, served) for entry in Registry(home).entries()]


def whereabouts(root: Path) -> Whereabouts | None:
    """The service, on any host, that was last given this campaign."""
    found = []
    for home in Home.everywhere():
        if entry := Registry(home).get(str(root.resolve())):
            served = bool(home.holder())
            found.append(Whereabouts(_as_it_stands(entry, served), home, served))
    return max(found, key=lambda each: each.entry.submitted, default=None)


def _as_it_stands(entry: Entry, served: bool) -> Entry:
    """A campaign can be cancelled in its own folder, where the service does not look."""
    if not entry.over and Store(Path(entry.folder)).cancelled:
        return entry.become("cancelled")
    return entry.become("queued") if entry.active and not served else entry
