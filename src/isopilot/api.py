"""Run, check and open campaigns. The commands of the same names are thin layers over these."""

from __future__ import annotations

import logging
from pathlib import Path
from typing import TYPE_CHECKING

from isopilot.errors import InputError
from isopilot.files.paths import expanded
from isopilot.platforms import require_supported_system
from isopilot.results.campaign import Campaign
from isopilot.store.campaign_folder import Store, default_folder

if TYPE_CHECKING:
    from isopilot.campaign.plan import Plan
    from isopilot.results.changes import Changes
    from isopilot.supervisor.loop import Watcher

log = logging.getLogger("isopilot")


def open(folder: str | Path) -> Campaign:
    """Open the results of a campaign, which may still be running.

    Points that a cluster has finished since the last look are collected first.

    Args:
        folder: The campaign's folder, or its file if it ran in the default folder.

    Returns:
        The campaign. It needs neither the engine nor the campaign file.

    Raises:
        IsopilotError: No campaign has been run there, or a newer release stored it.
    """
    from isopilot.cluster.overview import collect

    collect(Store.existing(Path(folder)))
    return Campaign(folder)


def check(file: str | Path, out: str | Path | None = None) -> Changes:
    """Validate a campaign file, and say what running it would do. No point is started.

    Args:
        file: The campaign's YAML file.
        out: The campaign's folder; NAME.campaign beside NAME.yaml if not given.

    Returns:
        The numbers of points that are ``new``, ``finished``, ``failed``, ``resumed`` or
        ``extended``, and the ``warnings`` about the file.

    Raises:
        InputError: The file, or one that it names, is wrong, or the engine is not installed.
    """
    from isopilot.campaign.plan import Plan
    from isopilot.results.changes import changes

    return changes(Plan.read(file), folder_for(file, out))


def run(
    file: str | Path,
    out: str | Path | None = None,
    *,
    jobs: int | None = None,
    retry_failed: bool = False,
    local: bool = False,
    detach: bool = False,
) -> Campaign:
    """Run a campaign to its end, or resume it.

    Args:
        file: The campaign's YAML file.
        out: The campaign's folder; NAME.campaign beside NAME.yaml if not given.
        jobs: How many points run at once on this machine, or in each allocation of a cluster.
            By default it is as many as the cores hold.
        retry_failed: Run the points that failed earlier again.
        local: Run on this machine, even if the file names a cluster's scheduler.
        detach: Return as soon as a cluster's allocations are submitted.

    Returns:
        The campaign. A point that fails or does not converge raises nothing: see its status.

    Raises:
        InputError: The file or an argument is wrong, or the engine is not installed.
        IsopilotError: Another supervisor is running the campaign, or its folder is unusable.
        KeyboardInterrupt: Ctrl-C or a batch job's signal came. Every job is checkpointed first.
    """
    from isopilot.campaign.plan import Plan

    plan = Plan.read(file)
    for warning in plan.warnings:
        log.warning("%s", warning)
    root = folder_for(file, out)
    return run_plan(plan, root, jobs=jobs, retry_failed=retry_failed, local=local, detach=detach)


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
    """Do what ``run`` does, for a plan that has been read already, in the folder ``root``."""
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
