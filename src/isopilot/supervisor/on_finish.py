"""The user's ``on_finish`` command."""

from __future__ import annotations

import logging
import os
import subprocess
from pathlib import Path

from isopilot.campaign.plan import Plan
from isopilot.results.campaign import Campaign

log = logging.getLogger("isopilot")

_TIMEOUT = 600  # seconds
_STANDARD_ERROR = 2


def run_on_finish(plan: Plan, root: Path) -> None:
    """Run the command beside the campaign file, with no shell. A failure is only a warning."""
    if not plan.settings.on_finish:
        return
    outcome = "converged" if Campaign(root).status().all_is_well else "incomplete"
    environment = {**os.environ, "ISOPILOT_CAMPAIGN": str(root), "ISOPILOT_OUTCOME": outcome}
    try:
        subprocess.run(
            plan.settings.on_finish,
            cwd=plan.source.folder,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=_STANDARD_ERROR,
            timeout=_TIMEOUT,
            check=True,
        )
    except (OSError, subprocess.SubprocessError) as error:
        log.warning("%s", plan.source.placed(f"warning: on_finish failed: {error}", ("on_finish",)))
