"""The fitted force field: as a section of a campaign file, and as RASPA's files."""

from __future__ import annotations

import re
from collections.abc import Mapping
from pathlib import Path

import yaml

from isopilot.chemistry import raspa2_files, raspa3_files
from isopilot.files.atomic import write_text
from isopilot.files.paths import expanded
from isopilot.fitting.chemistry import systems
from isopilot.fitting.template import TrialCampaign

FORCEFIELD = "forcefield.yaml"


def write_forcefield(template: TrialCampaign, values: Mapping[str, float], root: Path) -> None:
    """Write the force field with these values into the fit's folder, in each format."""
    section = template.forcefield(values).model_dump(mode="json")
    if "files" in section:
        paths = (template.source.folder / expanded(each) for each in section["files"])
        section["files"] = [str(path.resolve()) for path in paths]
    write_text(root / FORCEFIELD, yaml.safe_dump({"forcefield": section}, sort_keys=False))
    for names, system in systems(template.plan(values)):
        name = re.sub(r"[^\w.+-]", "", "_".join(names))
        for engine, files in (("raspa2", raspa2_files(system)), ("raspa3", raspa3_files(system))):
            folder = root / engine / name
            folder.mkdir(parents=True, exist_ok=True)
            for file, text in files.items():
                write_text(folder / file, text)
