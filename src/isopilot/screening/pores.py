"""``isopilot.pores``: the pores of CIFs, with no simulation."""

from __future__ import annotations

import glob
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from isopilot.chemistry import FrameworkSettings, Library, System
from isopilot.chemistry.objects import StructureFiles, is_structure
from isopilot.chemistry.pockets import block_file
from isopilot.chemistry.settings import ForceFieldSettings
from isopilot.display.answer import Answer
from isopilot.errors import InputError
from isopilot.files.atomic import replacing
from isopilot.files.paths import expanded
from isopilot.files.settings import validate
from isopilot.files.text import FilePath
from isopilot.porosity.geometry import measure
from isopilot.porosity.pockets import find_pockets
from isopilot.porosity.survey import ROOM_TEMPERATURE
from isopilot.screening.arguments import quantity
from isopilot.screening.tables import Pores


def pores(
    files: FilePath | Iterable[FilePath] | Any,
    gas: str | None = None,
    *,
    temperature: float | str = ROOM_TEMPERATURE,
    forcefield: str | Mapping[str, Any] = "UFF",
    barrier: str | None = None,
    blocks: FilePath | None = None,
) -> Answer:
    """Measure the pores of frameworks, and find the pockets that a gas cannot reach.

    Args:
        files: One or several of: a CIF, a glob or a folder of CIFs, an ASE ``Atoms``, a pymatgen
            ``Structure``. The last two are named by their formula, and have no ``file``.
        gas: The gas whose sealed pockets are wanted, by any of its names.
        temperature: That of ``sealed_share``, in K or with its unit.
        forcefield: A name, or the ``forcefield`` section of a campaign.
        barrier: The most energy with which the gas can pass a window, such as ``"50 kJ/mol"``.
        blocks: A folder in which to write each framework's spheres as RASPA's ``NAME.block``.

    Returns:
        ``frameworks``, each with its ``name``, ``file``, ``formula``, ``density`` (g/cm³),
        ``void_fraction``, ``largest_cavity`` and ``limiting_diameter`` (Å), ``surface_area``
        (m²/g), ``sealed_share`` (of the gas's Henry coefficient; None with no gas) and ``flags``;
        and ``skipped``, the ``file`` and the ``reason`` of each that is unusable.

    Raises:
        InputError: An argument is wrong, or no file is usable.
    """
    if not gas and (blocks or barrier):
        raise InputError("pockets are those of one gas; name it, as in --gas methane")
    kelvin = quantity(temperature, "temperature")
    section = {"name": forcefield} if isinstance(forcefield, str) else dict(forcefield)
    library = Library(validate(ForceFieldSettings, section), Path(), "ideal")
    given: Any = [files] if isinstance(files, str | os.PathLike) or is_structure(files) else files
    structures = StructureFiles()
    with TemporaryDirectory() as aside:
        paths = [Path(aside, structures.add(x)) if is_structure(x) else x for x in given]
        with structures.written(Path(aside)):
            entries = [
                validate(FrameworkSettings, {"file": file, "barrier": barrier})
                for file in _matches(paths)
            ]
            found = _measured(entries, library, gas, kelvin, blocks)
    for each in found["frameworks"]:
        if each["file"].startswith(aside):
            each["file"] = None
    return found


def _measured(
    entries: list[FrameworkSettings],
    library: Library,
    gas: str | None,
    kelvin: float,
    blocks: FilePath | None,
) -> Answer:
    mixture = library.mixture(gas or "helium")
    frameworks, faults, taken = [], [], set[str]()
    for entry in entries:
        try:
            host = library.framework(entry)
            system = library.system(host, mixture, kelvin, None)
        except InputError as error:
            faults.append((entry.file, error))
            continue
        found = {"name": host.name, "file": entry.file, **measure(system), "sealed_share": None}
        flags = {notice.flag for notice in host.notices if notice.flag}
        if gas:
            pockets = find_pockets(system, system.components[0], host.barrier, [kelvin])
            found["sealed_share"] = pockets.sealed_share(kelvin)
            flags.update(pockets.flags(kelvin, blocked=False))
            if blocks:
                found["block"] = str(_write_block(Path(blocks), system, pockets.spheres, taken))
        frameworks.append(found | {"flags": sorted(flags)})
    if faults and not frameworks:
        raise faults[0][1]
    skipped = [{"file": file, "reason": error.message} for file, error in faults]
    return Pores(frameworks=frameworks, skipped=skipped)


def _matches(files: Iterable[FilePath]) -> list[str]:
    found = []
    for file in files:
        path = expanded(os.fspath(file))
        pattern = os.path.join(glob.escape(str(path)), "*.cif") if path.is_dir() else str(path)  # noqa: PTH118
        names = [str(path)] if path.is_file() else sorted(glob.glob(pattern, recursive=True))  # noqa: PTH207
        if not names:
            raise InputError(f'no file matches "{file}"; name a CIF, or a folder of them')
        found += names
    if not found:
        raise InputError("there are no frameworks; name a CIF, or a folder of them")
    return list(dict.fromkeys(found))


def _write_block(folder: Path, system: System, spheres: list[list[float]], taken: set[str]) -> Path:
    """Write ``NAME.block``, or for a namesake ``NAME-2.block``."""
    assert system.framework is not None
    name, count = system.framework.name, 1
    while name in taken:
        count += 1
        name = f"{system.framework.name}-{count}"
    taken.add(name)
    path = folder / f"{name}.block"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with replacing(path) as file:
            file.write(block_file(spheres).encode())
    except OSError as error:
        raise InputError(f"it cannot be written: {error.strerror}", file=path) from None
    return path
