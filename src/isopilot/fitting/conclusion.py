"""The end of a fit: choose the winner, run it again, and say what is doubtful."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from isopilot.fitting.armc import Walk
from isopilot.fitting.history import JsonLine, finite
from isopilot.fitting.problem import Problem, objective_of
from isopilot.fitting.score import CLEAR, Trial
from isopilot.fitting.targets import FitTarget
from isopilot.fitting.trials import Trials

WINNER, VALIDATION = "winner", "validation"


def conclude(problem: Problem, walk: Walk, trials: Trials, status: str) -> JsonLine:
    """The result, as the history holds it. Its error is that of a run which chose nothing."""
    best, score = walk.trials[walk.best], walk.objective.score
    winner = best
    if best.means:
        # All the trials together say more than the best alone, unless their model is at fault.
        number = len(walk.steps)
        winner = trials.afresh(Trial(number, walk.surface().lowest()), problem.targets, WINNER)
        if winner.failure or score(best).clearly_below(score(winner)):
            winner = trials.afresh(Trial(best.number, best.values), problem.targets, WINNER)
    checked = Trial(winner.number, winner.values)
    if problem.validation and winner.means:
        checked = trials.afresh(checked, problem.validation, VALIDATION)
    validation = objective_of(problem.validation).score(checked) if checked.means else None
    cpu_seconds = sum(each.cpu_seconds for each in (*walk.trials.values(), winner, checked))
    return {
        "parameters": walk.space.named(winner.values),
        "error": finite(score(winner).error),
        "start_error": finite(score(walk.trials[0]).error),
        "validation_error": validation.error if validation else None,
        "status": "failed" if winner.failure else status,
        "iterations": len(walk.steps) - 1,
        "cpu_seconds": round(cpu_seconds, 1),
        "warnings": list(_warnings(walk, trials, winner, checked, status)),
        "descriptors": [
            *_descriptors(problem.targets, walk.trials[0], winner),
            *_descriptors(problem.validation, None, checked),
        ],
    }


def _warnings(
    walk: Walk, trials: Trials, winner: Trial, checked: Trial, status: str
) -> Iterator[str]:
    if winner.failure:
        what = "the winner's fresh run" if walk.trials[walk.best].means else "every trial"
        yield f"{what} failed: {winner.failure}"
        return
    if status != "converged":
        yield "the fit had not converged; raise iterations, and it goes on from here"
    if short := trials.unconverged(WINNER):
        yield f"{short} of the winner's points are unconverged, so its error is uncertain"
    if checked.failure:
        yield f"the validation failed: {checked.failure}"
    if failed := [each.failure for each in walk.trials.values() if each.failure]:
        yield f"{len(failed)} of {len(walk.trials)} trials failed, the last with {failed[-1]}"
    best, own = (walk.objective.score(each) for each in (walk.trials[walk.best], winner))
    if best.clearly_below(own):
        yield f"the search saw an error of {best.error:.3g}, which a fresh run does not bear out"
    if loose := walk.surface(winner).undetermined(winner):
        yield (
            f"the data do not determine {', '.join(loose)}: other values fit about as well; "
            "add data of another kind, tighten the campaign's precision, or freeze a parameter"
        )
    for name in walk.space.at_bounds(winner.values):
        yield f"{name} ended at a bound, which may be what holds it; widen its bounds"
    for each in walk.space.at_edges(winner.values):
        yield f'the fit ended at the edge of "{each.text}", which may be what holds it'


def _descriptors(
    targets: Sequence[FitTarget], start: Trial | None, fitted: Trial
) -> Iterator[JsonLine]:
    own = slice(0, 0)
    for target in targets:
        own = slice(own.stop, own.stop + len(target.x))
        yield outline(target) | {
            "validation": start is None,
            "start": start.means[own] if start else (),
            "fitted": fitted.means[own],
            "half_widths": [CLEAR * each for each in fitted.errors[own]],
        }


def outline(target: FitTarget) -> JsonLine:
    """A target's reference data, as the history holds them."""
    return {
        "label": target.label,
        "weight": target.weight,
        "axes": target.axes,
        "x": target.x,
        "reference": target.reference.tolist(),
    }
