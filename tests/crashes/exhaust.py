"""Puts a fault at every call by which a scenario changes its disk, and runs it again after each.

`exhaust` starts this module with the shim preloaded. One run is recorded, and each stop and power
cut is a state rebuilt from that record. A call that fails needs a run of its own.
"""

import ctypes
import errno
import io
import json
import os
import random
import signal
import subprocess
import sys
import tempfile
import time
import traceback
from collections import Counter
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path

from tests.crashes.disk import ENDINGS, Disk, restore

MEMORY = Path("/dev/shm")  # quick, and it never reuses an inode's number
_HOOK = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_char_p, ctypes.c_char_p)
_PATIENCE = 5  # CPU seconds for one run


def exhaust(names=(), *, sample=None, seed=1, sabotage="", only="", wrapper=()):
    """Yields each scenario's figures and failures. `sample` is how many of its faults to try.

    `sabotage` is Python that breaks the product first, and `only` begins the faults' names.
    """
    with tempfile.TemporaryDirectory() as build, tempfile.TemporaryDirectory(dir=MEMORY) as home:
        shim, here = Path(build, "shim.so"), Path(__file__).parent
        subprocess.run(["cc", "-shared", "-fPIC", "-o", shim, here / "shim.c", "-ldl"], check=True)
        asked = json.dumps([home, names, sample, seed, sabotage, only])
        variables = {"LD_PRELOAD": str(shim), "XDG_STATE_HOME": build, "PYTHONHASHSEED": "0"}
        with subprocess.Popen(
            [*wrapper, sys.executable, "-m", __spec__.name, asked],
            cwd=here.parents[1],
            env=os.environ | variables,
            stdout=subprocess.PIPE,
        ) as child:
            yield from map(json.loads, child.stdout)
        assert child.returncode == 0


@contextmanager
def watching(root, hook):
    """Calls `hook(call, path)` before each change under `root`; it gives an errno, or 0."""
    watch = ctypes.CDLL(None).watch
    pointer = _HOOK(lambda call, path: hook(call.decode(), Path(os.fsdecode(path))))
    watch(bytes(root), pointer)
    try:
        yield
    finally:
        watch(b"", None)


class Hung(BaseException):
    pass


def _hung(*_):
    raise Hung("it never ends")


def attempt(scenario, number):
    """Run it as the run of this number, and give its exit code and all that it said."""
    said, code = io.StringIO(), 0
    signal.setitimer(signal.ITIMER_PROF, _PATIENCE, 1)
    with redirect_stdout(said), redirect_stderr(said):
        try:
            scenario.run(number)
        except SystemExit as error:
            code = error.code
        except (Exception, Hung):
            code, _ = -1, traceback.print_exc()
        finally:
            signal.setitimer(signal.ITIMER_PROF, 0)
    return code, said.getvalue()


class Trial:
    """One scenario under faults. A fault is a kind, and the number of the call that it meets."""

    def __init__(self, scenario, home):
        self._scenario, self._root = scenario, home / "disk"
        self._root.mkdir(parents=True)
        with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
            scenario.prepare(home, self._root)
        self._start, self._promised = Disk(self._root).state(), list(scenario.promises)
        self.calls, self.failures = [], []
        self.left = {}  # each state, with the faults that leave it and what was promised by then

    def _run(self, hook):
        self._scenario.promises = list(self._promised)
        with watching(self._root, hook):
            return attempt(self._scenario, 1)

    def record(self, wanted=(), seed=0):
        """Run with no fault, and keep the states that the wanted stops and cuts would leave."""
        restore(self._root, self._start)
        disk, self.calls = Disk(self._root), []

        def hook(call, path):
            disk.look()
            step = len(self.calls)
            for kind in ENDINGS:
                if (kind, step) in wanted:
                    self._leave(disk.state(kind, random.Random(f"{seed} {step}")), (kind, step))
            self.calls.append((call, str(path.relative_to(self._root))))
            if call == "sync":
                disk.sync(path)
            return 0

        code, said = self._run(hook)
        assert code == 0, said
        hook("end", self._root)
        self._scenario.check(self._scenario.promises)

    def _leave(self, state, fault):
        self.left.setdefault(state, []).append((fault, list(self._scenario.promises)))

    def fail(self, kind, step):
        """Run with one call failing. It must go on, or end in a message that names the place."""
        restore(self._root, self._start)
        made = []

        def hook(call, path):
            made.append(call)
            return getattr(errno, kind) if len(made) == step + 1 else 0

        code, said = self._run(hook)
        assert made[step] == self.calls[step][0], "the run is not the one that was recorded"
        last = said.strip().rpartition("\n")[2]
        plain = code == 0 or (code == 2 and last.startswith(str(self._root)))
        if not plain or "traceback" in said.lower():
            self._note((kind, step), f"no plain message: {said[-400:]}")
        self._leave(Disk(self._root).state(), (kind, step))

    def recover(self):
        """Run again from each state that was left, and check it against each of its faults."""
        for state, faults in self.left.items():
            restore(self._root, state)
            self._scenario.promises = None
            code, said = attempt(self._scenario, 2)
            fault, _ = max(faults, key=lambda each: len(each[1]))
            try:
                assert code == 0, f"the next run fails: {said[-400:]}"
                self._scenario.check({id(p): p for _, each in faults for p in each}.values())
            except Exception as error:
                self._note(fault, str(error) or repr(error))

    def _note(self, fault, trouble):
        kind, step = fault
        self.failures.append(f"{kind} at call {step}, {' '.join(self.calls[step])}: {trouble}")


def try_faults(scenario, home, sample, seed, only):
    began, trial = time.process_time(), Trial(scenario, home)
    trial.record()
    calls = len(trial.calls) - 1  # to stop after one call is to stop before the next, or at the end
    faults = [(kind, step) for kind in ENDINGS for step in range(calls + 1)]
    faults += [(kind, step) for kind in ("ENOSPC", "EIO") for step in range(calls)]
    faults = [each for each in faults if each[0].startswith(only)]
    if sample is not None:
        faults = random.Random(seed).sample(faults, min(sample, len(faults)))
    trial.record(set(faults), seed)
    assert len(trial.calls) == calls + 1, "two runs made different calls"
    for kind, step in faults:
        if kind not in ENDINGS:
            trial.fail(kind, step)
    trial.recover()
    return {
        "calls": Counter(call for call, _ in trial.calls[:-1]),
        "faults": Counter(
            kind.partition(",")[0] for each in trial.left.values() for (kind, _), _ in each
        ),
        "states": len(trial.left),
        "failures": trial.failures,
        "seconds": time.process_time() - began,
    }


def main(home, names, sample, seed, sabotage, only):
    from tests.crashes import scenarios, stand_ins

    signal.signal(signal.SIGPROF, _hung)
    exec(sabotage, {})
    stand_ins.install()
    scenarios.note_promises()
    for name in names or scenarios.SCENARIOS:
        found = try_faults(scenarios.SCENARIOS[name], Path(home, name), sample, seed, only)
        print(json.dumps({"name": name, **found}), flush=True)


if __name__ == "__main__":
    main(*json.loads(sys.argv[1]))
