"""The directives of CONTROL that isopilot sets for each launch."""

from __future__ import annotations

from isopilot.formats.dlmonte import Control

#: The step counter overflows at 2³¹, and ten digits run into the number before them in REVCON.
MOST_MOVES = 999_999_999
NEVER = 2_000_000_000  # as an interval
#: The first letters of the directives that isopilot sets.
RESERVED = ("steps", "seeds", "ranseed", "yamldata", "print", "stat", "revconf")
_CYCLES_A_CHECKPOINT = 50


def for_segment(control: Control, seed: int, cycles: int, moves: int, *, ptfile: bool) -> Control:
    """CONTROL with the length, the seeds and the intervals of one launch."""
    archive = () if control.find("sample", "coord") else (f"sample coords {NEVER}",)
    return control.without(*RESERVED).plus(
        f"seeds {' '.join(map(str, seeds(seed)))}",
        f"steps {min(cycles, MOST_MOVES // moves) * moves}",
        f"yamldata {moves}",
        f"stats {moves if ptfile else NEVER}",
        f"print {NEVER}",
        *archive,  # before revconfreq, whose default it sets
        "revconformat dlmonte",
        f"revconfreq {min(cycles, _CYCLES_A_CHECKPOINT) * moves}",
    )


def seeds(seed: int) -> tuple[int, int, int, int]:
    """A seed as the four that DL_MONTE takes: three from 2 to 178, and one from 1 to 168."""
    return seed % 177 + 2, seed // 177 % 177 + 2, seed // 177**2 % 177 + 2, seed // 177**3 % 168 + 1
