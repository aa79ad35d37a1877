"""Reads measured isotherms: AIF, the JSON of NIST's ISODB, or a table."""

from __future__ import annotations

import re

from isopilot.errors import InputError, blame_file
from isopilot.files.text import MEBIBYTE, ZIP, FilePath, decode, name_of, read_bytes
from isopilot.formats.aif import parse_aif
from isopilot.formats.isodb import parse_isodb
from isopilot.formats.isotherm import Measured
from isopilot.formats.isotherm_table import parse_csv

__all__ = ["Measured", "read_measured"]

_LIMIT = 16 * MEBIBYTE
_AIF = re.compile(r"^\s*(loop_\s+)?_(adsorp|desorp|exptl|units)_", re.M | re.I)
_JSON = re.compile(r'\A\s*(\[\s*)?\{\s*["“\'/}]|"isotherm_data"')


def read_measured(path: FilePath) -> list[Measured]:
    """An isotherm for each material, gas, temperature and branch that the file holds."""
    source, data = name_of(path), read_bytes(path, limit=_LIMIT)
    text = "" if data.startswith(ZIP) else decode(data, source)
    with blame_file(source):
        if _JSON.search(text):
            found = parse_isodb(text, source)
        else:
            found = parse_aif(text, source) if _AIF.search(text) else parse_csv(data, source)
    found = [each for each in found if each.pressures]
    if not found:
        raise InputError("it holds no row with both a pressure and a loading", file=source)
    return found
