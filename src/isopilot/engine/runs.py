"""All that an engine's output says of a run: its state, its samples and its own averages."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from isopilot.arrays import Floats
from isopilot.engine.layout import Layout, Value


@dataclass(frozen=True)
class Average:
    """What an engine printed of one quantity's mean over every production cycle.

    Attributes:
        unit: Of all its numbers, and that of the column if a column has its name.
        mean: The closing average, if the run got so far.
        error: The error that the engine gave for it.
        blocks: The means of the engine's own blocks, which are of equal length.
        running: Each running average, by the number of cycles that it covers.
    """

    unit: str = ""
    mean: float | None = None
    error: float | None = None
    blocks: Sequence[float] = ()
    running: Mapping[int, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Run:
    """One run at one state, as ``analyze`` reads it from a finished file.

    Attributes:
        layout: The columns of its samples.
        samples: A row for each sample.
        state: What tells it from other state points, such as ``framework``, ``gas``,
            ``temperature`` (K) and ``pressure`` (Pa).
        model: Any text that differs where the force field or the box does. Runs are pooled only
            if they have the same state and model.
        averages: The engine's own, by the name of a column or of another quantity, such as
            ``enthalpy:CO2`` or ``henry:CO2``.
        every: The cycles from one sample to the next, if known.
        cycles: The cycles that the closing averages cover.
        preparing: How many of the samples came before those cycles.
        clock: What the engine calls its cycles.
        engine: The engine's name, as a paper spells it.
        flags: The engine's warnings.
        failure: Why the run is of no use, if it is not.
        notes: What the user should be told.
    """

    layout: Layout
    samples: Floats = field(repr=False)
    state: Mapping[str, Value] = field(default_factory=dict)
    model: str = field(default="", repr=False)
    averages: Mapping[str, Average] = field(default_factory=dict)
    every: int | None = None
    cycles: int | None = None
    preparing: int = 0
    clock: str = "cycles"
    engine: str = ""
    flags: frozenset[str] = frozenset()
    failure: str | None = None
    notes: tuple[str, ...] = ()
