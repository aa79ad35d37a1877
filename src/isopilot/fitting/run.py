"""Runs a fit to its end, or resumes it."""

from __future__ import annotations

import logging
import shutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from isopilot.campaign.given import reading
from isopilot.display.live import say
from isopilot.display.progress import is_wanted
from isopilot.errors import InputError, StoreError
from isopilot.files.paths import expanded
from isopilot.fitting.armc import Walk
from isopilot.fitting.conclusion import conclude, outline
from isopilot.fitting.history import History, JsonLine
from isopilot.fitting.outputs import write_forcefield
from isopilot.fitting.problem import Problem
from isopilot.fitting.trials import TRIALS, Trials
from isopilot.plot.saving import save_figure
from isopilot.store.grid import digest
from isopilot.store.lock import CampaignLock
from isopilot.supervisor.signals import StopSignal

log = logging.getLogger("isopilot")


@dataclass(frozen=True)
class Fit:
    """The result of a fit.

    An error is a sum over the descriptors: each one's weight times its squared misses, over the sum
    of its reference's magnitudes.

    Attributes:
        parameters: The fitted values by name. Those of a force field are in K, Å and e.
        error: That of an independent run with the fitted values; None if it failed.
        start_error: That of the starting values; None if they failed.
        validation_error: That against the validation data, if there are any.
        status: Converged, unconverged or failed.
        iterations: The moves that were tried.
        cpu_seconds: The engine's CPU time.
        warnings: Reasons to distrust the result.
        folder: Where the history, the force field and the figures are.
    """

    parameters: dict[str, float]
    error: float | None
    start_error: float | None
    validation_error: float | None
    status: str  # converged, unconverged or failed
    iterations: int
    cpu_seconds: float  # of the engine
    warnings: list[str]
    folder: Path


def fit(
    file: str | Path | Mapping[str, Any],
    out: str | Path | None = None,
    *,
    jobs: int | None = None,
    progress: bool | None = None,
) -> Fit:
    """Run a fit, or resume it.

    The search is ARMC, as Cosseddu et al. describe it (J. Chem. Theory Comput. 13, 297, 2017) and
    as Auto-FOX documents it:

    - A move multiplies one parameter by a random factor from ``armc.moves``. Near zero, a parameter
      that may change its sign takes steps of a set size.
    - Values that were visited before reuse their result. A trial that fails scores infinity.
    - The trial is accepted if its stored error is below the current one's. Then φ is added to the
      stored error of whichever is now current, which in time drives the walk out of any minimum.
    - After each ``armc.block``, φ is multiplied by ``armc.gamma`` if the acceptance rate was under
      ``armc.target_rate``, and divided by it if over.

    ``armc: {early_verdicts: false, leaps: false, phi: 1, block: 100}`` gives that plain search.
    isopilot adds these:

    - Early verdicts. A trial starts from the current one's configurations, and runs 500 cycles,
      then 2,000, 4,000 and so on. It ends when it is clearly better or worse, when the noise is
      under φ, or at the campaign's ``stop``. A move that stays level gets about an eighth of a full
      run. Errors are compared less what noise adds to them. With ``chains: 2`` every trial runs in
      full.
    - Leaps. A quadratic model of the simulated values is fitted to all trials. A block's last trial
      goes to its minimum, at most 25% away, and the middle one probes a poorly known direction.
    - Convergence, after ``patience`` iterations with no clear gain: by default two blocks, and 10
      for each free parameter (100 without leaps).
    - A fresh run. The model's minimum runs again from an empty pore, with new seeds and the
      campaign's own ``stop``. If it is clearly worse than the best trial, that trial's values are
      run again and reported instead.

    A seed fixes an uninterrupted fit to the last digit, whatever the load and ``jobs``. The clock
    can change the last digits without early verdicts, with an engine that ignores the length that
    it is told, and in the winner's distribution functions.

    Args:
        file: The fit file, or a mapping with the same keys. A mapping's ``campaign`` may be a
            mapping too, as for ``run``.
        out: The fit's folder; NAME.fit beside NAME.yaml if not given, or for a mapping
            isopilot-HASH.fit in the working folder.
        jobs: The engines to run at once; one for each core if not given.
        progress: Whether to print a line for each iteration; by default, in a terminal or notebook.

    Returns:
        The fitted values, with their errors and warnings.

    Raises:
        InputError: If the fit file, or a file that it names, is at fault.
        IsopilotError: If the folder holds another fit, or is in use.
    """
    with reading(file, out, ".fit") as (source, root):
        problem = Problem(source)
    for warning in problem.warnings:
        log.warning("%s", warning)
    if not is_wanted(progress):
        return solve(problem, root, jobs)
    return solve(problem, root, jobs, lambda walk: say(last_step(walk)))


