"""Doubts about the framework, the gas and the force field."""

from isopilot.flags.flag import Flag

FLAGS = (
    Flag(
        "sealed_pockets",
        "the simulation puts gas into pockets that it could not reach from outside",
        "give the framework `block: auto`",
    ),
    Flag(
        "borderline_window",
        "the barrier of a window is so near the threshold that the pores behind it may be open or "
        "sealed",
        "run with a lower and a higher `barrier`, and judge by experiment which holds",
    ),
    Flag(
        "pores_unknown",
        "the framework's pores could not be measured, so it may have sealed pockets",
        "run `isopilot pores` on its file to see why",
    ),
    Flag(
        "net_charge",
        "the simulation box has a net charge",
        "add the framework's missing ions, or correct its charges",
    ),
    Flag(
        "no_charges",
        "the gas has partial charges and the framework has none, so no electrostatics act "
        "between them",
        "give the CIF charges, or choose their source with `forcefield.charges`",
    ),
    Flag(
        "huge_charges",
        "a framework atom has a partial charge beyond any that chemistry allows",
        "compute the charges again, by a method that converges for this structure",
    ),
    Flag(
        "close_atoms",
        "two framework atoms are far closer than any bond, as in a disordered structure",
        "keep one arrangement of the disordered atoms, and delete the other",
    ),
    Flag(
        "extra_bonds",
        "a carbon atom of the framework has more than four bonds, as in a disordered structure",
        "keep one arrangement of the disordered atoms, and delete the other",
    ),
    Flag(
        "missing_hydrogens",
        "a carbon atom of the framework lacks a bond, as when hydrogen atoms are left out",
        "add the hydrogens; or accept it, if the force field has united atoms",
    ),
    Flag(
        "shared_pore_data",
        "one block file or void fraction was given to all the frameworks that a pattern matches",
        "give each framework its own",
    ),
    Flag(
        "default_parameters",
        "the force-field files leave out a framework site, which took the built-in values",
        "add the site to the files, or to `forcefield.sites`",
    ),
    Flag(
        "shared_site",
        "the gas and the framework share the name of a site, and so its parameters",
        "give the gas's site a name of its own",
    ),
    Flag(
        "bulk_liquid",
        "the bulk phase is liquid, or may condense, at this pressure",
        "lower the pressure if a gas is meant",
    ),
    Flag(
        "supersaturated_model",
        "the pressure is above the saturation pressure of the gas's model, which is far below the "
        "measured one",
        "lower the pressure by the factor that `check` gives",
    ),
    Flag(
        "inexact_bulk",
        "the Peng–Robinson fugacity is some 5% or more too low at this state",
        "set `bulk: coolprop`",
    ),
    Flag(
        "critical_constants",
        "the gas's critical constants are missing or are not its own, so its fugacity is wrong",
        "correct them where the gas is defined",
    ),
    Flag(
        "quantum_gas",
        "the gas is light and cold enough for quantum effects, and was simulated classically",
        "take the loading as too high, or give the gas an effective potential for this temperature",
    ),
    Flag(
        "generic_forcefield",
        "a generic force field was used for a zeolite, where it binds gases far too strongly",
        "set `forcefield: TraPPE-zeo` for silica, or give a zeolite force field's values",
    ),
    Flag(
        "fixed_cations",
        "the zeolite's cations were held in place, although they move when a gas is adsorbed",
        "start from `isopilot init --example cations`",
    ),
    Flag(
        "shifted_tail",
        "the potential was both shifted and given a tail correction, so the result depends on the "
        "cutoff",
        "set `shifted: false`",
    ),
    Flag(
        "approximate_charges",
        "the framework's charges came from EQeq, which is only approximate",
        "give the CIF charges from DDEC, PACMAN or PACMOF2 for any number that matters",
    ),
    Flag(
        "beyond_capacity",
        "there are more molecules than would fit into the pores as a solid",
        "check the force field for a missing repulsion, and the charges",
    ),
)
