"""The ``frameworks`` and ``forcefield`` sections of a campaign file."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import (
    AfterValidator,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    SerializerFunctionWrapHandler,
    TypeAdapter,
    ValidationInfo,
    field_validator,
    model_serializer,
    model_validator,
)

from isopilot.chemistry.elements import FORCE_FIELDS
from isopilot.chemistry.mixture import parse_fraction
from isopilot.errors import InputError, suggest
from isopilot.files.settings import Section, written_quantity
from isopilot.units.quantities import Kind, parse_quantity


def _quantity(kind: Kind) -> BeforeValidator:
    def parse(value: object) -> float:
        bare_zero = kind in ("length", "energy") and type(value) in (int, float) and value == 0
        return 0.0 if bare_zero else parse_quantity(value, kind)

    return BeforeValidator(parse, written_quantity(kind) | Literal[0])


def _written_in(unit: str) -> PlainSerializer:
    return PlainSerializer(lambda number: f"{number!r} {unit}", return_type=str)


def _number(value: object) -> object:
    if isinstance(value, bool):
        raise InputError(f"found {str(value).lower()}; write a number")
    return parse_fraction(value.strip()) if isinstance(value, str) else value


def _site_name(name: str) -> str:
    if not re.fullmatch(r"[A-Za-z](\w{0,18}[A-Za-z0-9])?", name, re.ASCII):
        raise InputError(
            f'"{name}" cannot name a site; use up to 20 letters, digits and inner underscores'
        )
    return name


def _gas_name(name: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9][\w-]{0,39}", name, re.ASCII):
        raise InputError(f'"{name}" cannot name a gas; use up to 40 letters, digits, - and _')
    return name


def _pair_name(name: str) -> str:
    sites = re.split(r"[-,\s]+", name.strip())
    if len(sites) != 2:
        raise InputError(f'"{name}" does not name two sites; write it like Zn-O_co2')
    return "-".join(map(_site_name, sites))


def _path(value: object) -> object:
    return os.fspath(value) if isinstance(value, os.PathLike) else value


_NUMBER = BeforeValidator(_number, float | str)
Number = Annotated[float, _NUMBER]
Length = Annotated[float, _quantity("length"), _written_in("A")]
Energy = Annotated[float, Field(ge=0), _quantity("energy"), _written_in("K")]
Epsilon = Annotated[Energy | None, Field(description="The depth of the well, such as 148 K.")]
Sigma = Annotated[Length | None, Field(description="The diameter, such as 3.73 A.")]
Count = Annotated[int, Field(ge=1, le=100), BeforeValidator(_number)]
File = Annotated[str, Field(min_length=1), BeforeValidator(_path)]
SiteName = Annotated[str, AfterValidator(_site_name)]

#: The values of ``charges`` that name no column.
ChargeSource = Literal["cif", "sites", "eqeq", "none"]
CHARGE_SOURCES: tuple[str, ...] = get_args(ChargeSource)

_OR_A_WORD = ConfigDict(json_schema_extra={"type": ["object", "string"]})


class _Settings(Section):
    @model_serializer(mode="wrap")
    def _only_what_was_written(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        # A default that came back as a choice would override the force-field files.
        return {key: value for key, value in dump(self).items() if key in self.model_fields_set}


Auto = Literal["auto"]
VoidFraction = Annotated[float, Field(gt=0, le=1), _NUMBER]


class FrameworkSettings(_Settings):
    """One entry of ``frameworks``: a CIF, or an empty box."""

    model_config = _OR_A_WORD

    file: File | None = Field(None, description="A CIF, or a glob of them.")
    box: tuple[Length, Length, Length] | None = Field(
        None, description="In place of a file, the edge or three edges of an empty box."
    )
    name: Annotated[str, Field(min_length=1, coerce_numbers_to_str=True)] | None = Field(
        None, description="Its name in results; the file's if not given."
    )
    unit_cells: tuple[Count, Count, Count] | None = Field(
        None, description="Cells along each edge; the fewest that suit the cutoff if not given."
    )
    void_fraction: VoidFraction | Auto | None = Field(
        None, description="With it, results give the excess loading too; auto is helium's."
    )
    block: dict[str, File] | Auto = Field(
        {},
        description="auto, to close the pockets that a gas cannot reach; or for each gas a block"
        " file, in which {name} and {folder} are the CIF's.",
    )
    barrier: Annotated[float, Field(gt=0), _quantity("energy"), _written_in("K")] | None = Field(
        None,
        description="The most energy with which a gas passes a window; 50 kJ/mol if not given, and"
        " 600 for water.",
    )

    @field_validator("void_fraction", "block", mode="wrap")
    @classmethod
    def _auto_or_given(cls, value: object, _: object, info: ValidationInfo) -> object:
        """Check a value as one kind only, so that an error is of that kind."""
        if isinstance(value, str) and value.strip().lower() == "auto":
            return "auto"
        if info.field_name == "void_fraction":
            return TypeAdapter(VoidFraction | None).validate_python(value)
        if not isinstance(value, Mapping):
            raise InputError("block is auto, or a file for each gas, as in {methane: LTA.block}")
        return TypeAdapter(dict[str, File]).validate_python(value)

    @model_validator(mode="before")
    @classmethod
    def _bare_path(cls, value: object) -> object:
        return {"file": value} if isinstance(value, str | os.PathLike) else value

    @field_validator("box", mode="before", json_schema_input_type=str | list[str])
    @classmethod
    def _cube(cls, value: object) -> object:
        if isinstance(value, str | int | float):
            return (f"{parse_quantity(value, 'length')!r} A",) * 3
        return value

    @field_validator("unit_cells", mode="before", json_schema_input_type=str | list[int])
    @classmethod
    def _three_counts(cls, value: object) -> object:
        counts = re.split(r"[\sx×,]+", value.strip()) if isinstance(value, str) else value
        if counts is not None and not (isinstance(counts, list | tuple) and len(counts) == 3):
            raise InputError(f'unit_cells "{value}" is not three counts; write it like [2, 2, 3]')
        return counts

    @model_validator(mode="after")
    def _file_or_box(self) -> Self:
        if (self.file is None) == (self.box is None):
            raise InputError("a framework needs one of file and box; write file: NAME.cif")
        return self


class SiteSettings(_Settings):
    """New values for a site. What is left out stays as it was."""

    epsilon: Epsilon = None
    sigma: Sigma = None
    charge: Number | None = Field(None, description="In e.")
    mass: Annotated[float, Field(ge=0), _NUMBER] | None = Field(None, description="In g/mol.")


class PairSettings(_Settings):
    """Values between two sites. What is left out stays as it was."""

    epsilon: Epsilon = None
    sigma: Sigma = None


class CriticalSettings(_Settings):
    """A gas's critical point, for the Peng–Robinson equation of state."""

    temperature: Annotated[float, _quantity("temperature"), _written_in("K")] = Field(
        description="With its unit."
    )
    pressure: Annotated[float, _quantity("pressure"), _written_in("Pa")] = Field(
        description="With its unit."
    )
    acentric_factor: Annotated[float, Field(gt=-1, lt=2), _NUMBER] = Field(
        description="Pitzer's ω."
    )