def last_step(walk: Walk) -> str:
    """One line on the latest iteration."""
    step = walk.steps[-1]
    trial, best = walk.trials[step.trial], walk.trials[walk.best]
    values = " ".join(f"{walk.space.names[i]}={trial.values[i]:.5g}" for i in walk.space.free)
    if trial.failure:
        return f"[{step.iteration}] {step.kind} {values}: failed: {trial.failure}"
    error, least = (walk.objective.score(each).error for each in (trial, best))
    return (
        f"[{step.iteration}] {step.kind} {values}: error {error:.3g}, "
        f"{'accepted' if step.accepted else 'rejected'}; best {least:.3g}, "
        f"phi {step.phi:.2g}, rate {walk.acceptance_rate:.0%}"
    )


def solve(
    problem: Problem,
    out: str | Path | None,
    jobs: int | None = None,
    watcher: Callable[[Walk], None] = lambda _: None,
) -> Fit:
    """Run or resume a checked fit. ``watcher`` is called after each iteration."""
    root = (expanded(out) if out else problem.source.path.with_suffix(".fit")).absolute()
    if root.is_file():
        raise InputError("this is a file; name a folder for the fit", file=root)
    root.mkdir(parents=True, exist_ok=True)
    settings = problem.settings
    with CampaignLock(root) as lock, StopSignal() as stop_signal:
        history, trials = (
            _history(problem, root),
            Trials(problem, root, jobs, stop_signal, lock.require),
        )
        problem.freeze(root)
        walk = Walk(problem.space, problem.objective, settings.armc, settings.seed)
        for step in history.steps:
            walk.take(step)
        while not (status := walk.status(settings.iterations, settings.patience)):
            step = walk.next_step(trials.extend)
            history.add_step(step, walk.objective)
            walk.take(step)
            trials.keep_only({walk.current, walk.best})
            watcher(walk)
        wanted = digest([status, [each.content for each in problem.validation]])
        result = history.result
        if not result or result["for"] != wanted:
            result = conclude(problem, walk, trials, status) | {"for": wanted}
            _write_outputs(problem, walk, result, root)
            history.add_result(result)
    known: JsonLine = result | {"folder": root}
    return Fit(**{field.name: known[field.name] for field in fields(Fit)})


def _history(problem: Problem, root: Path) -> History:
    """The stored history, or a new one where that holds nothing worth keeping."""
    history = History(root)
    of_use = any(trial.means for step in history.steps for trial in step.ran)
    same = history.header.get("identity") == problem.identity
    if of_use and not same:
        raise StoreError(
            f"{root}: it holds a fit with another campaign, reference, start, seed or search; "
            "undo the change, or give a new folder with --out"
        )
    if not same or (history.result and not of_use):
        if not history.header and (root / TRIALS).exists():
            raise StoreError(f"{root}: it holds {TRIALS}, but no fit's history; use another folder")
        shutil.rmtree(root / TRIALS, ignore_errors=True)
        history.begin(
            {
                "identity": problem.identity,
                "written": problem.source.data,
                "parameters": problem.space.names,
                "descriptors": [outline(each) for each in problem.targets],
            }
        )
    return history


def _write_outputs(problem: Problem, walk: Walk, result: JsonLine, root: Path) -> None:
    from isopilot.plot.fit import Search, plot_fit, plot_search

    if result["status"] == "failed":
        return
    if problem.template.addresses:
        write_forcefield(problem.template, result["parameters"], root)
    search = Search(
        tried=[step.trial for step in walk.steps],
        accepted=[step.accepted for step in walk.steps],
        best=[step.best for step in walk.steps],
        phi=[step.phi for step in walk.steps],
        errors={n: walk.objective.score(trial).error for n, trial in walk.trials.items()},
        values={
            walk.space.names[index]: {n: trial.values[index] for n, trial in walk.trials.items()}
            for index in walk.space.free
        },
        block=walk.settings.block,
        target_rate=walk.settings.target_rate,
    )
    save_figure(plot_search(search, result["parameters"])[0], root / "search.png")
    save_figure(plot_fit(result["descriptors"])[0], root / "fit.png")
