"""raspalib, imported without its search for OpenCL, which launches a compiler and a linker."""

from __future__ import annotations

import ctypes.util

_find_library = ctypes.util.find_library
ctypes.util.find_library = lambda name: name  # "found": Monte Carlo makes no use of OpenCL
try:
    import raspalib
finally:
    ctypes.util.find_library = _find_library

__all__ = ["KELVIN", "raspalib"]

KELVIN = 1.2027235504272604  # raspalib's unit of energy, 10 J/mol
