"""What a user asks of a job: the columns to watch, the targets, and when to look."""

from __future__ import annotations

from dataclasses import dataclass

from isopilot.errors import InputError
from isopilot.stats.mser import check_method

# Once a run is this many intervals long, the interval between checks doubles.
_CHECKS_BEFORE_THINNING = 40


@dataclass(frozen=True)
class Target:
    """A width to reach: in the column's own unit, or as a fraction of its mean (2% is 0.02)."""

    value: float
    relative: bool = False

    def width(self, mean: float) -> float:
        return self.value * abs(mean) if self.relative else self.value


@dataclass(frozen=True)
class Watch:
    """One column to judge. Any one of its targets is enough.

    With ``target=False`` it is a witness, such as the energy: it shares the cut, and has only to
    stop drifting. ``quantum`` is the size of one count, which bounds a zero or sparse loading.
    """

    name: str
    target: bool = True
    precision: tuple[Target, ...] = ()
    uSE: tuple[Target, ...] = ()
    quantum: float | None = None


@dataclass(frozen=True)
class StopRule:
    """When a job ends: once every watch meets a target, or after ``production_cycles``."""

    watches: tuple[Watch, ...]
    production_cycles: int | None = None
    max_cycles: int = 1_000_000
    check_every: int = 500
    min_cycles: int = 0
    method: str = "MSER"
    batch: int = 1

    def __post_init__(self) -> None:
        check_method(self.method, self.batch)
        for name in ("production_cycles", "max_cycles", "check_every"):
            if (value := getattr(self, name)) is not None and value < 1:
                raise InputError(f"{name} is {value}; it must be at least 1")

    def next_check(self, cycles: int) -> int:
        """The first cycle count after ``cycles`` at which to judge, up to ``max_cycles``."""
        step, age = self.check_every, cycles
        if self.production_cycles and cycles >= self.production_cycles:
            age -= self.production_cycles  # the stop is near, so look often again
        while age >= _CHECKS_BEFORE_THINNING * step:
            step *= 2
        return min((cycles // step + 1) * step, self.max_cycles)
