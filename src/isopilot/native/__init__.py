"""The native engine's energies, grids and moves. Units are Å, K and e.

``Model.of(system)`` turns a system into arrays. ``energy`` gives exact energies, ``grids`` cached
approximations, and ``chain`` samples the grand-canonical ensemble. A molecule's *pose* is seven
numbers: its centre as fractions of the box's edges, and a unit quaternion.

A simulation's process must start quickly, so this package imports neither ``chemistry`` nor, until
it has to compile, numba.
"""
