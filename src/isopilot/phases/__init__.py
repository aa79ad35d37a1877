"""Phase coexistence and continuous isotherms, from engines' files and from campaigns."""

from isopilot.phases.curves import coexistence_curves
from isopilot.phases.isotherms import continuous_isotherms
from isopilot.phases.saturation import read_saturation
from isopilot.phases.sources import read_window
from isopilot.phases.transition import read_transition

__all__ = [
    "coexistence_curves",
    "continuous_isotherms",
    "read_saturation",
    "read_transition",
    "read_window",
]
