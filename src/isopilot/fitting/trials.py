"""Runs trials, each as a campaign in a folder of its own."""

from __future__ import annotations

import math
import shutil
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from isopilot import running
from isopilot.fitting.problem import Problem, states_of
from isopilot.fitting.score import Trial
from isopilot.fitting.states import in_words
from isopilot.fitting.targets import FitTarget, Simulated, TrialError
from isopilot.results.campaign import Campaign
from isopilot.stats.chains import SHORTEST_RUN
from isopilot.store.campaign_folder import MANIFEST, Store
from isopilot.store.grid import digest
from isopilot.supervisor.signals import StopSignal

TRIALS = "trials"
_FIRST_CYCLES = 500
_ABSURD = 1e30  # the fourth power of a larger value could overflow
_UNREACHABLE = "1e-9%"


class Trials:
    """Runs a fit's trials, by stages of a set number of cycles, each at least twice the last.

    The engine is told that number and is judged only there, so it never runs past a verdict, and
    the configuration that it leaves to the next trial does not depend on the clock.
    """

    def __init__(
        self,
        problem: Problem,
        root: Path,
        jobs: int | None,
        stop_signal: StopSignal,
        guard: Callable[[], None],
    ) -> None:
        self._guard = guard  # raises once the fit's folder has been moved
        self._problem, self._root, self._jobs, self._stop_signal = problem, root, jobs, stop_signal
        self._campaign = campaign = problem.template.settings
        self._staged = problem.settings.armc.early_verdicts and campaign.chains != 2

    def extend(self, trial: Trial, warm_from: Sequence[int]) -> Trial:
        """Run a trial's next stage. A new one starts from the first of ``warm_from`` on disk."""
        stop = self._campaign.stop
        folder, keys = self._folder(trial.number), self._warm(trial, warm_from)
        cycles = self._next_stage(trial.cycles) if self._staged else stop.max_cycles
        if self._staged:
            keys |= {"stop": self._stop_at(cycles), "chains": 1}
        return self._run(replace(trial, cycles=cycles), self._problem.targets, folder, keys)

    def afresh(self, trial: Trial, targets: Sequence[FitTarget], name: str) -> Trial:
        """Run the campaign as its file has it, with new seeds and no trial's configuration."""
        trial = replace(trial, cycles=self._campaign.stop.max_cycles)
        return self._run(trial, targets, self._root / name, {"seed": self._seed(name)})

    def unconverged(self, name: str) -> int:
        """How many points of a fresh run fell short of the campaign's target."""
        return Campaign(self._root / name).status().counts["unconverged"]

    def keep_only(self, numbers: Collection[int]) -> None:
        """Delete the folders of all other trials."""
        for folder in (self._root / TRIALS).glob("[0-9]*/"):
            if folder.name.isdigit() and int(folder.name) not in numbers:
                # The manifest goes first, so that no trial starts from half of the folder.
                (folder / MANIFEST).unlink(missing_ok=True)
                shutil.rmtree(folder)

    def _folder(self, number: int) -> Path:
        return self._root / TRIALS / f"{number:06}"

    def _seed(self, *use: object) -> int:
        return int(digest([self._problem.settings.seed, *use])[:12], 16)

    def _warm(self, trial: Trial, warm_from: Sequence[int]) -> dict[str, Any]:
        folders = [self._folder(number) for number in warm_from if number != trial.number]
        donor = next((str(each) for each in folders if Store(each).exists()), None)
        return {"seed": self._seed(trial.number)} | ({"start_from": donor} if donor else {})

    def _next_stage(self, cycles: int) -> int:
        stop = self._campaign.stop
        if not cycles:
            return min(max(_FIRST_CYCLES, stop.check_every, stop.min_cycles), stop.max_cycles)
        return min(max(2 * cycles, SHORTEST_RUN), stop.max_cycles)

    def _stop_at(self, cycles: int) -> dict[str, Any]:
        stop = self._campaign.stop
        keys = stop.model_dump(exclude={"precision", "uSE"}, exclude_none=True)
        keys |= {name: list(map(str, getattr(stop, name))) for name in ("precision", "uSE")}
        keys |= {name: f"{keys[name]} s" for name in ("max_time", "max_cpu_time") if name in keys}
        if (stop.production_cycles or 0) > cycles:
            keys |= {"production_cycles": None, "precision": [*keys["precision"], _UNREACHABLE]}
        return keys | {"max_cycles": cycles, "check_every": cycles}

    def _run(
        self, trial: Trial, targets: Sequence[FitTarget], folder: Path, keys: dict[str, Any]
    ) -> Trial:
        if self._stop_signal.interrupted:  # a signal that came between two campaigns
            raise KeyboardInterrupt
        self._guard()
        problem, states = self._problem, states_of(targets)
        plan = problem.template.plan_at(problem.space.named(trial.values), states, **keys)
        problem.watched.require_unchanged()  # else this trial would be of another model
        simulated = Simulated(running.run_plan(plan, folder, jobs=self._jobs), list(states[0]))
        points = simulated.points
        at_limit = any(
            each["status"] != "converged" and each["cycles"] >= trial.cycles for each in points
        )
        final = not at_limit or trial.cycles >= self._campaign.stop.max_cycles
        cpu_seconds = round(sum(point["cpu_seconds"] for point in points), 3)
        trial = replace(trial, final=final, means=(), errors=(), cpu_seconds=cpu_seconds)
        try:
            return _measured(trial, targets, simulated)
        except TrialError as error:
            return replace(trial, final=True, failure=str(error))


def _measured(trial: Trial, targets: Sequence[FitTarget], simulated: Simulated) -> Trial:
    """A value of unknown noise counts only once the trial has run to its end."""
    for point in simulated.points:
        if point["status"] == "failed" or (
            "non_finite" in point["flags"] and point["status"] != "converged" and trial.final
        ):
            said = point.get("log", "").strip().splitlines()[-1:]
            raise TrialError(": ".join([in_words(point["parameters"]), point["reason"], *said]))
    means, errors = [], []
    for target in targets:
        for mean, error in target.measure(simulated):
            if trial.final and not abs(mean) < _ABSURD:
                raise TrialError(f"{target.label} could not be estimated")
            if not (trial.final or abs(mean) + error < _ABSURD):
                return trial
            means.append(mean)
            errors.append(error if math.isfinite(error) else 0.0)
    return replace(trial, means=tuple(means), errors=tuple(errors))
