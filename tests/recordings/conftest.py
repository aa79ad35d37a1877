import json
import sys
import time
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.signal import lfilter

from isopilot import Adsorbate, Adsorption, Layout, Parser, Recording
from isopilot.cli.app import main
from isopilot.engine import discovery
from isopilot.recordings import watching


def noise(seed, tau, length):
    """AR(1) noise of unit variance."""
    memory = np.exp(-1 / tau)
    white = np.random.default_rng(seed).normal(size=length)
    return lfilter([np.sqrt(1 - memory**2)], [1, -memory], white)


def filling(seed=1, length=20_000):
    """A series that rises from 0 to 100."""
    return 100 + 5 * noise(seed, 5, length) - 100 * np.exp(-np.arange(length) / 50)


def _not_json(constant):
    raise AssertionError(f"{constant} is not JSON")


class Outcome:
    def __init__(self, code, out, err):
        self.code, self.out, self.err = code, out, err

    @property
    def json(self):
        return json.loads(self.out, parse_constant=_not_json)


@pytest.fixture
def command(monkeypatch, capsys):
    """Runs the command in this process, which saves a second of imports each time."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["isopilot", *map(str, arguments)])
        monkeypatch.setattr(sys, "excepthook", sys.excepthook)  # typer sets its own
        with pytest.raises(SystemExit) as ending:
            main()
        return Outcome(ending.value.code, *capsys.readouterr())

    return run


class ToyParser(Parser):
    def feed(self, lines):
        assert lines.endswith(b"\n")
        rows = (line.split() for line in lines.splitlines() if line.startswith(b"N="))
        return [(float(n[2:]), float(u[2:])) for n, u in rows]


class Toy:
    """An engine whose box holds 0.2 mol/kg for each molecule."""

    @staticmethod
    def recognise(path, head):
        box = Adsorption((Adsorbate("Ar", 40),), 300, 5000, 1e4, ideal_energies=(50.0,))
        ours = head.startswith(b"TOY")
        return Recording(Layout.of_adsorption(box), {path: ToyParser()}) if ours else None

    @staticmethod
    def output(molecules):
        """Each molecule is bound by 1000 K, and has 50 K of its own."""
        return "TOY\n" + "".join(f"N={n:g} U={-950 * n:g}\n" for n in molecules)


@pytest.fixture
def toy(monkeypatch):
    """Installs the toy engine behind an adapter that is absent and one that is faulty."""

    class Faulty:
        @staticmethod
        def recognise(path, head):
            raise IndexError

    def load(name, real=discovery.adapter_class):
        return {"faulty": Faulty, "toy": Toy}.get(name) or real(name)

    monkeypatch.setattr(discovery, "adapter_names", lambda: ["absent", "faulty", "toy"])
    monkeypatch.setattr(discovery, "adapter_class", load)
    return Toy


@pytest.fixture
def meanwhile(monkeypatch):
    """Takes the place of the clock: each time that watch would sleep, the next step is taken."""

    def take(steps):
        clock = SimpleNamespace(time=time.time, sleep=lambda _: next(steps))
        monkeypatch.setattr(watching, "time", clock)

    return take


def writing(file, text, size=9973):
    file.parent.mkdir(exist_ok=True)
    with file.open("ab", buffering=0) as out:
        for start in range(0, len(text), size):
            yield out.write(text[start : start + size].encode())
