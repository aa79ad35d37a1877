"""The recorded reports of both RASPAs."""

from isopilot.files.text import read_bytes
from isopilot_adapters.raspa2 import Raspa2
from isopilot_adapters.raspa3.standalone import Standalone
from tests.conftest import ROOT

RECORDED = ROOT / "tests" / "recorded"


def report(name, box=0, within=RECORDED):
    """The adapter, the path and the content of a recording such as ``raspa2/methane``."""
    second = name.startswith("raspa2")
    pattern = f"Output/System_{box}/*" if second else f"output/*.s{box}.txt.gz"
    (path,) = (within / name).glob(pattern)
    return Raspa2 if second else Standalone, path, read_bytes(path)
