"""The script of one launch: its length, seeds, print interval and restart."""

from __future__ import annotations

import random
import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from isopilot import Segment
from isopilot_adapters.lammps.log import NOT_CONTINUED, PRODUCTION
from isopilot_adapters.lammps.printed import ThermoColumn
from isopilot_adapters.lammps.restart import FILES, FIRST_STEP, START
from isopilot_adapters.lammps.script import Gcmc, Script, ScriptCommand

_MOST_STEPS = 2**31 - 1
_LARGEST_SEED = 899_999_999  # the most that Marsaglia's generator in LAMMPS takes
_CYCLES_A_CHECKPOINT = 50
_SEED_AT = {"gcmc": Gcmc.SEED, "widom": 7, "atom/swap": 6, "langevin": 7, "temp/csvr": 7}
_MAKES_BOX = re.compile(r"""(^|["'])\s*(read_data|read_restart|create_box)\b""")
#: A restart holds what these did.
_DONE = (
    *("create_atoms", "create_bonds", "delete_atoms", "delete_bonds", "displace_atoms"),
    *("replicate", "change_box", "set", "velocity", "read_dump", "minimize", "run"),
)
_REPLACED = ("log", "restart")
#: The keywords of thermo_modify that change more than the look of the log.
_KEPT_SETTINGS = ("norm", "temp", "press", "lost", "lost/bond", "triclinic/general")


def segment_script(
    script: Script, printed: Sequence[ThermoColumn], segment: Segment, steps: int, *, resume: bool
) -> str:
    """The text of a script that runs cycles of ``steps`` each, and prints a row after each.

    With ``resume`` it begins from the restart file, in place of the script's own box.
    """
    *setup, run = _seeded(script.commands, segment.seed)
    setup = [each for each in setup if each.words[0] not in _REPLACED]
    lines = list(_resumed(setup) if resume else map(str, setup))
    length = min(segment.cycles, _MOST_STEPS // steps) * steps
    lines += [
        f'print "$(step)" file {FIRST_STEP} screen no',
        *_thermo(setup, printed, steps),
        f"restart {min(segment.cycles, _CYCLES_A_CHECKPOINT) * steps} {FILES[0]} {FILES[1]}",
        f'print "{PRODUCTION}"',
        " ".join([f"run $(step-step%{steps}+{length}) upto", *_run_keywords(run)]),
        f"write_restart {FILES[2]}",
    ]
    return "\n".join(lines) + "\n"


def can_resume(script: Script) -> bool:
    """Whether the script makes its box with a command that a restart file can replace."""
    return any(_MAKES_BOX.search(str(each)) for each in script.commands)


def _seeded(commands: Sequence[ScriptCommand], seed: int) -> Iterator[ScriptCommand]:
    seeds = random.Random(seed)
    for command in commands:
        place = _SEED_AT.get(command.words[3]) if command.is_fix("") else None
        if command.starts("velocity") and command.words[2:3] == ("create",):
            place = 4
        yield command.with_word(place, seeds.randint(1, _LARGEST_SEED)) if place else command


def _resumed(setup: Sequence[ScriptCommand]) -> Iterator[str]:
    # Fixes take their random state from a restart file, and ignore their seed. So it is written
    # again while there are none.
    yield from (f"read_restart {START}", f"write_restart fresh.{START} noinit", "clear")
    loaded = False
    for command in setup:
        if not _MAKES_BOX.search(str(command)):
            if command.words[0] not in _DONE:
                yield str(command)
        elif not loaded:
            loaded = True
            yield from (f"read_restart fresh.{START}", "variable isopilot_atoms equal $(atoms)")
    yield f"""if "$(atoms) != ${{isopilot_atoms}}" then "print '{NOT_CONTINUED}'" "quit 1\""""


def _thermo(
    setup: Sequence[ScriptCommand], printed: Sequence[ThermoColumn], steps: int
) -> Iterator[str]:
    keywords = []
    for number, each in enumerate(printed):
        if each.formula:
            yield f"variable isopilot_{number} equal {each.formula}"
        keywords.append(each.keyword or f"v_isopilot_{number}")
    yield f"thermo_style custom step {' '.join(keywords)}"
    yield from _settings(setup)
    yield "thermo_modify flush yes line one format float %.14g"  # else a kill cuts a number short
    yield f"thermo {steps}"


def _settings(setup: Sequence[ScriptCommand]) -> list[str]:
    """The user's ``thermo_modify``, which a new ``thermo_style`` undoes."""
    lines: list[str] = []
    for command in setup:
        if command.starts("thermo_style"):
            lines.clear()
        elif command.starts("thermo_modify"):
            pairs = (pair for pair in pairwise(command.words[1:]) if pair[0] in _KEPT_SETTINGS)
            lines += [f"thermo_modify {key} {value}" for key, value in pairs]
    return lines


def _run_keywords(run: ScriptCommand) -> list[str]:
    """The keywords of a ``run`` command that do not bear on its length."""
    words = list(run.words[2:])
    every = words.index("every") if "every" in words else len(words)
    post = words[words.index("post") :][:2] if "post" in words[:every] else []
    return [*post, *words[every:]]
