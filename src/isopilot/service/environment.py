"""What a campaign takes from the shell that submitted it."""

from __future__ import annotations

import os
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field

# These name a terminal or a login, which the campaign outlives.
_OF_THE_SESSION = (
    *("SSH_", "TMUX", "TERM_SESSION", "XDG_SESSION_", "XDG_RUNTIME_DIR", "DBUS_SESSION_"),
    *("DISPLAY", "WAYLAND_DISPLAY", "XAUTHORITY", "WINDOWID", "GPG_TTY", "VSCODE_"),
)
_OF_THE_SHELL = ("_", "PWD", "OLDPWD", "SHLVL", "STY", "COLUMNS", "LINES")


@dataclass(frozen=True)
class SubmitterEnvironment:
    """The Python, umask and variables with which a campaign's runner is started."""

    python: str  # the installation that checked the campaign also runs it, with its adapters
    umask: int
    environment: dict[str, str] = field(repr=False)

    @classmethod
    def like_this_process(cls) -> SubmitterEnvironment:
        """Those of this process, less the variables of its login."""
        umask = os.umask(0o077)
        os.umask(umask)
        return cls(sys.executable, umask, lasting(os.environ))


def lasting(environment: Mapping[str, str]) -> dict[str, str]:
    """The variables that still mean something once the submitter has logged out."""
    in_allocation = "SLURM_JOB_ID" in environment
    return {
        name: _anchored(value) if name in ("PATH", "PYTHONPATH") else value
        for name, value in environment.items()
        if not (name.startswith(_OF_THE_SESSION) or name in _OF_THE_SHELL)
        and not (in_allocation and name.startswith("SLURM_") and name != "SLURM_CONF")
    }


def _anchored(paths: str) -> str:
    entries = paths.split(os.pathsep)
    return os.pathsep.join(os.path.abspath(each) for each in entries if each)  # noqa: PTH100 (links stay)
