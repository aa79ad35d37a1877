"""The adapter of RASPA2."""

from isopilot_adapters.raspa2.task import Raspa2

__all__ = ["Raspa2"]
