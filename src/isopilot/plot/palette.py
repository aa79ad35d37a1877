"""The colours of every figure, the HTML report's included."""

# Okabe and Ito's, which colour-blind readers can tell apart.
BLUE, RED, GREEN = "#0072B2", "#D55E00", "#009E73"
PINK, ORANGE, SKY = "#CC79A7", "#E69F00", "#56B4E9"

PURPLE = "#6B4C9A"
INK = "#1b1f24"  # text, means and measurements
GREY = "#7F7F7F"  # what stands behind the result, such as a fit's start
SHADE = "#E0E0E0"  # samples that are left out

#: For the series of a figure, in this order.
COLOURS = (BLUE, RED, GREEN, PINK, ORANGE, SKY, PURPLE, GREY)
PHASE_COLOURS = {"liquid": BLUE, "vapour": RED}
STATUS_COLOURS = {
    "converged": "#1a7f55",
    "unconverged": "#b86a00",
    "flagged": "#b86a00",
    "failed": "#c0312b",
    "running": "#0b72c4",
    "pending": "#b4bac2",
    "cancelled": "#b4bac2",
    "skipped": "#7d8590",
}


def series_colour(index: int) -> str:
    """The colour of the series of this number, from 0. The colours repeat."""
    return COLOURS[index % len(COLOURS)]
