"""A fit file that has passed every check. Making one launches no simulation."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from isopilot.campaign.freezing import freeze_template
from isopilot.errors import InputError, suggest
from isopilot.files.mapping_source import MappingSource
from isopilot.files.paths import expanded
from isopilot.files.settings import respelled, validate
from isopilot.files.yaml_source import Source
from isopilot.fitting.chemistry import systems
from isopilot.fitting.distributions import Distribution
from isopilot.fitting.parameters import FittedParameters
from isopilot.fitting.references import Reference
from isopilot.fitting.score import Objective
from isopilot.fitting.settings import FitSettings
from isopilot.fitting.states import States
from isopilot.fitting.targets import FitTarget
from isopilot.fitting.template import Conditions, TrialCampaign
from isopilot.store.grid import digest

_CONFIGURATIONS = 100  # to ask of an engine that can keep them


class Problem:
    """A checked fit file: its campaign, its targets, and the space to search."""

    def __init__(self, file: Path | Source) -> None:
        self.source = source = file if isinstance(file, Source) else Source.read(file)
        data = source.data
        campaign: Source | None = None
        if isinstance(source, MappingSource) and isinstance(data.get("campaign"), dict):
            data, campaign = data | {"campaign": source.path.name}, source.section("campaign")
        self.warnings: dict[str, None] = {}
        with source.blame():
            if {"engine", "gases", "sweep"} & data.keys():
                name = "{…}" if isinstance(source, MappingSource) else source.path.name
                raise InputError(f'this is a campaign; name it in a fit file, "campaign: {name}"')
            self.settings = settings = validate(FitSettings, data)
        with source.blame("campaign"):
            campaign = campaign or Source.read(source.path.parent / expanded(settings.campaign))
            self.template = TrialCampaign(campaign, settings.parameters)
        parameters = FittedParameters(source, settings, self.template)
        self._states = self._campaign_states(parameters.placeholders)
        self.targets = self._targets("reference")
        self.validation = self._targets("validation")
        self._ask_for_configurations()
        with source.blame("parameters"):
            self.space = parameters.space(self.targets)
        self.objective = objective_of(self.targets)
        start = self.space.named(self.space.start)
        self._plan = plan = self.template.plan_at(start, states_of(self.targets))
        self.watched = plan.watched
        self.points_per_trial = len(plan.grid)
        self.warnings |= dict.fromkeys(plan.warnings)
        if self.validation:
            self.template.plan_at(start, states_of(self.validation))
        #: A hash of all that the trials so far depend on.
        self.identity = digest(
            [
                [sorted(plan.grid.ids()), plan.goal, settings.seed],
                [self.space.names, self.space.start, self.space.fixed.tolist()],
                [str(self.space.lower.tolist()), str(self.space.upper.tolist())],
                [each.content for each in self.targets],
                settings.armc.model_dump(exclude_defaults=True),
                *([each.row.tolist(), each.total] for each in self.space.inequalities),
            ]
        )

    def freeze(self, root: Path) -> None:
        """Have every trial run from one copy of the engine's template, in the fit's folder."""
        freeze_template(self._plan, root)
        self.template.copy = self._plan.template

    def _campaign_states(self, placeholders: dict[str, float]) -> States:
        try:
            return States(self.template.plan(placeholders), list(placeholders))
        except InputError as error:
            # A misspelt site is the fit file's fault, though the campaign is the first to meet it.
            site = error.key[2] if len(error.key) > 2 else ""
            for name in self.template.addresses:
                if site in name.rpartition(".")[0].split("-"):
                    error.file, error.line = self.source.place(("parameters", name))
            raise

    def _targets(self, key: str) -> list[FitTarget]:
        found: list[FitTarget] = []
        for index, entry in enumerate(getattr(self.settings, key)):
            with self.source.blame(key, index):
                found += Reference(entry, self.source.folder, self._states, self._warn).targets()
                self._check_sites(found[-1])
        return found

    def _warn(self, message: str) -> None:
        self.warnings[f"warning: {message}"] = None

    def _check_sites(self, target: FitTarget) -> None:
        if isinstance(target, Distribution):
            known = [s for _, each in systems(self._states.plan) for s in each.forcefield.sites]
            for site in target.sites:
                if known and site.lower() not in map(str.lower, known):
                    raise InputError(f'no simulation holds "{site}"; {suggest(site, known)}')

    def _ask_for_configurations(self) -> None:
        options = self._states.plan.adapter.options
        needed = any(isinstance(each, Distribution) for each in (*self.targets, *self.validation))
        if needed and getattr(options, "configurations", None) == 0:
            source = self.template.source
            engine = respelled(type(options), self.template.settings.engine)
            engine["configurations"] = _CONFIGURATIONS
            self.template.source = replace(source, data=source.data | {"engine": engine})


def states_of(targets: Sequence[FitTarget]) -> list[Conditions]:
    """The conditions of every point that these targets need."""
    return [state for target in targets for state in target.states]


def objective_of(targets: Sequence[FitTarget]) -> Objective:
    """The error function of these targets together."""
    return Objective.of((target.reference, target.weight) for target in targets)
