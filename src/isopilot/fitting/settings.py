"""The fit file's keys."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from isopilot.errors import InputError
from isopilot.files.settings import Count, Section, Whole, as_list, quantity

MAX_PARAMETERS = 50
MAX_MOVES = 10_000

Written = float | str  # a number, with or without its unit


def _parameter(written: object) -> object:
    return written if isinstance(written, Mapping) else {"start": written}


def _parameters(written: object) -> object:
    if isinstance(written, list) and all(isinstance(name, str) for name in written):
        return dict.fromkeys(written)
    return written


def _bound(written: object) -> object:
    return None if str(written).lower().lstrip("+-.") in ("inf", "infinity", "none") else written


def _file(written: object) -> object:
    return {"file": written} if isinstance(written, str) else written


def _sites(written: object) -> object:
    return written.replace("-", " ").split() if isinstance(written, str) else written


Length = Annotated[float, Field(gt=0), quantity("length")]
Bound = Annotated[Written | None, BeforeValidator(_bound)]


class ParameterSettings(Section):
    """A value to fit. Bare numbers are in K, Å and e."""

    start: Written | None = Field(
        None, description="A value, or a guess: uff, rdf, ion_radius or crystal_radius."
    )
    bounds: tuple[Bound, Bound] = Field(
        (None, None), description="The least and the greatest value; null for no limit."
    )
    frozen: bool = Field(False, description="Keep it at its start.")


class ReferenceSettings(Section):
    """Data to match: a file, or the values that a function should give."""

    file: str | None = Field(
        None, min_length=1, description="A table, an AIF, ISODB JSON, or a trajectory in XYZ."
    )
    weight: float = Field(1.0, gt=0, description="Multiplies its error.")
    at: dict[str, Any] = Field(
        {}, description="Its framework, gas, temperature or swept values, in place of the file's."
    )
    loading: Literal["absolute", "excess"] | None = Field(
        None, description="What its loadings are, in place of what the file says."
    )
    max_pressure: Annotated[float, quantity("pressure")] | None = Field(
        None, description="Leave out the rows above it."
    )
    rdf: Annotated[tuple[str, str], BeforeValidator(_sites, str | list[str])] | None = Field(
        None, description="The file is the radial distribution of these two sites."
    )
    adf: Annotated[tuple[str, str, str], BeforeValidator(_sites, str | list[str])] | None = Field(
        None, description="The file is the distribution of the angle at the second of three sites."
    )
    cutoff: Length | None = Field(None, description="The longest arm of an angle.")
    atoms: Annotated[tuple[str, ...], BeforeValidator(_sites, str | list[str])] = Field(
        (), description="A trajectory's names for the sites of rdf or adf, if they differ."
    )
    cell: tuple[Length, Length, Length] | None = Field(
        None, description="The edges of a trajectory's right-angled box, if it gives no Lattice."
    )
    distances: tuple[Length, Length] | None = Field(
        None, description="The range of r in an rdf from a trajectory."
    )
    function: str | None = Field(None, description="FILE.py:NAME, called with each trial.")
    values: Annotated[tuple[float, ...], BeforeValidator(as_list)] = Field(
        (), description="What the function should return."
    )

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if (self.file is None) == (self.function is None):
            raise InputError("a reference needs one of file and function; write file: NAME.csv")
        if sum(map(bool, (self.rdf, self.adf, self.function))) > 1:
            raise InputError("rdf, adf and function each need a reference of their own")
        for first, second in (("adf", "cutoff"), ("function", "values")):
            if bool(getattr(self, first)) != bool(getattr(self, second)):
                raise InputError(f"{first} and {second} go together; give both, or neither")
        if self.atoms and len(self.atoms) != len(self.rdf or self.adf or ()):
            raise InputError("atoms needs a name for each site of rdf or adf")
        return self


class MoveSettings(Section):
    """A move multiplies one parameter by 1 ± one of these."""

    start: float = Field(0.005, gt=0, lt=1, description="The smallest relative change.")
    stop: float = Field(0.1, gt=0, lt=1, description="The largest.")
    step: float = Field(0.005, gt=0, lt=1, description="The spacing of those between.")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.start > self.stop:
            raise InputError("the smallest move is above the largest; swap start and stop")
        if self.stop - self.start > MAX_MOVES * self.step:
            raise InputError(f"that is over the limit of {MAX_MOVES:,} moves; raise step")
        return self

    @property
    def changes(self) -> list[float]:
        """Every relative change that a move may make, of both signs."""
        count = int((self.stop - self.start) / self.step + 1e-9) + 1
        return [sign * (self.start + n * self.step) for n in range(count) for sign in (-1, 1)]


class ArmcSettings(Section):
    """How the search moves, and what it accepts."""

    moves: MoveSettings = Field(MoveSettings(), description="The range of the moves.")
    phi: float | None = Field(
        None, gt=0, description="The first φ; a hundredth of the first error if not given."
    )
    gamma: float = Field(2.0, ge=1, le=1000, description="The factor on φ after each block.")
    target_rate: float = Field(0.25, gt=0, lt=1, description="The acceptance rate to steer for.")
    block: Whole = Field(10, ge=2, description="Iterations between changes of φ.")
    leaps: bool = Field(True, description="End each block where the trials so far point.")
    early_verdicts: bool = Field(
        True, description="Run a trial only until it is clearly better or worse."
    )


References = Annotated[
    tuple[Annotated[ReferenceSettings, BeforeValidator(_file, str | ReferenceSettings)], ...],
    BeforeValidator(as_list),
]
Parameter = Annotated[
    ParameterSettings, BeforeValidator(_parameter, Written | ParameterSettings | None)
]


class FitSettings(Section):
    """A fit file."""

    campaign: str = Field(min_length=1, description="The campaign file that each trial runs.")
    reference: References = Field(min_length=1, description="The data to match.")
    validation: References = Field((), description="Data that are only compared with the result.")
    parameters: Annotated[dict[str, Parameter], BeforeValidator(_parameters)] = Field(
        min_length=1,
        max_length=MAX_PARAMETERS,
        description="Placeholders of the engine, or force-field values such as CH4.epsilon.",
    )
    constraints: Annotated[tuple[str, ...], BeforeValidator(as_list)] = Field(
        (), description="Linear equalities or inequalities, such as C.sigma <= 1.1 * O.sigma."
    )
    iterations: Count = Field(300, description="The most moves to try.")
    patience: Count | None = Field(
        None, description="The fit has converged after this many iterations with no clear gain."
    )
    seed: Whole = Field(1, description="Fixes the moves, and the random streams of the trials.")
    armc: ArmcSettings = Field(ArmcSettings(), description="The search.")
