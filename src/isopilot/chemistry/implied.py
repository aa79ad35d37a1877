"""What a force field's settings imply without saying: the defaults that follow from its name."""

from __future__ import annotations

from typing import Any

from isopilot.chemistry.elements import TRAPPE_ZEO
from isopilot.chemistry.settings import ForceFieldSettings


def own_rules(settings: ForceFieldSettings) -> dict[str, Any]:
    """How the named force field ends its potential, where that is part of the model.

    A shift that is asked for takes the place of the tail correction.
    """
    if settings.name != TRAPPE_ZEO:
        return {}
    wants_shift = "shifted" in settings.model_fields_set and settings.shifted
    return {"cutoff": 14.0, "shifted": False, "tail_correction": not wants_shift}


def with_implied_keys(settings: ForceFieldSettings) -> ForceFieldSettings:
    """Copy the settings, with the defaults that follow from other keys written out.

    A tail correction is made for a potential that is not shifted, and TraPPE-zeo has rules and
    charges of its own. Stored settings are left without: they say what ran.
    """
    implied = {} if settings.files else own_rules(settings)  # files may have rules, which win
    if settings.tail_correction:
        implied["shifted"] = False
    if settings.name == TRAPPE_ZEO:
        implied["charges"] = "sites"
    unwritten = implied.keys() - settings.model_fields_set
    return settings.model_copy(update={key: implied[key] for key in sorted(unwritten)})