def _atom(value: object) -> object:
    words = value.split() if isinstance(value, str) else value
    if not isinstance(words, list | tuple) or len(words) not in (1, 4):
        raise InputError(f'atom "{value}" is not a site and a place; write [SITE, x, y, z], in Å')
    return (*words, 0, 0, 0)[:4]


Atom = Annotated[
    tuple[SiteName, Number, Number, Number], BeforeValidator(_atom, str | list[str | float])
]


class GasSettings(_Settings):
    """A rigid molecule: each atom is its site and its position in Å."""

    atoms: tuple[Atom, ...] = Field(
        min_length=1, max_length=100, description="Each a site, or a list of site, x, y and z in Å."
    )
    critical: CriticalSettings | None = Field(
        None, description="The critical point, for the fugacity; without it the gas is ideal."
    )


class ForceFieldSettings(_Settings):
    """The ``forcefield`` section. Written values win over ``files``, and those over ``name``."""

    model_config = _OR_A_WORD

    name: Literal["UFF", "DREIDING", "TraPPE-zeo"] = Field(
        "UFF", description="The framework's parameters."
    )
    cutoff: Length = Field(12.8, description="Of the pair interactions; 14 A for TraPPE-zeo.")
    shifted: bool = Field(
        True, description="Shift the potential to zero at the cutoff; false with a tail correction."
    )
    tail_correction: bool = Field(
        False, description="Add the energy beyond the cutoff; true for TraPPE-zeo."
    )
    charges: str = Field("cif", description="The framework's: a source, or a CIF's column.")
    ewald_precision: Annotated[float, Field(ge=1e-12, le=1e-2), _NUMBER] = Field(
        1e-6, description="The relative precision of the Ewald sum."
    )
    sites: dict[SiteName, SiteSettings] = Field({}, description="New sites, and new values.")
    pairs: dict[Annotated[str, AfterValidator(_pair_name)], PairSettings] = Field(
        {}, description="Values for a pair such as Zn-CH4, in place of the mixing rule."
    )
    gases: dict[Annotated[str, AfterValidator(_gas_name)], GasSettings] = Field(
        {}, description="Rigid molecules of your own."
    )
    files: tuple[File, ...] = Field((), description="Force-field and molecule files, or folders.")

    @model_validator(mode="before")
    @classmethod
    def _bare_name(cls, value: object) -> object:
        return {"name": value} if isinstance(value, str) else value

    @field_validator("name", mode="before")
    @classmethod
    def _known_name(cls, value: object) -> str:
        known = {name.upper().replace("-", ""): name for name in FORCE_FIELDS}
        name = re.sub(r"[\s_–-]", "", str(value)).upper()
        if name not in known:
            raise InputError(f'unknown force field "{value}"; {suggest(str(value), FORCE_FIELDS)}')
        return known[name]

    @field_validator("cutoff")
    @classmethod
    def _usable_cutoff(cls, cutoff: float) -> float:
        if not 1 <= cutoff <= 100:
            raise InputError(f"a cutoff of {cutoff:g} Å is outside 1 to 100 Å; 12.8 A is usual")
        return cutoff

    @field_validator("charges", mode="before", json_schema_input_type=ChargeSource | str)
    @classmethod
    def _source_of_charges(cls, value: object) -> str:
        word = str(value).strip().lower()
        if not re.fullmatch(r"[\w.-]+", word):
            sources = ", ".join(CHARGE_SOURCES)
            raise InputError(f'charges is "{value}"; write one of {sources}, or a CIF\'s column')
        return {"true": "cif", "false": "none"}.get(word, word)

    @field_validator("files", mode="before", json_schema_input_type=str | list[str])
    @classmethod
    def _one_file(cls, value: object) -> object:
        return (value,) if isinstance(value, str | os.PathLike) else value

    @field_validator("sites", "pairs", "gases")
    @classmethod
    def _named_once(cls, entries: dict[str, Any]) -> dict[str, Any]:
        seen: dict[frozenset[str], str] = {}
        for name, entry in entries.items():
            parts = name.split("-") if isinstance(entry, PairSettings) else [name]
            first = seen.setdefault(frozenset(map(str.lower, parts)), name)
            if first != name:
                raise InputError(f'"{first}" and "{name}" are the same; keep one of them')
        return entries

    def with_values(self, values: Mapping[str, float]) -> Self:
        """Copy these settings, with some values of the force field changed.

        Args:
            values: Numbers by address, such as ``CH4.epsilon`` or ``Zn-CH4.sigma``: ε/k in K, σ in
                Å, a charge in e, a mass in g/mol.

        Returns:
            New settings; these stay as they are.

        Raises:
            InputError: An address is malformed.
        """
        written = self.model_dump()
        for address, value in values.items():
            name, _, field = address.rpartition(".")
            if not name or field not in SiteSettings.model_fields:
                raise InputError(f'"{address}" is no force-field value; write it like CH4.epsilon')
            entries = written.setdefault("pairs" if "-" in name else "sites", {})
            name = next((each for each in entries if each.lower() == name.lower()), name)
            unit = {"epsilon": " K", "sigma": " A"}.get(field, "")
            entries.setdefault(name, {})[field] = f"{float(value):.12e}{unit}"
        return self.model_validate(written)
