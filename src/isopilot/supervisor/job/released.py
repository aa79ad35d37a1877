"""Holds what release 0.1.0 stored of a template's point against what is known of it today."""

from __future__ import annotations

from isopilot.engine.echo import differences, meant
from isopilot.engine.interface import Adapter, Point
from isopilot.engine.layout import Layout
from isopilot.store.campaign_folder import FIRST_RELEASE
from isopilot.store.record import Record
from isopilot.store.summary import Summary


def examine(record: Record, adapter: Adapter, point: Point, layout: Layout) -> None:
    """Set aside samples that are of another state than ``layout``'s, and flag doubtful ones.

    Those that are set aside stay stored, in no chain, and the point runs anew under its id.
    """
    old = [each for each in record.segments if each.release == FIRST_RELEASE and each.joined]
    if not old or not adapter.input_files().template:
        return
    misrun = adapter.misrun(point)
    wrong = differences(_reservoir(record.layout), _reservoir(layout))
    if wrong or misrun == "always":
        for segment in record.segments:
            segment.joined = False
            segment.end = f"it was set aside, as {FIRST_RELEASE} ran {wrong or 'another state'}"
        record.checkpoints, record.judged, record.cuts, record.flags = [], {}, {}, []
        record.second_chain, record.second_chain_cause = None, ""
        record.last_result, record.summary = None, Summary(parameters=record.summary.parameters)
    elif misrun == "on_resuming" and any(each.source and each.samples for each in old):
        record.flag("resumed_differently")


def _reservoir(layout: Layout) -> dict[str, float]:
    """The temperature and the fugacities. A wrong mass spoils no sample, so it is left out."""
    state = meant({}, layout).items()
    return {name: each for name, each in state if name.startswith(("temperature", "fugacity:"))}
