"""Keeps a runner going for each campaign that should have one, and deals them the slots."""

from __future__ import annotations

import logging
import time
from collections import Counter
from contextlib import suppress
from dataclasses import replace

from isopilot.service.deputy import Deputy, Post
from isopilot.service.home import ServiceError
from isopilot.service.roster import Entry, Roster, State
from isopilot.service.sharing import Claim, admit, deal

log = logging.getLogger("isopilot")

_REMEMBERED = 100  # campaigns that are over
_MOST_DEATHS = 3  # of a runner, in a row
_A_FAIR_LIFE = 600.0  # slot-seconds, after which a death is the first of a new row


class Dispatcher:
    """It belongs to one thread, and never touches a campaign's folder."""

    def __init__(self, roster: Roster, slots: int, post: Post) -> None:
        self.slots = slots
        self.deputies: dict[str, Deputy] = {}
        self._roster, self._post = roster, post
        self._entries = {entry.folder: entry for entry in roster.entries()}
        self._unsaved: set[str] = set()
        self._deaths: Counter[str] = Counter()
        for entry in list(self._entries.values()):
            if entry.active or entry.state == "failed":
                self._note(entry.folder, "queued")

    def submit(self, entry: Entry) -> None:
        if (deputy := self.deputies.get(entry.folder)) and not deputy.stopping:
            self._commit(replace(self._entries[entry.folder], priority=entry.priority))
        else:
            self._commit(replace(entry.become("queued"), submitted=time.time()))

    def change(self, folder: str, state: State) -> None:
        """Pause, resume or cancel."""
        if not (entry := self._entries.get(folder)):
            raise ServiceError(f"{folder}: the service does not have this campaign; submit it")
        if not (entry.over or (state == "queued" and entry.active)):
            self._commit(entry.become(state))

    def step(self, *, closing: bool = False) -> None:
        now = time.monotonic()
        for folder, deputy in list(self.deputies.items()):
            if deputy.exit_code is not None:
                self._retire(folder, self.deputies.pop(folder))
            elif closing or deputy.stopping or not self._entries[folder].active:
                deputy.stop(now)
            else:
                self._follow(folder, deputy)
        if not closing:
            self._open()
            self._deal(now)
        self._save()

    def _follow(self, folder: str, deputy: Deputy) -> None:
        if reason := deputy.report.get("waiting"):
            self._note(folder, "waiting", reason)
        elif deputy.report.get("closing"):
            self._note(folder, "running", "its on_finish command is running")
        else:  # one that is between two jobs is still running
            begun = deputy.busy or deputy.used or self._entries[folder].executor != "local"
            self._note(folder, "running" if begun else "queued")

    def _retire(self, folder: str, deputy: Deputy) -> None:
        end = deputy.report.get("end")
        if not self._entries[folder].active:
            return
        if end and (end == "finished" or not deputy.stopping):
            self._note(folder, end, deputy.report.get("reason", ""))
        elif deputy.stopping:
            self._note(folder, "queued")
        else:
            self._deaths[folder] = 1 if deputy.used > _A_FAIR_LIFE else self._deaths[folder] + 1
            reason = f"its supervisor died (exit code {deputy.exit_code}); see the service's log"
            self._note(
                folder, "queued" if self._deaths[folder] < _MOST_DEATHS else "failed", reason
            )

    def _open(self) -> None:
        queued = (e for e in self._entries.values() if e.active and e.folder not in self.deputies)
        sharing = [self._entries[name] for name, each in self.deputies.items() if each.sharing]
        for entry in admit(queued, sharing, self.slots):
            for deputy in self.deputies.values():
                deputy.level()
            try:
                self.deputies[entry.folder] = Deputy(entry, self._post)
            except (OSError, ValueError, TypeError, OverflowError) as error:
                self._note(entry.folder, "failed", f"its supervisor could not be started: {error}")

    def _deal(self, now: float) -> None:
        """A runner takes one offer at a time; the rest of its due stays free until it answers."""
        claims = {
            folder: Claim(self._entries[folder].priority, deputy.held(now), deputy.share)
            for folder, deputy in self.deputies.items()
            if deputy.wants(now)
        }
        free = self.slots - sum(deputy.held(now) for deputy in self.deputies.values())
        for folder in deal(free, claims):
            if self.deputies[folder].ready:
                self.deputies[folder].offer(now)

    def _commit(self, entry: Entry) -> None:
        """What the user is told has been done must survive a restart."""
        try:
            self._roster.put(entry)
        except OSError as error:
            raise ServiceError(f"the service cannot write to its folder: {error}") from None
        self._entries[entry.folder] = entry
        self._deaths.pop(entry.folder, None)
        log.info("%s: %s, at priority %d", entry.folder, entry.state, entry.priority)

    def _note(self, folder: str, state: State, note: str = "") -> None:
        entry = self._entries[folder]
        if (entry.state, entry.note) != (state, note):
            self._entries[folder] = entry.become(state, note)
            self._unsaved.add(folder)
            log.info("%s: %s", folder, f"{state}: {note}" if note else state)

    def _save(self) -> None:
        """On a full disk the campaigns go on, and the next step tries again."""
        if not self._unsaved:
            return
        with suppress(OSError):
            for folder in list(self._unsaved):
                self._roster.put(self._entries[folder])
                self._unsaved.remove(folder)
            over = [e for e in self._entries.values() if e.over and e.folder not in self.deputies]
            for entry in sorted(over, key=lambda each: each.submitted)[:-_REMEMBERED]:
                self._roster.remove(entry.folder)
                del self._entries[entry.folder]
