"""The private folder of one host's service: its socket, lock, registry and log.

It is not under XDG_RUNTIME_DIR, which cron does not set and which goes at logout.
"""

from __future__ import annotations

import os
import socket
import stat
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from platformdirs import user_state_path

from isopilot.errors import IsopilotError
from isopilot.store.lock import Holder, living_holder

PRIVATE = 0o700


class ServiceError(IsopilotError):
    """The service is not there, or cannot do what was asked."""


@dataclass(frozen=True)
class Home:
    """The folder of one host's service."""

    path: Path

    @classmethod
    def here(cls) -> Home:
        """This host's. Login nodes share a home directory, so each has a folder of its own."""
        return cls(user_state_path("isopilot").absolute() / "service" / socket.gethostname())

    @classmethod
    def everywhere(cls) -> list[Home]:
        """Those that exist and can be trusted, this host's first."""
        here, found = cls.here(), []
        with suppress(OSError):
            for path in here.path.parent.iterdir():
                with suppress(ServiceError, OSError):
                    cls(path).require_private()
                    found.append(cls(path))
        return sorted(found, key=lambda home: (home != here, home.host))

    @property
    def host(self) -> str:
        """The name of its host."""
        return self.path.name

    @property
    def socket(self) -> Path:
        """The Unix socket on which the service listens."""
        return self.path / "socket"

    @property
    def log(self) -> Path:
        """The file of the service's log."""
        return self.path / "service.log"

    def variables(self) -> dict[str, str]:
        """What leads a process with another environment, or working folder, to this one."""
        return {"XDG_STATE_HOME": str(self.path.parents[2])}

    def create(self) -> None:
        """Make the folder if need be, and check that it is private."""
        try:
            self.path.mkdir(mode=PRIVATE, parents=True, exist_ok=True)
        except OSError as error:
            raise ServiceError(
                f"{self.path}: the service's folder cannot be made ({error.strerror}); set "
                "XDG_STATE_HOME to a folder that you can write to"
            ) from None
        self.require_private()

    def require_private(self) -> None:
        """Raise ``ServiceError`` unless it is a real folder that is this user's alone."""
        found = self.path.lstat()
        if not stat.S_ISDIR(found.st_mode) or found.st_uid != os.geteuid():
            raise ServiceError(
                f"{self.path}: the service's folder must be a real folder that you own; remove "
                "it, or set XDG_STATE_HOME to another place"
            )
        if (mode := stat.S_IMODE(found.st_mode)) & 0o077:
            raise ServiceError(
                f"{self.path}: the service's folder is open to other users (mode {mode:o}); "
                "make it private with chmod 700"
            )

    def holder(self) -> Holder | None:
        """The service, if it is running."""
        try:
            self.require_private()
        except (FileNotFoundError, NotADirectoryError):
            return None
        return living_holder(self.path)
