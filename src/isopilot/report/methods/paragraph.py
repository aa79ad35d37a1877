"""The methods paragraph. Each sentence is said only of a campaign of which it is true."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import PurePath

from isopilot.campaign.stop import Stop
from isopilot.engine.layout import Layout, count_column
from isopilot.errors import IsopilotError
from isopilot.flags import look_up
from isopilot.porosity.survey import BARRIER, WATER_BARRIER
from isopilot.report.html.points import Points
from isopilot.report.methods.forcefield import Cite, Model, listed, some
from isopilot.report.stored import engine_title, stop_of
from isopilot.results.campaign import Campaign
from isopilot.results.versions import Versions, versions_in
from isopilot.store.campaign_folder import Manifest
from isopilot.units.printing import counted
from isopilot.verification import stored as verifications

_MSER = "White, Simulation 69, 323 (1997)"
_REWEIGHTING = "Ferrenberg and Swendsen, Phys. Rev. Lett. 63, 1195 (1989)"
_WIDOM = "Widom, J. Chem. Phys. 39, 2808 (1963)"
_LAYOUTS_TRIED = 20
_OF_SETTINGS = {
    "start_from": "Chains began from the configurations of an earlier campaign, where it had them.",
    "warm_start": "Where a lower pressure had finished, a chain began from its configuration.",
    "refine": "Pressures were added between those given wherever the isotherm bent.",
    "cpu_budget": "The CPU time was limited, and went first to the widest intervals.",
}
_UNFINISHED = {
    "unconverged": "did not converge",
    "failed": "failed",
    "running": "had not finished",
    "pending": "had yet to run",
    "cancelled": "did not run to the end, being cancelled",
    "skipped": "were skipped",
}


@dataclass(frozen=True)
class Methods:
    """A methods paragraph, the sources that it cites, and the versions that it names."""

    text: str
    references: tuple[str, ...]  # [1] in the text is the first
    versions: Versions


def methods(
    campaign: Campaign, points: Points, *, reweighted: bool = False, binodal: bool = False
) -> Methods:
    """Describe how a campaign was run. The flags add a sentence on bands or a critical point."""
    manifest, layout = campaign.manifest, _any_layout(campaign, points)
    numbers: dict[str, int] = {}

    def cite(source: str) -> str:
        return f" [{numbers.setdefault(source, len(numbers) + 1)}]" if source else ""

    versions = versions_in(campaign.folder)
    sentences = [*_simulation(manifest, versions, points, cite)]
    if layout:
        sentences += _stopping(stop_of(manifest), layout, points, cite)
    sentences += _quantities(points)
    if manifest.settings.get("henry"):
        sentences += _henry(manifest, layout, cite)
    if reweighted:
        sentences.append(
            "Bands between the points come from multiple-histogram reweighting"
            f"{cite(_REWEIGHTING)} of the same samples."
        )
    if binodal:
        sentences.append(
            "The critical point was fitted with the scaling law of the three-dimensional Ising"
            " class and the law of rectilinear diameters."
        )
    for each in verifications.current(campaign.folder, points.columns["id"]):
        sentences.append(verifications.in_words(each, cite(each["engine"]["citation"])))
    text = " ".join([*sentences, *_outcome(points), *_doubts(manifest, points)])
    return Methods(text, tuple(numbers), versions)


def _any_layout(campaign: Campaign, points: Points) -> Layout | None:
    """The layout of some point that has begun; a Henry point's only if there is no other."""
    layout = None
    for point_id in reversed(points.started()[-_LAYOUTS_TRIED:]):
        with suppress(IsopilotError):
            layout = campaign.layout(point_id)
            if not layout.is_henry:
                break
    return layout


def _henry(manifest: Manifest, described: Layout | None, cite: Cite) -> Iterator[str]:
    yield (
        "Henry coefficients and enthalpies at zero loading, ⟨U exp(−U/RT)⟩/⟨exp(−U/RT)⟩ − RT, come"
        f" from Widom insertion{cite(_WIDOM)} into the empty framework, by isopilot itself. Energy"
        " grids guided the insertions, and each was weighted by its exact energy."
    )
    if described and described.has_loadings and described.adsorption:
        targets = stop_of(manifest).precision_for(Layout.of_henry(described.adsorption))
        if targets:
            yield f"Their target was a half-width of {listed(map(str, targets), 'or')}."


def _simulation(
    manifest: Manifest, versions: Versions, points: Points, cite: Cite
) -> Iterator[str]:
    settings, model = manifest.settings, Model.of(manifest)
    axes = {axis.name: [*map(str, axis.tokens)] for axis in manifest.grid.axes}
    what = "Simulations"
    only_henry = settings.get("henry") and len(axes["pressure"]) == 1
    if only_henry:
        what = "Widom insertions"
    elif "density:liquid" in points.kinds:
        what = "Gibbs-ensemble Monte Carlo simulations"
    elif points.boxes:
        what = "Grand-canonical Monte Carlo simulations"
    if model:
        what += f" of {some(axes['gas'])}"
    if settings["frameworks"]:
        hosts = axes["framework"]
        named = listed(hosts) if len(hosts) < 4 else f"{len(hosts):,} frameworks"
        what += f" in {named if model and model.has_crystal else 'an empty box'}"
    if temperatures := sorted(settings["temperatures"]):
        span = f"{temperatures[0]:g} to {temperatures[-1]:g}"
        what += f" at {span if len(temperatures) > 4 else listed(f'{t:g}' for t in temperatures)} K"
    if only_henry and model:  # the engine has no part in them
        yield f"{what} were run with isopilot {versions.isopilot}."
        yield from model.sentences(cite)
        yield from _pockets(manifest)
        return
    yield (
        f"{what} were run with {engine_title(manifest, versions)}"
        f"{cite(manifest.engine['citation'])}, supervised by isopilot {versions.isopilot}."
    )
    if template := settings["engine"].get("template"):
        name = PurePath(template).name or template
        yield f"The model and the moves were those of the input files in the folder “{name}”."
    elif model and manifest.engine.get("title"):  # any other program does as it likes with a system
        yield from model.sentences(cite)
        if points.boxes:
            yield model.fugacities(cite)
    yield from _pockets(manifest)
    if sampling := manifest.engine.get("sampling"):
        yield sampling
    if conditions := settings.get("only_if"):
        yield f"An isotherm was simulated only if {listed(conditions)}, within the 95% interval."
    yield from (words for key, words in _OF_SETTINGS.items() if settings.get(key))


