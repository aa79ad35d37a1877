"""LAMMPS with ``fix gcmc``, from a campaign's chemistry or from the user's input script."""

from isopilot_adapters.lammps.adapter import Lammps

__all__ = ["Lammps"]
