"""One supervisor to a campaign's folder, on disks whose locks cannot be trusted.

The holder keeps ``supervisor.json`` fresh, which is all that another host can see of it. Those
who start at once settle it with claims: each writes its own, and goes on only if it sees no other.
A holder looks at its file before it writes, and so learns that its folder was moved or taken over.
"""

from __future__ import annotations

import errno
import json
import os
import random
import secrets
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Self

import psutil

from isopilot.errors import StoreError
from isopilot.files.atomic import write_json
from isopilot.files.kernel_locks import is_locked_by_another
from isopilot.platforms import require_supported_system

_HOLDER = "supervisor.json"
_LOCK = "supervisor.lock"  # it holds the path by which the holder knows the folder
_CLAIM = ".claim"
_TRIES = 20
_HEARTBEAT = 15.0
_SILENCE = 120.0  # seconds after which a process on another host is dead; NFS caches times for 60
_GONE = (errno.ENOENT, errno.ENOTDIR, errno.ESTALE)


class FolderLost(StoreError):
    """The folder that a supervisor was writing to is no longer its own."""


@dataclass(frozen=True)
class Holder:
    """The process that holds a campaign's lock."""

    host: str
    pid: int
    started: float  # tells the holder from a later process with its pid
    inode: int  # tells the folder from a copy of it

    @classmethod
    def this_process(cls, folder: Path) -> Holder:
        """This process, as the holder of ``folder``."""
        return cls(
            socket.gethostname(), os.getpid(), psutil.Process().create_time(), folder.stat().st_ino
        )

    @property
    def is_here(self) -> bool:
        """Whether it is on this host."""
        return self.host == socket.gethostname()

    def __str__(self) -> str:
        return f"pid {self.pid} on host {self.host}"


def is_fresh(heartbeat: Path, now: float | None = None) -> bool:
    """Whether a file was touched so lately that its writer counts as alive."""
    try:
        return (now or time.time()) - heartbeat.stat().st_mtime < _SILENCE
    except OSError:
        return False


def living_holder(folder: Path) -> Holder | None:
    """The process that is running the campaign in ``folder``, if there is one."""
    return _living(folder / _HOLDER)


def _living(file: Path, now: float | None = None) -> Holder | None:
    """The process that a holder's file or a claim names, if it lives and means this folder."""
    folder = file.parent
    try:
        holder = Holder(**json.loads(file.read_bytes()))
        same_folder = holder.inode == folder.stat().st_ino
        if not holder.is_here:  # some disks give each host its own inode numbers
            same_folder = same_folder or (folder / _LOCK).read_bytes() == bytes(folder.resolve())
            return holder if same_folder and is_fresh(file, now) else None
        process = psutil.Process(holder.pid)
        same = same_folder and abs(process.create_time() - holder.started) < 2
        return holder if same and process.status() != psutil.STATUS_ZOMBIE else None
    except (OSError, ValueError, TypeError, psutil.Error):
        return None


class CampaignLock:
    """A context manager that holds a campaign's lock; ``StoreError`` if another has it."""

    def __init__(self, folder: Path) -> None:
        require_supported_system()
        self._folder = folder
        self._released = threading.Event()
        self._loss = ""

    def __enter__(self) -> Self:
        folder = self._folder
        with ExitStack() as stack:
            # While it is open, the folder keeps its inode, and is found wherever it is moved.
            self._directory = os.open(folder, os.O_RDONLY)
            stack.callback(os.close, self._directory)
            lock = os.open(folder / _LOCK, os.O_RDWR | os.O_CREAT, 0o666)
            stack.callback(os.close, lock)
            locked = is_locked_by_another(lock, 0.5)  # one that was just killed takes a moment
            self._holder = Holder.this_process(folder)
            with self._sole_claim() as now:
                # The kernel's lock shows a holder in a container, whose process cannot be seen.
                # With no heartbeat beside it, it is one that the disk has failed to give back.
                other = _living(folder / _HOLDER, now)
                if other or (locked and is_fresh(folder / _HOLDER, now)):
                    raise self._refusal(other)
                os.ftruncate(lock, os.write(lock, bytes(folder.resolve())))
                write_json(folder / _HOLDER, asdict(self._holder))
            self._stack = stack.pop_all()
        threading.Thread(target=self._beat, daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._released.set()
        with self._stack, suppress(OSError, ValueError):
            with open(_HOLDER, "rb", opener=self._open_beside) as file:
                ours = json.load(file) == asdict(self._holder)
            if ours:
                os.unlink(_HOLDER, dir_fd=self._directory)

    @property
    def is_lost(self) -> bool:
        """Whether the folder was ever found moved, replaced, or taken by another supervisor."""
        self._loss = self._loss or self._look()
        return bool(self._loss)

    def require(self) -> None:
        """Raise ``FolderLost`` unless the folder may still be written to. Any thread may ask."""
        if self.is_lost:
            raise FolderLost(f"{self._folder}: {self._loss}")

    def _look(self) -> str:
        try:
            if self._folder.stat().st_ino == self._holder.inode:
                holder = Holder(**json.loads((self._folder / _HOLDER).read_bytes()))
                taken = f"another supervisor ({holder}) has taken the campaign, so this one stopped"
                return "" if holder == self._holder else taken
        except OSError as error:
            if error.errno not in _GONE:
                return ""  # a disk's passing trouble says nothing of who holds the folder
        except (ValueError, TypeError):
            pass
        return (
            "the campaign's folder was moved, replaced or deleted, so the run has stopped. If it "
            "was moved, nothing is lost: run the campaign again with --out and the new path"
        )

    @contextmanager
    def _sole_claim(self) -> Iterator[float]:
        """Keep other starters out. It gives the time by the disk's clock, which all hosts share."""
        mine = self._folder / f"supervisor.{secrets.token_hex(4)}{_CLAIM}"
        for _ in range(_TRIES):
            try:
                write_json(mine, asdict(self._holder))
                now = mine.stat().st_mtime
                others = [each for each in self._folder.glob(f"*{_CLAIM}") if each != mine]
                if not (rival := next(filter(None, (_living(e, now) for e in others)), None)):
                    for dead in others:
                        if not is_fresh(dead, now):
                            dead.unlink(missing_ok=True)
                    yield now
                    return
            finally:
                mine.unlink(missing_ok=True)
            time.sleep(random.SystemRandom().uniform(0.01, 0.2))
        raise self._refusal(rival)

    def _refusal(self, holder: Holder | None) -> StoreError:
        unseen = not (holder and holder.is_here)
        silence = f". One that has died is given up after {_SILENCE:g} s" if unseen else ""
        return StoreError(
            f"{self._folder}: another supervisor is running this campaign "
            f"({holder or 'it holds the lock'}); wait for it, or stop it{silence}"
        )

    def _open_beside(self, name: str, flags: int) -> int:
        return os.open(name, flags, dir_fd=self._directory)

    def _beat(self) -> None:
        while not self._released.wait(_HEARTBEAT) and not self.is_lost:
            with suppress(OSError):
                os.utime(self._folder / _HOLDER)
