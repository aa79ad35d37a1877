"""What a job learns of its framework's pores before it launches, and what follows from that."""

from __future__ import annotations

import json
import pickle
import sys
import tempfile
import threading
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from isopilot.chemistry import Host, Pocket, System
from isopilot.engine.interface import LOG, Launch, Point
from isopilot.engine.layout import Layout, count_column
from isopilot.errors import IsopilotError
from isopilot.native.cache import cached
from isopilot.porosity.survey import ANSWER, QUESTION, Pockets, Survey, cache_name
from isopilot.supervisor.job.process import EngineProcess

if TYPE_CHECKING:
    from isopilot.store.record import Record

_LEAST_VOID = 1e-4  # a void fraction of 0 would mean that none is known


class SurveyInterrupted(Exception):
    """The job was interrupted before the pores were known."""


def surveyed(
    point: Point, host: Host | None, record: Record, interrupted: threading.Event
) -> Point:
    """The point with what ``auto`` stands for. Its record gets the survey, and the flags.

    The record keeps the survey, so a chain goes on with the spheres with which it began.
    """
    system = point.system
    if not (system and host and host.sites):
        return point
    try:
        record.survey = record.survey or dict(_survey(system, host.barrier, record, interrupted))
    except (IsopilotError, OSError):
        if host.auto_block or host.auto_void_fraction:
            raise
        record.flag("pores_unknown")
        return point
    record.flags = [flag for flag in record.flags if flag != "pores_unknown"]
    components = []
    for component, found in zip(system.components, _pockets(record), strict=True):
        record.flag(*found.flags(system.temperature, blocked=host.auto_block))
        spheres = tuple(Pocket((x, y, z), radius) for x, y, z, radius in found.spheres)
        components.append(replace(component, pockets=spheres) if host.auto_block else component)
    system = replace(system, components=tuple(components))
    if host.auto_void_fraction:
        measured = record.survey["geometry"]["void_fraction"]
        system = replace(system, void_fraction=max(measured, _LEAST_VOID))
    return replace(point, system=system)


def is_shut_out(host: Host | None, record: Record) -> bool:
    """Whether ``block: auto`` leaves no gas of the point any room, so that nothing need run."""
    return bool(host and host.auto_block and record.survey) and all(
        each.closed for each in _pockets(record)
    )


def without_shut_out(layout: Layout, point: Point, host: Host | None, record: Record) -> Layout:
    """The layout in which a mixture does not wait for those of its gases that cannot enter."""
    if not (point.system and host and host.auto_block) or is_shut_out(host, record):
        return layout
    pairs = zip(point.system.components, _pockets(record), strict=True)
    absent = {count_column(each.gas.name) for each, found in pairs if found.closed}
    columns = (replace(c, role="extra") if c.name in absent else c for c in layout.columns)
    return replace(layout, columns=tuple(columns))


def _pockets(record: Record) -> list[Pockets]:
    return [Pockets(**each) for each in record.survey["pockets"]]


def _survey(
    system: System, barrier: float | None, record: Record, interrupted: threading.Event
) -> Survey:
    """From the cache; or one job has a child process make it, and pays, while the others wait."""

    def ask_child() -> bytes:
        if interrupted.is_set():
            raise SurveyInterrupted
        with tempfile.TemporaryDirectory(prefix="isopilot-pores-") as name:
            folder, ended = Path(name), threading.Event()
            (folder / QUESTION).write_bytes(pickle.dumps((system, barrier)))
            launch = Launch([sys.executable, "-m", "isopilot.porosity.child", name])
            child = EngineProcess(launch, folder, ended.set)
            while not (ended.wait(0.1) or interrupted.is_set()):
                pass
            child.stop()
            record.survey_seconds += round(child.cpu_seconds(), 3)
            if not child.exit_code:
                return (folder / ANSWER).read_bytes()
            if interrupted.is_set():
                raise SurveyInterrupted
            said = (folder / LOG).read_text(errors="replace").strip().rpartition("\n")[2]
            why = said or f"exit code {child.exit_code}"
            raise IsopilotError(f"its pores could not be measured: {why}")

    name = cache_name("survey", system, system.components, barrier)
    found: Survey = json.loads(cached(name, ask_child))
    return found
