"""Langmuir and dual-site parameters of each pure isotherm, as a table for process models."""

from __future__ import annotations

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from isopilot.files.spreadsheet import write_csv
from isopilot.report.export.selection import Selection
from isopilot.report.output import writing
from isopilot.screening.pure_isotherms import PurePoints, pure_isotherms
from isopilot.thermo.langmuir import fit_langmuir

_MODELS = {"langmuir": 1, "dual-site": 2}  # sites


def write_langmuir(selection: Selection, folder: Path) -> list[Path]:
    """Write langmuir.csv, if any isotherm has more points than a model has parameters."""
    rows = [
        {_heading(key): value for key, value in shared.items()} | row
        for shared, gases in pure_isotherms(selection)
        for pure in gases
        for row in _rows(pure)
    ]
    if not rows:
        return []
    path = folder / "langmuir.csv"
    with writing(path) as file:
        write_csv(file, list(rows[0]), rows)
    return [path]


def _heading(parameter: str) -> str:
    return "temperature_K" if parameter == "temperature" else parameter


def _rows(pure: PurePoints) -> Iterator[dict[str, object]]:
    pressures = np.array([point["parameters"]["pressure"] for point in pure.points])
    loadings, widths = np.array(pure.column("mean")), np.array(pure.column("half_width"))
    for model, sites in _MODELS.items():
        if len(pressures) <= 2 * sites:
            continue
        fit = fit_langmuir(pressures, loadings, widths, sites)
        row: dict[str, object] = {"gas": pure.gas, "model": model}
        for site in range(max(_MODELS.values())):
            for kind, (name, values) in enumerate((("q", fit.capacities), ("b", fit.affinities))):
                value = float(values[site]) if site < sites else None
                width = value and value * float(fit.relative_widths[kind, site])
                row[f"{name}{site + 1}"] = value
                row[f"{name}{site + 1}_half_width"] = (
                    width if width and math.isfinite(width) else None
                )
        yield row | {
            "q_unit": pure.points[0]["observables"]["loading"]["unit"],
            "b_unit": "1/Pa",
            "lowest_pressure_Pa": float(pressures[0]),
            "highest_pressure_Pa": float(pressures[-1]),
            "worst_deviation": fit.worst_deviation,
            "flags": " ".join(sorted({flag for point in pure.points for flag in point["flags"]})),
        }
