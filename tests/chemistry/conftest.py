from importlib.util import find_spec
from pathlib import Path

import pytest

from isopilot.chemistry import ForceFieldSettings, FrameworkSettings, Library

EXAMPLES = Path(__file__).parents[2] / "example_data"


@pytest.fixture
def library(tmp_path):
    """Makes a library from the keys of a ``forcefield`` section."""
    return lambda **keys: Library(ForceFieldSettings(**keys), tmp_path)


@pytest.fixture
def irmof():
    return FrameworkSettings(file=EXAMPLES / "IRMOF-1.cif")


@pytest.fixture
def cubtc():
    return FrameworkSettings(file=EXAMPLES / "Cu-BTC.cif")


@pytest.fixture
def read(library, tmp_path):
    """Reads a CIF from its text."""

    def host(text, encoding="utf-8", **keys):
        (tmp_path / "crystal.cif").write_bytes(text.encode(encoding))
        return library().framework(FrameworkSettings(file="crystal.cif", **keys))

    return host


@pytest.fixture(scope="session")
def raspa2_package():
    spec = find_spec("RASPA2")
    if spec is None:
        pytest.skip("the raspa2 package is not installed")
    return Path(spec.submodule_search_locations[0])


@pytest.fixture(scope="session")
def share(raspa2_package):
    return raspa2_package / "share" / "raspa"
