"""Doubts about an engine's own input files, and about what the engine made of them."""

from isopilot.flags.flag import Flag

FLAGS = (
    Flag(
        "idle_sweep",
        "a swept value changes nothing in what the engine runs, so the points only repeat a state",
        "sweep what the engine obeys, or take out of its input whatever overrides the value",
    ),
    Flag(
        "uncounted_species",
        "molecules change into a species that the loading does not count",
        "name that species' count among the `observables`",
    ),
    Flag(
        "ignored_keyword",
        "the input has a line that the engine skips",
        "correct the line, or take it out",
    ),
    Flag(
        "ignored_charges",
        "the engine does not use the partial charges that the CIF holds",
        "name their column `_atom_site_charge`, and have the input take them from the CIF",
    ),
    Flag(
        "ignored_potential",
        "a site runs with another potential than its own line of the force field gives",
        "correct that line, or move it below the more general one",
    ),
    Flag(
        "stale_value",
        "a value of the input holds for another state than the point's",
        "take the value out, or give each state a campaign of its own",
    ),
    Flag(
        "no_rosenbluth_weight",
        "a flexible molecule is inserted without its ideal-gas Rosenbluth weight",
        "find the weight by Widom moves in an empty box, and give it in the input",
    ),
    Flag(
        "unset_fugacity",
        "a gas with no swap moves runs at another fugacity than its pressure gives",
        "give the gas swap moves too",
    ),
    Flag(
        "box_too_small",
        "the box is narrower than twice the cutoff",
        "use more unit cells, or a shorter cutoff",
    ),
    Flag(
        "missing_interactions",
        "some pairs of sites have no van der Waals potential",
        "give every site its parameters, or `none` where that is meant",
    ),
    Flag(
        "coarse_grid",
        "the engine warns of its energy grid",
        "make the grid again with this input's settings, and a finer spacing",
    ),
    Flag(
        "reinserted_ions",
        "charged ions are moved by reinsertion, which RASPA2 warns against",
        "move ions by random translation instead",
    ),
    Flag(
        "overlapping_atoms",
        "the energy was so high that atoms must overlap",
        "check the starting configuration, and set `overlap_cutoff` in `fix gcmc`",
    ),
    Flag(
        "unweighted_fractional_molecules",
        "the run has fractional molecules (CFCMC), whose bias the samples do not undo",
        "use ordinary swap moves, or take the engine's own weighted average",
    ),
    Flag(
        "biased_samples",
        "the run was biased to find a free energy, so its plain averages are not those of the "
        "ensemble",
        "analyse it with `isopilot coexist`",
    ),
    Flag(
        "biased_exchanges",
        "the exchanges of `fix gcmc` are biased, by a tail correction or a limit on the count",
        "take out `min` and `max`, and use a longer cutoff in place of `pair_modify tail yes`",
    ),
    Flag(
        "false_intramolecular_energy",
        "pairs within a molecule are excluded from the real part of the Ewald sum, but not from "
        "its reciprocal part",
        "give the molecule bonds instead of `neigh_modify exclude`",
    ),
    Flag(
        "cannot_continue",
        "a restart file does not restore the run, so each segment began a new chain",
        "give all styles and coefficients in the script, after the box is made",
    ),
    Flag(
        "mixed_gas_group",
        "the group of `fix gcmc` holds other atoms than its gas",
        "give each gas a group of its own",
    ),
    Flag(
        "two_temperatures",
        "a thermostat and the Monte Carlo moves were at different temperatures",
        "write one variable for both",
    ),
    Flag(
        "loop_cut_short",
        "only the first value of a loop in the script was run",
        "give the loop's values as a `sweep`",
    ),
)
