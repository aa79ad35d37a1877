"""A fit's two figures: how the search went, and its result against the reference."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from isopilot.fitting.armc import Walk

_BLUE, _RED, _GREY = "#0072B2", "#D55E00", "#999999"
_MOST_PANELS = 36


def search_figure(walk: Walk, fitted: Mapping[str, float]) -> Figure:
    space, steps = walk.space, walk.steps
    figure, (errors, phis, rates, *rest) = _panels(3 + len(space.free))
    current = [0]
    for step in steps[1:]:
        current.append(step.trial if step.accepted else current[-1])
    tried, best = [step.trial for step in steps], [step.best for step in steps]
    error = {number: walk.objective.score(each).error for number, each in walk.trials.items()}
    _trace(errors, error, tried, current, "error")
    errors.plot([error[number] for number in best], c=_RED, ds="steps-post", label="best")
    errors.set_yscale("log" if any(0 < each < math.inf for each in error.values()) else "linear")
    errors.legend(fontsize=8, frameon=False)
    phis.semilogy([step.phi or math.nan for step in steps], c=_BLUE, ds="steps-post")
    phis.set(xlabel="iteration", ylabel="φ")
    _rates(rates, walk)
    for axes, index in zip(rest, space.free, strict=False):
        values = {number: each.values[index] for number, each in walk.trials.items()}
        _trace(axes, values, tried, current, space.names[index])
        axes.axhline(fitted[space.names[index]], c=_RED, lw=1, ls="--")
    return figure


def fit_figure(descriptors: Sequence[Mapping[str, Any]]) -> Figure:
    """From the ``descriptors`` of a result in the history."""
    figure, panels = _panels(len(descriptors))
    for axes, each in zip(panels, descriptors, strict=False):
        x = [_plain(value) if isinstance(value, str) else value for value in each["x"]]
        order = np.argsort(x, kind="stable")
        x, size = [x[index] for index in order], 4 if len(x) < 30 else 2
        axes.plot(x, np.take(each["reference"], order), "o", c="k", ms=size, label="reference")
        if each["start"]:
            axes.plot(x, np.take(each["start"], order), ".--", c=_GREY, ms=size, label="start")
        if each["fitted"]:
            means, bars = (np.take(each[key], order) for key in ("fitted", "half_widths"))
            axes.errorbar(x, means, bars, fmt=".-", c=_RED, ms=size, lw=1, label="fitted")
        if each["axes"][0] == "pressure (Pa)":
            axes.ticklabel_format(axis="x", scilimits=(0, 3), useMathText=True)
        title = each["label"] + (" (validation)" if each["validation"] else "")
        axes.set_title(_plain(title).replace(": ", ":\n", 1), fontsize=9)
        axes.set(xlabel=_plain(each["axes"][0]), ylabel=_plain(each["axes"][1]))
    panels[0].legend(fontsize=8, frameon=False)
    return figure


def _panels(count: int) -> tuple[Figure, list[Axes]]:
    count = min(count, _MOST_PANELS)
    columns = math.ceil(math.sqrt(count))
    rows = math.ceil(count / columns)
    figure = Figure(figsize=(4.2 * columns, 3.2 * rows), layout="constrained")
    return figure, [figure.add_subplot(rows, columns, number + 1) for number in range(count)]


def _trace(
    axes: Axes, values: Mapping[int, float], tried: list[int], current: list[int], name: str
) -> None:
    axes.plot([values[number] for number in tried], ".", c=_GREY, ms=3, label="trial")
    axes.plot([values[number] for number in current], c=_BLUE, ds="steps-post", label="current")
    axes.set(xlabel="iteration", ylabel=_plain(name))


def _rates(axes: Axes, walk: Walk) -> None:
    block, accepted = walk.settings.block, [step.accepted for step in walk.steps[1:]]
    starts = range(0, len(accepted), block)
    rates = [np.mean(accepted[start : start + block]) for start in starts]
    axes.stairs(rates, [*starts, len(accepted)], baseline=None, color=_BLUE, lw=1.5)
    axes.axhline(walk.settings.target_rate, c=_GREY, lw=1, ls="--")
    axes.set(xlabel="iteration", ylabel="acceptance rate", ylim=(-0.03, 1.03))


def _plain(text: str) -> str:
    """Matplotlib would read what lies between two dollar signs as a formula."""
    return text.replace("$", r"\$")
