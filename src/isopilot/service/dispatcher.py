"""Keeps a runner going for each campaign that should have one, and offers them the slots."""

from __future__ import annotations

import logging
import time
from collections import Counter
from contextlib import suppress
from dataclasses import replace

from isopilot.service.home import ServiceError
from isopilot.service.registry import Entry, EntryState, Registry
from isopilot.service.runner_process import Post, RunnerProcess
from isopilot.service.sharing import Claim, admit, allot

log = logging.getLogger("isopilot")

_REMEMBERED = 100  # campaigns that are over
_MOST_DEATHS = 3  # of a runner, in a row
_HEALTHY_RUN = 600.0  # slot-seconds, after which a death is the first of a new row


class Dispatcher:
    """Starts, stops and follows runners. It has one thread, and touches no campaign's folder."""

    def __init__(self, registry: Registry, slots: int, post: Post) -> None:
        self.slots = slots
        self.runners: dict[str, RunnerProcess] = {}
        self._registry, self._post = registry, post
        self._entries = {entry.folder: entry for entry in registry.entries()}
        self._unsaved: set[str] = set()
        self._deaths: Counter[str] = Counter()
        for entry in list(self._entries.values()):
            if entry.active or entry.state == "failed":
                self._note(entry.folder, "queued")

    def submit(self, entry: Entry) -> None:
        """Queue a campaign, or change only its priority if it is running."""
        if (runner := self.runners.get(entry.folder)) and not runner.stopping:
            self._commit(replace(self._entries[entry.folder], priority=entry.priority))
        else:
            self._commit(replace(entry.become("queued"), submitted=time.time()))

    def change(self, folder: str, state: EntryState) -> None:
        """Pause, resume or cancel."""
        if not (entry := self._entries.get(folder)):
            raise ServiceError(f"{folder}: the service does not have this campaign; submit it")
        if not (entry.over or (state == "queued" and entry.active)):
            self._commit(entry.become(state))

    def step(self, *, closing: bool = False) -> None:
        """Follow the runners, start those that are due, and offer the free slots.

        With ``closing``, stop them all instead.
        """
        now = time.monotonic()
        for folder, runner in list(self.runners.items()):
            if runner.exit_code is not None:
                self._retire(folder, self.runners.pop(folder))
            elif closing or runner.stopping or not self._entries[folder].active:
                runner.stop(now)
            else:
                self._follow(folder, runner)
        if not closing:
            self._open()
            self._offer_slots(now)
        self._save()

    def _follow(self, folder: str, runner: RunnerProcess) -> None:
        if reason := runner.report.get("waiting"):
            self._note(folder, "waiting", reason)
        elif runner.report.get("closing"):
            self._note(folder, "running", "its on_finish command is running")
        else:  # one that is between two jobs is still running
            begun = runner.busy or runner.used or self._entries[folder].executor != "local"
            self._note(folder, "running" if begun else "queued")

    def _retire(self, folder: str, runner: RunnerProcess) -> None:
        end = runner.report.get("end")
        if not self._entries[folder].active:
            return
        if end and (end == "finished" or not runner.stopping):
            self._note(folder, end, runner.report.get("reason", ""))
        elif runner.stopping:
            self._note(folder, "queued")
        else:
            self._deaths[folder] = 1 if runner.used > _HEALTHY_RUN else self._deaths[folder] + 1
            state: EntryState = "queued" if self._deaths[folder] < _MOST_DEATHS else "failed"
            reason = f"its supervisor died (exit code {runner.exit_code}); see the service's log"
            self._note(folder, state, reason)

    def _open(self) -> None:
        queued = (e for e in self._entries.values() if e.active and e.folder not in self.runners)
        sharing = [self._entries[name] for name, each in self.runners.items() if each.sharing]
        for entry in admit(queued, sharing, self.slots):
            for runner in self.runners.values():
                runner.reset_share()
            try:
                self.runners[entry.folder] = RunnerProcess(entry, self._post)
            except (OSError, ValueError, TypeError, OverflowError) as error:
                self._note(entry.folder, "failed", f"its supervisor could not be started: {error}")

    def _offer_slots(self, now: float) -> None:
        """A runner takes one offer at a time; the rest of its due stays free until it answers."""
        claims = {
            folder: Claim(
                self._entries[folder].priority,
                runner.held(now),
                runner.share,
                min(runner.cores, self.slots),
            )
            for folder, runner in self.runners.items()
            if runner.wants(now)
        }
        free = self.slots - sum(runner.held(now) for runner in self.runners.values())
        for folder in allot(free, claims):
            if self.runners[folder].ready:
                self.runners[folder].offer(now)

    def _commit(self, entry: Entry) -> None:
        """Store an entry at once: what the user is told must survive a restart."""
        try:
            self._registry.put(entry)
        except OSError as error:
            raise ServiceError(f"the service cannot write to its folder: {error}") from None
        self._entries[entry.folder] = entry
        self._deaths.pop(entry.folder, None)
        log.info("%s: %s, at priority %d", entry.folder, entry.state, entry.priority)

    def _note(self, folder: str, state: EntryState, note: str = "") -> None:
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
                self._registry.put(self._entries[folder])
                self._unsaved.remove(folder)
            over = [e for e in self._entries.values() if e.over and e.folder not in self.runners]
            for entry in sorted(over, key=lambda each: each.submitted)[:-_REMEMBERED]:
                self._registry.remove(entry.folder)
                del self._entries[entry.folder]
