"""Draws a plot at the size of a journal's column, in colours that colour-blind readers can tell."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Sequence
from itertools import cycle, pairwise
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from isopilot.report.export.plots import Curve, Dot, Plot
from isopilot.report.output import writing_bytes

_SIZE = (3.35, 2.65)  # inches; a column is 85 mm
_DPI = 600
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#6B4C9A")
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
    "axes.formatter.use_mathtext": True,
    "axes.formatter.useoffset": False,
    "lines.markersize": 3.5,
    "lines.markeredgewidth": 0.7,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "xtick.top": True,
    "ytick.right": True,
    "pdf.fonttype": 42,  # journals refuse Type 3
    "svg.hashsalt": "isopilot",  # the same results give the same file
}
_NO_DATE: dict[str, Any] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


def save(draw: Callable[[], Figure], path: Path) -> None:
    kind = path.suffix[1:]
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings(), writing_bytes(path) as file:
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a name may be in any script
        (drawn := draw()).set_size_inches(_SIZE)
        drawn.savefig(file, format=kind, dpi=_DPI, metadata=_NO_DATE.get(kind))


def figure(plot: Plot, title: str, log: bool | None = None) -> Figure:
    """Without ``log``, the x axis is logarithmic if it spans over two decades."""
    drawn = Figure(layout="constrained")
    axes = drawn.subplots()
    keys = []
    for series, colour, marker in zip(plot.series, _colours(plot), cycle("os^D")):
        _draw_curve(axes, series, colour)
        _draw_dots(axes, series.dots, colour, marker)
        label = f"simulated: {series.label}".strip(": ") if plot.measured else series.label
        keys.append((Line2D([], [], color=colour, marker=marker, ls=""), label))
    for series, marker, colour in zip(plot.measured, cycle("x+"), cycle(("k", "k", "0.5", "0.5"))):
        _draw_dots(axes, series.dots, colour, marker)
        keys.append((Line2D([], [], color=colour, marker=marker, ls=""), series.label))
    if _is_log(plot, log):
        axes.set_xscale("log", nonpositive="mask")
    elif plot.from_zero[0]:
        axes.set_xlim(left=0)
    if plot.from_zero[1] and min(dot.y for series in plot.series for dot in series.dots) >= 0:
        axes.set_ylim(bottom=0)
    axes.set(xlabel=_literal(plot.x_label), ylabel=_literal(plot.y_label), title=_literal(title))
    _draw_legend(axes, [key for key in keys if key[1]])
    return drawn


def _colours(plot: Plot) -> Sequence[Any]:
    if len(plot.series) <= len(_COLOURS):
        return _COLOURS
    return list(matplotlib.colormaps["viridis"](np.linspace(0, 0.9, len(plot.series))))


def _is_log(plot: Plot, log: bool | None) -> bool:
    xs = [dot.x for series in plot.series for dot in series.dots]
    if not plot.may_be_log or isinstance(xs[0], str) or min(xs) <= 0:
        return False
    return bool(max(xs) > 100 * min(xs)) if log is None else log


def _draw_curve(axes: Axes, series: Curve, colour: Any) -> None:
    """The reweighted band; or else, and for hysteresis, lines that are dashed along desorption."""
    if series.band and not any(dot.state == "desorption" for dot in series.dots):
        x, mean, width = np.array(series.band)
        axes.fill_between(x, mean - width, mean + width, color=colour, alpha=0.25, linewidth=0)
        axes.plot(x, mean, color=colour, linewidth=0.8)
        for a, b in pairwise(dot for dot in series.dots if dot.state == "converged"):
            if np.isnan(mean[(a.x <= x) & (x <= b.x)]).any():
                axes.plot([a.x, b.x], [a.y, b.y], ":", color=colour, linewidth=0.6)
    elif series.joined:
        out, back = (
            [dot for dot in series.dots if dot.state in ("converged", branch)]
            for branch in ("adsorption", "desorption")
        )
        axes.plot([dot.x for dot in out], [dot.y for dot in out], color=colour, linewidth=0.6)
        loop = [
            dot.y if "desorption" in {d.state for d in back[max(at - 1, 0) : at + 2]} else math.nan
            for at, dot in enumerate(back)
        ]
        axes.plot([dot.x for dot in back], loop, "--", color=colour, linewidth=0.6)


def _draw_dots(axes: Axes, dots: Sequence[Dot], colour: Any, marker: str) -> None:
    for state in dict.fromkeys(dot.state for dot in dots):
        alike = [dot for dot in dots if dot.state == state]
        dx, dy = ([getattr(dot, key) or math.nan for dot in alike] for key in ("dx", "dy"))
        axes.errorbar(
            [_literal(dot.x) if isinstance(dot.x, str) else dot.x for dot in alike],
            [dot.y for dot in alike],
            None if np.isnan(dy).all() else dy,
            None if np.isnan(dx).all() else dx,
            fmt=marker if state != "bound" else "v",
            color=colour,
            markerfacecolor=colour if state == "converged" else "white",
            elinewidth=0.7,
            capsize=1.8,
            clip_on=state != "bound",  # it lies all but on the axis
        )


def _draw_legend(axes: Axes, keys: list[tuple[Line2D, str]]) -> None:
    """Many series shade from one colour to another, so some of them stand for the rest."""
    if shown := keys[:: math.ceil(len(keys) / _MOST_IN_LEGEND) or 1]:
        legend = axes.legend(*zip(*((line, "-") for line, _ in shown), strict=True))
        for text, (_, label) in zip(legend.get_texts(), shown, strict=True):
            text.set_text(_literal(label))  # given to `legend`, one that began with _ would vanish


def _literal(text: str) -> str:
    plain = "".join(each if each.isprintable() else " " for each in text)
    cut = plain if len(plain) <= _LONGEST_LABEL else f"{plain[: _LONGEST_LABEL - 1]}…"
    return cut.replace("$", r"\$")
