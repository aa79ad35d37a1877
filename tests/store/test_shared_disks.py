"""Disks whose locks are missing or cannot be trusted, other hosts, and folders that move."""

import errno
import io
import json
import os
import shutil
import sqlite3
import subprocess
import sys
import tarfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

import isopilot
from isopilot.errors import StoreError
from isopilot.store import index
from isopilot.store.lock import CampaignLock, FolderLost, living_holder
from isopilot.store.restart_archive import extract_checkpoints

# The C library's own functions are replaced, since SQLite does not lock through Python.
NO_LOCKS = """
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdlib.h>
static int answer(void) { return (errno = atoi(getenv("LOCK_ERRNO"))) ? -1 : 0; }
int flock(int file, int how) { return answer(); }
int fcntl64(int file, int command, ...) {
    va_list rest; va_start(rest, command);
    if (command == F_SETLK || command == F_SETLKW || command == F_GETLK) return answer();
    int (*real)(int, int, ...) = dlsym(RTLD_NEXT, "fcntl64");
    return real(file, command, va_arg(rest, void *));
}
int fcntl(int file, int command, ...) __attribute__((alias("fcntl64")));
"""


@pytest.fixture(scope="module")
def no_locks(tmp_path_factory):
    if sys.platform != "linux" or not shutil.which("cc"):
        pytest.skip("no C compiler for Linux is on the PATH")
    library = tmp_path_factory.mktemp("preload") / "no_locks.so"
    command = ["cc", "-shared", "-fPIC", "-o", library, "-xc", "-", "-ldl"]
    subprocess.run(command, input=NO_LOCKS, text=True, check=True)
    return library


def flock_gives(monkeypatch, number):
    def flock(*_):
        if number:
            raise OSError(number, os.strerror(number))

    monkeypatch.setattr("fcntl.flock", flock)


def held_from_elsewhere(folder, silent_for, **changes):
    holder = {"host": "login2", "pid": 1, "started": 0.0, "inode": folder.stat().st_ino}
    (path := folder / "supervisor.json").write_text(json.dumps(holder | changes))
    os.utime(path, (time.time() - silent_for,) * 2)


@pytest.mark.parametrize("number", [errno.ENOSYS, errno.ENOLCK])
def test_a_campaign_runs_and_is_read_with_no_locks_at_all(fake, cli, no_locks, number):
    environment = os.environ | {"LD_PRELOAD": str(no_locks), "LOCK_ERRNO": str(number)}
    done = cli("run", fake.write().file, env=environment)
    assert done.returncode == 0, done.stderr
    shutil.rmtree(fake.out / "points")  # so that only the index can answer
    shown = cli("results", fake.out, "--format", "json", env=environment)
    assert json.loads(shown.stdout)["points"][0]["status"] == "converged"


@pytest.mark.parametrize("number", [0, errno.ENOSYS, errno.EAGAIN])
def test_another_host_is_waited_for_only_while_it_lives(fake, monkeypatch, number):
    fake.write().run()
    flock_gives(monkeypatch, number)
    held_from_elsewhere(fake.out, silent_for=30)
    with pytest.raises(StoreError, match=r"on host login2.*after 120 s"):
        fake.run()
    held_from_elsewhere(fake.out, silent_for=150)
    assert [each["status"] for each in fake.write(x=(10, 20)).run()] == ["converged"] * 2


def test_a_host_with_other_inode_numbers_is_seen_but_not_in_a_copy(tmp_path):
    (folder := tmp_path / "a").mkdir()
    with CampaignLock(folder):
        pass
    held_from_elsewhere(folder, silent_for=0, inode=-1)
    assert living_holder(folder).host == "login2"
    assert living_holder(shutil.copytree(folder, tmp_path / "copy")) is None


def test_one_of_many_who_start_at_once_wins_where_every_lock_is_granted(tmp_path, monkeypatch):
    flock_gives(monkeypatch, 0)
    together = threading.Barrier(6)

    def start(_):
        together.wait()
        try:
            with CampaignLock(tmp_path):
                together.wait()
                return 1
        except StoreError:
            together.wait()
            return 0

    with ThreadPoolExecutor(6) as pool:
        for _ in range(3):
            held_from_elsewhere(tmp_path, silent_for=150)
            assert sum(pool.map(start, range(6))) == 1
    assert os.listdir(tmp_path) == ["supervisor.lock"]  # noqa: PTH208


def test_a_holder_that_was_given_up_for_dead_leaves_its_successor_alone(tmp_path):
    with CampaignLock(tmp_path) as lock:
        lock.require()
        held_from_elsewhere(tmp_path, silent_for=0)
        with pytest.raises(FolderLost, match=r"login2\) has taken"):
            lock.require()
    assert living_holder(tmp_path).host == "login2"


def test_a_lock_on_the_index_that_is_never_given_back_stops_nobody(fake, monkeypatch):
    before = fake.write().run()
    monkeypatch.setattr(index, "_PATIENCE", 0.01)
    with closing(sqlite3.connect(fake.out / "index.sqlite")) as stuck:
        stuck.execute("BEGIN EXCLUSIVE")
        assert fake.results() == before
        assert [each["status"] for each in fake.write(x=(10, 20)).run()] == ["converged"] * 2


def test_a_reader_never_rolls_back_a_living_writers_commit(fake, monkeypatch):
    before = fake.write().run()
    monkeypatch.setattr(index, "_LOOKS", 1)
    unlocked = f"{(fake.out / 'index.sqlite').as_uri()}?nolock=1"
    with CampaignLock(fake.out), closing(sqlite3.connect(unlocked, uri=True)) as writer:
        writer.execute("PRAGMA cache_size = 1")  # so that pages reach the file before the commit
        writer.execute("INSERT INTO plan VALUES (zeroblob(1000000))")
        assert fake.results() == before
        assert (fake.out / "index.sqlite-journal").exists()


@pytest.mark.parametrize("how", ["moved", "deleted", "replaced"])
def test_a_run_whose_folder_goes_stops_at_once_and_says_so(fake, how):
    fake.write("rate=300", x=(10, 20, 30))
    moved = fake.folder / "moved"

    def move():
        fake.wait_for_rows(50)
        fake.out.rename(moved)
        if how == "replaced":
            fake.out.mkdir()
        if how == "deleted":
            shutil.rmtree(moved, ignore_errors=True)

    with ThreadPoolExecutor(1) as pool:
        moving = pool.submit(move)
        with pytest.raises(FolderLost, match="moved, replaced or deleted"):
            fake.run(jobs=1)
        moving.result()
    assert len(fake.launches()) == 1
    assert not list(fake.out.iterdir()) if how == "replaced" else not fake.out.exists()
    if how == "moved":
        campaign = isopilot.open(moved)
        assert campaign.status().counts["pending"] == 3
        assert living_holder(moved) is None


def test_a_checkpoint_archive_puts_nothing_outside_its_folder(tmp_path):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w") as archive:
        for name, link in [("../up", ""), ("c/out", "../.."), ("c/in", "kept"), ("c/kept", "")]:
            member = tarfile.TarInfo(name)
            member.type, member.linkname = tarfile.SYMTYPE if link else tarfile.REGTYPE, link
            archive.addfile(member, None if link else io.BytesIO())
    packed.seek(0)
    extract_checkpoints(packed, tmp_path / "to")
    found = {path.relative_to(tmp_path).as_posix() for path in tmp_path.rglob("*")}
    assert found == {"to", "to/c", "to/c/in", "to/c/kept"}
