"""Doubts about a template that both RASPAs run without a word."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from isopilot import Notice, read_text
from isopilot_adapters.raspa.header import NUMBER, Header

_T, _P, _GAS, _HOST = "ExternalTemperature", "ExternalPressure", "MoleculeName", "FrameworkName"
_WEIGHT = "IdealGasRosenbluthWeight"
#: Keywords that hold for one state: what that state is made of, and the cure.
_OF_ONE_STATE = {
    "FugacityCoefficient": (
        (_T, _P, "MolFraction", _GAS),
        "take it out, and RASPA works it out at each state; or set 1.0 if the pressures are"
        " fugacities",
    ),
    _WEIGHT: ((_T, _GAS, "Forcefield"), "give each temperature and gas a campaign of its own"),
    "LnPartitionFunction": ((_T,), "give each temperature a campaign of its own"),
    "HeliumVoidFraction": ((_HOST,), "take it out, or ignore the excess loadings"),
    "BlockPocketsFileName": ((_HOST, _GAS), "give each framework and gas a campaign of its own"),
    "BlockingPockets": ((_HOST, _GAS), "give each framework and gas a campaign of its own"),
    "UseTabularGrid": (("CutOff", "CutOffVDW"), "run without the grids, which hold one cutoff"),
}
_NEUTRAL = ("no", 0.0, 1.0, -1.0)
_LOOP = re.compile(r"^\s*loop_\s*\n((?:\s*_\S+\s*\n)+)((?:(?!\s*(?:loop_|_|data_)).*\n?)*)", re.M)
_STANDARD = "_atom_site_charge"


@dataclass(frozen=True)
class Stated:
    """What an input says: each section's words by their keyword, under RASPA2's names."""

    sections: Sequence[dict[str, Sequence[object]]]

    @property
    def keywords(self) -> list[str]:
        """Every keyword, as it is written."""
        return [keyword for section in self.sections for keyword in section]

    @property
    def components(self) -> list[Stated]:
        """The section of each component."""
        return [each for each in (Stated([one]) for one in self.sections) if each.values(_GAS)]

    def values(self, keyword: str) -> list[float | str]:
        """All the words of a keyword, as numbers or in lower case."""
        found = (item for section in self.sections for item in section.items())
        words = (
            str(each) for key, words in found if key.lower() == keyword.lower() for each in words
        )
        return [float(each) if re.fullmatch(NUMBER, each) else each.lower() for each in words]

    @property
    def only_probes(self) -> bool:
        """Whether it has Widom moves, and no move that would make use of a pressure."""
        created = any(
            any(each.values("CreateNumberOfMolecules"))
            and "yes" not in each.values("ExtraFrameworkMolecule")
            and "cation" not in each.values("Type")
            for each in self.components
        )
        return self.has_move("widom") and not created and not self.has_move("swap|volume|box")

    @property
    def semigrand(self) -> bool:
        """Whether some gases are swapped, and others only change their identity."""
        swapped = [each.has_move("swap") for each in self.components]
        converted = [each.has_move("identity") for each in self.components]
        return any(swapped) and any(
            converts and not swaps for swaps, converts in zip(swapped, converted, strict=True)
        )

    def has_move(self, words: str) -> bool:
        """Whether a move whose keyword has this pattern in it is ever tried."""
        moves = (each for each in self.keywords if "probability" in each.lower())
        return any(re.search(words, each.lower()) and any(self.values(each)) for each in moves)

    def agrees(self, other: Stated, keyword: str) -> bool:
        """Whether both give the keyword the same values."""
        own, others = self.values(keyword), other.values(keyword)
        if keyword == _P:  # a unit may follow
            own, others = ([each for each in both if each != "pa"] for both in (own, others))
        return len(own) == len(others) and all(map(_same, own, others))


def _same(one: float | str, other: float | str) -> bool:
    if isinstance(one, str) or isinstance(other, str):
        return one == other
    return math.isclose(one, other, rel_tol=1e-4)


def stale_values(template: Stated, point: Stated, file: Path) -> Iterator[Notice]:
    """The template's values that belong to its own state, where a point has another."""
    for keyword, (state, cure) in _OF_ONE_STATE.items():
        values = [each for each in template.values(keyword) if each not in _NEUTRAL]
        changed = [each for each in state if not template.agrees(point, each)]
        if values and changed and template.agrees(point, keyword):
            message = (
                f"{keyword} holds for the template's own {' and '.join(changed)}, and stays the"
                f" same where the campaign gives another; {cure}"
            )
            yield Notice("stale_value", message, file=file, subject=keyword)


