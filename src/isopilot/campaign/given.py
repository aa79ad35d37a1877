"""A campaign or a fit as Python gives it, as a file or as a mapping, and the folder it runs in."""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from isopilot.chemistry.objects import StructureFiles, is_structure
from isopilot.errors import InputError
from isopilot.files.mapping_source import MappingSource
from isopilot.files.paths import expanded
from isopilot.files.yaml_source import Source

STRUCTURES = "structures"  # in the campaign's folder
# These keys say how long or where the points run, so a change to one goes on in the same folder.
_HOW = {
    *("stop", "cpu_budget", "accept", "failures", "keep_output", "on_finish", "executor"),
    *("iterations", "patience"),
}


@contextmanager
def reading(
    given: str | Path | Mapping[str, Any], out: str | Path | None, suffix: str, *, keep: bool = True
) -> Iterator[tuple[Source, Path]]:
    """Give the settings, and their folder, whose default name ends in ``suffix``.

    A mapping's structures are written in that folder as CIFs, from which the service, a cluster
    and ``verify`` read them. They stay only if ``keep`` holds and the block raises nothing.
    """
    if isinstance(given, str | os.PathLike):
        yield Source.read(Path(given)), expanded(out) if out else Path(given).with_suffix(suffix)
        return
    if not isinstance(given, Mapping):
        raise InputError(
            f"found a {type(given).__name__}; give a YAML file's path, or a dict with its keys"
        )
    structures = StructureFiles()

    def source_with(folder: Path, name: str) -> Source:
        def file_of(value: object) -> str | None:
            return str(folder / structures.add(value)) if is_structure(value) else None

        return MappingSource.of(given, Path.cwd() / f"{name}.yaml", file_of)

    root = expanded(out) if out else Path(_name(source_with(Path(), "").data) + suffix)
    if root.is_file():
        raise InputError("this is a file; name a folder", file=root)
    with TemporaryDirectory() as aside:
        folder = root / STRUCTURES if keep else Path(aside)
        source = source_with(folder, root.resolve().stem)
        with structures.written(folder):
            yield source, root


def is_fit(source: Source) -> bool:
    """Whether settings are a fit's, which name a campaign, and not a campaign's own."""
    return "campaign" in map(str.lower, source.data)


def _name(data: Mapping[str, Any]) -> str:
    """A name that is the same for the same points, so that a cell that is run again resumes.

    Other points get another folder, or else an earlier cell's campaign would show a later one's.
    """
    what = {key.casefold(): value for key, value in data.items() if key.casefold() not in _HOW}
    text = json.dumps(sorted(what.items()))
    return f"isopilot-{hashlib.sha256(text.encode()).hexdigest()[:8]}"
