"""The campaign of a fit: from values and states to the plan that simulates them."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from isopilot.campaign.plan import Plan
from isopilot.campaign.settings import Settings
from isopilot.chemistry import ForceFieldSettings
from isopilot.engine.layout import Value
from isopilot.files.settings import validate
from isopilot.files.yaml_source import Source
from isopilot.units.printing import STATE_UNITS

Conditions = dict[str, Value]  # a point's parameters, less those that are fitted

_LEFT_OUT = ("on_finish", "refine", "only_if")  # a trial has just the reference's points
_ADDRESS = re.compile(r"([A-Za-z]\w*)(?:-([A-Za-z]\w*))?\.(epsilon|sigma|charge)", re.IGNORECASE)


def address(name: str) -> tuple[tuple[str, ...], str] | None:
    """The sites and the field of a force-field value, such as ``Zn-CH4.sigma``."""
    found = _ADDRESS.fullmatch(name)
    return (tuple(filter(None, found.group(1, 2))), found[3].lower()) if found else None


class TrialCampaign:
    """The campaign file that every trial runs with its own values.

    ``names`` are the fitted ones. Those that are no force-field values are swept.
    """

    def __init__(self, source: Source, names: Iterable[str]) -> None:
        with source.blame():
            self.settings = validate(Settings, source.data)
        self.source = replace(source, data={key.lower(): v for key, v in source.data.items()})
        self.copy: Path | None = None  # of the engine's template, once the fit has made one
        names = list(names)
        self.addresses = [name for name in names if self.settings.gases and address(name)]
        self.placeholders = [name for name in names if name not in self.addresses]
        # A site that a CIF labels is kept apart from its element only if the force field names it.
        written = self.settings.forcefield.model_dump()
        sites = written.setdefault("sites", {})
        for name in self.addresses:
            for site in name.rpartition(".")[0].split("-"):
                if site.lower() not in map(str.lower, sites):
                    sites[site] = {}
        self._named = written

    def forcefield(self, values: Mapping[str, float]) -> ForceFieldSettings:
        """The campaign's force field with these values."""
        chosen = {_lower_field(name): values[name] for name in self.addresses if name in values}
        return validate(ForceFieldSettings, self._named).with_values(chosen)

    def plan(self, values: Mapping[str, float], **keys: Any) -> Plan:
        """The campaign with these values, and with ``keys`` in place of the file's."""
        data = {key: each for key, each in self.source.data.items() if key not in _LEFT_OUT} | keys
        # Fitted placeholders come first, so that the last axis is one that varies.
        fitted = {name: values[name] for name in self.placeholders}
        data["sweep"] = fitted | dict(data.get("sweep") or {}) | fitted
        if self.addresses:
            data["forcefield"] = self.forcefield(values).model_dump(mode="json")
        plan = Plan(replace(self.source, data=data), self.copy)
        plan.reports_pores = False  # each trial has its own force field, and would pay anew
        return plan

    def plan_at(
        self, values: Mapping[str, float], states: Sequence[Conditions], **keys: Any
    ) -> Plan:
        """The campaign with these values, and with only the points at these states."""
        axes = {name: list(dict.fromkeys(state[name] for state in states)) for name in states[0]}
        keys["sweep"] = {name: axes[name] for name in self.settings.sweep if name in axes}
        for name, unit in STATE_UNITS.items():
            if getattr(self.settings, f"{name}s") or self.settings.henry:
                given = [f"{value!r} {unit}" for value in sorted(axes[name]) if value]
                keys |= {f"{name}s": given} if given else {}
        if self.settings.henry:
            keys["henry"] = 0 in axes["pressure"]
        plan = self.plan(values, **keys)
        # Each isotherm has pressures of its own, so the product of the axes would waste most runs.
        plan.grid = plan.grid.narrowed_to({**state, **values} for state in states)
        return plan


def _lower_field(name: str) -> str:
    sites, _, field = name.rpartition(".")
    return f"{sites}.{field.lower()}"
