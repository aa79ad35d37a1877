"""Run Monte Carlo simulations for exactly as long as they need, with true error bars."""

import lazy_loader

from isopilot import moved

__version__ = "0.2.2"

# The public names are listed in __init__.pyi. Each is imported on first use, so that a command
# pays only for what it needs.
__getattr__, __dir__, _names = lazy_loader.attach_stub(__name__, __file__)
# A star import must not hide the built-in open, nor load every subpackage.
_NOT_STARRED = {"open", "chemistry", "phases", "plot", "pymser", "service", "stats", "thermo"}
__all__ = [name for name in _names if name not in _NOT_STARRED]

moved.install()
