"""The report: one HTML file that holds its own style, script and data."""

from __future__ import annotations

import base64
import gzip
import hashlib
import json
import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2
import yaml

from isopilot import __version__
from isopilot.errors import InputError, IsopilotError
from isopilot.flags import look_up
from isopilot.formats.measured import Measured
from isopilot.plot.palette import COLOURS, GREY, INK, STATUS_COLOURS
from isopilot.report.html.curves import Curves, curves
from isopilot.report.html.points import Points
from isopilot.report.html.rankings import Rankings
from isopilot.report.html.traces import trace
from isopilot.report.html.verifications import verification_tables
from isopilot.report.methods.paragraph import methods
from isopilot.report.output import writing
from isopilot.report.overlays import overlays
from isopilot.report.stored import engine_title
from isopilot.results.campaign import Campaign
from isopilot.store.summary import STATUSES
from isopilot.units.printing import duration

_SCRIPTS = ("text", "data", "chart", "figures", "controls", "tables", "ranking", "point", "main")
_LONGEST_SETTINGS = 20_000  # characters
_SCRIPT_COLOURS = f"const [COLOURS, INK, GREY] = {json.dumps([COLOURS, INK, GREY])};\n"
_STYLE_COLOURS = f":root {{ --ink: {INK}; }}\n" + "".join(
    f".{status} {{ --status: {colour}; }}\n" for status, colour in STATUS_COLOURS.items()
)


@dataclass(frozen=True)
class Live:
    """Where a page that is served asks for its traces, and finds the other campaigns."""

    traces: str
    index: str | None = None


def write_report(
    campaign: Campaign, to: Path | None, *, measured: Sequence[Measured] = (), traces: int
) -> Path:
    """Write the report as the file ``to``, or in that folder or the campaign's; return its path."""
    path = to or campaign.folder
    path = path / "report.html" if path.is_dir() else path
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError("a report's name must end in .html", file=path)
    text = page(campaign, measured=measured, traces=traces)
    with writing(path) as file:
        file.write(text)
    return path


def page(
    campaign: Campaign,
    *,
    measured: Sequence[Measured] = (),
    traces: int = 0,
    live: Live | None = None,
    between: Curves | None = None,
) -> str:
    """The report's HTML.

    ``traces`` is the most points whose traces it holds; a live page fetches them instead.
    """
    manifest, rankings = campaign.manifest, Rankings(campaign.manifest.grid)
    points = Points(campaign, rankings.noting(campaign.results_with_boxes()))
    laid_over = overlays(measured, points.boxes, strict=not live)
    unplaced = {each.source for each in measured} - {each.measured.source for each in laid_over}
    between = between or curves(campaign)
    held = {key: trace_or_fault(campaign, key) for key in points.started()[:traces]}
    data = points.data() | {
        "traces": held,
        "rankings": rankings.data(points.columns["id"]),
        "hasAllRankings": rankings.has_all,
        "live": live and live.traces,
        "bands": between.bands,
        "coexistence": between.coexistence,
        "measured": [overlay.data() for overlay in laid_over],
    }
    words = methods(campaign, points, reweighted=between.reweighted, binodal=between.binodal)
    return render(
        "report.html",
        title=manifest.name,
        live=live,
        manifest=manifest,
        engine=engine_title(manifest, words.versions),
        release=words.versions.isopilot,
        counts={status: points.counts[status] for status in STATUSES if points.counts[status]},
        total=len(points),
        cycles=sum(points.columns["cycles"]),
        cpu=duration(math.fsum(points.columns["cpu_seconds"])),
        mixtures=between.mixtures,
        verifications=verification_tables(campaign, points.columns["id"]),
        flags=[(look_up(name), count) for name, count in points.flags.most_common()],
        omitted=points.omitted,
        unplaced=sorted(Path(each).name for each in unplaced),
        methods=words,
        settings=_as_yaml(manifest.written),
        today=None if live else date.today().isoformat(),
        data=_packed(data),
        script=_SCRIPT_COLOURS + "".join(asset(f"{name}.js") for name in _SCRIPTS),
    )


def trace_or_fault(campaign: Campaign, point_id: str) -> dict[str, Any]:
    """A point's trace, or under ``fault`` why its samples cannot be read."""
    try:
        return trace(campaign, point_id)
    except IsopilotError as error:
        return {"fault": str(error).replace(f"{campaign.folder}/", "")}


def render(template: str, *, script: str = "", **values: object) -> str:
    """Fill a template. Only ``script`` may run in the page, whatever the names in it hold."""
    allowed = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    style = _STYLE_COLOURS + asset("style.css")
    found = _templates().get_template(template)
    return found.render(style=style, script=script, allowed=allowed, version=__version__, **values)


@cache
def asset(name: str) -> str:
    """The text of a file in assets/."""
    return (files("isopilot.report.html") / "assets" / name).read_text(encoding="utf-8")


@cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(asset),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["grouped"] = "{:,}".format
    environment.filters["plain"] = lambda text: text.replace("`", "")
    return environment


def _packed(data: object) -> str:
    text = json.dumps(data, separators=(",", ":"), allow_nan=False)
    return base64.b64encode(gzip.compress(text.encode(), compresslevel=6, mtime=0)).decode()


def _as_yaml(data: dict[str, Any]) -> str:
    text = yaml.safe_dump(data, sort_keys=False, allow_unicode=True, default_flow_style=None)
    more = "\n# … the rest is in campaign.json" if len(text) > _LONGEST_SETTINGS else ""
    return text[:_LONGEST_SETTINGS].rstrip() + more
