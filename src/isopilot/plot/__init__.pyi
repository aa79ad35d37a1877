from .palette import COLOURS as COLOURS
from .phases import plot_coexistence_curves as plot_coexistence_curves
from .phases import plot_saturation as plot_saturation
from .phases import plot_transition as plot_transition
from .reweighting import plot_isotherms as plot_isotherms
