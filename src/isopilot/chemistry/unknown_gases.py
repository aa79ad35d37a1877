"""What to tell someone who asks for a gas that is not built in."""

from __future__ import annotations

import re
from collections.abc import Sequence
from difflib import get_close_matches

from isopilot.chemistry.gases import ALIASES, gas_key

CATIONS_EXAMPLE = "`isopilot init --example cations` writes a template with mobile cations"
_CHAINS = "prop|but|pent|hex|hept|oct|non|dec|undec|dodec|hexadec"
_FLEXIBLE = re.compile(
    rf".*(?:(?:{_CHAINS})(?:ane|[ae]?ne|ylene|adiene|an\d?ol)|m?ethanol)|(?:n|i|iso)?c(?:[3-9]|[12]\d)"
    r"|(?:n|i|iso)?c(?:3h[68]|4h(?:8|10)|5h1[02]|6h1[24]|7h16|8h18|9h20|10h22)|ch3oh|c2h5oh|m?etoh|meoh"
)
_CATION = re.compile(
    r"(?:li|na|k|rb|cs|mg|ca|sr|ba|ag|lithium|sodium|potassium|rubidium|ca?esium|magnesium"
    r"|calcium|strontium|barium)(?:ions?|cations?)?|[a-z]{1,2}(?:\d?\++|\+\d)|cations?"
)
#: Real gases whose names are a slip of the finger from a built-in one's.
_OTHERS = re.compile(
    r"m?eth[ya]ne|acetylene|c2h2|h2s|h2o2|n2o|no2?|so2|o3|d2o?|cf4|nh3|cos|cs2|rn|radon|co|ne|neon"
    r"|(?:hydrogen|nitrogen|carbon(?=mon|dis|tet)|sul[a-z]+)[a-z]+ide|(?:water|h2o)?(?:spc|tip\dp|opc).*"
)


def unknown_gas(name: str, known: Sequence[str]) -> str:
    """The message for a gas of this name, given the names of those that can be simulated."""
    key = gas_key(name)
    if _CATION.fullmatch(key):
        return f'"{name}" is an ion, which is not adsorbed from a gas; {CATIONS_EXAMPLE}'
    if _FLEXIBLE.fullmatch(key):
        return (
            f'"{name}" is flexible, and only rigid gases can be given by name;'
            " `isopilot init --example flexible` writes a template for butane, with its Rosenbluth"
            " weight, to adapt"
        )
    names = {each.casefold(): each for each in (*known, *ALIASES)}
    typed = name.casefold().replace("c0", "co")  # a zero for an O
    near = [] if _OTHERS.fullmatch(key) else get_close_matches(typed, names, 2, 0.7)
    near = [each for each in near if sorted(each) == sorted(typed)] or near
    cure = f'did you mean "{names[near[0]]}"?' if near else f"choose from {', '.join(known)}"
    return f'unknown gas "{name}"; define it in forcefield.gases, or {cure}'
