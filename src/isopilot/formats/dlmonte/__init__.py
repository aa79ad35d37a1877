"""DL_MONTE's CONTROL, CONFIG, FIELD, FEDDAT and TMATRX, for its adapter and for `coexist`."""

import lazy_loader

# The names are listed in __init__.pyi. Each is imported on first use, so that a run with no
# transition matrix does not wait for scipy.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
