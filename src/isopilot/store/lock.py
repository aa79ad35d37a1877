"""One supervisor to a campaign's folder.

On one machine the kernel's lock decides, and dies with its holder. Network file systems may not
carry that lock, so the holder also keeps a file fresh, which is all that another host can see.
"""

from __future__ import annotations

import errno
import json
import os
import socket
import threading
import time
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Self

import psutil

from isopilot.errors import StoreError
from isopilot.files.atomic import write_json

_HOLDER = "supervisor.json"
_HEARTBEAT = 15.0
_SILENCE = 120.0  # seconds after which a process on another host is dead; NFS caches times for 60
_NO_LOCKS = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP)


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

    def __str__(self) -> str:
        return f"pid {self.pid} on host {self.host}"


def is_fresh(heartbeat: Path) -> bool:
    """Whether a file was touched so lately that its writer counts as alive."""
    try:
        return time.time() - heartbeat.stat().st_mtime < _SILENCE
    except OSError:
        return False


def living_holder(folder: Path) -> Holder | None:
    """The process that is running the campaign in ``folder``, if there is one."""
    try:
        holder = Holder(**json.loads((folder / _HOLDER).read_bytes()))
        if holder.inode != folder.stat().st_ino:
            return None
        if holder.host != socket.gethostname():
            return holder if is_fresh(folder / _HOLDER) else None
        process = psutil.Process(holder.pid)
        same = abs(process.create_time() - holder.started) < 2
        return holder if same and process.status() != psutil.STATUS_ZOMBIE else None
    except (OSError, ValueError, TypeError, psutil.Error):
        return None


class CampaignLock:
    """A context manager that holds a campaign's lock; ``StoreError`` if another has it."""

    def __init__(self, folder: Path) -> None:
        from filelock import FileLock  # slow to import, and `status` never takes the lock

        self._folder = folder
        self._lock = FileLock(folder / "supervisor.lock", thread_local=False)
        self._released = threading.Event()

    def __enter__(self) -> Self:
        try:
            if not self._take() or living_holder(self._folder):
                raise StoreError(
                    f"{self._folder}: another supervisor is running this campaign "
                    f"({living_holder(self._folder) or 'just starting'}); wait for it, or stop it"
                )
            write_json(self._folder / _HOLDER, asdict(Holder.this_process(self._folder)))
        except BaseException:
            self._lock.release()
            raise
        threading.Thread(target=self._beat, daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._released.set()
        (self._folder / _HOLDER).unlink(missing_ok=True)
        self._lock.release()

    def _take(self) -> bool:
        try:
            self._lock.acquire(timeout=0.5)  # a holder that was just killed takes a moment to go
        except TimeoutError:
            return False
        except NotImplementedError:
            pass
        except OSError as error:
            if error.errno not in _NO_LOCKS:
                raise
        return True

    def _beat(self) -> None:
        while not self._released.wait(_HEARTBEAT):
            with suppress(OSError):
                os.utime(self._folder / _HOLDER)
