"""Puts a new campaign file and its companions in place, and never over a user's own work."""

from __future__ import annotations

import re
from collections.abc import Mapping
from pathlib import Path

from isopilot.errors import InputError
from isopilot.files.atomic import replacing, write_text
from isopilot.scaffold.schema import schema_text

#: They are hidden so that they are never taken for an engine's input files.
SCHEMA, FIT_SCHEMA = ".isopilot.schema.json", ".isopilot-fit.schema.json"


def campaign_path(to: Path | None, name: str) -> Path:
    """The new file's path: ``to`` if it ends in .yaml or .yml, and otherwise NAME.yaml in it."""
    to = to or Path()
    return to if to.suffix.lower() in (".yaml", ".yml") else to / f"{name}.yaml"


def is_fit(text: bytes) -> bool:
    """Whether this is the text of a fit file, not of a campaign file."""
    return bool(re.search(rb"^campaign:", text, re.M))


def place(campaign: Path, files: Mapping[Path, bytes]) -> None:
    """Write ``files``, the campaign file among them, and the schema; or nothing, if one exists."""
    fit = is_fit(files[campaign])
    schema = FIT_SCHEMA if fit else SCHEMA
    for_editors = f"# yaml-language-server: $schema={schema}\n".encode()
    files = {**files, campaign: for_editors + files[campaign]}
    for path, content in files.items():
        if path.exists() and not (path.is_file() and path.read_bytes() == content):
            raise InputError("it exists already; choose another place with --to", file=path)
    for path, content in files.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as file:
            file.write(content)
    write_text(campaign.with_name(schema), schema_text(fit=fit))
