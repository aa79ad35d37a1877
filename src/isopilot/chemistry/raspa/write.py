"""Writes a system as the files that RASPA2 and RASPA3 read from their working folder."""

from __future__ import annotations

import json
from collections.abc import Iterable
from dataclasses import astuple

from isopilot.chemistry.cif import CELL_TAGS
from isopilot.chemistry.pockets import block_file
from isopilot.chemistry.raspa.jsons import CRITICAL_KEYS
from isopilot.chemistry.system import Component, ForceField, Framework, Gas, Site, System
from isopilot.errors import InputError

_RESERVED = ("force_field", "force_field_mixing_rules", "pseudo_atoms", "simulation")


def raspa2_files(system: System) -> dict[str, str]:
    """Express a system as the files that RASPA2 reads from its working folder.

    Args:
        system: The framework, the gases and the force field to write.

    Returns:
        The text of each file, by its name: the force field's three .def files, ``framework.cif`` if
        there are atoms, and for each gas ``NAME.def`` and, if it has pockets, ``NAME.block``.
        Nothing is written to disk.

    Raises:
        InputError: A gas has the name of one of RASPA's own files.
    """
    files = {
        "force_field_mixing_rules.def": _mixing_rules(system.forcefield),
        "force_field.def": _overrides(system.forcefield),
        "pseudo_atoms.def": _pseudo_atoms(system),
    }
    for component in system.components:
        name = _file_stem(component.gas)
        files[f"{name}.def"] = _molecule(component.gas)
        if pockets := _pockets(component):
            files[f"{name}.block"] = block_file(pockets)
    return files | _structure(system)


def raspa3_files(system: System) -> dict[str, str]:
    """Express a system as the files that RASPA3 reads from its working folder.

    Args:
        system: The framework, the gases and the force field to write.

    Returns:
        The text of each file, by its name: ``force_field.json``, ``framework.cif`` if there are
        atoms, and for each gas ``NAME.json``, which holds its pockets too. Nothing is written to
        disk.

    Raises:
        InputError: A gas has the name of one of RASPA's own files.
    """
    documents = {"force_field": _forcefield_json(system)}
    documents |= {_file_stem(each.gas): _molecule_json(each) for each in system.components}
    files = {f"{name}.json": json.dumps(each, indent=2) + "\n" for name, each in documents.items()}
    return files | _structure(system)


def _file_stem(gas: Gas) -> str:
    if gas.name.lower() in _RESERVED:
        raise InputError(f'RASPA has a file of its own called "{gas.name}"; rename the gas')
    return gas.name


def _lines(*rows: object) -> str:
    return "".join(
        (" ".join(map(str, row)) if isinstance(row, list | tuple) else str(row)) + "\n"
        for row in rows
    )


def _pockets(component: Component) -> list[list[float]]:
    return [[*pocket.centre, pocket.radius] for pocket in component.pockets]


def _critical(gas: Gas) -> tuple[float, ...]:
    return astuple(gas.critical) if gas.critical else (0.0, 0.0, 0.0)


def _pairs(forcefield: ForceField) -> list[tuple[str, str, float, float]]:
    return sorted((min(names), max(names), *values) for names, values in forcefield.pairs.items())


def _sites(system: System) -> Iterable[tuple[Site, float, bool]]:
    """Each site, its charge, and whether it is only in the framework.

    Such a site gets the mean charge of its atoms; the CIF holds the charge of each.
    """
    in_gases = {site.name for each in system.components for site in each.gas.sites}
    for site in system.forcefield.sites.values():
        if system.framework is None or site.name in in_gases:
            yield site, site.charge, False
        else:
            atoms = [name == site.name for name in system.framework.sites]
            yield site, round(float(system.framework.charges[atoms].mean()), 10) + 0.0, True


def _element(site: Site) -> str:
    return "H" if site.element == "D" else site.element


def _structure(system: System) -> dict[str, str]:
    if system.framework is None or not system.framework.sites:
        return {}
    return {"framework.cif": _cif(system.framework, system.forcefield)}


def _cif(framework: Framework, forcefield: ForceField) -> str:
    columns = ("label", "type_symbol", "fract_x", "fract_y", "fract_z", "charge")
    atoms = zip(framework.sites, framework.fractional, framework.charges, strict=True)
    return _lines(
        "data_framework",
        *zip((f"_cell_{name}" for name in CELL_TAGS), astuple(framework.cell), strict=True),
        "_symmetry_space_group_name_Hall 'P 1'",
        "_symmetry_space_group_name_H-M 'P 1'",
        "_symmetry_Int_Tables_number 1",
        "loop_",
        *(f"_atom_site_{name}" for name in columns),
        *(
            f"{name} {_element(forcefield.sites[name])} {x:.6f} {y:.6f} {z:.6f} {charge:.10f}"
            for name, (x, y, z), charge in atoms
        ),
    )


