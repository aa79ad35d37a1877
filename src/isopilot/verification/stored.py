"""The verifications in a campaign's folder, and each one in words.

verify/NAME/        the reruns, as a campaign of their own
verify/NAME.json    how they compared
"""

from __future__ import annotations

from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from typing import Any

from isopilot.display.answer import Answer
from isopilot.files.atomic import write_json
from isopilot.store.campaign_folder import FORMAT, read_versioned
from isopilot.units.printing import counted, plus_minus, state_in_words

VERIFY = "verify"

Verification = dict[str, Any]


class Comparison(Answer):
    """The answer of ``verify``."""

    def _records(self) -> list[dict[str, Any]]:
        records = []
        for point in self["points"]:
            for name, each in point["observables"].items():
                record = {"id": point["id"], **point["parameters"], "observable": name}
                for side in ("campaign", "rerun"):
                    estimate = each[side] or {}
                    record[side] = estimate.get("mean")
                    record |= {f"{side}_{key}": estimate.get(key) for key in ("half_width", "unit")}
                outcome = ("difference", "within", "verdict", "reason")
                records.append(record | {key: each[key] for key in outcome})
        return records

    def _rows(self) -> list[list[str]]:
        return [heading(self), *rows(self)]

    def _notes(self) -> list[str]:
        return [in_words(self)]


def write(root: Path, name: str, verification: Verification) -> None:
    """Store a verification in the campaign at ``root``, in place of the last of that name."""
    write_json(root / VERIFY / f"{name}.json", {"format": FORMAT, **verification})


def read(root: Path) -> dict[str, Verification]:
    """The stored verifications by name. A damaged one is left out, and ``verify`` remakes it."""
    found = {}
    for path in sorted((root / VERIFY).glob("*.json")):
        with suppress(OSError, ValueError):
            found[path.stem] = read_versioned(path)
    return found


def current(root: Path, ids: Collection[str]) -> list[Verification]:
    """The verifications whose points are all among ``ids``, so that they are of today's model."""
    return [each for each in read(root).values() if all(p["id"] in ids for p in each["points"])]


def in_words(verification: Verification, citation: str = "") -> str:
    """What was rerun and what came of it, as sentences for a paper's methods."""
    points, within = verification["points"], verification["within"]
    were = "was" if len(points) == 1 else "were"
    opening = (
        f"As a check, {counted(len(points), 'point')} {were} run again with "
        f"{verification['engine']['title']}{citation}, on the same model and with other seeds."
    )
    if verification["verdict"] != "agree":
        count = sum(point["verdict"] == verification["verdict"] for point in points)
        where = f"At {count} of them" if len(points) > 1 else "There"
        if verification["verdict"] == "differ":
            return f"{opening} {where} the results differed by more than chance explains."
        return f"{opening} {where} the check was too loose or too short to tell."
    heats = [
        each["verdict"] == "agree"
        for point in points
        for name, each in point["observables"].items()
        if name.startswith("enthalpy")
    ]
    outcome = f"The loadings agreed to within {_percent(within['loading'])}"
    if any(heats):
        outcome += f", and the enthalpies to within {_percent(within['enthalpy'])}"
    outcome += " (95% bounds)."
    if not all(heats):
        outcome += f" Of the enthalpies, {heats.count(False)} of {len(heats)} could not be tested."
    return f"{opening} {outcome}"


def heading(verification: Verification) -> list[str]:
    """What stands above ``rows``."""
    return ["point", "observable", "campaign", verification["engine"]["name"], "verdict"]


def rows(verification: Verification) -> list[list[str]]:
    """For each comparison: the point, the observable, the two estimates and the verdict."""
    found = []
    for point in verification["points"]:
        for index, (name, each) in enumerate(point["observables"].items()):
            agree = each["verdict"] == "agree"
            detail = f" within {_percent(each['within'])}" if agree else f": {each['reason']}"
            both = (each["campaign"], each["rerun"] or {})
            values = [plus_minus(one.get("mean"), one.get("half_width")) for one in both]
            title = f"{name.replace(':', ' ')} ({each['campaign']['unit']})"
            state = "" if index else state_in_words(point["parameters"])
            found.append([state, title, *values, each["verdict"] + detail])
    return found


def _percent(share: float) -> str:
    """A bound, rounded up."""
    return f"{-(-share * 1000 // 1) / 10:g}%"
