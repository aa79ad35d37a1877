"""The order in which engines number their files."""

from __future__ import annotations

import re
from pathlib import Path


def by_number(path: Path) -> list[tuple[str, int]]:
    """A key by which prod2 comes before prod10, gzipped or not."""
    parts = re.findall(r"(\D*)(\d*)", path.name.removesuffix(".gz"))
    return [(text, int(digits or -1)) for text, digits in parts]
