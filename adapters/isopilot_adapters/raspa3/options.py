"""The ``engine:`` section of a campaign on RASPA3."""

from __future__ import annotations

from typing import Annotated, Self

from pydantic import Field, field_validator, model_validator

from isopilot import EngineOptions, InputError
from isopilot_adapters.raspa.cycles import SAMPLING
from isopilot_adapters.raspa.task import RaspaOptions

Weight = Annotated[float, Field(ge=0, le=1e9, description="The move's relative frequency.")]


class Moves(EngineOptions):
    """The relative frequency of each move. ``swap`` and ``reinsertion`` use CBMC, as in RASPA."""

    translation: Weight = 0
    rotation: Weight = 0
    reinsertion: Weight = 0
    swap: Weight = 0
    plain_swap: Weight = 0
    volume: Weight = 0

    @model_validator(mode="after")
    def _changes_the_loading(self) -> Self:
        if not (self.swap or self.plain_swap):
            raise InputError("with these moves no molecule could come or go; add swap: 1")
        return self

    @property
    def weights(self) -> dict[str, float]:
        """The frequencies that are not zero, by the names of their moves."""
        return {name: weight for name, weight in self if weight}


class GibbsOptions(EngineOptions):
    """The options of a Gibbs run."""

    molecules: Annotated[int, Field(ge=20, le=20_000)] | None = Field(
        None, description="In both boxes; just enough for the cutoff if not given."
    )


class Raspa3Options(RaspaOptions):
    """The options of the ``raspa3`` engine, embedded or not."""

    moves: Moves | None = Field(None, description="The mix of moves; automatic if not given.")
    gibbs: GibbsOptions | None = Field(None, description="Run the Gibbs ensemble of a fluid.")
    configurations: int = Field(
        0, ge=0, le=1000, description="Recent ones that a checkpoint keeps."
    )

    @field_validator("gibbs", mode="before", json_schema_input_type=bool | GibbsOptions | None)
    @classmethod
    def _on_or_off(cls, value: object) -> object:
        if value is True or value is None:
            return {}
        return None if value is False else value

    @model_validator(mode="after")
    def _fit_together(self) -> Self:
        if self.standalone:
            for name in ("moves", "gibbs", "configurations"):
                if getattr(self, name):
                    raise InputError(
                        f"{name} is an option of the embedded engine; "
                        "take it out, or take out executable and template",
                        key=("engine", name),
                    )
        elif self.launcher:
            raise InputError(
                "a launcher goes before an executable; name one, or take the launcher out",
                key=("engine", "launcher"),
            )
        if self.moves and self.gibbs and self.moves.plain_swap:
            raise InputError(
                "RASPA3 moves molecules between Gibbs boxes by CBMC only; write swap",
                key=("engine", "moves", "plain_swap"),
            )
        if self.moves and not self.gibbs and self.moves.volume:
            raise InputError(
                "only the boxes of a Gibbs campaign change their volume; take it out",
                key=("engine", "moves", "volume"),
            )
        return self

    @property
    def sampling(self) -> str:
        """The embedded engine's moves and cycle, for a paper's methods."""
        if self.moves:
            weights = (f"{name} {weight:g}" for name, weight in self.moves.weights.items())
            moves = f"had the relative frequencies {', '.join(weights).replace('_', ' ')}"
        elif self.gibbs:
            moves = "displaced molecules, and exchanged molecules and volume between the boxes"
        elif self.cycle == "raspa":
            moves = "were displacements, and reinsertions and swaps with configurational bias"
        else:
            moves = (
                "were displacements, and insertions and deletions with configurational bias over"
                " one to ten trials, in numbers set early in each chain"
            )
        fixed = "A sample was taken after each cycle of a fixed number of them."
        return f"Trial moves {moves}. {fixed if self.gibbs else SAMPLING[self.cycle]}"

    @property
    def standalone(self) -> bool:
        """Whether the options ask for RASPA3's executable, and not for raspalib."""
        return self.executable is not None or self.template is not None
