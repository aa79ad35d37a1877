"""Tracebacks that are kept, ``--verbose``, and a system that is not supported."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

from isopilot.diagnostics import describe_unexpected
from isopilot.recordings.recognition import recognise
from isopilot_adapters.command import Command


def kept(message):
    return Path(re.search(r"its traceback is in (.*?\.txt)\)", message)[1])


def command_after(code, *arguments):
    code = f"import sys, isopilot.cli\n{code}\nisopilot.cli.main()"
    command = [sys.executable, "-c", code, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=300)


@pytest.mark.parametrize("error", [KeyError("x"), FileNotFoundError(2, "no"), SystemExit(1)])
def test_an_adapters_bug_leaves_one_traceback_for_all_points(fake, monkeypatch, error):
    def faulty_prepare(*_):
        raise type(error)(*error.args)

    monkeypatch.setattr(Command, "prepare", faulty_prepare)
    [path] = {kept(point["reason"]) for point in fake.write(x=(1, 2)).run()}
    assert "in faulty_prepare" in path.read_text()


def test_an_adapter_that_trips_over_a_file_is_told_of(monkeypatch, caplog, tmp_path):
    monkeypatch.setattr(Command, "recognise", lambda *_: 1 / 0)
    assert recognise(tmp_path / "a.csv", b"a,b\n1,2\n") is None
    assert "ZeroDivisionError" in kept(caplog.text).read_text()


def test_with_no_home_folder_it_is_kept_elsewhere(monkeypatch, tmp_path):
    (tmp_path / "file").touch()
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "file"))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    assert kept(describe_unexpected(BufferError("odd"))).parent == tmp_path


@pytest.mark.parametrize("flags", [(), ("--verbose",)])
def test_a_commands_bug_is_one_line_unless_more_is_asked_for(flags):
    fault = "import isopilot.engine.discovery as d; d.adapter_names = lambda: 1 / 0"
    done = command_after(fault, "engines", *flags)
    assert done.returncode == 70
    assert ("Traceback" in done.stderr) == bool(flags)
    assert "in engines" in kept(done.stderr).read_text()


def test_verbose_shows_each_launch(fake, cli):
    done = cli("run", fake.write().file, "--verbose")
    assert re.search(r"segment-0001: .*model\.py 10 ", done.stderr)


def test_windows_gets_one_sentence(fake):
    windows = (
        "import signal; sys.platform = 'win32'; sys.modules['fcntl'] = None; del signal.SIGHUP"
    )
    done = command_after(windows, "run", fake.write().file)
    assert done.returncode == 2
    assert re.fullmatch(r"isopilot cannot run simulations on Windows[^.\n]*\.\n", done.stderr)
    assert not fake.out.exists()
