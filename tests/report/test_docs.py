"""The documentation is run: its commands, its Python, and the reference's tables."""

import json
import os
import re
import runpy
import shlex
import shutil
import signal
import subprocess
import sys

import pytest

from isopilot.files.yaml_source import Source
from tests.conftest import ROOT
from tests.report.test_live import ask

_BLOCK = re.compile(r"^```(console|sh|bash|shell|python)\n(.*?)^```", re.M | re.S)
_SET_UP = re.compile(r"(make|git|uv|pipx?|python3? -m (pip|venv)|source|\.|cd isopilot)( |$)")


def steps(page):
    """Each command of a shell block, and each Python block whole."""
    for language, block in _BLOCK.findall((ROOT / page).read_text()):
        if language == "python":
            yield [sys.executable, "-c", block]
            continue
        for line in block.replace("\\\n", " ").splitlines():
            if language != "console" or line.startswith("$ "):
                commands = line.removeprefix("$ ").split("&&")
                wanted = (each for each in map(str.strip, commands) if not _SET_UP.match(each))
                yield from (each for each in wanted if shlex.split(each, comments=True))


def make_cheap(folder):
    """Two low pressures and a short run, in the copy that the commands see."""
    for path in folder.glob("**/*.yaml"):
        data = Source.read(path).data
        if "frameworks" in data:
            cheap = {"pressures": ["0.5 bar", "1 bar"], "stop": {"production_cycles": 1500}}
            path.write_text(json.dumps(data | cheap))


def serve(command, **options):
    with subprocess.Popen(
        shlex.split(command, comments=True), stdout=subprocess.PIPE, **options
    ) as server:
        try:
            assert ask(server.stdout.readline().decode().strip())[0] == 200
        finally:
            server.send_signal(signal.SIGTERM)


@pytest.mark.engine
@pytest.mark.parametrize("page", ["README.md", "docs/tutorials/first-isotherm.md"])
def test_every_command_runs(page, tmp_path):
    work, program = tmp_path / "work", tmp_path / "bin" / "isopilot"
    work.mkdir()
    if page == "README.md":  # the tutorial must need no checkout
        for name in ("configs", "example_data"):
            shutil.copytree(ROOT / name, work / name, ignore=shutil.ignore_patterns("*.campaign"))
    program.parent.mkdir()
    program.write_text(f'#!/bin/sh\nexec {shlex.quote(sys.executable)} -m isopilot "$@"\n')
    program.chmod(0o755)
    path = f"{program.parent}{os.pathsep}{os.environ['PATH']}"
    options = {"cwd": work, "env": os.environ | {"PATH": path, "XDG_STATE_HOME": str(tmp_path)}}
    commands = list(steps(page))
    assert any(str(each).startswith("isopilot ") for each in commands)
    for command in commands:
        make_cheap(work)
        if str(command).startswith("isopilot serve"):
            serve(command, **options)
            continue
        shell = isinstance(command, str)
        done = subprocess.run(
            command, shell=shell, capture_output=True, text=True, timeout=900, **options
        )
        assert done.returncode == 0, f"{command}\n{done.stderr}"


@pytest.fixture(scope="module")
def generated():
    return runpy.run_path(str(ROOT / "docs" / "reference.py"))["files"]()


def test_the_reference_and_the_shipped_schema_are_true(generated):
    for path, text in generated.items():
        assert path.read_text() == text, "run python docs/reference.py"


def test_every_key_is_explained(generated):
    keys = generated[ROOT / "docs/reference/keys-and-commands.md"].partition("## Commands")[0]
    meanings = re.findall(r"^ *- (`.*?[`)]):(.*?)(?: It has the keys of .*)?$", keys, re.M)
    assert len(meanings) > 100
    assert [key for key, meaning in meanings if not meaning.strip()] == []