def of_molecules(header: Header, stated: Stated, file: Path) -> Iterator[Notice]:
    """The gases that RASPA takes from another reservoir than the one that is meant."""
    inserted = header.guests if header.open else header.probes if header.box.mass else ()
    for index, component in enumerate(stated.components[: len(header.species)]):
        each = header.species[index]
        if index in inserted and each.chain and not component.values(_WEIGHT):
            message = (
                f"{each.gas.name} is a flexible chain with no {_WEIGHT}, so RASPA takes 1 and the"
                " loading may be many times off; find the weight by Widom moves in an empty box at"
                " this temperature, and give it"
            )
            yield Notice("no_rosenbluth_weight", message, file=file, subject=_WEIGHT)
        if header.open and index in inserted and not each.exchanged and each.moves.any("converts"):
            message = (
                f"{each.gas.name} has no swap moves, so RASPA does not take its fugacity from the"
                f" pressure and MolFraction, and runs it at {each.gas.fugacity or 0:.3g} Pa; give"
                " it a SwapProbability"
            )
            yield Notice("unset_fugacity", message, file=file)


def of_charges(header: Header, cif: Path | None, *, asked: bool | None) -> Iterator[Notice]:
    """A charged gas that does not feel the charges of the CIF, which the input ``asked`` for.

    ``asked`` is ``None`` if the input does not say where the charges come from.
    """
    if not (header.box.mass and header.electrostatics and any(s.charged for s in header.species)):
        return
    columns = _charge_columns(cif) if cif else []
    readable = any(each.lower().startswith(_STANDARD) for each in columns)
    unread = not header.host_charged and asked is not False
    if columns and (unread or (asked and not readable)):
        cure = "have the input take them from the CIF" if readable else f"rename it {_STANDARD}"
        message = f"RASPA does not use the charges in the column {columns[0]}; {cure}"
        yield Notice("ignored_charges", message, file=cif, refuses=True)
    elif not header.host_charged:
        message = "the gas has partial charges, and RASPA gives the framework none"
        yield Notice("no_charges", f"{message}; supply them if they are meant", file=cif)


def _charge_columns(cif: Path) -> list[str]:
    """The columns of a CIF that are named as partial charges, and are not all zero."""
    found = []
    for names, rows in _LOOP.findall(read_text(cif, limit=1 << 28)):
        tags = names.split()
        table = [row for row in map(str.split, rows.split("\n")) if len(row) == len(tags)]
        for place, tag in enumerate(tags):
            if re.fullmatch(r"_atom_(?!.*formal).*charge.*", tag, re.IGNORECASE) and any(
                re.search(r"[1-9]", row[place].lower().partition("e")[0]) for row in table
            ):
                found.append(tag)
    return found


def of_averages(header: Header, stated: Stated, file: Path) -> Iterator[Notice]:
    """What the input asks for that only RASPA's closing averages hold."""
    keywords = [
        keyword
        for keyword in dict.fromkeys(stated.keywords)
        if re.fullmatch(r"(?i)\w*(Widom|SurfaceArea)Probability|Compute\w*Pressure", keyword)
        and any(each not in {0.0, "no"} for each in stated.values(keyword))
        and not (header.probes and keyword.lower() == "widomprobability")
    ]
    for keyword in keywords:
        message = (
            f"what {keyword} measures is only in RASPA's report of each whole segment, and not in"
            " the results; keep_output: true keeps the reports"
        )
        yield Notice("", message, file=file, subject=keyword)
