"""Any program that writes a table, one row a cycle."""

from isopilot_adapters.command.adapter import Command

__all__ = ["Command"]
