"""A fit's two figures: how the search went, and its result against the reference."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes

from isopilot.plot.drawing import Panels, Plain, literal, panels
from isopilot.plot.palette import BLUE, GREY, INK, RED

_MOST_PANELS = 36
_SIZE = (4.2, 3.2)  # inches, of a panel


@dataclass(frozen=True)
class Search:
    """The course of a fit. A list holds a value for each iteration, from the start's."""

    tried: Sequence[int]  # the trial's number
    accepted: Sequence[bool]
    best: Sequence[int]  # the number of the best trial so far
    phi: Sequence[float | None]
    errors: Mapping[int, float]  # of each trial
    values: Mapping[str, Mapping[int, float]]  # of each free parameter, in each trial
    block: int  # iterations over which the acceptance rate is taken
    target_rate: float


def plot_search(
    search: Search, fitted: Mapping[str, float], *, axes: Panels | None = None
) -> list[Axes]:
    """Draw the error, φ, the acceptance rate and each free parameter by iteration."""
    grid = panels(axes, min(3 + len(search.values), _MOST_PANELS), size=_SIZE)
    errors, phis, rates, *parameters = grid
    _trace(errors, search, search.errors, "error")
    errors.plot([search.errors[each] for each in search.best], c=RED, ds="steps-post", label="best")
    if any(0 < each < math.inf for each in search.errors.values()):
        errors.set_yscale("log")
    errors.legend(fontsize=8, frameon=False)
    phis.semilogy([phi or math.nan for phi in search.phi], c=BLUE, ds="steps-post")
    phis.set(xlabel="iteration", ylabel="φ")
    _rates(rates, search)
    for ax, (name, values) in zip(parameters, search.values.items(), strict=False):
        _trace(ax, search, values, name)
        ax.axhline(fitted[name], c=RED, lw=1, ls="--")
    return grid


def plot_fit(descriptors: Sequence[Plain], *, axes: Panels | None = None) -> list[Axes]:
    """Draw the reference, the start and the result of each of a stored result's descriptors."""
    grid = panels(axes, min(len(descriptors), _MOST_PANELS), size=_SIZE)
    for ax, each in zip(grid, descriptors, strict=False):
        x = [literal(value) if isinstance(value, str) else value for value in each["x"]]
        order = np.argsort(x, kind="stable")
        x, size = [x[index] for index in order], 4 if len(x) < 30 else 2
        ax.plot(x, np.take(each["reference"], order), "o", c=INK, ms=size, label="reference")
        if each["start"]:
            ax.plot(x, np.take(each["start"], order), ".--", c=GREY, ms=size, label="start")
        if each["fitted"]:
            means, bars = (np.take(each[key], order) for key in ("fitted", "half_widths"))
            ax.errorbar(x, means, bars, fmt=".-", c=RED, ms=size, lw=1, label="fitted")
        if each["axes"][0] == "pressure (Pa)":
            ax.ticklabel_format(axis="x", scilimits=(0, 3), useMathText=True)
        title = each["label"] + (" (validation)" if each["validation"] else "")
        ax.set_title(literal(title).replace(": ", ":\n", 1), fontsize=9)
        ax.set(xlabel=literal(each["axes"][0]), ylabel=literal(each["axes"][1]))
    grid[0].legend(fontsize=8, frameon=False)
    return grid


def _trace(ax: Axes, search: Search, values: Mapping[int, float], name: str) -> None:
    current = [0]
    for trial, accepted in zip(search.tried[1:], search.accepted[1:], strict=True):
        current.append(trial if accepted else current[-1])
    ax.plot([values[number] for number in search.tried], ".", c=GREY, ms=3, label="trial")
    ax.plot([values[number] for number in current], c=BLUE, ds="steps-post", label="current")
    ax.set(xlabel="iteration", ylabel=literal(name))


def _rates(ax: Axes, search: Search) -> None:
    block, accepted = search.block, search.accepted[1:]
    starts = range(0, len(accepted), block)
    rates = [np.mean(accepted[start : start + block]) for start in starts]
    ax.stairs(rates, [*starts, len(accepted)], baseline=None, color=BLUE, lw=1.5)
    ax.axhline(search.target_rate, c=GREY, lw=1, ls="--")
    ax.set(xlabel="iteration", ylabel="acceptance rate", ylim=(-0.03, 1.03))
