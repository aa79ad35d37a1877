"""Writes ASE's ``Atoms`` and pymatgen's ``Structure`` as CIFs. Neither library is imported."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import gemmi
import numpy as np
from numpy.typing import ArrayLike

from isopilot.chemistry.cif import CELL_TAGS
from isopilot.chemistry.elements import hill_formula
from isopilot.errors import InputError
from isopilot.files.atomic import make_folder, replacing

_COLUMNS = ("label", "type_symbol", "fract_x", "fract_y", "fract_z", "occupancy", "charge")
_SITE_CHARGES = ("charge", "charges", "partial_charge", "partial_charges", "initial_charges")


@dataclass(frozen=True)
class _Crystal:
    vectors: ArrayLike  # of the cell, as rows, in Å
    positions: ArrayLike  # Cartesian
    elements: list[str]
    labels: list[str]
    occupancies: list[float]
    charges: ArrayLike | None


def is_structure(value: object) -> bool:
    """Whether a value is an ASE ``Atoms`` or a pymatgen ``Structure``."""
    return _is_a(value, "ase", "Atoms") or _is_a(value, "pymatgen", "IStructure")


class StructureFiles:
    """The CIFs of some structures, each named HASH/FORMULA.cif."""

    def __init__(self) -> None:
        self._texts: dict[Path, str] = {}

    def add(self, structure: Any) -> Path:
        """Take in a structure, and give its file's path within the folder."""
        crystal = (_of_ase if _is_a(structure, "ase", "Atoms") else _of_pymatgen)(structure)
        text = _cif(crystal)
        formula = hill_formula(crystal.elements)
        path = Path(hashlib.sha256(text.encode()).hexdigest()[:10], f"{formula}.cif")
        self._texts[path] = text
        return path

    @contextmanager
    def written(self, folder: Path) -> Iterator[None]:
        """Write the files that ``folder`` lacks. If the block fails, they are taken away again."""
        made: list[Path] = []
        try:
            for name, text in self._texts.items():
                path = folder / name
                made += [each for each in (*reversed(path.parents), path) if not each.exists()]
                make_folder(path.parent)
                if not path.exists() or path.read_bytes() != text.encode():
                    with replacing(path) as file:
                        file.write(text.encode())
            yield
        except Exception:
            for path in reversed(made):
                with suppress(OSError):
                    (path.rmdir if path.is_dir() else path.unlink)()
            raise


def _is_a(value: object, package: str, name: str) -> bool:
    kinds = type(value).__mro__
    return any((k.__module__.partition(".")[0], k.__name__) == (package, name) for k in kinds)


def _of_ase(atoms: Any) -> _Crystal:
    elements = atoms.get_chemical_symbols()
    charges = atoms.get_initial_charges()
    calculated = getattr(atoms.calc, "results", {}).get("charges")  # as extended XYZ gives them
    if not charges.any() and calculated is not None:
        if atoms.calc.check_state(atoms):
            raise InputError(
                "the atoms have changed since their calculator found their charges; give them "
                "with set_initial_charges"
            )
        charges = calculated
    # ASE keeps one element of a shared site, and notes each kind of site's occupancies aside.
    shares = atoms.info.get("occupancy", {})
    kinds = atoms.arrays.get("spacegroup_kinds", range(len(atoms)))
    occupancies = [
        shares.get(str(kind), {}).get(element, 1.0)
        for kind, element in zip(kinds, elements, strict=True)
    ]
    return _Crystal(atoms.cell[:], atoms.positions, elements, elements, occupancies, charges)


def _of_pymatgen(structure: Any) -> _Crystal:
    """Oxidation states are formal charges, which no force field wants, so they are left out."""
    commonest = [max(site.species.items(), key=lambda each: each[1]) for site in structure]
    elements = [species.symbol for species, _ in commonest]
    labels = [str(site.label) for site in structure]
    properties = structure.site_properties
    charges = next((properties[name] for name in _SITE_CHARGES if name in properties), None)
    occupancies = [share for _, share in commonest]
    vectors = structure.lattice.matrix
    return _Crystal(vectors, structure.cart_coords, elements, labels, occupancies, charges)


def _cif(crystal: _Crystal) -> str:
    vectors = np.asarray(crystal.vectors, dtype=np.float64)
    volume = np.linalg.det(vectors)
    if not (crystal.elements and abs(volume) > 1e-6):
        raise InputError(
            "the structure has no atoms, or no cell; a framework is a periodic crystal"
        )
    vectors = vectors * np.sign(volume)  # a CIF's cell is right-handed, and must not mirror it
    lengths = np.linalg.norm(vectors, axis=1)
    a, b, c = vectors / lengths[:, None]
    cell = [*lengths, *np.degrees(np.arccos([b @ c, a @ c, a @ b]))]
    fractional = np.asarray(crystal.positions) @ np.linalg.inv(vectors)
    try:
        given = [0.0] * len(fractional) if crystal.charges is None else crystal.charges
        charges = np.asarray(given, dtype=np.float64)
        numbers = np.column_stack([fractional, crystal.occupancies, charges])
    except (TypeError, ValueError):
        raise InputError("the structure's charges are not numbers; give each atom one") from None
    rows = zip(crystal.labels, crystal.elements, numbers.round(10) + 0.0, strict=True)
    lines = [
        "data_structure",
        *(f"_cell_{tag} {value:.10f}" for tag, value in zip(CELL_TAGS, cell, strict=True)),
        "_symmetry_space_group_name_H-M 'P 1'",
        "loop_",
        *(f"_atom_site_{name}" for name in _COLUMNS),
        *(
            " ".join([gemmi.cif.quote(label), element, *(f"{x:.10f}" for x in row)])
            for label, element, row in rows
        ),
    ]
    return "\n".join(lines) + "\n"
