"""``TaskInterface``, which an engine's adapter implements, and the values that cross it.

An adapter never starts, watches or stops a segment. ``find`` and ``describe``, which ``check``
calls too, may run the engine briefly, to learn its version or what it makes of an input.

It may cache, but relies on no state between calls: one instance serves many points from many
threads, and any call may be the first after a restart.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Literal, TypeVar

from isopilot.engine.layout import Layout
from isopilot.files.settings import Section

if TYPE_CHECKING:
    from isopilot.chemistry.system import System

Value = str | int | float | bool
Sample = Sequence[float]

#: The file in a segment's folder that takes the engine's standard output and error.
LOG = "engine.log"


class EngineOptions(Section):
    """The keys of a campaign's ``engine:`` section, apart from ``name``."""


@dataclass(frozen=True)
class Engine:
    """An engine as it was found on this machine.

    ``physics`` is JSON data that holds whatever in the options can change a result, with the
    content of input files in place of their paths. It is part of every point's identity, so it
    leaves out the executable, the launcher, the version and anything else that only changes cost.
    """

    version: str
    physics: object = None
    citation: str = ""
    warnings: tuple[str, ...] = ()
    goal: object = None  # JSON data: the tolerance of a criterion of the engine's own
    title: str = ""  # its name as a paper spells it
    sampling: str = ""  # a sentence for a paper's methods: what one cycle is


@dataclass(frozen=True)
class Point:
    """One state point.

    ``parameters`` holds those of ``framework``, ``gas``, ``temperature`` (K) and ``pressure`` (Pa)
    that the campaign gives, and each swept value. ``system`` is there when it gives ``gases``.
    ``observables`` are the ones that it names, if any.
    """

    id: str
    parameters: Mapping[str, Value]
    system: System | None = None
    observables: tuple[str, ...] = ()


@dataclass(frozen=True)
class Segment:
    """One launch of the engine, in an empty folder of its own.

    ``previous`` is a folder that ``TaskInterface.checkpoint`` filled; read it, never change it.
    ``start`` says how to begin: with an ``empty`` or a ``full`` pore, by going on with the same
    chain (``continue``), or from the configuration of some other point (``warm``).
    """

    point: Point
    folder: Path
    seed: int  # from 1 to 2³¹ − 1, and never used before at this point
    cycles: int  # the most to run; an adapter may run fewer, and another segment follows
    start: Literal["empty", "full", "continue", "warm"] = "empty"
    previous: Path | None = None


@dataclass(frozen=True)
class Launch:
    """The command to run in the segment's folder, with no shell."""

    command: Sequence[str]
    environment: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Checkpoint:
    """A state from which a chain can go on.

    ``samples`` is how many of this segment's samples come before it; later ones are not joined
    to the next segment. ``None`` means that it is no older than any sample written before the
    call. ``exact`` says that the adapter itself notices a segment that did not go on from it;
    otherwise the supervisor looks for a jump in the samples. ``in_place`` says that nothing was
    copied, because the folder of the segment, which has ended, is itself the state.
    """

    samples: int | None = None
    exact: bool = False
    in_place: bool = False


@dataclass(frozen=True)
class Failure:
    """Why a segment is of no further use, in the engine's own words where it has any.

    A ``crash`` and a ``stall`` are tried again; an ``input`` error is not. After a ``checkpoint``
    failure the segment's samples are dropped, and the checkpoint before is tried.
    """

    kind: Literal["input", "crash", "stall", "checkpoint"]
    reason: str


class Parser(ABC):
    """Turns one growing file into samples.

    A parser reports what else it reads through three attributes: ``failure`` ends the segment,
    ``flags`` go into the point's result, and ``finished`` ends the point as converged, for a
    method with a criterion of its own; it holds the reason, and no sample may follow it.
    """

    failure: Failure | None = None
    flags: frozenset[str] = frozenset()
    finished: str | None = None

    @abstractmethod
    def feed(self, lines: bytes) -> Sequence[Sample]:
        """The samples completed by the next whole lines, however these are split into calls."""


@dataclass(frozen=True)
class Recording:
    """Output that some other run wrote: its columns, and fresh parsers for its files."""

    layout: Layout
    parsers: Mapping[Path, Parser]


Options = TypeVar("Options", bound=EngineOptions)


class TaskInterface(ABC, Generic[Options]):
    """What isopilot needs to know of an engine. Bad input raises ``InputError``."""

    #: The model of the ``engine:`` section.
    options_model: ClassVar[type[EngineOptions]] = EngineOptions
    #: How to get the engine, for those who do not have it.
    how_to_get: ClassVar[str] = ""
    #: The values of ``Segment.start`` that ``prepare`` understands.
    starts: frozenset[str] = frozenset({"empty", "continue", "warm"})
    #: Up to two files of the last segment that are results, and stay in the point's folder.
    keeps: tuple[str, ...] = ()

    def __init__(self, options: Options, config_dir: Path) -> None:
        self.options = options
        self.config_dir = config_dir  # paths in the options are relative to it

    @abstractmethod
    def find(self) -> Engine:
        """Check the options, and that the engine is there. It is called once, before any point."""

    @abstractmethod
    def describe(self, point: Point) -> Layout:
        """Check that the engine can run this point, and say what its samples will hold."""

    @abstractmethod
    def prepare(self, segment: Segment) -> Launch:
        """Write the engine's input into the segment's folder."""

    @abstractmethod
    def parsers(self, segment: Segment) -> Mapping[str, Parser]:
        """A fresh parser for each output file, by its name or glob within the segment's folder.

        The samples of several files are set side by side, in this order, to make the layout.
        """

    @abstractmethod
    def checkpoint(self, segment: Segment, into: Path, *, running: bool) -> Checkpoint | None:
        """Copy the newest whole restart state into the empty folder ``into``, and check the copy.

        It is called now and then while the engine is ``running``, and once after it has ended,
        however it ended. ``None`` means that there is no sound state at this moment.
        """

    def combine(self, sample: Sample) -> Sample:
        """The layout's columns, from those of the parsers side by side, where the two differ."""
        return sample

    def diagnose(self, segment: Segment, exit_code: int) -> Failure | None:
        """What went wrong in an engine that ended by itself; a negative code is a signal.

        If this finds nothing, a code other than 0, or an end with no samples, is a crash.
        """
        return None

    @classmethod
    def recognise(cls, path: Path, head: bytes) -> Recording | None:
        """The recording at ``path``, if this engine wrote it, for ``analyze`` and ``watch``.

        ``head`` holds the file's first megabyte, decompressed.
        """
        return None

    @classmethod
    def starter(cls, folder: Path) -> Mapping[str, object] | None:
        """For ``init``, if the folder holds this engine's own input, to serve as its ``template``.

        It gives the keys of a campaign file, such as ``pressures``, that restate the input's state.
        """
        return None


Adapter = TaskInterface[Any]
