"""Binary restart files. LAMMPS writes two in turn, so a kill can tear only one."""

from __future__ import annotations

import struct
from contextlib import suppress
from pathlib import Path

FILES = ("isopilot.a.restart", "isopilot.b.restart", "isopilot.final.restart")
START = "start.restart"
#: It holds the step at which production began. The count cannot be reset, for fix gcmc would stop.
FIRST_STEP = "isopilot.step"
_MAGIC = b"LammpS RestartT\0"  # at both ends of a whole file
_VERSION, _UNITS, _STEP = 0, 4, 5  # tags in the header; strings follow the first two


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
