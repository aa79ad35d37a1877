"""Run Monte Carlo simulations for exactly as long as they need, with true error bars."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from isopilot.api import check as check
    from isopilot.api import open as open
    from isopilot.api import run as run
    from isopilot.campaign.reading import Campaign as Campaign
    from isopilot.errors import InputError as InputError
    from isopilot.errors import IsopilotError as IsopilotError
    from isopilot.errors import suggest as suggest
    from isopilot.fitting.run import Fit as Fit
    from isopilot.fitting.run import fit as fit
    from isopilot.layout import Adsorbate as Adsorbate
    from isopilot.layout import Adsorption as Adsorption
    from isopilot.layout import Column as Column
    from isopilot.layout import Layout as Layout
    from isopilot.series import analyze as analyze
    from isopilot.series import replay as replay
    from isopilot.task import LOG as LOG
    from isopilot.task import Checkpoint as Checkpoint
    from isopilot.task import Engine as Engine
    from isopilot.task import EngineOptions as EngineOptions
    from isopilot.task import Failure as Failure
    from isopilot.task import Launch as Launch
    from isopilot.task import Parser as Parser
    from isopilot.task import Point as Point
    from isopilot.task import Recording as Recording
    from isopilot.task import Sample as Sample
    from isopilot.task import Segment as Segment
    from isopilot.task import TaskInterface as TaskInterface

__version__ = "0.1.0"

# Names are imported on first use, so that a command pays only for what it needs.
_HOMES = {
    "api": "check open run",
    "campaign.reading": "Campaign",
    "errors": "InputError IsopilotError suggest",
    "fitting.run": "Fit fit",
    "layout": "Adsorbate Adsorption Column Layout",
    "task": "LOG Checkpoint Engine EngineOptions Failure Launch Parser Point Recording Sample"
    " Segment TaskInterface",
    "series": "analyze replay",
}
_HOME_OF = {name: module for module, names in _HOMES.items() for name in names.split()}
__all__ = sorted(_HOME_OF.keys() - {"open"})  # a star import must not hide the built-in


def __getattr__(name: str) -> Any:
    if name == "pymser":
        return import_module("isopilot.pymser")
    if name not in _HOME_OF:
        raise AttributeError(f"module 'isopilot' has no attribute {name!r}")
    return getattr(import_module(f"isopilot.{_HOME_OF[name]}"), name)


def __dir__() -> list[str]:
    return [*_HOME_OF, "pymser"]
