"""Doubts about the framework, the gas and the force field."""

from isopilot.flags.flag import Flag

FLAGS = (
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
        "missing_hydrogens",
        "the framework has no hydrogen atoms, though some of its carbon atoms lack a bond",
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
        "beyond_capacity",
        "there are more molecules than would fit into the pores as a solid",
        "check the force field for a missing repulsion, and the charges",
    ),
)
