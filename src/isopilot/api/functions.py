"""Run, check, submit and open campaigns, as the commands of the same names do."""

from __future__ import annotations

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from isopilot import running
from isopilot.api.campaign import Campaign

if TYPE_CHECKING:
    from isopilot.campaign.plan import Plan
    from isopilot.results.changes import Changes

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
    return Campaign(running.collected(folder).folder)


def check(file: str | Path | Mapping[str, Any], out: str | Path | None = None) -> Changes:
    """Validate a campaign or a fit, and say what running it would do. No point is started.

    Args:
        file: A YAML file or a mapping, as for ``run`` or ``fit``.
        out: The campaign's folder, as for ``run``. A fit's folder is not looked at.

    Returns:
        The numbers of points that are ``new``, ``finished``, ``failed``, ``resumed`` or
        ``extended``, and the ``warnings``. For a fit, ``new`` counts the points of one trial.

    Raises:
        InputError: The settings or a file that they name is wrong, or the engine is not installed.
    """
    from isopilot.campaign.given import is_fit, reading
    from isopilot.campaign.plan import Plan
    from isopilot.results.changes import Changes, changes

    with reading(file, out, ".campaign", keep=False) as (source, root):
        if not is_fit(source):
            return changes(Plan(source), root)
        from isopilot.fitting.problem import Problem

        problem = Problem(source)
        return Changes(new=problem.points_per_trial, warnings=tuple(problem.warnings))


def run(
    file: str | Path | Mapping[str, Any],
    out: str | Path | None = None,
    *,
    jobs: int | None = None,
    retry_failed: bool = False,
    local: bool = False,
    detach: bool = False,
    progress: bool | None = None,
) -> Campaign:
    """Run a campaign to its end, or resume it.

    Args:
        file: The campaign's YAML file, or a mapping with the same keys. A mapping's paths are
            relative to the working folder, and where it names a CIF it may hold an ASE ``Atoms``
            or a pymatgen ``Structure``.
        out: The campaign's folder. By default it is NAME.campaign beside NAME.yaml. For a mapping
            it is isopilot-HASH.campaign in the working folder: the same points, with any
            ``stop``, go on in the same folder. Name one to add points to a campaign.
        jobs: How many points run at once on this machine, or in each allocation of a cluster.
            By default it is as many as the cores hold.
        retry_failed: Run the points that failed earlier again.
        local: Run on this machine, even if the campaign names a cluster's scheduler.
        detach: Return as soon as a cluster's allocations are submitted.
        progress: Whether to show the points as they run. By default they are shown in a terminal
            or a notebook, and nowhere else.

    Returns:
        The campaign. A point that fails or does not converge raises nothing: see its status.

    Raises:
        InputError: The campaign or an argument is wrong, or the engine is not installed.
        IsopilotError: Another supervisor is running the campaign, or its folder is unusable.
        KeyboardInterrupt: Ctrl-C, a kernel's interrupt or a batch job's signal came. Every job is
            checkpointed first, and the same call goes on from there.

    Example:
        >>> campaign = isopilot.run(
        ...     {
        ...         "frameworks": ["IRMOF-1.cif"],
        ...         "gases": ["methane"],
        ...         "temperatures": ["298 K"],
        ...         "pressures": ["1 bar", "10 bar"],
        ...     }
        ... )
    """
    from isopilot.display.progress import is_wanted, watching
    from isopilot.results.changes import changes

    plan, root = _planned(file, out)
    progress = is_wanted(progress)
    left = changes(plan, root).to_run(retry_failed) if progress else 0
    with watching(left, progress) as watcher:
        running.run_plan(
            plan,
            root,
            jobs=jobs,
            retry_failed=retry_failed,
            local=local,
            detach=detach,
            watcher=watcher,
        )
    return Campaign(root)


def submit(
    file: str | Path | Mapping[str, Any],
    out: str | Path | None = None,
    *,
    priority: int | None = None,
    retry_failed: bool = False,
) -> Campaign:
    """Hand a campaign to the background service, which goes on after Python has ended.

    ``isopilot.service.start`` starts the service. Submitting again takes in an edit, and resumes
    a campaign that was paused or cancelled.

    Args:
        file: The campaign's YAML file, or a mapping, as for ``run``.
        out: The campaign's folder, as for ``run``.
        priority: From -1000 to 1000; a higher one gets cores first. It is 0 at first.
        retry_failed: Run the points that failed earlier again.

    Returns:
        The campaign, at once. Its results fill in as it runs, and ``wait`` waits for its end.

    Raises:
        InputError: The campaign or an argument is wrong, or the engine is not installed.
        IsopilotError: The service is not running.
    """
    from isopilot.service import control

    plan, root = _planned(file, out)
    control.submit(plan, root, priority=priority, retry_failed=retry_failed)
    return Campaign(root)


def _planned(file: str | Path | Mapping[str, Any], out: str | Path | None) -> tuple[Plan, Path]:
    """The plan and its folder. Its warnings are logged."""
    from isopilot.campaign.given import reading
    from isopilot.campaign.plan import Plan

    with reading(file, out, ".campaign") as (source, root):
        plan = Plan(source)
    for warning in plan.warnings:
        log.warning("%s", warning)
    return plan, root
