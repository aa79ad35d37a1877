"""Engines that isopilot can read but not run, and so have no adapter."""
