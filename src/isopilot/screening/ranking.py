"""``rank``: a campaign's frameworks in order, and more cycles for those whose place is in doubt."""

from __future__ import annotations

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from isopilot import running
from isopilot.cluster.overview import allocations
from isopilot.display.answer import Answer
from isopilot.display.progress import watching
from isopilot.errors import InputError
from isopilot.results.campaign import Campaign
from isopilot.screening.arguments import Quantities, listed, quantity
from isopilot.screening.mixtures import iast as predict
from isopilot.screening.questions import Question, Questions
from isopilot.screening.scores import PER, Entry, Scores
from isopilot.screening.tables import Ranking
from isopilot.supervisor.extension import extending
from isopilot.units.loadings import loading_unit
from isopilot.units.printing import counted, duration
from isopilot.units.quantities import is_zero, parse_quantity

log = logging.getLogger("isopilot")

_FINEST = 0.002  # relative half-width; frameworks that tie at this are alike for any purpose


def rank(
    campaign: Campaign | str | Path,
    by: str | None = None,
    *,
    gas: str | None = None,
    mixture: str | Mapping[str, object] | None = None,
    temperature: Quantities = (),
    pressure: Quantities = (),
    iast: bool = False,
    per: str = "mass",
    unit: str | None = None,
    top: int | None = None,
    extend: str | None = None,
    jobs: int | None = None,
    progress: bool | None = None,
) -> Answer:
    """Rank a campaign's frameworks, the highest value first.

    A place is bounded by the intervals that lie wholly above and below its own. ``extend`` triples
    the cycles of the frameworks in doubt, round after round, until none is, or their intervals are
    under 0.2%, or the time is spent.

    Args:
        campaign: A campaign, or its folder.
        by: loading (the default), capacity, henry or selectivity. A selectivity is that in a
            mixture, if one is given or was simulated, or else the ratio of Henry coefficients.
        gas: The gas that counts, or for a selectivity a pair such as ``"CO2/N2"``. The default is
            the first.
        mixture: Mole fractions, as for ``iast``, which predicts it unless it was simulated.
        temperature: With a unit, or in K. The default is the campaign's first.
        pressure: With a unit, or in Pa. The default is the highest. A working capacity takes two
            pressures or two temperatures, that of adsorption first; by default it runs from the
            highest pressure to the lowest.
        iast: Predict the mixture even if it was simulated.
        per: mass, for mol/kg, or volume, for cm3(STP)/cm3.
        unit: Any other unit of loading, as for ``Campaign.results``.
        top: The length of a shortlist.
        extend: A CPU time, such as ``"10 min"``, for further cycles on the frameworks that may or
            may not be in the ``top``. They run on this machine, and the campaign keeps them.
        jobs: How many of those run at once. By default it is as many as the cores hold.
        progress: Whether to tell of each round of them; by default, in a terminal or a notebook.

    Returns:
        The ``title``; the ``frameworks`` that have a place, in order; those that are ``unranked``;
        and the ``skipped`` files. Each framework has a ``mean``, the ``half_width`` of its 95%
        interval, a ``unit``, ``flags``, a ``status`` and its ``reason``, and a ``best_place`` and a
        ``worst_place``, which differ if it ties. Given ``top``, each has ``in_top`` (yes, no or
        maybe), and ``settled`` says whether none is maybe.

    Raises:
        InputError: The campaign has no frameworks, or not the points that the ranking needs.
    """
    campaign = running.collected(campaign)
    questions = Questions(campaign.manifest.grid)
    if not questions.frameworks:
        raise InputError("the campaign has no `frameworks` to rank", file=campaign.folder)
    if per not in PER:
        raise InputError(f'per is "{per}"; write mass or volume')
    if (top is None and extend) or (top is not None and top < 1):
        raise InputError("say how long the shortlist is, as with --top 10")
    if isinstance(mixture, Mapping):
        mixture = ",".join(f"{name}={share}" for name, share in mixture.items())
    kelvins = [quantity(each, "temperature") for each in listed(temperature)]
    question = questions.ask(by, gas, mixture, kelvins, _pascals(pressure), iast)
    unit = loading_unit(unit) if unit else PER[per]

    def look() -> dict[str, Any]:
        scores = Scores(questions.frameworks, [question])
        _fill(scores, campaign, question, unit)
        return _answer(campaign, question, *scores.ranking(question, unit), top)

    found = look()
    if extend and not found["settled"]:
        seconds = parse_quantity(extend, "time")
        if allocations(campaign.folder):
            raise InputError(
                "a cluster is still running this campaign; extend it once it has ended"
            )
        with watching(0, progress), extending(campaign.folder, seconds, jobs) as extension:
            while names := _widest_in_doubt(found["frameworks"]):
                which, left = counted(len(names), "framework"), duration(extension.seconds_left)
                log.info("Extending %s; %s of CPU is left.", which, left)
                if not extension.extend(_points_of(campaign, question, names)):
                    break
                found = look()
        found["cpu_seconds"] = seconds - extension.seconds_left
    return Ranking(found)


def _pascals(given: Quantities) -> list[float]:
    """The pressures in Pa. Zero, on its own, is that of the Henry coefficients."""
    values = listed(given)
    if len(values) == 1 and is_zero(values[0]):
        return [0.0]
    return [quantity(each, "pressure") for each in values]


def _fill(scores: Scores, campaign: Campaign, question: Question, unit: str) -> None:
    if question.iast:
        pressures = {float(term.state["pressure"]) for term in question.terms}
        mixture = str(question.terms[0].state["gas"])
        for point in predict(campaign, mixture, sorted(pressures), unit=unit)["points"]:
            point["parameters"]["gas"] = mixture
            point["file"] = campaign.manifest.files.get(point["parameters"]["framework"])
            scores.add(point, None)
    else:
        for point, box in campaign.results_with_boxes():
            scores.add(point, box)


def _answer(
    campaign: Campaign,
    question: Question,
    ranked: list[Entry],
    unranked: list[Entry],
    top: int | None,
) -> dict[str, Any]:
    found: dict[str, Any] = {"by": question.by, "title": question.title}
    if top:
        for entry in ranked:
            may_be = "maybe" if entry["best_place"] <= top else "no"
            entry["in_top"] = "yes" if entry["worst_place"] <= top else may_be
        found |= {"top": top, "settled": all(entry["in_top"] != "maybe" for entry in ranked)}
    return found | {
        "frameworks": ranked,
        "unranked": unranked,
        "skipped": campaign.manifest.skipped,
    }


def _widest_in_doubt(ranked: Sequence[Entry]) -> dict[str, Entry]:
    """The frameworks at the edge of the shortlist, less those that are sharp beside the others."""
    doubtful = [
        each
        for each in ranked
        if each["in_top"] == "maybe" and each["half_width"] > _FINEST * abs(each["mean"]) > 0
    ]
    widest = max((each["half_width"] for each in doubtful), default=0)
    return {each["framework"]: each for each in doubtful if each["half_width"] > widest / 2}


def _points_of(campaign: Campaign, question: Question, entries: Mapping[str, Entry]) -> list[str]:
    """The ids of the points that these frameworks' values rest on."""
    if not question.iast:
        return [point for entry in entries.values() for point in entry["points"]]
    temperatures = {term.state["temperature"] for term in question.terms}
    gases = question.gases
    return [
        key
        for key, state in campaign.manifest.grid
        if state["framework"] in entries
        and state["temperature"] in temperatures
        and state["gas"] in gases
    ]
