"""A gas or a mixture written on one line, as in an option or in a campaign's results."""

from __future__ import annotations

import re

from isopilot.chemistry.gases import gas_key
from isopilot.chemistry.mixture import split_vapour
from isopilot.errors import InputError

_LABEL_PART = re.compile(r"(\d[\d.]*(?:e-\d+)?(?:% RH| p/p0)?) +(\S.*)")  # 0.15 CO2


def parse_gas(written: str) -> str | dict[str, object]:
    """A name, or the shares of a mixture written ``CO2=0.15,N2=0.85`` or ``0.15 CO2 + 0.85 N2``."""
    labelled = [_LABEL_PART.fullmatch(part.strip()) for part in written.split("+")]
    if re.search("[=:]", written):
        parts = re.split(r"[,;]\s*(?=[^\W\d])", written.strip("{} ").replace(":", "="))
        pairs = [(name, share) for name, _, share in (part.partition("=") for part in parts)]
    elif len(labelled) > 1 and all(labelled):
        pairs = [(found[2], found[1]) for found in labelled if found]
    else:
        return written
    mixture: dict[str, object] = {}
    for name, share in ((name.strip(), share.strip()) for name, share in pairs):
        if name in mixture:
            raise InputError(f"{name} is in this mixture twice; keep one")
        mixture[name] = float(share) if re.fullmatch(r"\d*\.?\d+", share) else share
    return mixture


def same_gas(one: str, other: str) -> bool:
    """Whether two texts name the same gas or mixture, as CH4 and methane do."""
    return _composition(one) == _composition(other)


def _composition(written: str) -> list[tuple[str, str]]:
    entry = parse_gas(written)
    dry, vapour = split_vapour({entry: 1} if isinstance(entry, str) else entry)
    shares = dry | {name: -each.share for name, each in vapour.items()}  # apart from fractions
    return sorted((gas_key(name), f"{share:.8g}") for name, share in shares.items())
