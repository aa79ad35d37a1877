"""The ``executor:`` section: where the jobs run."""

from __future__ import annotations

from typing import Literal

from isopilot.campaign.model import Section


class Executor(Section):
    name: Literal["local"] = "local"
