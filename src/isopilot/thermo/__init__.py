"""Arrays in, numbers out: enthalpy, reweighting and phase coexistence.

docs/reweighting.md and docs/coexistence.md give the methods.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from isopilot.lazy import LazyNames

if TYPE_CHECKING:
    from isopilot.thermo.coexistence import find_coexistence as find_coexistence
    from isopilot.thermo.coexistence import state_at as state_at
    from isopilot.thermo.critical import fit_binodal as fit_binodal
    from isopilot.thermo.ensembles import canonical as canonical
    from isopilot.thermo.ensembles import grand_canonical as grand_canonical
    from isopilot.thermo.ensembles import isobaric as isobaric
    from isopilot.thermo.free_energies import Run as Run
    from isopilot.thermo.gibbs import Trajectory as Trajectory
    from isopilot.thermo.gibbs import combine_runs as combine_runs
    from isopilot.thermo.gibbs import separate_phases as separate_phases
    from isopilot.thermo.macrostates import Macrostates as Macrostates
    from isopilot.thermo.macrostates import largest_change as largest_change
    from isopilot.thermo.macrostates import ln_pi_from_collection as ln_pi_from_collection
    from isopilot.thermo.macrostates import stitch as stitch
    from isopilot.thermo.reweighting import reweight as reweight

# Names are imported on first use, so that a campaign's enthalpy does not wait for scipy.optimize.
_HOMES = {
    "coexistence": "find_coexistence state_at",
    "critical": "fit_binodal",
    "ensembles": "canonical grand_canonical isobaric",
    "free_energies": "Run",
    "gibbs": "Trajectory combine_runs separate_phases",
    "macrostates": "Macrostates largest_change ln_pi_from_collection stitch",
    "reweighting": "reweight",
}
_NAMES = LazyNames(__name__, _HOMES)
__all__ = _NAMES.names()
__getattr__ = _NAMES.load
__dir__ = _NAMES.names
