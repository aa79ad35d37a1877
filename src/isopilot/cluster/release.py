"""Tells whether a bundle was submitted by the code that is running now."""

from __future__ import annotations

import hashlib
from functools import cache
from pathlib import Path

import isopilot
from isopilot.cluster.bundle import Bundle


@cache
def this_release() -> bytes:
    """A line with the version and a digest of the source, which may change within a version.

    A process that lives long must ask early, before an upgrade can replace the files.
    """
    source = hashlib.sha256()
    for path in sorted(Path(isopilot.__file__).parent.rglob("*.py")):
        source.update(path.read_bytes())
    return f"{isopilot.__version__} {source.hexdigest()[:32]}\n".encode()


def is_of_this_release(bundle: Bundle) -> bool:
    """Whether this very code froze the bundle's plan."""
    try:
        with bundle.frozen_plan.open("rb") as file:
            return file.readline() == this_release()
    except FileNotFoundError:
        return False
