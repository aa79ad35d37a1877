"""The campaign file's keys."""

from __future__ import annotations

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    ValidationInfo,
    field_validator,
    model_validator,
)

from isopilot.campaign.executor import Executor
from isopilot.campaign.ranges import quantities, swept_values
from isopilot.campaign.stop import Stop, parse_amount
from isopilot.campaign.thresholds import checked
from isopilot.chemistry.bulk import DEFAULT_BULK, BulkModel
from isopilot.chemistry.implied import with_implied_keys
from isopilot.chemistry.relative import Relative
from isopilot.chemistry.settings import ForceFieldSettings, FrameworkSettings
from isopilot.engine.layout import HENRY_UNIT, Value
from isopilot.errors import InputError, suggest
from isopilot.files.settings import (
    Seconds,
    Section,
    Whole,
    Words,
    as_list,
    respell_keys,
    written_quantity,
)

DEFAULT_ENGINE = "raspa3"
MAX_ISOTHERM = 1000  # pressures; a longer one is not reviewed as a whole


def _named(written: object) -> object:
    if isinstance(written, Mapping):
        return respell_keys(written, ["name"])
    return {"name": written} if isinstance(written, str) else written


def _gas(written: object) -> object:
    if not isinstance(written, str | Mapping):
        raise InputError(f"{written} is no gas; write methane, or {{CO2: 0.15, N2: 0.85}}")
    return written


def _words(written: object) -> object:
    if isinstance(written, str):
        return written.replace(",", " ").split()
    return [str(each).strip() for each in written] if isinstance(written, list) else written


def _bulk(written: object) -> str:
    word = re.sub(r"[\s_–-]+", "-", str(written).strip().lower())
    word = {"pr": DEFAULT_BULK, "pengrobinson": DEFAULT_BULK, "ideal-gas": "ideal"}.get(word, word)
    if word not in get_args(BulkModel):
        raise InputError(f'unknown bulk "{written}"; {suggest(word, get_args(BulkModel))}')
    return word


def _cpu_time(written: object) -> object:
    """Core-hours are hours of CPU time, and of no other time."""
    if not isinstance(written, str):
        return written
    return re.sub(r"(?i)(?:core|cpu)[- ·]?(?=[dhms])", "", written)


def _share(written: object) -> float:
    with suppress(InputError):
        amount = parse_amount(written)
        if amount.unit == "%" and 0.1 <= amount.value <= 50:
            return amount.value / 100
    raise InputError(f'the tolerance is "{written}"; write a percentage from 0.1% to 50%')


class Refine(Section):
    """Add pressures between the given ones, where the isotherm is least certain."""

    tolerance: Annotated[float, BeforeValidator(_share, str)] = Field(
        description="The error of interpolation, as a percentage of the highest loading."
    )
    max_points: Whole = Field(
        40, ge=3, le=MAX_ISOTHERM, description="The most pressures of one isotherm, in all."
    )


class Failures(Section):
    """What to do about an engine that fails."""

    retries: Whole = Field(3, ge=0, le=100, description="Launches after a crash or a stall.")
    stalled_after: Seconds = Field(
        1800.0, description="Silence after which an idle engine is ended."
    )


