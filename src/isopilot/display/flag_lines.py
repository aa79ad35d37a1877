"""What a campaign's flags mean, and which files it skipped, for a terminal."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from isopilot.display.wording import skipped_file
from isopilot.flags import look_up
from isopilot.units.printing import counted, printable

if TYPE_CHECKING:
    from isopilot.results.campaign import Progress

_LISTED = 10


def flag_lines(status: Progress, accept: Iterable[str] = ()) -> Iterator[str]:
    """A line for each flag with its count, meaning and cure; then the skipped points and files.

    What ``accept`` names is left out.
    """
    silent = {word.casefold() for word in accept}
    for name, count in status.flags.items():
        if name in silent:
            continue
        flag = look_up(name)
        yield printable(f"{name} ({counted(count, 'point')}): {flag.meaning}. Cure: {flag.cure}.")
    if "skipped" in silent:
        return
    if count := status.counts.get("skipped", 0):
        yield (
            f"skipped ({counted(count, 'point')}): the framework fails only_if; `isopilot results`"
            " says how. Loosen it and run again to simulate them."
        )
    yield from map(skipped_file, status.skipped[:_LISTED])
    if len(status.skipped) > _LISTED:
        yield f"{len(status.skipped):,} files were skipped in all; `--format json` lists them"
