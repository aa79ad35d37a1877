"""What a script's preparation becomes when it begins from a restart file."""

from __future__ import annotations

import hashlib
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from isopilot_adapters.lammps.commands import REFERENCE, ScriptCommand
from isopilot_adapters.lammps.log import NOT_CONTINUED
from isopilot_adapters.lammps.restart import START, VALUES
from isopilot_adapters.lammps.script import MAKES_BOX, Script, loops_in

#: A restart holds what these did, or their output has been written.
_DONE = (
    *("create_atoms", "create_bonds", "delete_atoms", "delete_bonds", "displace_atoms"),
    *("replicate", "change_box", "set", "velocity", "read_dump", "minimize", "run"),
    *("reset_timestep", "reset_atoms", "reset_atom_ids", "reset_mol_ids"),
    *("print", "write_data", "write_dump", "write_restart", "write_coeff"),
)
_STYLES = ("pair", "bond", "angle", "dihedral", "improper")


def recording_values(script: Script) -> Iterator[ScriptCommand]:
    """The preparation, which also writes down each number that it takes from the system's state.

    A later segment finds another state, in which ``${xlo}`` or ``$(count(gas))`` has changed.
    """
    for command, references in _state_references(script):
        for name, reference in references.items():
            yield ScriptCommand.of(f"variable {name} string {reference}")
            yield ScriptCommand.of(f'print "{name} ${{{name}}}" append {VALUES} screen no')
        yield _putting(command, {each: f"${{{name}}}" for name, each in references.items()})


def resumed(script: Script, values: Mapping[str, str]) -> Iterator[ScriptCommand]:
    """The preparation, from the restart file and with the ``values`` of the first segment."""
    commands = [
        _putting(command, {each: values[name] for name, each in found.items() if name in values})
        for command, found in _state_references(script)
    ]
    commands = list(one_pass(commands))
    cleared = max((at for at, each in enumerate(commands) if each.starts("clear")), default=0)
    commands[:cleared] = [each for each in commands[:cleared] if each.parts("variable", "label")]
    box = next(at for at, each in enumerate(commands) if each.parts(*MAKES_BOX))
    loading = (f"read_restart {START}", "variable isopilot_atoms equal $(atoms)")
    commands[box : box + 1] = [*map(ScriptCommand.of, loading), *_hybrid_styles(commands[:box])]
    for place, command in enumerate(commands):
        if kept := command if place == box else command.rewritten(_after_restart):
            yield kept
    yield ScriptCommand.of(
        f"""if "$(atoms) != ${{isopilot_atoms}}" then "print '{NOT_CONTINUED}'" "quit 1\""""
    )


def takes_values(script: Script) -> bool:
    """Whether the preparation takes numbers from the system's state."""
    return any(references for _, references in _state_references(script))


def one_pass(commands: Sequence[ScriptCommand]) -> Iterator[ScriptCommand]:
    """The commands with each loop over runs done once. With no steps, it might never end."""
    loops = [loop for loop in loops_in(commands) if _runs(commands, loop)]
    ends = {loop[-1] for loop in loops}
    for place, command in enumerate(commands):
        within = any(place in loop for loop in loops)
        if place not in ends and not (within and command.starts("next")):
            yield command


def _runs(commands: Sequence[ScriptCommand], loop: range) -> bool:
    return any(commands[place].parts("run", "minimize") for place in loop)


def _after_restart(command: ScriptCommand) -> ScriptCommand | None:
    if command.words[0] in (*_DONE, *MAKES_BOX):
        return None
    if command.starts("group") and command.words[2:3] not in (("dynamic",), ("static",)):
        # The restart has each group's atoms. This adds none, and makes a group that has gone.
        return ScriptCommand((*command.words[:2], "empty"))
    return command


def _hybrid_styles(commands: Sequence[ScriptCommand]) -> list[ScriptCommand]:
    """The commands to give again, as a restart lacks some settings of hybrid styles."""
    styles = {each.words[0].removesuffix("_style"): each for each in commands}
    hybrid = [styles[kind] for kind in _STYLES if " hybrid" in str(styles.get(kind))]
    modified = [each for each in commands if each.starts("pair_modify")]
    return hybrid + modified if hybrid else []


def _state_references(script: Script) -> Iterator[tuple[ScriptCommand, dict[str, str]]]:
    """Each preparing command, and its references to numbers that only LAMMPS knows, by a name."""
    commands = script.commands[: script.production.start]
    repeated = {place for loop in loops_in(commands) for place in loop}
    seen: Counter[str] = Counter()
    for place, command in enumerate(commands):
        found = {}
        if place not in repeated and command.words[0] not in (*_DONE, *MAKES_BOX):
            variables = script.at(command)
            text = " ".join(command.words[at] for at in _substituted(command))
            for reference in REFERENCE.finditer(text):
                name = reference[1] or reference[2]
                numeric = not name or variables.defined.get(name, ("",))[0] == "equal"
                if numeric and variables.text_of(reference) is None:
                    seen[reference[0]] += 1
                    key = hashlib.sha256(f"{reference[0]} {seen[reference[0]]}".encode())
                    found[f"isopilot_{key.hexdigest()[:10]}"] = reference[0]
        yield command, found


def _substituted(command: ScriptCommand) -> list[int]:
    """The places of the words in which LAMMPS puts values at once."""
    if command.starts("if"):
        return [1] if len(command.words) > 1 else []
    return [at for at, word in enumerate(command.words) if not re.search("[\"']", word)]


def _putting(command: ScriptCommand, texts: Mapping[str, str]) -> ScriptCommand:
    for place in _substituted(command) if texts else ():
        word = REFERENCE.sub(lambda found: texts.get(found[0], found[0]), command.words[place])
        command = command.with_word(place, word)
    return command
