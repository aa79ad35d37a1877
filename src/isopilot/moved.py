"""Keeps a module importable under the name that the manual of an earlier release gave it."""

from __future__ import annotations

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

#: The released name of each module that has moved, and its name now.
MOVED = {
    "isopilot.adapters": "isopilot.engine.discovery",
    "isopilot.layout": "isopilot.engine.layout",
    "isopilot.lazy": "lazy_loader",
    "isopilot.series": "isopilot.recordings",
    "isopilot.starter": "isopilot.scaffold",
    "isopilot.starter.schema": "isopilot.scaffold.schema",
    "isopilot.supervisor.agenda": "isopilot.supervisor.scheduling.agenda",
    "isopilot.supervisor.budget": "isopilot.supervisor.scheduling.budget",
    "isopilot.supervisor.doubts": "isopilot.supervisor.scheduling.second_chains",
    "isopilot.supervisor.ledger": "isopilot.supervisor.job.ledger",
    "isopilot.supervisor.referee": "isopilot.stats.referee",
    "isopilot.supervisor.refinement": "isopilot.supervisor.scheduling.refinement",
    "isopilot.supervisor.segment": "isopilot.supervisor.job.segment",
    "isopilot.supervisor.tail": "isopilot.files.tail",
    "isopilot.task": "isopilot.engine.interface",
}


class _MovedModules:
    """An import hook that answers a released name with the module as it is now."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])


def install() -> None:
    """Make the released names importable."""
    sys.meta_path.insert(0, _MovedModules())
