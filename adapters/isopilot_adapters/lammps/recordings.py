"""A log of a run that something else started: its runs, their states and their columns."""

from __future__ import annotations

import re
from array import array
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

import numpy as np

from isopilot import Column, InputError, Layout, Parser, Recording, Run, Sample, Value
from isopilot_adapters.lammps.log import ThermoRows, error_in

_BANNER = re.compile(rb"LAMMPS \(\d+ \w+ \d{4}")
# A log that the script's own `log` command opened has no banner.
_SIGNS = re.compile(
    rb"^(?:Per MPI rank memory|Memory usage per proc|Loop time of \S+ on \d+ )", re.MULTILINE
)
_HEADING = re.compile(rb"^( *Step\b.*\n)", re.MULTILINE)
_COMMAND = re.compile(
    rb"^[ \t]*((?:units|(?:pair|bond|angle|kspace)_[a-z]+|read_data|read_restart|change_box|set"
    rb"|(?:create|delete)_atoms|mass|region|molecule|replicate|(?:un)?fix|variable|clear|minimize"
    rb"|run|if)\b(?!.*CPU =)[^#\n]*)",
    re.MULTILINE,
)
_OUTPUT_FIXES = ("ave/", "print", "halt", "vector", "store/")
_THERMOSTATS = ("nvt", "npt", "rigid/nvt", "rigid/npt")
_PASCALS = {"real": 101325.0, "metal": 1e5, "si": 1.0}
_CLOCKS = ("Step", "Elapsed", "Elaplong", "Time", "CPU", "T/CPU", "S/CPU", "CPULeft", "Dt")
_LOADING = re.compile(r"[cvf]_.*(loading|uptake).*", re.IGNORECASE)
_ROWS_TO_KNOW = 20  # fewer do not tell which column counts molecules


class _Commands:
    """What the commands that a log echoes have set so far."""

    def __init__(self) -> None:
        self.launch = ""  # the last run or minimize, if it was echoed
        self._fixes: dict[str, list[str]] = {}
        self._variables: dict[str, list[str]] = {}
        self._others: list[str] = []

    def read(self, text: bytes) -> None:
        for found in _COMMAND.findall(text):
            verb, *words = found.decode(errors="replace").split()
            if verb in ("run", "minimize"):
                self.launch = verb
            elif verb == "clear":
                self._fixes, self._others = {}, []
            elif verb == "if":  # what it runs is not echoed, so it may have changed anything
                self._others += [found.decode(errors="replace")] * (b"fix " in found)
            elif b"$" in found or not words:  # it is echoed again, with the values put in
                continue
            elif verb == "unfix":
                self._fixes.pop(words[0], None)
            elif verb == "variable":
                self._variables[f"v_{words[0]}"] = words[1:]
            elif verb != "fix":
                self._others.append(" ".join([verb, *words]))
            elif len(words) > 2 and not words[2].startswith(_OUTPUT_FIXES):
                self._fixes[words[0]] = words[1:]

    @property
    def gcmc(self) -> list[list[str]]:
        """The words of each fix gcmc, from its group on."""
        return [each for each in self._fixes.values() if each[1] == "gcmc" and len(each) > 9]

    def model(self) -> str:
        """All that bears on the physics, less the seeds, temperature and pressure of fix gcmc."""
        fixes = [
            [*each[:2], *re.sub(r"(pressure|fugacity_coeff) \S+", "", " ".join(each[10:])).split()]
            if each in self.gcmc
            else each
            for each in self._fixes.values()
        ]
        used = [self._variables.get(word) for each in self._fixes.values() for word in each]
        return repr((self._others, fixes, [each for each in used if each]))

    def state(self) -> dict[str, Value]:
        """The temperature and each reservoir: in K and Pa, or else as the script has them."""
        units = next((x.split()[1] for x in reversed(self._others) if x.startswith("units ")), "")
        pascals, state = _PASCALS.get(units), dict[str, Value]()
        temperature = "temperature" if pascals else "T"
        for words in self._fixes.values():
            if words[1].startswith(_THERMOSTATS) and "temp" in words[:-2]:
                state[temperature] = _value(words[words.index("temp") + 2])
        for words in self.gcmc:
            of = f":{words[0]}" if len(self.gcmc) > 1 else ""
            options = dict(pairwise(words[10:]))
            state[temperature] = _value(words[7])
            if "pressure" not in options:
                state[f"mu{of}"] = _value(words[8])
            elif isinstance(pressure := _value(options["pressure"]), float) and pascals:
                state[f"pressure{of}"] = pressure * pascals
            else:
                state[f"P{of}"] = pressure
            if "fugacity_coeff" in options:
                state[f"fugacity_coefficient{of}"] = _value(options["fugacity_coeff"])
        return state


def _value(word: str) -> Value:
    with suppress(ValueError):
        return float(word)
    return word


@dataclass
class _Stage:
    """Runs that follow one another with nothing changed, and so make one series."""

    heading: list[bytes]
    state: dict[str, Value]
    model: str
    exchanges: bool
    minimises: bool
    number: int = field(compare=False)
    rows: ThermoRows = field(compare=False)
    values: array[float] = field(compare=False, default_factory=lambda: array("d"))
    every: int | None = field(compare=False, default=None)

    @property
    def samples(self) -> np.ndarray:
        return np.frombuffer(self.values).reshape(-1, len(self.heading) - 1)

    @property
    def layout(self) -> Layout:
        names = [name.decode(errors="replace") for name in self.heading[1:]]
        return Layout(_columns(names, self.samples))


