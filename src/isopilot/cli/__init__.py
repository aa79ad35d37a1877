"""Thin commands over the Python API. Heavy modules are imported inside the commands."""

from isopilot.cli.app import main

__all__ = ["main"]
