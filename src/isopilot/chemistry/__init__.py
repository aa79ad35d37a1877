"""Structures, force fields, gases and units: what a campaign's words mean as physics.

``Library`` turns settings into a ``System``, which is what an engine's adapter is given. The
constants and parsers of units that adapters need are here too. The models are in
docs/concepts/chemistry.md.
"""

import lazy_loader

# The public names are listed in __init__.pyi. Each is imported on first use, so that a process
# which is handed a System does not wait for the readers of settings and files.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
