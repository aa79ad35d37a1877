"""What a user asks of a job: the columns to watch, the targets, and when to look."""

from __future__ import annotations

from dataclasses import dataclass

from isopilot.errors import InputError
from isopilot.stats.mser import checked_method

# Once a run is this many intervals long, the interval between checks doubles.
_CHECKS_BEFORE_THINNING = 40


@dataclass(frozen=True)
class Target:
    """The error that a mean must get down to.

    Attributes:
        value: The error, in the column's own unit, or as a fraction of the mean (2% is 0.02).
        relative: Whether ``value`` is a fraction of the mean.
    """

    value: float
    relative: bool = False

    def width(self, mean: float) -> float:
        """Return the error allowed for this ``mean``, in the column's own unit."""
        return self.value * abs(mean) if self.relative else self.value


@dataclass(frozen=True)
class Watch:
    """One column that the stop rule judges. Meeting any one of its targets is enough.

    Attributes:
        name: The column's name.
        target: False for a column such as the energy, which shares the cut and must stop drifting,
            but need reach no precision.
        precision: Targets for the half-width of the 95% interval.
        uSE: Targets for the standard error.
        quantum: The size of one count, in the column's unit. It bounds a zero or sparse loading.
    """

    name: str
    target: bool = True
    precision: tuple[Target, ...] = ()
    uSE: tuple[Target, ...] = ()
    quantum: float | None = None


@dataclass(frozen=True)
class StopRule:
    """When a run ends: once every watch meets a target, or after ``production_cycles``.

    Attributes:
        watches: The columns to judge, with their targets.
        production_cycles: The cycles after the transient that are enough, whatever the error.
        max_cycles: The cycles, of all chains together, after which the run ends unconverged.
        check_every: The cycles between checks. A long run is checked less often.
        min_cycles: The cycles before which the run never ends.
        method: How the transient is found: "MSER" or "LLM", in any letter case.
        batch: The number of samples averaged together while the transient is sought.

    Raises:
        InputError: The method is unknown, or a count other than ``min_cycles`` is under 1.
    """

    watches: tuple[Watch, ...]
    production_cycles: int | None = None
    max_cycles: int = 1_000_000
    check_every: int = 500
    min_cycles: int = 0
    method: str = "MSER"
    batch: int = 1

    def __post_init__(self) -> None:
        object.__setattr__(self, "method", checked_method(self.method, self.batch))
        for name in ("production_cycles", "max_cycles", "check_every"):
            value = getattr(self, name)
            if value is not None and value < 1:
                raise InputError(f"{name} is {value}; it must be at least 1")

    def next_check(self, cycles: int) -> int:
        """The first cycle count after ``cycles`` at which to judge, up to ``max_cycles``."""
        step, age = self.check_every, cycles
        if self.production_cycles and cycles >= self.production_cycles:
            age -= self.production_cycles  # the stop is near, so look often again
        while age >= _CHECKS_BEFORE_THINNING * step:
            step *= 2
        return min((cycles // step + 1) * step, self.max_cycles)
