"""Which of a campaign's points say most about its engine."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from isopilot.results.point import Result
from isopilot.verification.comparison import LOOSEST, loadings


def choose(results: Iterable[Result], count: int, earlier: Sequence[str] = ()) -> list[Result]:
    """Up to ``count`` converged points that differ as much as they can.

    Those whose ids are ``earlier`` come first, so that no work is lost. The fullest pore follows,
    since it tests the forces between molecules. Each next point has the most values that none
    before it has, and then the loading furthest from theirs.
    """
    usable = [point for point in results if point["status"] == "converged" and _total(point)]
    sharp = [point for point in usable if _is_sharp(point) or point["id"] in earlier]
    ordered = sorted(sharp or usable, key=_total, reverse=True)
    positions = {point["id"]: index for index, point in enumerate(ordered)}
    chosen = [positions[key] for key in earlier if key in positions][:count]

    def novelty(index: int) -> tuple[int, int]:
        values = ordered[index]["parameters"].items()
        new = sum(
            all(ordered[other]["parameters"][name] != value for other in chosen)
            for name, value in values
        )
        return new, min((abs(index - other) for other in chosen), default=0)

    while len(chosen) < min(count, len(ordered)):
        chosen.append(max(range(len(ordered)), key=novelty))
    return [ordered[index] for index in chosen]


def _total(point: Result) -> float:
    return sum(each["mean"] or 0.0 for each in loadings(point))


def _is_sharp(point: Result) -> bool:
    """Whether the point's own intervals leave room for the other engine's."""
    return all(
        0 < (each["half_width"] or 0) < 0.7 * LOOSEST * each["mean"] for each in loadings(point)
    )
