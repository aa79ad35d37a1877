"""Saves a figure in the format that its file's name asks for."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from isopilot.errors import InputError
from isopilot.files.atomic import replacing

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def figure_format(path: Path) -> str:
    """The format that a file's name asks for: png, svg or pdf."""
    kind = path.suffix.lower().lstrip(".")
    if kind not in ("png", "svg", "pdf"):
        raise InputError("a figure's name must end in .png, .svg or .pdf", file=path)
    return kind


def save_figure(ax: Axes, path: Path) -> None:
    """Write the whole figure of which ``ax`` is a panel."""
    kind = figure_format(path)
    try:
        with replacing(path) as file:
            ax.figure.figure.savefig(file, format=kind, dpi=150)
    except OSError as error:
        raise InputError(f"it cannot be written: {error.strerror}", file=path) from None
