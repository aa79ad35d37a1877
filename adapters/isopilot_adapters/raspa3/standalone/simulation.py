"""``simulation.json``, as RASPA3's ``input_reader.cpp`` reads it. Keys have no case there."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from copy import deepcopy
from pathlib import Path
from typing import Any

from isopilot import InputError, Notice, Point, Value, read_text, suggest
from isopilot.chemistry import Component, System
from isopilot_adapters.raspa.doubts import Stated
from isopilot_adapters.raspa.inputs import (
    WRITE_EVERY,
    other_fractions,
    state_keywords,
    swept_keywords,
)

INPUT = "simulation.json"
#: The key of the production cycles up to release 3.1.0, and after it.
OLD_CYCLES, NEW_CYCLES = "NumberOfCycles", "NumberOfProductionCycles"
MANAGED = (
    *(OLD_CYCLES, NEW_CYCLES, "NumberOfInitializationCycles", "NumberOfPreInitializationCycles"),
    *("RandomSeed", "PrintEvery", "RestartFromBinaryFile", "WriteBinaryRestartEvery"),
)
# A whole number under one of these keys is skipped in silence; so is a fraction under the next.
_REAL = re.compile(
    r"\w+Probability|CutOff\w*|FugacityCoefficient|IdealGasRosenbluthWeight|MolFraction|TimeStep",
    re.IGNORECASE,
)
_WHOLE = re.compile(
    r"CreateNumberOfMolecules|StartingBead|NumberOf\w+(Cycles|Bins)|\w+Every", re.IGNORECASE
)
_OF_RUN = re.compile(
    r"ForceField|NumberOf(LambdaBins|Threads|EquilibrationCycles|Blocks)|ThreadingType"
    r"|(RescaleWangLandau|OptimizeMCMoves)Every",
    re.IGNORECASE,
)
_OF_COMPONENT = re.compile(
    r"(?!(Gibbs)?\w*VolumeMove|ParallelTempering|HybridMC)\w+Probability|CreateNumberOfMolecules"
    r"|StartingBead|FugacityCoefficient|IdealGasRosenbluthWeight|MolFraction|MoleculeDefinition"
    r"|ThermodynamicIntegration|LambdaBiasFileName|BlockingPockets",
    re.IGNORECASE,
)
_DEFAULTS = {"molfraction": 1, "idealgasrosenbluthweight": 1}  # a probability's is 0

JsonObject = dict[str, Any]


def get(section: Mapping[str, Any], key: str, default: Any = None) -> Any:
    """The value of a key, in any letter case."""
    return next((section[each] for each in section if each.lower() == key.lower()), default)


def drop(section: JsonObject, *keys: str) -> None:
    """Remove these keys, in any letter case."""
    for each in [each for each in section if each.lower() in map(str.lower, keys)]:
        del section[each]


def put(section: JsonObject, key: str, value: object) -> None:
    """Set a key, in place of any other spelling of it."""
    drop(section, key)
    section[key] = value


def sections(simulation: JsonObject) -> list[JsonObject]:
    """Every object that holds keys: the whole run, each system and each component."""
    return [simulation, *get(simulation, "Systems"), *get(simulation, "Components")]


def read(path: Path) -> JsonObject:
    """A user's checked file, less the keys that isopilot sets."""
    try:
        simulation = json.loads(read_text(path, limit=1 << 22))
    except json.JSONDecodeError as error:
        raise InputError(f"this is not JSON: {error.msg}", file=path, line=error.lineno) from None
    if isinstance(simulation, dict):
        drop(simulation, *MANAGED)
    if fault := next(_faults(simulation), None):
        raise InputError(fault, file=path)
    return dict(simulation)


def _faults(simulation: object) -> Iterator[str]:
    for key in ("Systems", "Components"):
        found = get(simulation, key) if isinstance(simulation, dict) else None
        if not found or not isinstance(found, list) or {*map(type, found)} != {dict}:
            yield f'there is no list of "{key}"; give one, with an object for each'
    assert isinstance(simulation, dict)
    if str(get(simulation, "SimulationType")).lower() != "montecarlo":
        yield 'isopilot supervises only "SimulationType": "MonteCarlo"'
    if str(get(simulation, "Units")).lower() == "reduced":
        yield "isopilot does not read reduced units; give the model in K and Å"
    if len(get(simulation, "Systems")) > 2:
        yield "there are over two systems; give one, or the two boxes of a Gibbs run"
    names = [str(get(each, "Name")) for each in get(simulation, "Components")]
    if len(set(names)) < len(names):
        yield "RASPA3's restart file cannot tell two components of one Name apart; rename one"


def ignored(simulation: JsonObject, path: Path) -> Iterator[Notice]:
    """The keys that RASPA3 skips for the type of their values."""
    for section in sections(simulation):
        for key, value in section.items():
            if fault := _skipped(key, value):
                yield Notice("ignored_keyword", fault, file=path, subject=key, refuses=True)


def stated(simulation: JsonObject) -> Stated:
    """The input in the form that both RASPAs share."""

    def words(section: JsonObject, name: str) -> dict[str, Sequence[object]]:
        return {
            name if key.lower() == "name" else key: value if isinstance(value, list) else [value]
            for key, value in section.items()
            if key.lower() not in {"systems", "components"} and not _skipped(key, value)
        }

    systems = (words(each, "FrameworkName") for each in get(simulation, "Systems"))
    components = (words(each, "MoleculeName") for each in get(simulation, "Components"))
    return Stated([words(simulation, "Name"), *systems, *components])


