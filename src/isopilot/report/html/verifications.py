"""The report's tables of points that were run again on another engine."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

from isopilot.results.campaign import Campaign
from isopilot.verification import stored


def verification_tables(campaign: Campaign, ids: Collection[str]) -> list[dict[str, Any]]:
    """A table for each verification of the points with these ids."""
    return [
        {
            "words": stored.in_words(each),
            "engine": each["engine"]["name"],
            "rows": stored.rows(each),
        }
        for each in stored.current(campaign.folder, ids)
    ]
