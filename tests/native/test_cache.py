"""The cache under damage, deletion, pressure and many writers."""

import os
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from isopilot.native import cache


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv(cache.VARIABLE, str(tmp_path / "cache"))
    return tmp_path / "cache"


def test_of_many_that_ask_at_once_one_makes_the_entry():
    made = []

    def make():
        made.append(time.sleep(0.1))
        return b"grid"

    with ThreadPoolExecutor(8) as pool:
        assert set(pool.map(lambda _: cache.cached("a", make), range(8))) == {b"grid"}
    assert len(made) == 1


@pytest.mark.parametrize(
    "damage", [lambda old: old[:-1], lambda old: b"G" + old[1:], lambda _: b""]
)
def test_a_damaged_entry_is_made_again(folder, damage):
    cache.cached("a", lambda: b"grid")
    (entry,) = folder.iterdir()
    entry.write_bytes(damage(entry.read_bytes()))
    assert cache.cached("a", lambda: b"anew") == b"anew"
    assert cache.cached("a", lambda: b"again") == b"anew"


def test_it_may_be_deleted_while_an_entry_is_made(folder):
    assert cache.cached("a", lambda: shutil.rmtree(folder) or b"grid") == b"grid"
    assert cache.cached("a", lambda: b"anew") == b"anew"


def test_what_has_gone_unused_longest_makes_room(folder, monkeypatch):
    monkeypatch.setattr(cache, "LIMIT", 350)
    for name in "abcad":
        cache.cached(name, lambda: bytes(100))
        time.sleep(0.02)
    assert sorted(path.stem for path in folder.iterdir()) == ["a", "c", "d"]


def test_a_folder_that_cannot_be_made_gives_way_to_a_temporary_one(folder, tmp_path, monkeypatch):
    folder.write_text("a file is in the way")
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    cache.cached("a", lambda: b"grid")
    assert cache.cached("a", lambda: b"anew") == b"grid"


def test_a_read_only_cache_is_still_read(folder, tmp_path, monkeypatch):
    cache.cached("kept", lambda: b"old")
    monkeypatch.setattr("tempfile.gettempdir", lambda: str(tmp_path))
    monkeypatch.setattr("os.access", lambda *_: False)  # as on a node that cannot write to home
    assert cache.folder() != folder
    assert cache.holds("kept")
    assert cache.cached("kept", lambda: b"new") == b"old"


def test_a_users_settings_of_numba_do_not_reach_the_cached_code(tmp_path):
    program = (
        "import numpy as np, os; from isopilot.porosity.periodic import channels; "
        "channels(np.ones((2, 2, 2), bool), diagonals=False); "
        "print(os.environ.get('NUMBA_DISABLE_JIT'))"
    )
    odd = {"DISABLE_JIT": "1", "BOUNDSCHECK": "1", "OPT": "0", "CPU_NAME": "generic"}
    codes = []
    for settings in ({}, odd):
        folder = tmp_path / str(len(codes))
        given = {f"NUMBA_{name}": value for name, value in settings.items()}
        environment = os.environ | given | {cache.VARIABLE: str(folder)}
        said = subprocess.check_output([sys.executable, "-c", program], env=environment, text=True)
        assert said.strip() == str(settings.get("DISABLE_JIT"))
        codes.append({path.name: path.read_bytes() for path in folder.iterdir()})
    assert codes[0] == codes[1] != {}
