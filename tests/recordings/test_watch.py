import gzip
import os
import signal
import subprocess
import sys
from contextlib import suppress

import numpy as np
import psutil
import pytest

import isopilot
from tests.recordings.conftest import filling, writing

SERIES = filling()
TABLE = "cycle,y\n" + "".join(f"{cycle},{value}\n" for cycle, value in enumerate(SERIES))
TARGET = ("--precision", "0.5%", "--format", "json")


@pytest.fixture
def engine():
    with subprocess.Popen([sys.executable, "-Sc", "input()"], stdin=subprocess.PIPE) as process:
        yield process
        process.kill()


@pytest.mark.parametrize(
    "text", [TABLE, "\ufeffA title\r\n" + TABLE.translate({44: ";", 46: ",", 10: "\r\n"})], ids=len
)
def test_a_growing_table_stops_where_replay_does(command, meanwhile, tmp_path, text):
    meanwhile(writing(tmp_path / "t.csv", text))
    done = command("watch", tmp_path / "t.csv", *TARGET)
    expected = isopilot.replay(SERIES, precision="0.5%")
    assert (done.code, done.json["cycles"]) == (0, expected.cycles)
    assert done.json["observables"]["y"]["mean"] == pytest.approx(expected.mean, rel=1e-12)
    assert "running" in done.err


def test_an_engine_in_a_folder_is_signalled(command, meanwhile, toy, engine, tmp_path):
    meanwhile(writing(tmp_path / "Output/out", toy.output(np.rint(SERIES))))
    target = ("--precision", "0.2 mol/kg", "--format", "json")
    done = command("watch", tmp_path, *target, "--pid", engine.pid, "--signal", "usr1")
    loading = done.json["observables"]["loading"]
    assert abs(loading["mean"] - 20) < loading["half_width"] <= 0.2
    assert (done.code, engine.wait(60)) == (0, -signal.SIGUSR1)


def test_an_engine_behind_a_wrapper_is_ended_too(command, tmp_path):
    script = ["sh", "-c", "sleep 600 & echo $!; wait"]
    with subprocess.Popen(script, stdout=subprocess.PIPE) as wrapper:
        child = psutil.Process(int(wrapper.stdout.readline()))
        try:
            (file := tmp_path / "t.csv").write_text(TABLE)
            assert command("watch", file, *TARGET, "--pid", wrapper.pid).code == 0
            wrapper.communicate(timeout=60)  # the pipe closes when the child has ended
        finally:
            with suppress(psutil.NoSuchProcess):
                child.kill()


def test_the_output_of_an_earlier_run_ends_no_process(command, meanwhile, engine, tmp_path):
    (file := tmp_path / "t.csv").write_text(TABLE)
    os.utime(file, (0, 0))

    def steps():
        yield file.write_text(TABLE[:20_000])
        engine.kill()
        yield engine.wait()

    meanwhile(steps())
    done = command("watch", file, *TARGET, "--pid", engine.pid)
    assert (done.code, engine.returncode) == (1, -signal.SIGKILL)
    assert f"process {engine.pid} ended" in done.json["reason"]


def test_a_file_that_is_written_anew_is_not_joined(command, meanwhile, tmp_path):
    (file := tmp_path / "t.csv").write_text(TABLE[:20_000])
    meanwhile(map(file.write_text, ["# again\n" + TABLE]))
    done = command("watch", file, *TARGET)
    assert (done.code, "written anew" in done.json["reason"]) == (1, True)


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_run_that_is_over_is_not_waited_for(command, meanwhile, tmp_path, pack):
    (file := tmp_path / "t").write_bytes(pack(b"y\n1.5\n2.5\n3.5\n"))
    os.utime(file, (0, 0))
    meanwhile(iter(()))
    done = command("watch", file, *TARGET)
    assert (done.code, done.json["cycles"], done.json["stopped"]) == (1, 3, False)


def test_a_damaged_line_is_flagged(command, tmp_path):
    (file := tmp_path / "t.csv").write_text(TABLE.replace("\n1000,", "\n1000,*"))
    done = command("watch", file, *TARGET)
    assert (done.code, "left out" in done.json["flags"][0]) == (0, True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--pid", "-1"], "no simulation"),
        (["--pid", str(2**40)], "no process"),
        (["--signal", "HALT"], 'no signal "HALT"'),
        (["--precision", "1 bar"], "does not suit y"),
        (["--column", "z"], 'no column "z"'),
        (["--idle", "soon"], "soon"),
    ],
)
def test_faults_are_named(command, tmp_path, options, message):
    (file := tmp_path / "t.csv").write_text(TABLE)
    done = command("watch", file, *options)
    assert (done.code, message in done.err) == (2, True), done.err
