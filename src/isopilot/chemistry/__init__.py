"""Structures, force fields, gases and units: what a campaign's words mean as physics."""

import lazy_loader

# The public names are listed in __init__.pyi. Each is imported on first use, so that reading a
# unit loads neither numpy nor pydantic.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
