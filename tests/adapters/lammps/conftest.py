import gzip

import pytest

from tests.conftest import ROOT


@pytest.fixture
def template(tmp_path):
    """Makes a template of a recorded run's inputs, with some text of its script replaced."""

    def make(run="methane", *pairs, name="template"):
        folder = tmp_path / name
        folder.mkdir()
        for path in (ROOT / "tests" / "recorded" / "lammps" / run).iterdir():
            content = (
                gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
            )
            for old, new in pairs if path.name.startswith("in.") else ():
                assert old.encode() in content
                content = content.replace(old.encode(), new.encode())
            (folder / path.name.removesuffix(".gz")).write_bytes(content)
        return folder

    return make
