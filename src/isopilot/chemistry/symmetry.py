"""A CIF's symmetry operations, from its list of them or from its space group."""

from __future__ import annotations

from functools import lru_cache

import gemmi
import numpy as np

from isopilot.arrays import Floats
from isopilot.chemistry.system import Cell
from isopilot.errors import InputError

_LISTS = ("_space_group_symop_operation_xyz", "_symmetry_equiv_pos_as_xyz")
_HALL = ("_space_group_name_Hall", "_symmetry_space_group_name_Hall")
_NAMES = ("_space_group_name_H-M_alt", "_symmetry_space_group_name_H-M")
_NUMBERS = ("_space_group_IT_number", "_symmetry_Int_Tables_number")
_CURE = "list the operations under _space_group_symop_operation_xyz"


def operations(block: gemmi.cif.Block, cell: Cell) -> Floats:
    """Each operation as a rotation beside a translation. A CIF that names none is in P1."""
    triplets = _values(block, _LISTS) or _of_space_group(block, cell)
    matrices = _matrices(tuple(triplets))
    metric, rotations = cell.matrix @ cell.matrix.T, matrices[:, :, :3]
    strain = rotations.transpose(0, 2, 1) @ metric @ rotations - metric
    if np.abs(strain).max() > 0.01 * metric.max():
        raise InputError("its cell lacks the symmetry that it states; check the two")
    return matrices


def unlisted_operations(block: gemmi.cif.Block, cell: Cell) -> Floats | None:
    """The operations of the space group, where the CIF names one yet lists only the identity."""
    if len(_values(block, _LISTS)) != 1:
        return None
    try:
        named = _matrices(tuple(_of_space_group(block, cell)))
    except InputError:
        return None
    return named if len(named) > 1 else None


def _values(block: gemmi.cif.Block, tags: tuple[str, ...]) -> list[str]:
    for tag in tags:
        words = [gemmi.cif.as_string(word).strip() for word in block.find_values(tag)]
        if any(words):
            return words
    return []


def _of_space_group(block: gemmi.cif.Block, cell: Cell) -> list[str]:
    if hall := _values(block, _HALL):
        try:
            return [each.triplet() for each in gemmi.symops_from_hall(hall[0].replace(";", " "))]
        except (RuntimeError, ValueError):
            if not _values(block, _NAMES):
                raise InputError(f'unknown Hall symbol "{hall[0]}"; {_CURE}') from None
    name = (_values(block, _NAMES) or _values(block, _NUMBERS) or ["P 1"])[0]
    spelling = name.replace("_", "")
    if spelling.isdecimal() and 0 < int(spelling) <= 230:
        spelling = gemmi.find_spacegroup_by_number(int(spelling)).hm
    group = gemmi.find_spacegroup_by_name(spelling, cell.alpha, cell.gamma)
    if group is None or spelling.isdecimal():
        raise InputError(f'unknown space group "{name}"; {_CURE}')
    if group.ext in ("1", "2") and ":" not in spelling:
        raise InputError(
            f'space group "{name}" has two origins, which give different crystals;'
            f" write '{group.hm} :2' (the usual one) or '{group.hm} :1', or {_CURE}"
        )
    return [each.triplet() for each in group.operations()]


@lru_cache(maxsize=256)
def _matrices(triplets: tuple[str, ...]) -> Floats:
    parsed = {each.triplet(): each for each in map(_operation, ("x,y,z", *triplets))}
    group = gemmi.GroupOps(list(parsed.values()))
    try:
        group.add_missing_elements()  # some files list only the generators
    except RuntimeError:
        raise InputError("its symmetry operations form no space group; check them") from None
    return np.array([each.float_seitz() for each in group])[:, :3]


def _operation(triplet: str) -> gemmi.Op:
    try:
        operation = gemmi.Op(triplet).wrap()
    except (RuntimeError, ValueError):
        operation = None
    if operation is None or abs(operation.det_rot()) != gemmi.Op.DEN**3:
        raise InputError(f"\"{triplet}\" is no symmetry operation; write it like '-x,y+1/2,z'")
    return operation
