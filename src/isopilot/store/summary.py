"""What is known of one point, in brief: the part of its record that the index repeats."""

from __future__ import annotations

from dataclasses import dataclass, field, fields, replace
from typing import Any, Literal, NotRequired, get_args

from typing_extensions import TypedDict  # pydantic needs this one before Python 3.12

Status = Literal["pending", "running", "converged", "unconverged", "failed", "cancelled", "skipped"]
STATUSES: tuple[Status, ...] = get_args(Status)
# It ends the goal of a failure on the way from one goal to another, which holds for that one only.
_EXTENDED = "+"


class StoredEstimate(TypedDict):
    """An observable's mean, the half-width of its 95% interval, and its standard error."""

    mean: float | None
    half_width: float | None
    uSE: float | None
    unit: str
    upper_bound: NotRequired[float]  # where next to nothing was seen


class Moments(TypedDict):
    """A point as the decisions along its isotherm see it, in the units of its samples.

    A second chain leaves it as it was, so those decisions come out the same at every resumption.
    """

    means: dict[str, tuple[float, float]]  # of each target, with the half-width
    molecules: tuple[float, float]  # the same, of all gases together
    variance: float | None  # of the molecules; None if the box is not grand-canonical


@dataclass(frozen=True)
class Summary:
    """A point's status and results, with no samples."""

    status: Status = "pending"
    reason: str = ""
    goal: str = ""  # the plan's goal when the status was reached
    parameters: dict[str, Any] = field(default_factory=dict)
    flags: tuple[str, ...] = ()
    cycles: int = 0
    t0: int | None = None
    cpu_seconds: float = 0.0
    observables: dict[str, StoredEstimate] = field(default_factory=dict)
    branches: dict[str, dict[str, StoredEstimate]] = field(default_factory=dict)  # of split chains
    adsorption: dict[str, Any] | None = None  # the layout's, for other units of loading
    log: str = ""  # the tail of the engine's, if it failed
    seconds_left: float | None = None  # while it runs
    # An alias is the key that a field is stored under.
    second_chain_cause: str = field(default="", metadata={"alias": "doubt"})
    moments: Moments | None = field(default=None, metadata={"alias": "sighting"})
    shortfall: float = 0.0  # if the CPU budget ended it: about how many times too wide it is
    ran: dict[str, Any] = field(default_factory=dict)  # the engine's echo of its state
    units: dict[str, str] = field(default_factory=dict)  # of the parameters, if there is no gas
    pores: dict[str, Any] = field(default_factory=dict)  # the framework's geometry
    made_by: list[list[str]] = field(default_factory=list)  # the record's; empty before 0.2.1

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Summary:
        """The summary that ``to_json`` stored. Unknown keys are ignored."""
        known = {name: data[key] for name, key in _STORED_KEYS.items() if key in data}
        known["flags"] = tuple(data.get("flags", ()))
        return cls(**known)

    def to_json(self) -> dict[str, Any]:
        """The fields, under their stored keys."""
        return {key: getattr(self, name) for name, key in _STORED_KEYS.items()}

    @property
    def finished(self) -> bool:
        """Whether the point has converged, given up, failed or been skipped."""
        return self.status in ("converged", "unconverged", "failed", "skipped")

    @property
    def is_result(self) -> bool:
        """Whether the point has finished with a verdict."""
        return self.status in ("converged", "unconverged")

    def status_under(self, goal: str) -> Status:
        """The status once the targets have changed: a result must be judged again."""
        judged = self.is_result or self.status == "skipped" or self.goal.endswith(_EXTENDED)
        return "pending" if judged and self.goal.removesuffix(_EXTENDED) != goal else self.status

    def after(self, result: Summary | None) -> Summary:
        """This failure, with the values of the result that the point had before, if any."""
        if result is None or not result.observables:
            return self
        return replace(
            result,
            status=self.status,
            reason=f"{self.reason}; the values are those of its last result, before this failure",
            goal=self.goal if self.goal == result.goal else self.goal + _EXTENDED,
            flags=tuple(sorted({*result.flags, *self.flags, "extension_failed"})),
            cpu_seconds=max(self.cpu_seconds, result.cpu_seconds),
            log=self.log,
            shortfall=0.0,
        )


_STORED_KEYS = {each.name: each.metadata.get("alias", each.name) for each in fields(Summary)}
