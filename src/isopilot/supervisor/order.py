"""What a job is asked to do. It is plain data, so that it can be sent to another machine."""

from __future__ import annotations

from dataclasses import dataclass

from isopilot.campaign.grid import Parameters


@dataclass(frozen=True)
class Order:
    id: str
    parameters: Parameters
    doubt: str = ""  # a cause, seen from outside the point, for a second chain
    warm: str = ""  # the folder of another point, whose last configuration starts this one
    retry: bool = False  # run the point even if it has failed
