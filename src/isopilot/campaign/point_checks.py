"""Tries some of a plan's points before any is launched, and gathers the objections to them."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from isopilot.campaign.objections import BLOCK
from isopilot.campaign.sweeps import SweepCheck
from isopilot.chemistry import Pocket
from isopilot.engine.interface import TaskInterface
from isopilot.errors import InputError
from isopilot.flags import Notice
from isopilot.store.grid import Axis, Grid, Parameters, gas_state, token

if TYPE_CHECKING:
    from isopilot.campaign.plan import Plan

_DESCRIBED = 200  # points that the adapter describes before launch; the rest, as they start
_NOTICED = 5_000  # the same for its notices, and for the states of the gases
_SCREEN = 20  # among so many frameworks, some usually hold next to nothing


def check_points(plan: Plan) -> None:
    """Add to the plan's ``objections``. Unless one is an error, the plan gets its ``layout``."""
    _note_states(plan)
    plan.objections.note(_precision_notices(plan), ("stop",))
    _try_points(plan)


def _precision_notices(plan: Plan) -> Iterator[Notice]:
    """The doubt about a screen of many frameworks whose targets are all relative."""
    stop = plan.settings.stop
    targets = [each for each in (*stop.precision, *stop.uSE) if not each.is_of_henry]
    relative = targets and all(each.unit == "%" for each in targets)
    screen = len(plan.hosts) >= _SCREEN and plan.settings.pressures
    if screen and relative and not stop.production_cycles:
        message = (
            "a framework that holds almost nothing cannot meet a relative target, so it may "
            f"run to max_cycles and have no rank; write precision: [{targets[0]}, 0.001 mol/kg]"
        )
        yield Notice("", message, subject="precision")


def _note_states(plan: Plan) -> None:
    """Gather the doubts about each gas at its temperatures and pressures."""
    axes = [axis for axis in plan.grid.axes if axis.name in ("gas", "temperature", "pressure")]
    states = _all_or_varied(axes, _NOTICED)
    if plan.grid.pressures:
        states = [*_own_states(plan.grid, axes)]
    for state in states:
        with plan.objections.gather("gases"):
            plan.objections.note(plan.state_notices(state), ("gases",), state)


def _try_points(plan: Plan) -> None:
    """Gather the adapter's objections to some points, and keep the layout of the first."""
    axes, first = plan.grid.axes, next(iter(plan.grid))
    if plan.settings.henry:
        _try_henry_points(plan, first.id)
        if not plan.settings.pressures:
            return
        tokens = {value: text for value, text in axes[-1].tokens.items() if value}
        axes = (*axes[:-1], Axis("pressure", tokens))
    if plan.grid.pressures:  # another gas's or temperature's may be far beyond saturation
        lowest = min(axes[-1].tokens)
        axes = (*axes[:-1], Axis("pressure", {lowest: token(lowest)}))
    if type(plan.adapter).notices is not TaskInterface.notices:
        for parameters in _all_or_varied(axes, _NOTICED):
            with plan.objections.gather("engine"):
                notices = plan.adapter.notices(plan.point(first.id, parameters))
                plan.objections.note(notices, ("engine",), parameters)
    for parameters in reversed(_varied(axes, _DESCRIBED)):
        with plan.objections.gather("engine"):
            plan.layout = plan.adapter.describe(plan.point(first.id, parameters))
            with plan.source.blame("stop"):
                plan.settings.stop.rule(plan.layout)
        if plan.objections.broken:  # the others would mostly say the same, and slowly
            return
    _try_blocking(plan, first.id, _varied(axes, 0)[0])
    if plan.settings.henry:  # which has no sweep
        return
    sweeps = SweepCheck(plan.adapter, plan.grid, partial(plan.point, first.id))
    with plan.objections.gather("engine"):
        plan.objections.note(sweeps.refusals(_DESCRIBED // max(len(axes), 1)), ("engine",))


def _try_blocking(plan: Plan, point_id: str, parameters: Parameters) -> None:
    """The spheres of ``block: auto`` are not known yet, so the adapter is shown a stand-in."""
    name = next((name for name, host in plan.hosts.items() if host.auto_block), None)
    if name is None:
        return
    point = plan.point(point_id, {**parameters, "framework": name})
    assert point.system is not None
    sphere = Pocket((0.0, 0.0, 0.0), 1.0)
    blocked = tuple(replace(each, pockets=(sphere,)) for each in point.system.components)
    try:
        plan.adapter.describe(replace(point, system=replace(point.system, components=blocked)))
    except InputError as error:
        message = (
            f'{error.message}, or take "block: auto" out: with it, a framework that has sealed '
            "pockets will fail"
        )
        notice = Notice("", message, subject=BLOCK, refuses=True)
        plan.objections.note([notice], ("frameworks",))


def _try_henry_points(plan: Plan, point_id: str) -> None:
    """Try the Henry point of the lightest framework, and keep its layout."""
    gas = next(label for label, each in plan.mixtures.items() if len(each.gases) == 1)
    state: Parameters = {
        "gas": gas,
        "temperature": plan.settings.temperatures[0],
        "pressure": 0,
    }
    lightest = min(plan.hosts, key=lambda name: plan.hosts[name].framework.mass)
    with plan.objections.gather("henry"):
        point = plan.point(point_id, {"framework": lightest, **state})
        plan.layout = plan.adapter_for(point).describe(point)
        with plan.source.blame("stop"):
            plan.settings.stop.rule(plan.layout)


def _own_states(grid: Grid, axes: Sequence[Axis]) -> Iterator[Parameters]:
    """Each gas at each temperature, with the pressures that p/p0 comes to there."""
    for gas, temperature in itertools.product(axes[0].tokens, axes[1].tokens):
        state = {"gas": gas, "temperature": temperature}
        yield from (state | {"pressure": each} for each in grid.pressures[gas_state(state)])


def _varied(axes: Sequence[Axis], most: int) -> list[Parameters]:
    """The first point, and up to ``most`` that differ from it in one value."""
    first = {axis.name: next(iter(axis.tokens)) for axis in axes}
    others = (
        first | {axis.name: value}
        for axis in axes
        for value in itertools.islice(axis.tokens, 1, most // len(axes))
    )
    return [first, *others]


def _all_or_varied(axes: Sequence[Axis], most: int) -> list[Parameters]:
    if math.prod(len(axis.tokens) for axis in axes) > most:
        return _varied(axes, most)
    names = [axis.name for axis in axes]
    rows = itertools.product(*(axis.tokens for axis in axes))
    return [dict(zip(names, row, strict=True)) for row in rows]
