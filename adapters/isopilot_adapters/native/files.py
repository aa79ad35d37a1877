"""The files by which the adapter and its child talk."""

from __future__ import annotations

import json
from contextlib import suppress
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from isopilot.native.mix import Mix, Tally
from isopilot.native.model import Model
from isopilot_adapters.raspa3.child.protocol import BadState

JOB = "job.pickle"  # written for each launch, and never read by another release
STATE = "chain.json"
START = "start.json"  # the state to begin from, if there is one
SAMPLES = "samples.txt"
_FORMAT = 1

#: The cycle, counted from the start of the chain, and the poses of each gas after it.
Frame = tuple[int, list[Any]]
_Arrays = TypeVar("_Arrays", Mix, Tally)


@dataclass(frozen=True)
class Job:
    """All that the child needs to run one segment. The units are K and Pa."""

    model: Model
    gases: list[str]
    temperature: float
    fugacities: list[float]
    seed: int
    cycles: int
    start: str
    configurations: int


@dataclass(frozen=True)
class State:
    """A checkpoint.

    Attributes:
        gases: Their names.
        cell: The box's edges as rows, in Å.
        frames: Recent configurations. The chain goes on from the last.
        samples: How many of the segment's samples come before it.
        energy: Of the last configuration, in K.
        tuning: The fields of the chain's ``Mix`` and ``Tally``. It only changes the speed.
    """

    gases: list[str]
    cell: list[list[float]]
    frames: list[Frame]
    samples: int
    energy: float
    tuning: dict[str, Any]

    @classmethod
    def read(cls, path: Path) -> State:
        """A state that is whole, or else ``BadState``."""
        try:
            values = json.loads(path.read_bytes())
            if values.pop("format") != _FORMAT:
                raise ValueError(f"it is not in format {_FORMAT}")
            values["frames"] = [
                (int(cycle), [np.array(each, float).reshape(-1, 7) for each in poses])
                for cycle, poses in values["frames"]
            ]
            state = cls(**values)
            if len(state.frames[-1][1]) != len(state.gases):
                raise ValueError("a gas is missing")
        except (OSError, ValueError, LookupError, TypeError, AttributeError) as error:
            raise BadState(f"{path.name} cannot be read: {error}") from None
        return state

    def as_json(self) -> str:
        """The content of its file."""
        return json.dumps({"format": _FORMAT, **vars(self)}, default=np.ndarray.tolist)

    def tuned(self, fresh: _Arrays) -> _Arrays:
        """A mix or a tally like this one, with the stored value of each field that still fits."""
        values = {}
        for name in (field.name for field in fields(fresh)):
            values[name] = usual = getattr(fresh, name)
            with suppress(KeyError, TypeError, ValueError, OverflowError):
                stored = np.array(self.tuning[name], usual.dtype)
                if stored.shape == usual.shape and np.isfinite(stored).all():
                    values[name] = stored
        return type(fresh)(**values)
