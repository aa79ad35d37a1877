"""Series that something else recorded: in memory, in a table, or in an engine's output."""

from isopilot.recordings.samples import analyze
from isopilot.recordings.stopping import Replay, replay

__all__ = ["Replay", "analyze", "replay"]