# RASPA2 skips comment lines by their place, so each of these must stay where it is.
def _mixing_rules(forcefield: ForceField) -> str:
    return _lines(
        "# at the cutoff",
        "shifted" if forcefield.shifted else "truncated",
        "# tail corrections",
        "yes" if forcefield.tail_correction else "no",
        "# number of sites",
        len(forcefield.sites),
        "# site, potential, epsilon/k in K, sigma in A",
        *([name, *_potential(site.epsilon, site.sigma)] for name, site in forcefield.sites.items()),
        "# mixing rule",
        "Lorentz-Berthelot",
    )


def _potential(epsilon: float, sigma: float) -> list[object]:
    return ["lennard-jones", epsilon, sigma] if epsilon else ["none"]


def _overrides(forcefield: ForceField) -> str:
    return _lines(
        "# pairs with a cutoff rule of their own",
        0,
        "# pairs with a potential of their own",
        len(forcefield.pairs),
        *(["# sites, potential, epsilon/k in K, sigma in A"] if forcefield.pairs else []),
        *([a, b, *_potential(epsilon, sigma)] for a, b, epsilon, sigma in _pairs(forcefield)),
        "# pairs with a mixing rule of their own",
        0,
    )


def _pseudo_atoms(system: System) -> str:
    return _lines(
        "# number of sites",
        len(system.forcefield.sites),
        "# site print as element oxidation mass charge polarisation B radius bonds anisotropy"
        " kind tinker",
        *(
            f"{site.name} yes {_element(site) or '-'} {_element(site) or '-'} 0 {site.mass}"
            f" {charge} 0.0 1.0 1.0 0 0 relative 0"
            for site, charge, _ in _sites(system)
        ),
    )


def _molecule(gas: Gas) -> str:
    count = len(gas.sites)
    atoms = enumerate(zip(gas.sites, gas.positions, strict=True))
    return _lines(
        "# critical temperature in K, critical pressure in Pa, acentric factor",
        *_critical(gas),
        "# number of atoms",
        count,
        "# number of groups",
        1,
        "# the group",
        "rigid" if count > 1 else "flexible",
        "# number of atoms in it",
        count,
        "# positions in A",
        *([index, site.name, *(place if count > 1 else ())] for index, (site, place) in atoms),
        "# numbers of chiral centres, bonds, and the other internal terms",
        [0, count - 1, *[0] * 13],
        *(["# bonds"] if count > 1 else []),
        *([0, index, "RIGID_BOND"] for index in range(1, count)),
        "# number of partial regrowths",
        0,
    )


def _interaction(epsilon: float, sigma: float) -> dict[str, object]:
    return {"type": "lennard-jones", "parameters": [float(epsilon), float(sigma) or 1.0]}


def _forcefield_json(system: System) -> dict[str, object]:
    forcefield = system.forcefield
    return {
        "PseudoAtoms": [
            {
                "name": site.name,
                "framework": fixed,
                "element": _element(site) or "-",
                "mass": site.mass,
                "charge": charge,
            }
            for site, charge, fixed in _sites(system)
        ],
        "SelfInteractions": [
            {"name": name, **_interaction(site.epsilon, site.sigma)}
            for name, site in forcefield.sites.items()
        ],
        "BinaryInteractions": [
            {"names": [a, b], **_interaction(epsilon, sigma)}
            for a, b, epsilon, sigma in _pairs(forcefield)
        ],
        "MixingRule": "Lorentz-Berthelot",
        "TruncationMethod": "shifted" if forcefield.shifted else "truncated",
        "TailCorrections": forcefield.tail_correction,
        "CutOffVDW": float(forcefield.cutoff),  # RASPA3 passes over a whole number
        "ChargeMethod": "Ewald" if system.charged else "None",
        "EwaldPrecision": forcefield.ewald_precision,
    }


def _molecule_json(component: Component) -> dict[str, object]:
    gas, pockets = component.gas, _pockets(component)
    atoms = zip(gas.sites, gas.positions, strict=True)
    return {
        **dict(zip(CRITICAL_KEYS, _critical(gas), strict=True)),
        "Type": "rigid",
        "PseudoAtoms": [[site.name, place] for site, place in atoms],
        **({"BlockingPockets": pockets} if pockets else {}),
    }