def _pockets(manifest: Manifest) -> Iterator[str]:
    blocks = [each["block"] for each in manifest.settings["frameworks"] if each.get("block")]
    if "auto" in blocks:
        yield (
            "Pockets that a gas could enter only over an energy barrier were closed to it with"
            f" spheres; the threshold was {BARRIER} kJ/mol above the free gas, or {WATER_BARRIER}"
            " for water, unless the settings give another."
        )
    if any(each != "auto" for each in blocks):
        yield "Where the settings give a block file, its pockets were closed to that gas."


def _stopping(stop: Stop, layout: Layout, points: Points, cite: Cite) -> Iterator[str]:
    watched = [column.name for column in layout.columns if column.role == "target"]
    if not watched:
        yield f"A run ended by the engine's own criterion, or at {stop.max_cycles:,} cycles."
        return
    rule = stop.rule(layout)
    variant = f" on means of {rule.batch} samples" if rule.batch > 1 else ""
    variant += ", at its leftmost local minimum" if rule.method == "LLM" else ""
    yield (
        f"The end of each chain's transient was found with the marginal standard error rule"
        f"{cite(_MSER)}{variant}, and the samples up to it and a margin after it were discarded."
    )
    yield (
        "Uncertainties are half-widths of 95% intervals, estimated from the low-frequency spectrum"
        " of the remaining samples, which allows for their autocorrelation."
    )
    yield _ending(stop, layout, watched)
    if points.second_chains:
        yield (
            f"At {counted(points.second_chains, 'point')} a second, independent chain was run;"
            " chains that agreed were pooled, and any that stayed apart are reported as separate"
            " branches."
        )


def _ending(stop: Stop, layout: Layout, watched: list[str]) -> str:
    gases = layout.adsorption.adsorbates if layout.adsorption else ()
    loading = "the loading of each gas" if len(gases) > 1 else "the loading"
    loadings = {count_column(gas.name): loading for gas in gases}
    loadings |= {"henry": "the Henry coefficient"}
    names = [loadings.get(name, name) for name in watched]
    subject = some([*dict.fromkeys(names)])
    targets = {"a half-width": stop.precision_for(layout), "a standard error": stop.uSE}
    errors = [f"{of} of {listed(map(str, each), 'or')}" for of, each in targets.items() if each]
    trusted = "with enough independent samples to trust it"
    ends = [f"{subject} had reached {listed(errors, 'or')}, {trusted}"] if errors else []
    if stop.production_cycles:
        ends.append(f"{stop.production_cycles:,} cycles had followed the transient")
    limit = stop.limits_in_words()
    least = f", but not before {stop.min_cycles:,} cycles" if stop.min_cycles else ""
    return (
        f"Runs were checked every {stop.check_every:,} cycles (less often as they grew long) and"
        f" ended once they showed no drift and {listed(ends, 'or')}{least}; the limit was {limit}."
    )


def _quantities(points: Points) -> Iterator[str]:
    kinds = set(points.kinds.values())
    if "excess" in kinds:
        yield (
            "Loadings are absolute; excess loadings subtract the bulk gas that would fill the"
            " given void fraction."
        )
    elif "loading" in kinds:
        yield "Loadings are absolute."
    if "enthalpy" in kinds and "loading" in kinds:
        yield (
            "Enthalpies of adsorption, ∂U/∂N − RT, come from the fluctuations of the energy and the"
            " number of molecules, and are negative for binding."
        )
    if "selectivity" in kinds:
        yield "The selectivity A/B is the ratio of the loadings over that of the bulk fractions."


def _doubts(manifest: Manifest, points: Points) -> Iterator[str]:
    for name, count in points.flags.most_common():
        where = "every point" if count == len(points) > 1 else counted(count, "point")
        yield f"At {where}, {look_up(name).meaning.replace('`', '')} (flag {name})."
    if manifest.skipped:
        yield f"The study leaves out {counted(len(manifest.skipped), 'unusable structure file')}."


def _outcome(points: Points) -> Iterator[str]:
    counts = points.counts
    others = [
        f"{counts[status]:,} {words}" for status, words in _UNFINISHED.items() if counts[status]
    ]
    if others:
        done = [f"{counts['converged']:,} converged"] if counts["converged"] else []
        yield f"Of {counted(len(points), 'point')}, {listed([*done, *others])}."
    else:
        yield f"All {len(points):,} points converged." if len(points) > 1 else "It converged."
