"""Doubts about what the samples show."""

from isopilot.flags.flag import Flag

FLAGS = (
    Flag(
        "too_short",
        "there are too few independent samples",
        "run for longer: raise `max_cycles`, or whichever other limit ended it",
    ),
    Flag(
        "drifting",
        "the chain had not levelled off",
        "run for longer: raise `max_cycles`, or whichever other limit ended it",
    ),
    Flag(
        "jump",
        "the chain stayed at one level and then jumped to another",
        "run for longer, with `chains: 2`, since it may jump back",
    ),
    Flag(
        "split",
        "chains from different starts stayed apart, so each branch is given alone",
        "report both branches, or find the transition with `isopilot coexist`",
    ),
    Flag(
        "extrapolated",
        "a prediction by IAST needs a pure isotherm beyond the pressures that were simulated",
        "add the pressure that the point's reason names, and run the campaign again",
    ),
    Flag(
        "few_pressures",
        "a pure isotherm has too few points for IAST to interpolate it within 10%",
        "add pressures, or use `refine`",
    ),
    Flag(
        "zero",
        "nothing was seen, so there is only an upper bound",
        "quote the bound, or raise the pressure",
    ),
    Flag(
        "sparse",
        "the value seldom changed, so the interval is widened",
        "run for longer, or in a larger box",
    ),
    Flag(
        "constant",
        "the value never changed",
        "check that the moves can change it, and are ever accepted",
    ),
    Flag(
        "non_finite",
        "some samples were NaN or infinite, and are left out",
        "look for overlapping atoms, or a site with a charge and no repulsion",
    ),
)
