"""A systemd user unit for the service."""

from __future__ import annotations

import json
import sys

from isopilot.service.home import Home
from isopilot.service.runner_process import CHECKPOINTING

_UNIT = """\
# Save as ~/.config/systemd/user/isopilot.service, then:
#   systemctl --user enable --now isopilot
#   loginctl enable-linger    # so that it starts at boot, and outlives your logins
[Unit]
Description=isopilot, the supervisor of Monte Carlo campaigns

[Service]
Type=exec
Environment={environment}
ExecStart={python} -P -m isopilot service start --foreground{jobs}
Restart=on-failure
RestartSec=10
RestartPreventExitStatus=2
# Only the service is told to stop, and it has its engines checkpoint first.
KillMode=mixed
TimeoutStopSec={patience:.0f}
# An engine that runs out of memory fails alone.
OOMPolicy=continue

[Install]
WantedBy=default.target
"""


def user_unit(home: Home, jobs: int | None) -> str:
    """The text of a unit that runs the service with ``jobs`` slots, or one for each core."""
    variables = (f"{name}={value}" for name, value in home.variables().items())
    return _UNIT.format(
        environment=" ".join(map(_quoted, variables)),
        python=_quoted(sys.executable),
        jobs=f" --jobs {jobs}" if jobs else "",
        patience=2 * CHECKPOINTING,
    )


def _quoted(word: str) -> str:
    """systemd reads C's escapes, and takes % for a specifier."""
    return json.dumps(word, ensure_ascii=False).replace("%", "%%")
