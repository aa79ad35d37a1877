"""A campaign's own copies of its template, one for each content.

inputs/DIGEST/        a copy, which never changes
inputs/physics.json   the physics under which each essential input was first run
"""

from __future__ import annotations

import hashlib
import json
import os
import secrets
import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path

from isopilot.files.atomic import PARTIAL, make_folder, rename, sync_tree, write_json

INPUTS = "inputs"
_PHYSICS = "physics.json"


def copy_template(
    template: Path, names: Sequence[str], root: Path, outside: Mapping[str, Path] | None = None
) -> Path:
    """The copy in ``root`` of these files and folders, which is made unless it is there whole.

    ``outside`` says where those lie that are not within the template.
    """
    sources = _within(template, names) | dict(outside or {})
    wanted = _digest(sources)
    copy = root / INPUTS / wanted
    if copy.is_dir() and _digest(_within(copy, names)) == wanted:
        return copy
    aside = copy.with_name(f".{secrets.token_hex(4)}{PARTIAL}")
    make_folder(aside)
    try:
        for name, source in sources.items():
            _copy(source, aside / name)
        copy = copy.with_name(_digest(_within(aside, names)))  # a file may have changed meanwhile
        sync_tree(aside)
        shutil.rmtree(copy, ignore_errors=True)
        rename(aside, copy)
    finally:
        shutil.rmtree(aside, ignore_errors=True)
    return copy


def first_physics(root: Path) -> dict[str, str]:
    """The digest of the physics that each digest of essential input has in this campaign."""
    try:
        return dict(json.loads((root / INPUTS / _PHYSICS).read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def note_physics(root: Path, essential: str, physics: str) -> None:
    """Store the physics that this essential input has from now on."""
    known = first_physics(root)
    if known.get(essential) != physics:
        make_folder(root / INPUTS)
        write_json(root / INPUTS / _PHYSICS, known | {essential: physics})


def _copy(source: Path, to: Path) -> None:
    if source.is_dir():
        to.mkdir(parents=True, exist_ok=True)
        return
    to.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(source, to)
    to.chmod(source.stat().st_mode & 0o555 | 0o400)  # read-only, against an edit by mistake


def _within(folder: Path, names: Sequence[str]) -> dict[str, Path]:
    return {name: folder / name for name in names}


def _digest(paths: Mapping[str, Path]) -> str:
    total = hashlib.sha256()
    for name, path in sorted(paths.items()):
        total.update(os.fsencode(name) + (b"/" if path.is_dir() else b"\0"))
        if path.is_file():
            with path.open("rb") as file:
                total.update(hashlib.file_digest(file, "sha256").digest())
    return total.hexdigest()[:16]
