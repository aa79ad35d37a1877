"""Surveys a system: ``python -m isopilot.porosity.child FOLDER``, which a job runs and waits for.

Each part is cached by itself, so a framework's gases and mixtures share what they have in common.
"""

from __future__ import annotations

import json
import pickle
import sys
from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

from isopilot.chemistry.system import Component, System
from isopilot.native.cache import cached
from isopilot.porosity.geometry import measure
from isopilot.porosity.pockets import find_pockets
from isopilot.porosity.survey import ANSWER, QUESTION, TEMPERATURES, Survey, cache_name


def survey(system: System, barrier: float | None) -> Survey:
    """The framework's geometry, and the pockets of each gas."""

    def pockets(component: Component) -> dict[str, Any]:
        return asdict(find_pockets(system, component, barrier, TEMPERATURES))

    return {
        "geometry": _once(cache_name("pores", system, ()), partial(measure, system)),
        "pockets": [
            _once(cache_name("pockets", system, [each], barrier), partial(pockets, each))
            for each in system.components
        ],
    }


def _once(name: str, make: Callable[[], object]) -> Any:
    return json.loads(cached(name, lambda: json.dumps(make()).encode()))


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    found = survey(*pickle.loads((folder / QUESTION).read_bytes()))
    (folder / ANSWER).write_text(json.dumps(found), encoding="utf-8")
