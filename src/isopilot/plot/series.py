"""Draws a series with its cut, the MSE curve that chose the cut, and the block-size curve."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from isopilot.arrays import Floats
from isopilot.plot.drawing import Panels, literal, panels
from isopilot.plot.palette import INK, SHADE, series_colour
from isopilot.recordings.findings import Findings
from isopilot.recordings.series import Series
from isopilot.recordings.text import headline
from isopilot.stats import mser_curve
from isopilot.units.printing import with_unit

_FEW = 100  # values, which are then drawn one by one
_BINS = 2000  # more than a figure has pixels across


def plot_series(
    chains: Sequence[Series], found: Findings, batch: int, *, axes: Panels | None = None
) -> list[Axes]:
    """Draw what ``analyze`` found on three panels: the samples, the MSE and the block sizes."""
    if axes is None:
        figure = Figure(figsize=(9, 6.5), layout="constrained")
        axes = list(figure.subplot_mosaic("ss;mb", height_ratios=(3, 2)).values())
    samples, mse, blocks = panels(axes, 3)
    alone = len(chains) == 1
    for number, (series, own) in enumerate(zip(chains, found.get("chains", [found]), strict=True)):
        colour = series_colour(number)
        _draw_series(samples, series, own, colour, alone)
        _draw_mse(mse, series.values, own["t0"], batch, colour)
        _draw_blocks(blocks, own, colour)
    unit = found["unit"]
    label = with_unit(found["column"], unit)
    title = f"{headline(found)}  ({found['status']})"
    samples.set(
        title=literal(title),
        xlabel="batch" if chains[0].batched else "sample",
        ylabel=literal(label),
    )
    mse.set(xlabel="samples left out", ylabel="MSE")
    mse.locator_params("x", nbins=5)
    blocks.set(xlabel="samples in a block", ylabel="error of the mean")
    blocks.set_ylim(bottom=0)
    samples.legend(loc="best", fontsize="small")
    if blocks.get_legend_handles_labels()[0] and alone:
        blocks.legend(loc="lower right", fontsize="small")
    return [samples, mse, blocks]


def _draw_series(ax: Axes, series: Series, found: Findings, colour: str, alone: bool) -> None:
    shown = _extremes(series.values)
    label = None if alone else literal(f" {series.source[-50:]}")
    alpha = 0.8 if alone else 0.35
    marker = "o" if len(shown) <= _FEW else ""
    ax.plot(
        shown,
        series.values[shown],
        f"-{marker}",
        color=colour,
        lw=0.5,
        ms=3,
        alpha=alpha,
        label=label,
    )
    ink = INK if alone else colour
    cut_label, mean_label = (
        (f"t0 = {found['t0']:,}", "mean and 95% interval") if alone else ("", "")
    )
    ax.axvline(found["t0"], color=ink, linestyle="--", label=cut_label)
    if alone and found["cut"]:
        ax.axvspan(0, found["cut"], color=SHADE, zorder=0, label="left out")
    if (mean := found["mean"]) is not None:
        span, width = (found["cut"], len(series.values)), found["half_width"] or 0
        ax.plot(span, (mean, mean), color=ink, zorder=4, label=mean_label)
        ax.fill_between(span, mean - width, mean + width, color=ink, alpha=0.3, lw=0, zorder=3)


def _draw_mse(ax: Axes, values: Floats, t0: int, batch: int, colour: str) -> None:
    places = np.flatnonzero(np.isfinite(values))
    curve = mser_curve(values[places], batch)
    curve = curve[: len(curve) * 9 // 10]  # a few last samples can agree by chance
    shown = _extremes(curve)
    ax.plot(places[shown * batch], curve[shown], color=colour, linewidth=1)
    ax.axvline(t0, color=colour, linestyle="--", linewidth=1)
    if (curve > 0).any():
        ax.set_yscale("log", nonpositive="mask")


def _draw_blocks(ax: Axes, found: Findings, colour: str) -> None:
    if curve := [each for each in found["block_curve"] if each["SE"] is not None]:
        sizes, errors, bars = ([each[key] for each in curve] for key in ("size", "SE", "SE_error"))
        ax.errorbar(sizes, errors, bars, color=colour, marker="o", markersize=3, linewidth=1)
        ax.set_xscale("log")
    if found["uSE"]:
        ax.axhline(found["uSE"], color=colour, linestyle=":", label="uSE")


def _extremes(values: Floats) -> NDArray[np.intp]:
    """The places of the least and the greatest value in each bin, which draw the same line."""
    if len(values) <= 2 * _BINS:
        return np.arange(len(values))
    size = math.ceil(len(values) / _BINS)
    bins = np.pad(values, (0, -len(values) % size), mode="edge").reshape(-1, size)
    starts = np.arange(len(bins)) * size
    return np.union1d(starts + bins.argmin(axis=1), starts + bins.argmax(axis=1))