class Settings(Section):
    """A campaign: what to simulate, with which engine, and until when."""

    engine: Annotated[dict[str, Any], BeforeValidator(_named, str | dict[str, Any])] = Field(
        {}, description="The engine's name, or a mapping of its name and options."
    )
    frameworks: Annotated[tuple[FrameworkSettings, ...], BeforeValidator(as_list)] = Field(
        (), description="CIF files or globs, relative to this file."
    )
    gases: Annotated[
        tuple[Annotated[Any, BeforeValidator(_gas, str | dict[str, float | str])], ...],
        BeforeValidator(as_list),
    ] = Field((), description="Gases, and mixtures as mole fractions.")
    temperatures: Annotated[tuple[float, ...], quantities("temperature")] = Field(
        (), description="Temperatures with units, or a range."
    )
    pressures: Annotated[tuple[float | Relative, ...], quantities("pressure")] = Field(
        (), description="Pressures with units, as p/p0 or as a humidity; or a range."
    )
    henry: bool = Field(
        False, description="Add each pure gas's Henry coefficient, as a point at zero pressure."
    )
    only_if: Annotated[
        tuple[Annotated[str, BeforeValidator(checked)], ...], BeforeValidator(as_list)
    ] = Field((), description="Skip isotherms that fail one of these, as henry > 1e-6 mol/kg/Pa.")
    bulk: Annotated[BulkModel, BeforeValidator(_bulk)] = Field(
        DEFAULT_BULK, description="What turns a pressure into fugacities and a density."
    )
    refine: Refine | None = Field(None, description="Add pressures where the isotherm bends.")
    forcefield: Annotated[ForceFieldSettings, AfterValidator(with_implied_keys)] = Field(
        default_factory=ForceFieldSettings, description="The interactions."
    )
    sweep: dict[str, Annotated[tuple[Value, ...], swept_values]] = Field(
        {}, description="Values of the engine's own directives or placeholders."
    )
    observables: Annotated[tuple[str, ...], BeforeValidator(as_list)] = Field(
        (), description="The printed quantities that must reach the target."
    )
    accept: Annotated[tuple[str, ...], BeforeValidator(_words, str | list[str])] = Field(
        (), description="Flags or keywords whose warnings you have read. The flags stay."
    )
    stop: Stop = Field(Stop(), description="When a point has run for long enough.")
    chains: Literal["auto", 1, 2] = Field(
        "auto",
        description="With 2, a second chain from a full pore; with auto, where there is cause.",
    )
    cpu_budget: Annotated[Seconds, BeforeValidator(_cpu_time, written_quantity("time"))] | None = (
        Field(
            None,
            description="The CPU time of engines and pores in all; the widest intervals get most.",
        )
    )
    warm_start: bool = Field(
        False, description="Start from a finished lower pressure. A seed then fixes no result."
    )
    start_from: str | None = Field(
        None, description="Another campaign's folder, whose configurations start these points."
    )
    seed: Whole = Field(1, description="Fixes every random stream.")
    failures: Failures = Field(Failures(), description="Retries and the stall limit.")
    keep_output: bool = Field(
        False, description="Keep each segment's folder as the engine left it."
    )
    on_finish: Words = Field((), description="A command to run when the campaign ends.")
    executor: Annotated[Executor, BeforeValidator(_named, str | Executor)] = Field(
        Executor(), description="Where the jobs run."
    )

    @field_validator("temperatures", "pressures", mode="before")
    @classmethod
    def _not_reduced(cls, written: object, info: ValidationInfo) -> object:
        """Tell those whose template may be in reduced units where a bare number goes."""
        if "template" in map(str.lower, info.data.get("engine", ())):
            name = str(info.field_name).removesuffix("s")
            unit = "K" if name == "temperature" else "bar"
            for index, value in enumerate(as_list(written)):
                if isinstance(value, int | float):
                    raise InputError(
                        f'{name} "{value}" has no unit; write {value} {unit}, or for a template '
                        f"in reduced units, sweep: {{{name}: [{value}]}}",
                        key=(index,),
                    )
        return written

    @property
    def engine_name(self) -> str:
        """The engine's name in lower case, or the default engine's."""
        return str(self.engine.get("name", DEFAULT_ENGINE)).strip().lower()

    @model_validator(mode="after")
    def _whole(self) -> Self:
        needs = [
            ("frameworks", "gases", "[methane]"),
            *([] if self.henry else [("frameworks", "pressures", "[1 bar]")]),
            ("gases", "temperatures", "[298 K]"),
        ]
        for given, needed, example in needs:
            if getattr(self, given) and not getattr(self, needed):
                raise InputError(
                    f'there are {given} but no {needed}; add "{needed}: {example}"', key=(given,)
                )
        self._check_henry()
        if not self.gases:
            relative = any(isinstance(each, Relative) for each in self.pressures)
            if relative or self.bulk != DEFAULT_BULK:
                what = "a relative pressure" if relative else "bulk"
                raise InputError(
                    f"{what} needs gases, and a template's own input sets its fugacities;"
                    f" {'give pressures with a unit' if relative else 'take it out'}",
                    key=("pressures" if relative else "bulk",),
                )
        axes = {
            "framework": "frameworks",
            "gas": "gases",
            "temperature": "temperatures",
            "pressure": "pressures",
        }
        for name, key in axes.items():
            if name in self.sweep and getattr(self, key):
                raise InputError(f"{name} is swept by {key} already; keep one", key=("sweep", name))
        if self.refine and not 1 < len(self.pressures) <= self.refine.max_points:
            raise InputError(
                f"refine adds to between 2 and max_points ({self.refine.max_points}) pressures, "
                f"and there are {len(self.pressures):,}; give a coarse range",
                key=("refine",),
            )
        if self.warm_start and len(self.pressures) > MAX_ISOTHERM:
            raise InputError(
                f"warm_start works on up to {MAX_ISOTHERM:,} pressures; give fewer, or take it out",
                key=("warm_start",),
            )
        if len(set(self.observables)) < len(self.observables):
            raise InputError("an observable is named twice; keep one", key=("observables",))
        return self

    def _check_henry(self) -> None:
        if self.henry and not self.frameworks:
            raise InputError(
                "henry needs frameworks and gases; add them, or in a RASPA template use Widom "
                "moves and take henry out",
                key=("henry",),
            )
        if self.only_if and not (self.frameworks and self.pressures):
            raise InputError(
                "only_if chooses which frameworks' isotherms run, so it needs frameworks and "
                "pressures; add them, or take it out",
                key=("only_if",),
            )
        if self.henry and self.sweep:
            raise InputError(
                "a Henry coefficient is isopilot's own, and the engine's swept values would not "
                "change it; give it a campaign with no sweep",
                key=("henry",),
            )
        for name in ("precision", "uSE") if self.frameworks else ():
            for amount in getattr(self.stop, name):
                of_henry = amount.is_of_henry
                if amount.unit != "%" and not (self.henry if of_henry else self.pressures):
                    cure = '"henry: true"' if of_henry else f"pressures, or write 1e-8 {HENRY_UNIT}"
                    raise InputError(
                        f'"{amount}" suits no point of this campaign; add {cure}',
                        key=("stop", name),
                    )
