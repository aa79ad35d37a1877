"""A framework's pores: their sizes, and the pockets that a gas cannot reach. Units are Å and K.

``geometry`` and ``pockets`` do the work, on a grid over the unit cell. ``survey`` holds what they
find, and is quick to import. The package is not called ``pores``, which is the public function.
"""