class _Stages:
    """Deals the rows of a log to its stages."""

    def __init__(self) -> None:
        self.all: list[_Stage] = []
        self._commands = _Commands()
        self._runs = 0

    def feed(self, lines: bytes) -> Iterator[tuple[_Stage, list[Sample]]]:
        for index, part in enumerate(_HEADING.split(lines)):
            if index % 2:
                self._begin(part.split())
            else:
                self._commands.read(part)
            if self.all:
                stage = self.all[-1]
                if not stage.every and len(steps := re.findall(rb"(?m)^ *(\d+) ", part[:9999])) > 2:
                    stage.every = max(int(steps[2]) - int(steps[1]), 0) or None
                yield stage, stage.rows.feed(part)

    def _begin(self, heading: list[bytes]) -> None:
        commands = self._commands
        launch, commands.launch = commands.launch, ""
        self._runs += 1
        stage = _Stage(
            heading,
            commands.state(),
            commands.model(),
            bool(commands.gcmc),
            launch == "minimize",
            self._runs,
            ThermoRows(len(heading) - 1, heading),
        )
        # With no commands echoed, as on the screen, nothing shows that a run goes on from the last.
        if not (self.all and stage == self.all[-1] and (launch or stage.state)):
            self.all.append(stage)

    @classmethod
    def of(cls, content: Iterable[bytes]) -> list[_Stage]:
        """The stages that have columns, with their samples."""
        stages = cls()
        for lines in content:
            for stage, samples in stages.feed(lines):
                stage.values.frombytes(np.array(samples, dtype=float).tobytes())
        return [each for each in stages.all if len(each.heading) > 1]


class _Followed(Parser):
    """The rows of one stage, and of later ones for as long as no fix gcmc has changed."""

    def __init__(self, first: _Stage) -> None:
        self._stages = _Stages()
        self._stage = first

    def feed(self, lines: bytes) -> list[Sample]:
        found: list[Sample] = []
        for stage, samples in self._stages.feed(lines):
            followed = self._stage
            if stage.number < followed.number or self.finished:
                continue
            prepared = stage.exchanges and not followed.exchanges
            if stage.number == followed.number or (prepared and stage.heading == followed.heading):
                self._stage = stage
                self.flags, self.failure = self.flags | stage.rows.flags, stage.rows.failure
                found += samples
            else:
                self.finished = "a run at another state follows; `analyze` gives a row for each"
        return found


def recognise(path: Path, head: bytes) -> Recording | None:
    """The recording of a log that begins with ``head``, if LAMMPS wrote it.

    Its parser follows the last run in the head, after any that prepare for it.
    """
    if not (_BANNER.search(head[:2000]) or _SIGNS.search(head)):
        return None
    whole = head[: head.rfind(b"\n") + 1]
    if not (stages := _Stages.of([whole])):
        if error := error_in(whole.decode(errors="replace")):
            raise InputError(f"the run gave no samples: {error}")
        if b"Loop time" in whole:
            raise InputError("it has no rows that begin with Step; use thermo_style custom step …")
        return None
    last = stages[-1]
    ended = whole.rfind(b"Loop time") > whole.rfind(b"Step ")
    if len(stages) == 1 and len(last.samples) < _ROWS_TO_KNOW and not ended:
        return None
    return Recording(last.layout, {path: _Followed(last)}, _read_runs)


def _read_runs(content: Iterable[bytes]) -> list[Run]:
    """A run for each state. What only prepares for a fix gcmc, or minimises, is left out."""
    stages = _Stages.of(content)
    kept = [each for each in stages if each.values and not each.minimises]
    kept = [each for each in kept if each.exchanges] or kept or stages[-1:]
    left = ", ".join(str(each.number) for each in stages if all(each is not x for x in kept))
    note = f"runs that minimise, have no rows or have no fix gcmc were left out: {left}"
    return [
        Run(
            stage.layout,
            stage.samples,
            stage.state | ({"run": stage.number} if _is_unlabelled(stage, kept) else {}),
            stage.model,
            every=stage.every,
            clock="steps",
            engine="LAMMPS",
            flags=stage.rows.flags,
            failure=stage.rows.failure.reason if stage.rows.failure else None,
            notes=(note,) if left and stage is kept[0] else (),
        )
        for stage in kept
    ]


def _is_unlabelled(stage: _Stage, stages: list[_Stage]) -> bool:
    """Whether its state does not tell it from another, as on the two branches of a loop."""
    return sum(each.state == stage.state for each in stages) > 1


def _columns(names: list[str], rows: np.ndarray) -> tuple[Column, ...]:
    """A column that is called a loading is the target; or else whole numbers that vary.

    Of those, the ones that also fall come first, since the others may count trial moves.
    """
    others = [name for name in names if name not in _CLOCKS]
    series = dict(zip(names, rows.T, strict=True))
    whole = [x for x in others if (series[x] >= 0).all() and not (series[x] % 1).any()]
    counts = [name for name in whole if (np.diff(series[name]) < 0).any()]
    filling = [name for name in whole if name == "Atoms" and np.diff(series[name]).any()]
    molecules = [name for name in counts if name != "Atoms"] or counts or filling
    energy = [name for name in ("PotEng", "E_pair", "TotEng") if name in names][:1]
    targets = [x for x in names if _LOADING.fullmatch(x)] or molecules or energy or others[:1]
    return tuple(
        Column(
            name if name not in names[:index] else f"{name}:{index + 2}",
            role="target" if name in targets else "witness" if name in energy else "extra",
            counts=name in counts,
        )
        for index, name in enumerate(names)
    )
