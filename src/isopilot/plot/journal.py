"""Draws plain values at the size and in the style of a journal's column."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import cycle, pairwise
from typing import Any, BinaryIO

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from isopilot.plot.drawing import literal, panels
from isopilot.plot.palette import COLOURS, GREY, INK
from isopilot.units.printing import printable

_SIZE = (3.35, 2.65)  # inches; a column is 85 mm
_DPI = 600
_MOST_IN_LEGEND = 12
_LONGEST_LABEL = 44  # characters
_STYLE: dict[Any, object] = {
    "font.size": 8,
    "legend.fontsize": 7,
    "legend.fancybox": False,
    "patch.linewidth": 0.4,
    "legend.handletextpad": 0.1,
    "legend.borderaxespad": 0.6,
    "axes.titlesize": 8,
    "axes.linewidth": 0.6,
    "axes.formatter.limits": (-4, 4),  # longer numbers run into their neighbours
    "axes.formatter.use_mathtext": True,
    "axes.formatter.useoffset": False,
    "lines.markersize": 3.5,
    "lines.markeredgewidth": 0.7,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "pdf.fonttype": 42,  # journals refuse Type 3
    "svg.hashsalt": "isopilot",  # the same results give the same file
}
_NO_DATE: dict[str, Any] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


@dataclass(frozen=True)
class Dot:
    """An estimate, with the half-widths of its error bars."""

    x: Any  # a number, or a word
    y: float
    dy: float | None = None
    dx: float | None = None
    state: str = "converged"  # or unconverged, bound, adsorption or desorption


@dataclass(frozen=True)
class Curve:
    """The dots that share a colour and an entry in the legend."""

    label: str
    dots: Sequence[Dot]
    joined: bool = True
    band: tuple[Sequence[float], ...] | None = None  # x, the mean and its half-width; NaN in a gap


@dataclass(frozen=True)
class Plot:
    """All that one figure shows. ``from_zero`` is for the x and the y axis."""

    name: str
    x_label: str
    y_label: str
    series: Sequence[Curve]
    measured: Sequence[Curve] = ()
    from_zero: tuple[bool, bool] = (False, False)
    may_be_log: bool = True
    log_y: bool = False


def save_for_journal(draw: Callable[[], Axes], file: BinaryIO, kind: str) -> None:
    """Call ``draw`` under the journal's style, and write its figure as png, svg or pdf."""
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a name may be in any script
        figure = draw().figure.figure
        figure.set_size_inches(_SIZE)
        figure.savefig(file, format=kind, dpi=_DPI, metadata=_NO_DATE.get(kind))


def plot_curves(plot: Plot, title: str, log: bool | None = None, *, ax: Axes | None = None) -> Axes:
    """Draw a plot. Without ``log``, the x axis is logarithmic if it spans over two decades."""
    (ax,) = panels(ax, 1)
    keys = []
    for series, colour, marker in zip(plot.series, _colours(plot), cycle("os^D")):
        _draw_curve(ax, series, colour)
        _draw_dots(ax, series.dots, colour, marker)
        label = f"simulated: {series.label}".strip(": ") if plot.measured else series.label
        keys.append((Line2D([], [], color=colour, marker=marker, ls=""), label))
    for series, marker, colour in zip(plot.measured, cycle("x+"), cycle((INK, INK, GREY, GREY))):
        _draw_dots(ax, series.dots, colour, marker)
        keys.append((Line2D([], [], color=colour, marker=marker, ls=""), series.label))
    if _is_log(plot, log):
        ax.set_xscale("log", nonpositive="mask")
    elif plot.from_zero[0]:
        ax.set_xlim(left=0)
    if plot.log_y:
        ax.set_yscale("log")
    elif plot.from_zero[1] and min(dot.y for series in plot.series for dot in series.dots) >= 0:
        ax.set_ylim(bottom=0)
    ax.set(xlabel=_label(plot.x_label), ylabel=_label(plot.y_label), title=_label(title))
    _draw_legend(ax, [key for key in keys if key[1]])
    return ax


def _colours(plot: Plot) -> Sequence[Any]:
    if len(plot.series) < len(COLOURS):  # the last, grey, is left to the measurements
        return COLOURS
    return list(matplotlib.colormaps["viridis"](np.linspace(0, 0.9, len(plot.series))))


def _is_log(plot: Plot, log: bool | None) -> bool:
    xs = [dot.x for series in plot.series for dot in series.dots]
    if not plot.may_be_log or isinstance(xs[0], str) or min(xs) <= 0:
        return False
    return bool(max(xs) > 100 * min(xs)) if log is None else log


def _draw_curve(ax: Axes, series: Curve, colour: Any) -> None:
    """The reweighted band; or else, and for hysteresis, lines that are dashed along desorption."""
    if series.band and not any(dot.state == "desorption" for dot in series.dots):
        x, mean, width = np.array(series.band)
        ax.fill_between(x, mean - width, mean + width, color=colour, alpha=0.25, linewidth=0)
        ax.plot(x, mean, color=colour, linewidth=0.8)
        for a, b in pairwise(dot for dot in series.dots if dot.state == "converged"):
            if np.isnan(mean[(a.x <= x) & (x <= b.x)]).any():
                ax.plot([a.x, b.x], [a.y, b.y], ":", color=colour, linewidth=0.6)
    elif series.joined:
        out, back = (
            [dot for dot in series.dots if dot.state in ("converged", branch)]
            for branch in ("adsorption", "desorption")
        )
        ax.plot([dot.x for dot in out], [dot.y for dot in out], color=colour, linewidth=0.6)
        loop = [
            dot.y if "desorption" in {d.state for d in back[max(at - 1, 0) : at + 2]} else math.nan
            for at, dot in enumerate(back)
        ]
        ax.plot([dot.x for dot in back], loop, "--", color=colour, linewidth=0.6)


def _draw_dots(ax: Axes, dots: Sequence[Dot], colour: Any, marker: str) -> None:
    for state in dict.fromkeys(dot.state for dot in dots):
        alike = [dot for dot in dots if dot.state == state]
        dx, dy = ([getattr(dot, key) or math.nan for dot in alike] for key in ("dx", "dy"))
        ax.errorbar(
            [_label(dot.x) if isinstance(dot.x, str) else dot.x for dot in alike],
            [dot.y for dot in alike],
            None if np.isnan(dy).all() else dy,
            None if np.isnan(dx).all() else dx,
            fmt=marker if state != "bound" else "v",
            color=colour,
            markerfacecolor=colour if state == "converged" else "white",
            elinewidth=0.7,
            capsize=1.8,
            clip_on=state != "bound" and all(dot.x for dot in alike),  # else it lies on an axis
        )


def _draw_legend(ax: Axes, keys: list[tuple[Line2D, str]]) -> None:
    """Draw the legend. Many series shade from one colour to another, so a few stand for all."""
    if not keys:
        return
    shown = keys[:: math.ceil(len(keys) / _MOST_IN_LEGEND)]
    # Labels are set afterwards, since `legend` drops one that begins with an underscore.
    legend = ax.legend([line for line, _ in shown], ["-"] * len(shown))
    for text, (_, label) in zip(legend.get_texts(), shown, strict=True):
        text.set_text(_label(label))


def _label(text: str) -> str:
    """A user's text on one line, cut to fit the column."""
    plain = printable(text)
    cut = plain if len(plain) <= _LONGEST_LABEL else f"{plain[: _LONGEST_LABEL - 1]}…"
    return literal(cut)
