"""Doubts about how the engine ran."""

from isopilot.flags.flag import Flag

FLAGS = (
    Flag(
        "energy_drift",
        "the engine's running energy drifted from the energy computed afresh",
        "check the moves and the force field, and report it to the engine's authors if it persists",
    ),
    Flag(
        "cycle_bias",
        "the engine's cycle grows with the number of molecules, which biases averages over cycles",
        "use an engine whose cycle is fixed; the page on the cycle bias says which",
    ),
    Flag(
        "extension_failed",
        "the point failed while it was being extended, and shows the values that it had before",
        "mend the cause and run with --retry-failed; under the earlier target, the samples that "
        "it has may be enough",
    ),
    Flag(
        "lost_atoms",
        "the engine lost atoms",
        "shorten the time step, and check the starting configuration",
    ),
    Flag(
        "engine_error",
        "the run ended in an error",
        "read the end of the engine's output",
    ),
    Flag(
        "damaged_output",
        "a damaged part of the engine's output was left out",
        "check the disk, and that no two runs wrote one file",
    ),
    Flag(
        "damaged_lines",
        "rows that do not fit the table's header were left out",
        "make the program print only whole rows of numbers",
    ),
    Flag(
        "non_finite_output",
        "cycles in which the engine printed NaN or infinity were left out",
        "look for overlapping atoms, or a site with a charge and no repulsion",
    ),
    Flag(
        "repeated_cycles",
        "cycles that the engine printed twice were counted once",
        "nothing, if the run was restarted; otherwise check that no two runs wrote one file",
    ),
    Flag(
        "restart_not_joined",
        "the engine did not go on from its checkpoint, so a new chain began",
        "check that the engine reads its restart file",
    ),
    Flag(
        "not_read_back",
        "isopilot 0.1.0 ran this template, and did not check that the engine ran the point's state",
        "run the campaign again, which keeps each sound point and runs a wrong one anew",
    ),
    Flag(
        "resumed_differently",
        "isopilot 0.1.0 went on from a restart, and may have changed a group, the Ewald sum or a "
        "number that the script takes from the box",
        "delete the point's folder, and run the campaign again",
    ),
    Flag(
        "checkpoint_damaged",
        "a checkpoint was damaged, so the one before it was used",
        "check the disk; the result itself is sound",
    ),
    Flag(
        "engine_version_changed",
        "the samples come from two versions of the engine",
        "run the point in a new folder if the versions differ in their physics",
    ),
    Flag(
        "merged",
        "the two boxes of a Gibbs run became one phase: in over 5% of the samples the vapour "
        "was over 0.6 times as dense as the liquid",
        "lower the temperature, or use more molecules",
    ),
    Flag(
        "small_box",
        "in over 5% of the samples a box of a Gibbs run was narrower than twice the cutoff",
        "give more `molecules`",
    ),
)
