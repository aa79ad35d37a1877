"""One quantity of one run, ready to be analysed."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from isopilot.arrays import Floats
from isopilot.engine.layout import Adsorption, Value


@dataclass(frozen=True)
class Exchange:
    """What the enthalpy is made from: the molecules of each gas, and their energy in K."""

    counts: dict[str, Floats]
    energy: Floats
    temperature: float | None = None


@dataclass(frozen=True)
class Origin:
    """The run that a series is of. Its ``state`` and ``model`` are those of ``engine.runs.Run``.

    ``samples`` holds all its columns, by which a copy of the run is known.
    """

    state: Mapping[str, Value] = field(default_factory=dict)
    model: str = field(default="", repr=False)
    engine: str = ""
    box: Adsorption | None = None
    samples: Floats | None = field(default=None, repr=False)


@dataclass(frozen=True)
class Series:
    """The values of one quantity: single samples, or the means of batches of cycles.

    Attributes:
        quantum: The size of one count, where that is known.
        every: The cycles, or whatever ``clock`` names, that each value stands for; if known.
        batched: Whether each value is the mean over those cycles.
        snapshots: Beside batch means, the single samples of the same cycles.
        independent: Whether more than the series itself shows that its batches are independent.
        printed: The engine's own mean and error.
        others: The run's other results, such as the other gases' loadings.
    """

    source: str
    name: str
    unit: str
    values: Floats
    quantum: float | None = None
    exchange: Exchange | None = None
    notes: tuple[str, ...] = ()
    flags: tuple[str, ...] = ()
    failure: str | None = None
    origin: Origin = field(default_factory=Origin)
    every: float | None = None
    clock: str = "cycles"
    batched: bool = False
    snapshots: Floats | None = None
    independent: bool = False
    printed: tuple[float, float | None] | None = None
    others: tuple[Series, ...] = ()

    @property
    def one_count(self) -> float | None:
        """The size of one count in a single sample, where that is known."""
        return self.quantum and self.quantum * ((self.every or 1) if self.batched else 1)
