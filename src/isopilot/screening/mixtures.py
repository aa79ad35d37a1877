"""Mixtures predicted by IAST from the pure isotherms of a campaign."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np

from isopilot.chemistry.gases import gas_key
from isopilot.chemistry.mixture import mixture_label
from isopilot.display.answer import Answer
from isopilot.errors import InputError, suggest
from isopilot.phases.reservoir import bulk_fugacities
from isopilot.results.campaign import Campaign
from isopilot.results.observables import no_estimate
from isopilot.results.point import Result, result
from isopilot.running import collected
from isopilot.screening.arguments import Quantities, listed, mixture_fractions, quantity
from isopilot.screening.pure_isotherms import PurePoints, pure_isotherms
from isopilot.screening.tables import Predictions
from isopilot.stats.spectrum import Z_95
from isopilot.store.summary import StoredEstimate, Summary
from isopilot.thermo.iast import MixedLoadings, PureIsotherm, mix
from isopilot.units.constants import BAR
from isopilot.units.loadings import loading_unit

_BEYOND = 1.01  # f° may pass the highest simulated fugacity by this factor
_FULLEST_START = 0.3  # of a Langmuir site, at the lowest point; twice that with a Henry point
_ROUGHEST = 0.1  # the error of interpolation, as a share of a loading


def iast(
    campaign: Campaign | str | Path,
    mixture: str | Mapping[str, object],
    pressures: Quantities = (),
    *,
    unit: str | None = None,
) -> Answer:
    """Predict a mixture's loadings from pure isotherms, by ideal adsorbed solution theory.

    Each pure point gives a loading n at a fugacity f, and also the slope there, because d⟨N⟩/d ln f
    is the variance of N. Between points, ln n is the cubic in ln f with those values and slopes.
    Below the lowest point the isotherm is Langmuir's, through the Henry coefficient if there is
    one. The mixture's fugacities come from the campaign's bulk model. The error of interpolation is
    taken as the change when the slopes are left out, and adds in quadrature to those of the pure
    points.

    Args:
        campaign: A campaign, or its folder, that holds an isotherm of each gas on its own.
        mixture: The mole fractions of the bulk gas, as ``{"CO2": 0.15, "N2": 0.85}`` or
            ``"CO2=0.15,N2=0.85"``.
        pressures: Total pressures, with units or in Pa. The default is the campaign's own.
        unit: The unit of loadings, as for ``Campaign.results``.

    Returns:
        The ``points``: one for each framework, temperature and pressure, shaped as a mixture's
        results. An interval holds the errors of the pure points and of interpolation, but not the
        theory's.
        Where an isotherm does not reach far enough, the point is ``unconverged``, has the flag
        ``extrapolated``, and its ``reason`` names the pressure to add.

    Raises:
        InputError: The mixture is not one, or the campaign has no isotherm of one of its gases.
    """
    campaign = collected(campaign)
    written = mixture_fractions(mixture)
    unit = loading_unit(unit) if unit else None
    results = list(campaign.results_with_boxes())
    groups = list(pure_isotherms(results))
    fractions = _by_stored_name(written, groups, campaign)
    pascals = [quantity(each, "pressure") for each in listed(pressures)]
    if not pascals:
        points = (point for _, gases in groups for pure in gases for point in pure.points)
        pascals = sorted({point["parameters"]["pressure"] for point in points})
    skipped = {
        _place(point): point["reason"]
        for point, _ in results
        if point["status"] == "skipped" and point["parameters"]["gas"] in fractions
    }
    found = [
        point
        for shared, gases in groups
        for point in _predictions(campaign, shared, gases, fractions, pascals, unit)
    ]
    for point in found:
        if not point["observables"] and _place(point) in skipped:
            point |= {"status": "skipped", "reason": skipped[_place(point)]}
    return Predictions(points=found)


def _place(point: Result) -> tuple[object, object]:
    return point["parameters"].get("framework"), point["parameters"].get("temperature")


def beside_simulated(campaign: Campaign) -> Iterator[tuple[Result, Result]]:
    """Each converged mixture point of a campaign that has its pure gases too, with its IAST."""
    results = list(campaign.results_with_boxes())
    groups = list(pure_isotherms(results))
    for point, box in results:
        if point["status"] != "converged" or not box or len(box["adsorbates"]) < 2:
            continue
        state = point["parameters"]
        fractions = {gas["name"]: gas["fraction"] for gas in box["adsorbates"]}
        for shared, gases in groups:
            if shared.items() <= state.items() and fractions.keys() <= {one.gas for one in gases}:
                found = _predictions(campaign, shared, gases, fractions, [state["pressure"]], None)
                yield point, next(found)


def _by_stored_name(
    fractions: Mapping[str, float],
    groups: Iterable[tuple[object, list[PurePoints]]],
    campaign: Campaign,
) -> dict[str, float]:
    """The fractions under the campaign's names of the gases, in a mixture's order."""
    names = {gas_key(pure.gas): pure.gas for _, gases in groups for pure in gases}
    for gas in fractions:
        if gas_key(gas) not in names:
            others = f", or {suggest(gas, list(names.values()))}" if names else ""
            raise InputError(
                f"there is no converged isotherm of pure {gas}; add it to `gases` and run the "
                f"campaign{others}",
                file=campaign.folder,
            )
    named = {names[gas_key(gas)]: fraction for gas, fraction in fractions.items()}
    if len(named) < len(fractions):
        raise InputError("a gas is in this mixture twice; keep one")
    return dict(sorted(named.items(), key=lambda item: item[0].casefold()))


def _predictions(
    campaign: Campaign,
    shared: Mapping[str, Any],
    gases: Sequence[PurePoints],
    fractions: Mapping[str, float],
    pressures: Sequence[float],
    unit: str | None,
) -> Iterator[Result]:
    """The mixture in one framework at one temperature, at each pressure."""
    first = {key: shared[key] for key in ("framework",) if key in shared}
    state = {**first, "gas": mixture_label(fractions), **shared}
    pure = [each for name in fractions for each in gases if each.gas == name]
    if missing := [name for name in fractions if name not in {each.gas for each in pure}]:
        reason = f"there is no converged point of pure {' or '.join(missing)}"
        for pressure in pressures:
            summary = Summary("unconverged", reason)
            yield result("", {**state, "pressure": pressure}, summary, summary.status, unit)
        return

    boxes = [each.box(campaign) for each in pure]
    adsorbates = tuple(
        replace(box.adsorbates[0], fraction=fraction)
        for box, fraction in zip(boxes, fractions.values(), strict=True)
    )
    box = replace(boxes[0], adsorbates=adsorbates)
    isotherms = {each.gas: each.isotherm(campaign) for each in pure if each.points}
    used = [point for each in pure for point in each.results]
    stored_unit = next(
        p["observables"]["loading"]["unit"] for p in used if p["parameters"]["pressure"]
    )
    for pressure in pressures:
        fugacities = dict(
            zip(fractions, bulk_fugacities(box, box.temperature, pressure), strict=True)
        )
        mixed = (
            mix([*isotherms.values()], [fugacities[gas] for gas in isotherms])
            if isotherms
            else None
        )
        wanted = dict(_wanted(pure, isotherms, mixed, fugacities))
        summary = Summary(
            "unconverged" if wanted else "converged",
            "; ".join(wanted) or "by IAST",
            flags=tuple(sorted({*wanted.values(), *(f for point in used for f in point["flags"])})),
            observables=_observables(fractions, list(isotherms), mixed, stored_unit),
            adsorption=asdict(box),
        )
        yield result("", {**state, "pressure": pressure}, summary, summary.status, unit)


def _wanted(
    pure: Sequence[PurePoints],
    isotherms: Mapping[str, PureIsotherm],
    mixed: MixedLoadings | None,
    fugacities: Mapping[str, float],
) -> Iterator[tuple[str, str]]:
    """Each pressure that the campaign lacks for this state, in words, with its flag."""
    needs = dict(zip(isotherms, mixed.pure_fugacities.tolist(), strict=True)) if mixed else {}
    for each in pure:
        pressures = [point["parameters"]["pressure"] for point in each.points or each.empty]
        isotherm = isotherms.get(each.gas)
        highest = isotherm.fugacities[-1] if isotherm else max(pressures)
        needed = needs.get(each.gas, fugacities[each.gas])
        if needed > _BEYOND * highest:
            # The margin allows for the fugacity coefficient, and for the error of the guess.
            pressure = 1.5 * needed * max(pressures) / highest
            yield f"add {each.gas} at {_in_bar(pressure)}", "extrapolated"
        if isotherm and isotherm.lowest_filling > _FULLEST_START * (2 if each.henry else 1):
            filling = min(isotherm.lowest_filling, 0.999)
            pressure = 0.1 * min(pressures) * (1 - filling) / filling
            yield f"add {each.gas} at {_in_bar(pressure)}", "extrapolated"
    if mixed and mixed.interpolation_share > _ROUGHEST:
        yield "add pressures to the pure isotherms, or use `refine`", "few_pressures"


def _in_bar(pressure: float) -> str:
    """A pressure, rounded up to two digits."""
    step = 10 ** (math.floor(math.log10(pressure)) - 1)
    return f"{math.ceil(pressure / step) * step / BAR:g} bar"


def _observables(
    fractions: Mapping[str, float], adsorbed: list[str], mixed: MixedLoadings | None, unit: str
) -> dict[str, StoredEstimate]:
    """Each gas's loading and each pair's selectivity. A gas that never enters loads 0."""

    def estimate(mean: float, half_width: float, unit: str) -> StoredEstimate:
        error = half_width / Z_95
        return {"mean": float(mean), "half_width": half_width, "uSE": error, "unit": unit}

    found: dict[str, StoredEstimate] = {
        f"loading:{gas}": no_estimate(unit) | {"mean": 0.0} for gas in fractions
    }
    found |= {f"selectivity:{a}/{b}": no_estimate("") for a, b in combinations(fractions, 2)}
    if mixed:
        n, only = mixed.loadings, np.eye(len(adsorbed))
        for i, gas in enumerate(adsorbed):
            found[f"loading:{gas}"] = estimate(n[i], mixed.half_width(only[i]), unit)
        for (i, a), (j, b) in combinations(enumerate(adsorbed), 2):
            ratio = n[i] / n[j] * fractions[b] / fractions[a]
            width = mixed.half_width(ratio * (only[i] / n[i] - only[j] / n[j]))
            found[f"selectivity:{a}/{b}"] = estimate(ratio, width, "")
    return found
