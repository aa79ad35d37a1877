"""What one segment hands to the next: a binary restart file, and what that does not hold."""

from __future__ import annotations

import re
import struct
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from isopilot_adapters.lammps.log import ewald_in
from isopilot_adapters.lammps.script import Gcmc

#: LAMMPS writes the first two in turn, so a kill can tear only one.
FILES = ("isopilot.a.restart", "isopilot.b.restart", "isopilot.final.restart")
START = "start.restart"
#: It holds the step at which production began. The count cannot be reset, for fix gcmc would stop.
FIRST_STEP = "isopilot.step"
VALUES = "isopilot.values"
#: Where the seed is, in the fixes that draw random numbers.
SEED_AT = {
    **{"gcmc": Gcmc.SEED, "widom": 7, "atom/swap": 6, "mol/swap": 8},
    **{"langevin": 7, "temp/csvr": 7, "temp/csld": 7},
}
_EWALD = "isopilot.ewald"
_NAME = re.compile(rb"[!-~]+\0")
_MAGIC = b"LammpS RestartT\0"  # at both ends of a whole file
_VERSION, _UNITS, _STEP = 0, 4, 5  # tags in the header; strings follow the first two


@dataclass(frozen=True)
class Carried:
    """The numbers that the preparation took from the system, and the command for its Ewald sum."""

    values: dict[str, str]
    ewald: str

    @classmethod
    def read(cls, folder: Path) -> Carried:
        """What a checkpoint or a segment's folder holds."""
        lines = (line.partition(" ") for line in _text(folder / VALUES).splitlines())
        ewald = _text(folder / _EWALD) or ewald_in(folder)
        return cls({name: value for name, _, value in lines}, ewald)

    def write(self, folder: Path) -> None:
        """Put it into a checkpoint or a segment's folder."""
        values = "".join(f"{name} {value}\n" for name, value in self.values.items())
        for name, text in ((VALUES, values), (_EWALD, self.ewald)):
            if text:
                (folder / name).write_text(text, encoding="utf-8")


def _text(path: Path) -> str:
    return path.read_text(encoding="utf-8", errors="replace") if path.exists() else ""


def reseedable(data: bytes) -> bytes:
    """A restart file in which the fixes that take a seed find no state of theirs.

    They would take their random numbers from it, and ignore the seed. LAMMPS matches a state by
    the fix's ID and style, so the style is put in capitals. Other fixes keep their state.
    """

    def renamed(found: re.Match[bytes]) -> bytes:
        (size,) = struct.unpack("=i", found[3])
        start = found.end(3)
        # A group may have such a name too. After it comes another name, not an array of doubles.
        is_state = size > 0 and size % 8 == 0 and not _NAME.fullmatch(data, start, start + size)
        return found[1] + found[2].upper() if is_state else found[0]

    for style in SEED_AT:
        length = re.escape(struct.pack("=i", len(style) + 1))
        data = re.sub(rb"(?s)(%b)(%b\0)(?=(....))" % (length, style.encode()), renamed, data)
    return data


def newest(folder: Path, steps_per_cycle: int) -> tuple[int, bytes] | None:
    """The cycles before the newest whole file, and its content."""
    found = []
    for name in FILES:
        with suppress(OSError, ValueError):
            first, data = int((folder / FIRST_STEP).read_text()), (folder / name).read_bytes()
            if (step := step_of(data)) is not None and data == (folder / name).read_bytes():
                found.append((step // steps_per_cycle - first // steps_per_cycle, data))
    return max(found, key=lambda each: each[0], default=None)


def step_of(data: bytes) -> int | None:
    """The step at which a restart file was written, if it is whole."""
    if not (data.startswith(_MAGIC) and data.endswith(_MAGIC)):
        return None
    offset = len(_MAGIC) + 8  # past the byte order and the format's revision
    with suppress(struct.error):
        for _ in range(_STEP + 2):
            tag, value = struct.unpack_from("=ii", data, offset)
            if tag == _STEP:
                return int(struct.unpack_from("=q", data, offset + 4)[0])
            offset += 8 + (max(value, 0) if tag in (_VERSION, _UNITS) else 0)
    return None
