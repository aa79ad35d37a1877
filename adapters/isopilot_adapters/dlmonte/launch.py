"""The directives of CONTROL that isopilot sets for each launch."""

from __future__ import annotations

import re

from isopilot.formats.dlmonte import Control, Line

#: The step counter overflows at 2³¹, and ten digits run into the number before them in REVCON.
MOST_MOVES = 999_999_999
NEVER = 2_000_000_000  # as an interval
#: The first letters of the directives that isopilot sets.
RESERVED = ("steps", "seeds", "ranseed", "yamldata", "print", "stat", "revconf")
_CYCLES_A_CHECKPOINT = 50


def for_segment(control: Control, seed: int, cycles: int, moves: int, *, ptfile: bool) -> Control:
    """CONTROL with the length, the seeds and the intervals of one launch."""
    if histograms(control) and (steps := control.find("steps")):
        cycles = min(cycles, max(int(steps.number(1)) // moves, _CYCLES_A_CHECKPOINT))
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


def histograms(control: Control) -> list[Line]:
    """The ``sample`` directives whose files are written only when a launch reaches its end."""
    lines = (each.line for each in control.main if each.line.starts("sample"))
    return [line for line in lines if not line.starts("sample", "coord")]


def resumable(config: str, control: Control) -> str:
    """A REVCON as a CONFIG. REVCON calls every cell orthorhombic, which a cubic move refuses."""
    if not control.moves("vol", "cub"):
        return config
    return re.sub(r"(?m)^(\d+) 2 (?=\d+ EXTRAS )", r"\1 1 ", config)


def seeds(seed: int) -> tuple[int, int, int, int]:
    """A seed as the four that DL_MONTE takes: three from 2 to 178, and one from 1 to 168."""
    return seed % 177 + 2, seed // 177 % 177 + 2, seed // 177**2 % 177 + 2, seed // 177**3 % 168 + 1
