"""Run Monte Carlo simulations for exactly as long as they need, with true error bars."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from isopilot.lazy import LazyNames

if TYPE_CHECKING:
    from isopilot.api import check as check
    from isopilot.api import open as open
    from isopilot.api import run as run
    from isopilot.campaign.reading import Campaign as Campaign
    from isopilot.errors import InputError as InputError
    from isopilot.errors import IsopilotError as IsopilotError
    from isopilot.errors import suggest as suggest
    from isopilot.files.text import read_chunks as read_chunks
    from isopilot.files.text import read_text as read_text
    from isopilot.fitting.run import Fit as Fit
    from isopilot.fitting.run import fit as fit
    from isopilot.layout import ENERGY as ENERGY
    from isopilot.layout import Adsorbate as Adsorbate
    from isopilot.layout import Adsorption as Adsorption
    from isopilot.layout import Column as Column
    from isopilot.layout import Layout as Layout
    from isopilot.layout import count_column as count_column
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
    from isopilot.task import Value as Value

__version__ = "0.1.0"

# Names are imported on first use, so that a command pays only for what it needs.
_HOMES = {
    "api": "check open run",
    "campaign.reading": "Campaign",
    "errors": "InputError IsopilotError suggest",
    "files.text": "read_chunks read_text",
    "fitting.run": "Fit fit",
    "layout": "ENERGY Adsorbate Adsorption Column Layout count_column",
    "task": "LOG Checkpoint Engine EngineOptions Failure Launch Parser Point Recording Sample"
    " Segment TaskInterface Value",
    "series": "analyze replay",
}
_NAMES = LazyNames(__name__, _HOMES)
__all__ = sorted(set(_NAMES.names()) - {"open"})  # a star import must not hide the built-in


def __getattr__(name: str) -> Any:
    return import_module("isopilot.pymser") if name == "pymser" else _NAMES.load(name)


def __dir__() -> list[str]:
    return [*_NAMES.names(), "pymser"]
