"""The two sources of a ``simulation.input``: the campaign's system, and the user's template."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from isopilot import InputError
from isopilot.chemistry import Component, System
from isopilot_adapters.external import Template
from isopilot_adapters.raspa.inputs import files_named
from isopilot_adapters.raspa2.directives import INPUT, Directives

#: The keywords of the length, the seed, the printing and the restart, which isopilot sets.
MANAGED = (
    *("NumberOfCycles", "NumberOfInitializationCycles", "RandomSeed", "PrintEvery"),
    *("PrintPropertiesEvery", "ContinueAfterCrash", "WriteBinaryRestartFileEvery"),
    "FileNameAppend",
)
_INPUTS = ("*.def", "*.cif", "*.block", "*.cssr", "*.mol", "*.xyz", "*.ions", "RestartInitial/*")
_OUTPUTS = ("Output", "Restart", "CrashRestart", "Movies", "VTK")
#: Where under share/raspa the files that a keyword names are, if the template lacks them.
_LIBRARY = {
    "Forcefield": "forcefield/{}/*.def",
    "FrameworkName": "structures/cif/{}.cif",
    "FrameworkDefinitions": "framework/{}/*.def",
    "BlockPocketsFileName": "structures/block/{}.block",
}


def read_template(folder: Path) -> tuple[Template, Directives]:
    """A user's folder of input files, and its checked ``simulation.input``."""
    path = Template.open(folder, needs=[INPUT], outputs=_OUTPUTS, inputs=()).folder / INPUT
    directives = Directives.read(path, without=MANAGED)
    if not all(each.subject for each in directives.notices):  # else `accept:` can keep them all
        first, *others = directives.notices
        lines = [first.message, *(f"{path}:{each.line}: {each.message}" for each in others)]
        raise InputError("\n".join(lines), file=path, line=first.line)
    if directives.value("SimulationType").lower() not in {"montecarlo", "mc"}:
        raise InputError('isopilot supervises only "SimulationType MonteCarlo"', file=path)
    if len(directives.systems) not in {1, 2} or not directives.molecules:
        raise InputError(
            f"there are {len(directives.systems)} systems and {len(directives.molecules)}"
            " components; give one Framework or Box (two for a Gibbs run), and a Component",
            file=path,
        )
    named = files_named(folder, (word for line in directives.lines for word in line[1:]))
    template = Template.open(folder, needs=[INPUT, *named], outputs=_OUTPUTS, inputs=_INPUTS)
    return template, directives


def library_files(directives: Directives, template: Template, data: Path) -> dict[str, Path]:
    """The files of RASPA2's own that a template draws on, by their paths under share/raspa."""
    patterns = [
        place.format(values[0])
        for keyword, place in _LIBRARY.items()
        for values in directives.values(keyword)
        if values
    ]
    patterns += [
        f"molecules/{values[0]}/{molecule}.def"
        for values in directives.values("MoleculeDefinition")
        for molecule in directives.molecules
        if values
    ]
    patterns += _grids(directives)
    share = data / "share" / "raspa"
    paths = {path for pattern in patterns for path in share.glob(pattern)}
    return {
        path.relative_to(share).as_posix(): path
        for path in sorted(paths)
        if path.name not in template.files
    }


def _grids(directives: Directives) -> list[str]:
    if directives.value("UseTabularGrid").lower() != "yes":
        return []
    name = directives.value("FrameworkName")
    folder = f"grids/{directives.value('Forcefield', '*')}/{name}"
    spacings = (directives.value(f"Spacing{kind}Grid") for kind in ("VDW", "Coulomb"))
    vdw, coulomb = (f"{folder}/{float(each):f}" if each else f"{folder}/*" for each in spacings)
    sites = (site for values in directives.values("GridTypes") for site in values)
    return [*(f"{vdw}/{name}_{site}_*.grid" for site in sites), f"{coulomb}/*/*.grid"]


def framework_seed(folder: Path) -> int:
    """The seed with which RASPA2, run by hand, would choose the atoms to substitute."""
    seed = Directives.read(folder / INPUT).value("RandomSeed", "1")
    return max(int(float(seed)), 1)


def of_system(system: System) -> Directives:
    """The input that goes with ``chemistry.raspa2_files``."""
    forcefield = system.forcefield
    lines = [
        "SimulationType MonteCarlo",
        "Forcefield Local",
        f"CutOff {forcefield.cutoff}",
        f"CutOffChargeCharge {forcefield.cutoff}",
        f"ChargeMethod {'Ewald' if system.charged else 'None'}",
        f"EwaldPrecision {forcefield.ewald_precision}",
        "UseChargesFromCIFFile yes",
        "PrintForcefieldToOutput no",
        *_box(system),
    ]
    for index, component in enumerate(system.components):
        lines += _component(index, component, system.pressure or 1.0)
    return Directives.parse("\n".join(lines))


def _box(system: System) -> Iterator[str]:
    assert system.framework
    if system.framework.sites:
        yield from ("Framework 0", "FrameworkName framework")
        yield "UnitCells {} {} {}".format(*system.unit_cells)
    else:
        cell = system.framework.cell.repeated(system.unit_cells)
        yield from ("Box 0", f"BoxLengths {cell.a} {cell.b} {cell.c}")
        yield f"BoxAngles {cell.alpha} {cell.beta} {cell.gamma}"


def _component(index: int, component: Component, pressure: float) -> Iterator[str]:
    gas = component.gas
    yield f"Component {index} MoleculeName {gas.name}"
    yield "MoleculeDefinition Local"
    yield f"MolFraction {component.fraction}"
    yield f"FugacityCoefficient {component.fugacity / (component.fraction * pressure)}"
    yield from ("TranslationProbability 0.5", "ReinsertionProbability 0.5", "SwapProbability 1.0")
    if len(gas.sites) > 1:
        yield "RotationProbability 0.5"
    if component.pockets:
        yield from ("BlockPockets yes", f"BlockPocketsFileName {gas.name}")
