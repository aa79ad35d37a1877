"""The native engine's energies, grids and moves. Units are Å, K and e.

``Model.of(system)`` turns a system into arrays. ``energy`` gives exact energies, ``grids`` cached
approximations, and ``chain`` samples the grand-canonical ensemble. A molecule's *pose* is seven
numbers: its centre as fractions of the box's edges, and a unit quaternion.

A simulation's process must start quickly, so this package imports neither ``chemistry`` nor, until
it has to compile, numba.

``compiled`` calls a kernel as numba calls its own functions: with pointers to the result and to an
exception, then the arguments as flat words, and it gets back a status that is positive on an error.
An array is two null pointers, its size, item size, data, shape and strides. None of that is public,
so numba is pinned to one minor release. To move the pin, hold ``compiled._words`` against numba's
``core/callconv.py`` and ``ArrayModel``, and run ``tests/native`` with an empty cache.
"""
