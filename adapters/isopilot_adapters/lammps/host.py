"""What turns a template's molecules into a loading."""

from __future__ import annotations

import re
from collections.abc import Mapping

from isopilot import Adsorbate, Adsorption
from isopilot_adapters.lammps.reservoirs import KELVIN, host_mass, reservoirs, state_of
from isopilot_adapters.lammps.script import Gcmc, Reader, Script
from isopilot_adapters.lammps.trial import Trial

#: Fixes that change the box, or the mass of what is not the gas.
_CHANGES_HOST = re.compile(
    r"(rigid/)?np[th].*|deform.*|press/.*|box/relax|deposit|evaporate|pour|\w+/swap|sgcmc"
)


def sizes_of(script: Script, read: Reader) -> dict[str, int]:
    """The atoms in a molecule of each group that has a ``fix gcmc``."""
    fixes = [*script.gcmc, *script.exchanging]
    return {fix.group: _atoms_of(fix, script, read) for fix in fixes}


def adsorption_of(script: Script, sizes: Mapping[str, int], trial: Trial) -> Adsorption | None:
    """The box and its gases, if the box has a fixed size and the rest of it a fixed mass."""
    gases = reservoirs(script) or reservoirs(script, trial.echoes)
    masses = trial.molar_masses
    if script.units not in KELVIN or not gases or not gases.keys() == masses.keys() == sizes.keys():
        return None
    state = state_of(gases, script.units, masses)
    if "temperature" not in state or _host_changes(script) or trial.strangers_in(sizes):
        return None
    fugacities = {name: state[f"fugacity:{name}"] for name in sizes}
    total = sum(fugacities.values())
    shares = {name: each / total if total else 1 / len(sizes) for name, each in fugacities.items()}
    adsorbates = tuple(
        Adsorbate(name, masses[name], state.get(f"fraction:{name}", shares[name]), each or None)
        for name, each in fugacities.items()
    )
    ideal = (0.0,) * len(sizes) if set(sizes.values()) == {1} else None
    mass, volume = host_mass(trial.echoes), trial.echoes["energy"][1]
    return Adsorption(adsorbates, state["temperature"], mass, volume, ideal_energies=ideal)


def _host_changes(script: Script) -> bool:
    """Whether steps, which the trial leaves out, may change the volume or the host's mass."""
    groups, has_run = {fix.group for fix in script.gcmc}, False
    for command in script.commands:
        for part in command.parts():
            words = [script.at(command).resolve(word) for word in part.words]
            is_other_gas = part.is_fix("gcmc") and words[Gcmc.GROUP] not in groups
            if is_other_gas or (part.is_fix("") and _CHANGES_HOST.fullmatch(words[3])):
                return True
            if has_run and words[0] in ("delete_atoms", "create_atoms", "change_box"):
                return True
            has_run = has_run or words[0] in ("run", "minimize")
    return any("s" in "".join(each.words[1:]) for each in script.named("boundary"))


def _atoms_of(fix: Gcmc, script: Script, read: Reader) -> int:
    identity = fix.variables.resolve(fix.value_of("mol") or "")
    if not identity:
        return 1
    for words in (script.expanded(each).words for each in script.named("molecule")):
        if len(words) > 2 and words[1] == identity:
            body = (read(words[2]) or "").partition("\n")[2]  # the first line is a title
            if found := re.search(r"(?m)^\s*([1-9]\d*)\s+atoms\b", body):
                return int(found[1])
    raise fix.command.error(
        f"the atoms of molecule {identity} are unknown; put its file, in the native format, "
        "in the template, and its molecule command outside any if"
    )
