"""Submits, pauses, resumes and cancels the service's campaigns.

Whatever touches a campaign's folder is done here, by the user's own command, so that its errors
reach the terminal.
"""

from __future__ import annotations

import json
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING

from isopilot.errors import InputError
from isopilot.service.client import ask, release
from isopilot.service.environment import SubmitterEnvironment
from isopilot.service.home import Home, ServiceError
from isopilot.service.registry import Entry, Registry, whereabouts
from isopilot.store.campaign_folder import Store, default_folder

if TYPE_CHECKING:
    from isopilot.campaign.plan import Plan


def root_of(path: Path) -> Path:
    """The campaign that a folder or file names. The folder may be gone."""
    is_file = path.is_file() or (path.suffix in (".yaml", ".yml") and not path.is_dir())
    return (default_folder(path) if is_file else path).resolve()


def submit(plan: Plan, root: Path, *, priority: int | None, retry_failed: bool = False) -> Entry:
    """Store the plan in its folder, and hand that to the service. No priority keeps the last."""
    from isopilot.cluster.overview import await_collection
    from isopilot.supervisor.open_campaign import OpenCampaign

    if priority is not None and not (isinstance(priority, int) and abs(priority) <= 1000):
        raise InputError(f"priority is {priority!r}; give a whole number from -1000 to 1000")
    root = root.resolve()
    ask("status")
    found = whereabouts(root)
    if found and found.home != Home.here() and found.entry.active:
        raise ServiceError(
            f"{root}: the service on {found.home.host} has this campaign; submit it there, or "
            "cancel it first"
        )
    before = Registry(Home.here()).get(str(root)) or Entry(str(root), state="finished")
    entry = Entry(
        str(root),
        priority=before.priority if priority is None else priority,
        executor=plan.settings.executor.name,
        retry_failed=retry_failed,
        origin=SubmitterEnvironment.like_this_process(),
    )
    same = before.origin == entry.origin and not retry_failed and _is_stored(plan, Store(root))
    if not (before.active and same):
        if not before.over:
            release("pause", root)
        try:
            await_collection(root)
            with OpenCampaign(plan, root):
                pass
        except BaseException:
            if before.active:
                ask("resume", folder=str(root))
            raise
    ask("submit", entry=asdict(entry))
    return entry


def _is_stored(plan: Plan, store: Store) -> bool:
    """Whether the campaign is this plan already, so that its jobs need not be disturbed."""
    from isopilot.campaign.freezing import frozen_manifest

    if not store.exists() or store.cancelled:
        return False
    stored, planned = store.manifest(), frozen_manifest(plan, store)
    planned = replace(planned, grid=planned.grid.with_additions_of(stored.grid))
    return json.dumps(stored.to_json()) == json.dumps(planned.to_json())


def pause(root: Path) -> Entry:
    """Pause a campaign, wait for its jobs to checkpoint, and give its entry as it was."""
    entry = _unfinished(root)
    release("pause", root)
    return entry


def resume(root: Path) -> None:
    """Queue again a campaign that is paused or has failed."""
    _unfinished(root)
    ask("resume", folder=str(root))


def take_back(root: Path) -> bool:
    """Take a campaign from this host's service; false if it does not have it to run.

    Any other service finds the mark that cancelling leaves in the campaign's folder.
    """
    home = Home.here()
    if home not in Home.everywhere() or not home.holder():
        return False
    entry = Registry(home).get(str(root))
    if not entry or entry.over:
        return False
    release("cancel", root)
    return True


def _unfinished(root: Path) -> Entry:
    if not (found := whereabouts(root)):
        raise ServiceError(
            f"{root}: the service does not have this campaign; `isopilot service status` lists "
            "those that it has, and `isopilot submit` adds one"
        )
    if found.entry.over:
        raise ServiceError(
            f"{root}: this campaign is {found.entry.state}; `isopilot submit` takes it up again"
        )
    if found.home != Home.here():
        raise ServiceError(
            f"{root}: the service on {found.home.host} has this campaign; give the command there"
        )
    return found.entry
