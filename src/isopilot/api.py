"""Run, check and open campaigns. The commands of the same names are thin layers over these."""

from __future__ import annotations

import logging
from pathlib import Path
from typing import TYPE_CHECKING

from isopilot.campaign.reading import Campaign
from isopilot.campaign.store import default_folder
from isopilot.errors import InputError

if TYPE_CHECKING:
    from isopilot.campaign.changes import Changes
    from isopilot.campaign.plan import Plan
    from isopilot.supervisor.local import Watcher

log = logging.getLogger("isopilot")


def open(folder: str | Path) -> Campaign:
    """The results in a campaign's folder, which may still be running."""
    return Campaign(folder)


def check(file: str | Path, out: str | Path | None = None) -> Changes:
    """Validate a campaign file, and say what running it would do. Nothing is launched."""
    from isopilot.campaign.changes import changes
    from isopilot.campaign.plan import Plan

    return changes(Plan.read(file), folder_for(file, out))


def run(
    file: str | Path,
    out: str | Path | None = None,
    *,
    jobs: int | None = None,
    retry_failed: bool = False,
) -> Campaign:
    """Run a campaign to its end, or resume it. ``out`` is NAME.campaign beside NAME.yaml.

    Ctrl-C, or a batch job's signal, checkpoints every job and raises ``KeyboardInterrupt``.
    """
    from isopilot.campaign.plan import Plan

    plan = Plan.read(file)
    for warning in plan.warnings:
        log.warning("%s", warning)
    return run_plan(plan, folder_for(file, out), jobs=jobs, retry_failed=retry_failed)


def folder_for(file: str | Path, out: str | Path | None) -> Path:
    return Path(out).expanduser() if out else default_folder(Path(file))


def run_plan(
    plan: Plan,
    root: Path,
    *,
    jobs: int | None = None,
    retry_failed: bool = False,
    watcher: Watcher = lambda *_: None,
) -> Campaign:
    from isopilot.supervisor.hook import run_on_finish
    from isopilot.supervisor.keeper import Keeper
    from isopilot.supervisor.local import run_locally
    from isopilot.supervisor.pool import usable_cores
    from isopilot.supervisor.signals import Alarm

    if jobs is not None and jobs < 1:
        raise InputError(f"jobs is {jobs}; run at least 1")
    with Alarm() as alarm, Keeper(plan, root, retry_failed=retry_failed) as keeper:
        run_locally(keeper, jobs or usable_cores(), alarm, watcher)
    if alarm.interrupted:
        raise KeyboardInterrupt
    run_on_finish(plan, root.absolute())
    return Campaign(root)
