"""The project's recorded runs of DL_MONTE, and edited copies of their inputs."""

from isopilot_adapters.dlmonte.inputs import FILES
from tests.conftest import ROOT

RUNS = ROOT / "tests" / "recorded" / "dlmonte"


def edited(source, folder, name="CONTROL", *pairs):
    folder.mkdir()
    for each in FILES:
        text = (source / each).read_text()
        for old, new in pairs if each == name else ():
            assert old in text
            text = text.replace(old, new)
        (folder / each).write_text(text)
    return folder
