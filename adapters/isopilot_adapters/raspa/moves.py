"""What a report's Monte Carlo moves can change, judged by the words in their names."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass

_KINDS = {
    "exchanges": r"^(?!.*gibbs).*\bswap\b",
    "converts": r"identity.change|^reacti",
    "takes_partners": r"^(pair|group) swap",
    "probes": r"^widom( insertion moves)?$",
    "resizes": r"^(anisotropic )?(volume|box-shape).change",
    "barostat": r"hybrid-nph",
    "gibbs": r"gibbs (?!widom)|to other box",
    "fractional": r"lambda|reactive|^(?!widom).*cfcmc",
    "known": r"translation|rotation|trans/rot|reinsertion|widom|hybrid|parallel|proton hop"
    r"|surface-area|chiral|framework-|frac",
}


@dataclass(frozen=True)
class Moves:
    """The names of the moves that are ever tried, in lower case."""

    names: tuple[str, ...] = ()

    @classmethod
    def of(cls, shares: Iterable[tuple[str, str]]) -> Moves:
        """From each move's name and its printed share."""
        return cls(tuple(name.strip().lower() for name, share in shares if float(share) > 0))

    def any(self, kind: str) -> bool:
        """Whether any move is of this kind, such as ``exchanges``."""
        return any(re.search(_KINDS[kind], name) for name in self.names)

    @property
    def unknown(self) -> list[str]:
        """The moves of no kind, which may change anything."""
        return [name for name in self.names if not re.search("|".join(_KINDS.values()), name)]
