"""The lines of ``force_field_mixing_rules.def`` that RASPA2 does not apply as they are meant.

It takes the lines in turn, so the last that matches a site wins, and it skips a potential whose
name it does not know.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path

from isopilot import Notice, read_text

MIXING_RULES = "force_field_mixing_rules.def"
_FIRST_RULE = 7  # lines before it: the shift, the tail and the count, each under a comment
_KNOWN = re.compile(
    r"(none|zero_potential)(_continuous_fractional)?|hard[-_]sphere|wca|dzubak2012|mm3.hydrogen.vdw"
    r"|((feynman[-_]hibbs[-_])?lennard[-_]jones2?(.continuous.fractional|.shifted.force2?)?"
    r"|(potential.)?12.6(.2.0)?|morse[23]?|cff.(9.6|eps.sigma)|buckingham2?|mm3.vdw|generic|mie"
    r"|matsuoka.clementi.yoshimine|pellenq.nicholson|hydrated.ion.water|born.huggins.meyer"
    r"|hydrogen)(.smoothed[35])?(.cutoff)?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class _Rule:
    line: int
    name: str  # one that ends in _ stands for every site that begins so
    potential: tuple[str, ...]
    counted: bool

    def matches(self, site: str) -> bool:
        name, site = self.name.lower(), site.lower()
        return site.startswith(name[:-1]) if name.endswith("_") else site == name

    @property
    def is_read(self) -> bool:
        return self.counted and bool(_KNOWN.fullmatch(self.potential[0]))

    @property
    def closeness(self) -> tuple[bool, int, int]:
        return not self.name.endswith("_"), len(self.name), self.line


def unapplied(path: Path, sites: Collection[str]) -> Iterator[Notice]:
    """A notice for each site whose own line loses to a more general one, or to none."""
    rules = _rules(path)
    for site in sorted(sites):
        matching = [rule for rule in rules if rule.matches(site)]
        meant = max(matching, key=lambda rule: rule.closeness, default=None)
        applied = next((rule for rule in reversed(matching) if rule.is_read), None)
        if not meant or not applied or meant.potential == applied.potential:
            continue  # RASPA2 itself warns of a site with no potential
        if meant.is_read:
            why = f"move this line below line {applied.line}"
        elif meant.counted:
            why = f'RASPA2 knows no potential "{meant.potential[0]}"; for none, write "none"'
        else:
            why = "correct the number of interactions above, which leaves this line out"
        message = (
            f'RASPA2 gives {site} the potential of "{applied.name}" instead of this one; {why}'
        )
        yield Notice(
            "ignored_potential", message, file=path, line=meant.line, subject=site, refuses=True
        )


def _rules(path: Path) -> list[_Rule]:
    lines = enumerate(read_text(path, limit=1 << 24).split("\n"), start=1)
    rows = [(number, text.partition("//")[0].split()) for number, text in lines if text.strip()]
    count = "".join(rows[_FIRST_RULE - 2][1][:1]) if len(rows) > _FIRST_RULE else ""
    if not count.isdecimal():
        return []
    return [
        _Rule(number, words[0], _potential(words[1:]), counted=place < int(count))
        for place, (number, words) in enumerate(rows[_FIRST_RULE:])
        if len(words) > 1 and not words[0].startswith("#")
    ]


def _potential(words: list[str]) -> tuple[str, ...]:
    numbers = re.findall(r"(?<!\S)[-+]?\d*\.?\d+\.?(?:e[-+]?\d+)?(?!\S)", " ".join(words[1:]))
    return words[0].lower().replace("lennard_", "lennard-"), *(str(float(n)) for n in numbers)
