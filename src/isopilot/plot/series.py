"""Draws a series with its cut, the MSE curve that chose the cut, and the block-size curve."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from isopilot.arrays import Floats
from isopilot.recordings.findings import Findings
from isopilot.recordings.reading import Series
from isopilot.recordings.text import headline
from isopilot.stats import mser_curve

_BINS = 2000  # more than a figure has pixels across


def draw(chains: Sequence[Series], found: Findings, batch: int) -> Figure:
    figure = Figure(figsize=(9, 6.5), layout="constrained")
    axes = figure.subplot_mosaic([["series", "series"], ["mse", "blocks"]], height_ratios=(3, 2))
    alone = len(chains) == 1
    for number, (series, own) in enumerate(zip(chains, found.get("chains", [found]), strict=True)):
        colour = f"C{number}"
        _draw_series(axes["series"], series, own, colour, alone)
        _draw_mse(axes["mse"], series.values, own["t0"], batch, colour)
        _draw_blocks(axes["blocks"], own, colour)
    unit = found["unit"]
    label = f"{found['column']} ({unit})" if unit not in found["column"] else found["column"]
    axes["series"].set_title(f"{headline(found)}  ({found['status']})", parse_math=False)
    axes["series"].set_ylabel(label, parse_math=False)
    axes["series"].set_xlabel("sample")
    axes["mse"].set(xlabel="samples left out", ylabel="MSE")
    axes["mse"].locator_params("x", nbins=5)
    axes["blocks"].set(xlabel="samples in a block", ylabel="error of the mean")
    axes["blocks"].set_ylim(bottom=0)
    for text in axes["series"].legend(loc="best", fontsize="small").get_texts():
        text.set_parse_math(False)
    if axes["blocks"].get_legend_handles_labels()[0] and alone:
        axes["blocks"].legend(loc="lower right", fontsize="small")
    return figure


def _draw_series(axes: Axes, series: Series, found: Findings, colour: str, alone: bool) -> None:
    shown = _extremes(series.values)
    label = None if alone else f" {series.source[-50:]}"
    alpha = 0.8 if alone else 0.35
    axes.plot(shown, series.values[shown], color=colour, linewidth=0.5, alpha=alpha, label=label)
    ink = "black" if alone else colour
    axes.axvline(found["t0"], color=ink, linestyle="--", label=alone * f"t0 = {found['t0']:,}")
    if alone and found["cut"]:
        axes.axvspan(0, found["cut"], color="0.9", zorder=0, label="left out")
    if (mean := found["mean"]) is not None:
        span, width = (found["cut"], len(series.values)), found["half_width"] or 0
        axes.plot(span, (mean, mean), color=ink, zorder=4, label=alone * "mean and 95% interval")
        axes.fill_between(span, mean - width, mean + width, color=ink, alpha=0.3, lw=0, zorder=3)


def _draw_mse(axes: Axes, values: Floats, t0: int, batch: int, colour: str) -> None:
    places = np.flatnonzero(np.isfinite(values))
    curve = mser_curve(values[places], batch)
    curve = curve[: len(curve) * 9 // 10]  # a few last samples can agree by chance
    shown = _extremes(curve)
    axes.plot(places[shown * batch], curve[shown], color=colour, linewidth=1)
    axes.axvline(t0, color=colour, linestyle="--", linewidth=1)
    if (curve > 0).any():
        axes.set_yscale("log", nonpositive="mask")


def _draw_blocks(axes: Axes, found: Findings, colour: str) -> None:
    if curve := [each for each in found["block_curve"] if each["SE"] is not None]:
        sizes, errors, bars = ([each[key] for each in curve] for key in ("size", "SE", "SE_error"))
        axes.errorbar(sizes, errors, bars, color=colour, marker="o", markersize=3, linewidth=1)
        axes.set_xscale("log")
    if found["uSE"]:
        axes.axhline(found["uSE"], color=colour, linestyle=":", label="uSE")


def _extremes(values: Floats) -> NDArray[np.intp]:
    """The places of the least and the greatest value in each bin, which draw the same line."""
    if len(values) <= 2 * _BINS:
        return np.arange(len(values))
    size = -(-len(values) // _BINS)
    bins = np.pad(values, (0, -len(values) % size), mode="edge").reshape(-1, size)
    starts = np.arange(len(bins)) * size
    return np.union1d(starts + bins.argmin(axis=1), starts + bins.argmax(axis=1))