def write_within(simulation: JsonObject, cycles: int) -> None:
    """Have each histogram that the input asks for written within a segment of so many cycles.

    A density grid may take hundreds of megabytes, so it is written in the last cycle.
    """
    for system in get(simulation, "Systems"):
        if get(system, "ComputeDensityGrid") is True:
            put(system, "WriteDensityGridEvery", max(cycles - 1, 1))
        for key in [key for key, value in system.items() if value is True]:
            if name := re.fullmatch(r"(?i)Compute(\w*(Histogram|RDF))", key):
                every = f"Write{name[1]}Every"
                given = get(system, every)
                put(system, every, min(given, WRITE_EVERY) if type(given) is int else WRITE_EVERY)


def _skipped(key: str, value: object) -> str | None:
    default = 0 if key.lower().endswith("probability") else _DEFAULTS.get(key.lower())
    if default is not None and value == default:
        return None
    if _REAL.fullmatch(key) and not isinstance(value, float | list):
        example = float(value) if type(value) is int else 1.0
        return f'RASPA3 would ignore "{key}": {json.dumps(value)}; write a decimal, as in {example}'
    if _WHOLE.fullmatch(key) and not isinstance(value, int | list):
        return f'RASPA3 would ignore "{key}": {json.dumps(value)}; write a whole number'
    return None


def of_system(system: System) -> JsonObject:
    """The input that goes with ``chemistry.raspa3_files``."""
    assert system.framework
    box: JsonObject = {
        "Type": "Framework",
        "Name": "framework",
        "NumberOfUnitCells": list(system.unit_cells),
        "UseChargesFrom": "CIF_File",
    }
    if not system.framework.sites:
        cell = system.framework.cell.repeated(system.unit_cells)
        box = {
            "Type": "Box",
            "BoxLengths": [cell.a, cell.b, cell.c],
            "BoxAngles": [cell.alpha, cell.beta, cell.gamma],
        }
    box["CutOff"] = float(system.forcefield.cutoff)
    box["ChargeMethod"] = "Ewald" if system.charged else "None"
    return {
        "SimulationType": "MonteCarlo",
        "ForceField": ".",
        "Systems": [box],
        "Components": [_component(each, system.pressure or 1.0) for each in system.components],
    }


def _component(component: Component, pressure: float) -> JsonObject:
    return {
        "Name": component.gas.name,
        "MolFraction": float(component.fraction),
        "FugacityCoefficient": component.fugacity / (component.fraction * pressure),
        "TranslationProbability": 0.5,
        "RotationProbability": 0.5 if len(component.gas.sites) > 1 else 0.0,
        "ReinsertionProbability": 0.5,
        "SwapProbability": 1.0,
    }


def of_point(simulation: JsonObject, point: Point) -> JsonObject:
    """A copy of the input with the point's state and swept values."""
    simulation = deepcopy(simulation)
    for name, value in swept_keywords(point, MANAGED).items():
        molecule, _, key = name.rpartition(".")
        typed = _typed(key, value)
        if fault := _skipped(key, typed):
            raise InputError(fault, key=("sweep", name))
        for section in _owners(simulation, molecule, key):
            put(section, key, typed)
    _fill_fractions(get(simulation, "Components"), point)
    for key, value in state_keywords(point).items():
        for system in get(simulation, "Systems"):
            put(system, key, float(value))
    _refuse_overridden_pressure(simulation, point)
    return simulation


def _fill_fractions(components: list[JsonObject], point: Point) -> None:
    swept = {name.lower() for name in point.parameters}
    places = [
        place
        for place, each in enumerate(components)
        if f"{get(each, 'Name')}.MolFraction".lower() in swept
    ]
    given = [get(each, "MolFraction", 1.0) if _is_swapped(each) else 0.0 for each in components]
    if all(isinstance(each, int | float) for each in given):
        for place, fraction in other_fractions(given, places).items():
            put(components[place], "MolFraction", fraction)


def _is_swapped(component: JsonObject) -> bool:
    return any(re.match(r"(?i)(?!gibbs).*swap", key) and each for key, each in component.items())


def _refuse_overridden_pressure(simulation: JsonObject, point: Point) -> None:
    given = {"pressure", "externalpressure"} & {name.lower() for name in point.parameters}
    if given and any(get(each, "ChemicalPotential") for each in get(simulation, "Systems")):
        raise InputError("ChemicalPotential overrides every pressure; keep one", key=("engine",))


def _typed(key: str, value: Value) -> object:
    """A swept value in the JSON type that RASPA3 reads: "2 2 2" is a list."""
    if isinstance(value, str) and re.fullmatch(r"\d+(\.\d+)?( \d+(\.\d+)?)+", value):
        return [float(each) if "." in each else int(each) for each in value.split()]
    if type(value) is int and _REAL.fullmatch(key):
        return float(value)
    if isinstance(value, float) and value.is_integer() and _WHOLE.fullmatch(key):
        return int(value)
    return value


def _owners(simulation: JsonObject, molecule: str, key: str) -> list[JsonObject]:
    """The sections that a swept key goes into. A bare Name is the framework's."""
    components: list[JsonObject] = get(simulation, "Components")
    if molecule:
        if named := [each for each in components if get(each, "Name") == molecule]:
            return named
        cure = suggest(molecule, (str(get(each, "Name")) for each in components))
        raise InputError(f'there is no component "{molecule}"; {cure}', key=("sweep",))
    if _OF_COMPONENT.fullmatch(key):
        return [each for each in components if get(each, key) is not None] or components
    in_run = _OF_RUN.fullmatch(key) or get(simulation, key) is not None
    return [simulation] if in_run else list(get(simulation, "Systems"))
