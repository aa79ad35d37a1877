"""The ``executor:`` section: where the jobs run."""

from __future__ import annotations

import re
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from isopilot.errors import InputError
from isopilot.files.settings import Seconds, Section, Whole, as_list, quantity
from isopilot.units.numbers import as_typed

_MINUTE = 60.0
_YEAR = 365 * 86_400.0
_MEBIBYTE = 2**20
_OUR_DIRECTIVES = re.compile(r"#SBATCH.*\s(--job-name|--array|-J|-a)|#(PBS|\$).*\s-N\b")


def _name(written: object) -> object:
    """A scheduler's directives know no quoting that holds for all, so a name must need none."""
    text = as_typed(written).strip()
    if not re.fullmatch(r"\w[\w.,:@+/-]{0,199}", text, re.ASCII):
        raise InputError(
            f"{text[:60]!r} is not a name that a scheduler takes; use letters, digits and . , _ -"
        )
    return text


def _lines(written: object) -> object:
    entries = as_list(written)
    if not all(isinstance(entry, str) for entry in entries):
        raise InputError('a set-up line is text; quote one that holds ": " or begins with #')
    lines = [line for entry in entries for line in entry.splitlines()]
    if taken := next(filter(_OUR_DIRECTIVES.match, lines), None):
        raise InputError(f'"{taken}" would hide the job, which is found by its name; take it out')
    return lines


Name = Annotated[str, BeforeValidator(_name)]


class Executor(Section):
    """This machine, or the allocations of a cluster's scheduler."""

    name: Literal["local", "slurm", "pbs", "sge"] = Field(
        "local", description="This machine, or the scheduler to submit to."
    )
    allocations: Whole = Field(1, ge=1, le=1000, description="Allocations at once.")
    cpus: Whole = Field(1, ge=1, le=4096, description="The most cores of one allocation.")
    time: Seconds = Field(3600.0, description="The time limit of one allocation.")
    memory: Annotated[float, Field(ge=_MEBIBYTE), quantity("memory")] | None = Field(
        None, description="The memory of one allocation."
    )
    partition: Name | None = Field(None, description="The partition, or queue.")
    account: Name | None = Field(None, description="The account to charge.")
    qos: Name | None = Field(None, description="Slurm's quality of service.")
    setup: Annotated[tuple[str, ...], BeforeValidator(_lines, str | list[str])] = Field(
        (), description="Shell lines that each allocation runs first, such as module load."
    )
    scratch: str | None = Field(
        None, min_length=1, description="A folder on the node for running points, such as $TMPDIR."
    )

    @field_validator("time")
    @classmethod
    def _schedulable(cls, seconds: float) -> float:
        if not _MINUTE <= seconds <= _YEAR:
            raise InputError(f"a time of {seconds:g} s is outside 1 min to a year; 12 h is usual")
        return seconds

    @model_validator(mode="after")
    def _suits_the_scheduler(self) -> Self:
        given = self.model_dump(exclude_unset=True, exclude_none=True)
        if given and "name" not in given:
            raise InputError('the executor has settings but no name; add "name: slurm"')
        if self.qos and self.name in ("pbs", "sge"):
            raise InputError(f"{self.name} has no QOS; take it out", key=("qos",))
        return self
