"""Arrays in, numbers out: enthalpy, reweighting and phase coexistence."""

import lazy_loader

# The public names are listed in __init__.pyi. Each is imported on first use, so that a campaign's
# enthalpy does not wait for scipy.optimize.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
