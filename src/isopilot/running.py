"""Runs a plan that has been read, on this machine or on a cluster."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING

from isopilot.errors import InputError
from isopilot.files.paths import expanded
from isopilot.platforms import require_supported_system
from isopilot.results.campaign import Campaign
from isopilot.store.campaign_folder import Store, default_folder

if TYPE_CHECKING:
    from isopilot.campaign.plan import Plan
    from isopilot.supervisor.loop import Watcher


def collected(campaign: Campaign | str | Path) -> Campaign:
    """A campaign as it is now, with the points that a cluster has finished since the last look."""
    from isopilot.cluster.overview import collect

    if not isinstance(campaign, Campaign | str | os.PathLike):
        raise InputError(
            f"found a {type(campaign).__name__}; give the campaign that isopilot.run returned, or"
            " its folder. Running finished settings again returns it at once"
        )
    folder = campaign.folder if isinstance(campaign, Campaign) else Path(campaign)
    collect(Store.existing(folder))
    return Campaign(folder)


def folder_for(file: str | Path, out: str | Path | None) -> Path:
    """A campaign's folder: ``out`` if it is given, or else the default for its file."""
    return expanded(out) if out else default_folder(Path(file))


def run_plan(
    plan: Plan,
    root: Path,
    *,
    jobs: int | None = None,
    retry_failed: bool = False,
    local: bool = False,
    detach: bool = False,
    watcher: Watcher = lambda *_: None,
) -> Campaign:
    """Run a plan in the folder ``root``, or resume it. ``isopilot.run`` explains the options."""
    require_supported_system()  # before the imports, which would fail there
    from isopilot.cluster.cancelling import cancel_bundles
    from isopilot.cluster.overview import await_collection
    from isopilot.supervisor.cores import engines_at_once
    from isopilot.supervisor.disk import await_room, explaining_faults
    from isopilot.supervisor.loop import run_locally, up_to
    from isopilot.supervisor.on_finish import run_on_finish
    from isopilot.supervisor.open_campaign import OpenCampaign
    from isopilot.supervisor.signals import StopSignal

    if jobs is not None and jobs < 1:
        raise InputError(f"jobs is {jobs}; run at least 1")
    executor = "local" if local else plan.settings.executor.name
    if detach and executor == "local":
        raise InputError('only a cluster goes on detached; add "executor: {name: slurm}"')
    await_room(root)
    await_collection(root)
    with (
        explaining_faults(root),
        StopSignal() as stop_signal,
        OpenCampaign(plan, root, retry_failed=retry_failed) as open_campaign,
    ):
        over = True
        if executor == "local":
            cancel_bundles(open_campaign.index)
            at_once = engines_at_once(plan.adapter.options, jobs)
            run_locally(open_campaign, up_to(at_once), stop_signal, watcher)
        else:
            from isopilot.cluster.controller import Controller
            from isopilot.cluster.scheduler import Commands

            over = Controller(open_campaign, Commands(executor), jobs).run(
                stop_signal, watcher, detach=detach
            )
    if stop_signal.interrupted:
        raise KeyboardInterrupt
    if over:
        run_on_finish(plan, root.absolute())
    return Campaign(root)
