"""DL_MONTE, from a campaign's chemistry or from the user's CONTROL, CONFIG and FIELD."""

from isopilot_adapters.dlmonte.adapter import DLMonte

__all__ = ["DLMonte"]
