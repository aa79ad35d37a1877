"""Results as a tidy table, with a row for each estimate, and as JSON that says how they arose."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from isopilot.files.spreadsheet import write_csv
from isopilot.report.export.selection import Selection
from isopilot.report.html.points import Points
from isopilot.report.methods.paragraph import methods
from isopilot.report.output import writing
from isopilot.report.stored import axis_units
from isopilot.results.point import Result
from isopilot.results.writing import write_results_json

_OF_ESTIMATE = ("observable", "branch", "mean", "half_width", "uSE", "upper_bound", "unit")
_OF_POINT = ("status", "reason", "flags", "cycles", "t0", "cpu_seconds", "id")


def write_tidy_csv(selection: Selection, folder: Path) -> Path:
    """Write results.csv in the folder, and return its path."""
    headings: dict[str, str] = {}
    for name, unit in axis_units(selection.campaign.manifest).items():
        heading = f"{name}_{unit}" if unit else name
        while heading in (*_OF_ESTIMATE, *_OF_POINT, *headings.values()):  # any word can be swept
            heading += "_"
        headings[name] = heading
    rows = (row for point, _ in selection for row in _rows(point, headings))
    path = folder / "results.csv"
    with writing(path) as file:
        write_csv(file, [*headings.values(), *_OF_ESTIMATE, *_OF_POINT], rows)
    return path


def _rows(point: Result, headings: dict[str, str]) -> Iterator[dict[str, object]]:
    """A row for each estimate. A point with none still has a row, which says why."""
    shared = {headings[name]: value for name, value in point["parameters"].items()}
    shared |= {key: point[key] for key in _OF_POINT} | {"flags": " ".join(point["flags"])}
    branches = point.get("branches") or {"": point["observables"] or {"": {}}}
    for branch, observables in branches.items():
        for name, estimate in observables.items():
            yield shared | {"observable": name, "branch": branch} | estimate


def write_json(selection: Selection, folder: Path) -> Path:
    """Write results.json in the folder, one point at a time, and return its path."""
    campaign = selection.campaign
    manifest, words = campaign.manifest, methods(campaign, Points(campaign))
    head = {
        "name": manifest.name,
        "isopilot": words.versions.isopilot,
        "engine": manifest.engine | {"version": words.versions.engine},
        "seed": manifest.settings["seed"],
        "settings": manifest.written,
        "methods": words.text,
        "references": words.references,
        "parameter_units": axis_units(manifest),
    }
    path = folder / "results.json"
    with writing(path) as file:
        write_results_json(file, (point for point, _ in selection), manifest.skipped, head)
    return path
