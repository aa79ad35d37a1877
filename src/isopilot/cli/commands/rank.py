"""``isopilot rank``: a campaign's frameworks in order."""

import json
import sys
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal

import typer

import isopilot
from isopilot.cli import options
from isopilot.display import wording
from isopilot.display.live import say, showing_progress
from isopilot.display.table import aligned
from isopilot.units.printing import counted, duration, printable

_COLUMNS = ("framework", "best_place", "worst_place", "in_top", "mean", "half_width", "unit")
_NOTES = ("status", "reason", "flags", "file")
_MOST_UNPLACED = 20  # rows of each kind in the table of a shortlist


def rank(
    folder: options.CampaignFolder,
    by: Annotated[
        str | None,
        typer.Option(metavar="WHAT", help="loading (the default), capacity, henry or selectivity."),
    ] = None,
    gas: Annotated[
        str | None, typer.Option(metavar="NAME", help="The gas, or a pair such as CO2/N2.")
    ] = None,
    mixture: Annotated[
        str | None,
        typer.Option(metavar="GASES", help="Such as CO2=0.15,N2=0.85; by IAST if not simulated."),
    ] = None,
    temperature: options.Temperatures = None,
    pressure: options.Pressures = None,
    iast: Annotated[
        bool, typer.Option("--iast", help="Predict the mixture even if it was simulated.")
    ] = False,
    per: Annotated[
        Literal["mass", "volume"], typer.Option(case_sensitive=False, help="Of the framework.")
    ] = "mass",
    unit: options.Unit = None,
    top: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="The length of a shortlist.")
    ] = None,
    extend: Annotated[
        str | None,
        typer.Option(metavar="TIME", help='CPU time, such as "10 min", to settle the shortlist.'),
    ] = None,
    jobs: options.Jobs = None,
    format: options.FormatOrCsv = "table",
) -> None:
    """Rank the frameworks, with intervals and ties.

    A working capacity takes two pressures or two temperatures, that of adsorption first.
    """
    from isopilot.files.spreadsheet import write_csv

    with showing_progress(0):
        found = isopilot.rank(
            folder,
            by,
            gas=gas,
            mixture=mixture,
            temperature=[options.kelvin(each) for each in temperature or ()],
            pressure=pressure or (),
            iast=iast,
            per=per,
            unit=unit,
            top=top,
            extend=extend,
            jobs=jobs,
        )
    if format == "json":
        print(json.dumps(found))
    elif format == "csv":
        entries = [*found["frameworks"], *found["unranked"]]
        rows = [each | each["pores"] | {"flags": " ".join(each["flags"])} for each in entries]
        rows += [each | {"status": "skipped"} for each in found["skipped"]]
        pores = max((each["pores"] for each in entries), key=len)
        columns = [name for name in _COLUMNS if top or name != "in_top"]
        write_csv(sys.stdout, [*columns, *_NOTES, *pores], rows)
    else:
        print(printable(found["title"]), *aligned(_rows(found), words={0, 1}), sep="\n", flush=True)
    say(*_remarks(found))
    if any(each["status"] in ("failed", "unconverged") for each in found["unranked"]):
        raise typer.Exit(options.SOME_POINT_IS_BAD)


def _rows(found: Mapping[str, Any]) -> Iterator[list[str]]:
    most = _MOST_UNPLACED if "top" in found else None
    entries = [each for each in found["frameworks"] if each.get("in_top") != "no"]
    entries += found["unranked"][:most]
    unit = next((each["unit"] for each in entries if each["unit"]), "")
    terms: list[Any] = next((each["terms"] for each in entries if each["terms"]), [])
    sides = ("adsorbed", "left") if found["by"] == "capacity" else ("first gas", "second gas")
    parts = [f"{side} ({term['unit']})" for side, term in zip(sides, terms, strict=False)]
    yield ["place", "framework", found["by"] + (f" ({unit})" if unit else ""), *parts, "notes"]
    for each in entries:
        places = dict.fromkeys(filter(None, (each["best_place"], each["worst_place"])))
        notes = ["in doubt"] * (each.get("in_top") == "maybe") + each["flags"]
        if not places:
            notes.append(": ".join(filter(None, (each["status"], each["reason"]))))
        values = [each, *(each["terms"] or [None] * len(parts))]
        yield [
            "–".join(map(str, places)) or "none",
            printable(each["framework"]),
            *map(wording.interval, values),
            printable(", ".join(notes)),
        ]
    for each in found["skipped"][:most]:
        blanks = [""] * (1 + len(parts))
        yield ["none", printable(each["file"]), *blanks, printable(f"skipped: {each['reason']}")]


def _remarks(found: Mapping[str, Any]) -> Iterator[str]:
    ranked = found["frameworks"]
    yield (
        f"{counted(len(ranked), 'framework')} ranked, {len(found['unranked']):,} with no place, "
        f"{counted(len(found['skipped']), 'file')} skipped. Intervals are 95%, and those that "
        "overlap share a range of places."
    )
    if "cpu_seconds" in found:
        yield f"Extending took {duration(found['cpu_seconds'])} of CPU."
    if found.get("settled") and ranked:
        yield f"The top {found['top']} is settled, among those that are ranked."
    elif doubtful := sum(each.get("in_top") == "maybe" for each in ranked):
        cure = (
            "They are too alike, or a limit was reached: --extend's, or the campaign's."
            if "cpu_seconds" in found
            else '--extend "10 min" runs only those for longer.'
        )
        yield f"{doubtful:,} frameworks may or may not be in the top {found['top']}. {cure}"
