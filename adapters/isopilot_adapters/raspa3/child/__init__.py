"""The engine's process. It imports raspalib and the standard library, and nothing of isopilot."""
