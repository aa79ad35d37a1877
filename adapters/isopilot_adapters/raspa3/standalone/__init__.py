"""The adapter of RASPA3's executable, which reads ``simulation.json``."""

from isopilot_adapters.raspa3.standalone.task import Standalone

__all__ = ["Standalone"]
