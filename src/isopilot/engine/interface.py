"""``TaskInterface``, which an engine's adapter implements, and the values that cross it.

An adapter never starts, watches or stops a segment. ``find`` and ``describe``, which ``check``
calls too, may run the engine briefly, to learn its version or what it makes of an input.

It may cache, but relies on no state between calls: one instance serves many points from many
threads, and any call may be the first after a restart.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Literal, TypeVar

from isopilot.engine.echo import Echo
from isopilot.engine.layout import Layout, Value
from isopilot.engine.runs import Average, Run
from isopilot.files.settings import Section
from isopilot.flags import Notice

if TYPE_CHECKING:
    from isopilot.chemistry.system import System
    from isopilot.thermo.gibbs import Trajectory

Sample = Sequence[float]
Start = Literal["empty", "full", "continue", "warm"]

#: The file in a segment's folder that takes the engine's standard output and error.
LOG = "engine.log"


class EngineOptions(Section):
    """The keys of a campaign's ``engine:`` section, apart from ``name``.

    It is a frozen pydantic model, to which an adapter adds a field for each of its options.
    Users may write the keys in any letter case, and an unknown key is refused.
    """


@dataclass(frozen=True)
class Engine:
    """An engine as it was found on this machine.

    Attributes:
        version: The engine's version, which is stored with each segment.
        physics: JSON data that holds whatever in the options can change a result, with the
            content of input files in place of their paths. It is part of every point's identity,
            so it leaves out the executable, the launcher, the version and all that only changes
            cost.
        citation: What a paper that uses the engine should cite.
        warnings: Messages about the options, which ``check`` and ``run`` print.
        goal: JSON data that holds the tolerance of a criterion of the engine's own. When it
            changes, finished points are judged again.
        title: The engine's name as a paper spells it.
        sampling: A sentence for a paper's methods that says what one cycle is.
        notices: Doubts about the options and the input files that concern every point.
        essential: ``physics`` less the files that the engine never reads, if it may hold such. A
            campaign keeps its points for as long as this stays the same.
    """

    version: str
    physics: object = None
    citation: str = ""
    warnings: tuple[str, ...] = ()
    goal: object = None
    title: str = ""
    sampling: str = ""
    notices: tuple[Notice, ...] = ()
    essential: object = None


@dataclass(frozen=True)
class InputFiles:
    """The user's files on which an engine runs.

    Attributes:
        template: The folder that the option ``template`` names. A campaign copies it, and runs
            with an adapter whose ``template`` is the copy.
        names: The files and folders to copy, by their paths within it.
        in_place: Files that are read where they lie. When one changes, the run stops, and
            nothing that the engine wrote since is stored.
        outside: Where those of the ``names`` lie that are not within the template.
    """

    template: Path | None = None
    names: tuple[str, ...] = ()
    in_place: tuple[Path, ...] = ()
    outside: Mapping[str, Path] = field(default_factory=dict)


@dataclass(frozen=True)
class Point:
    """One state point of a campaign.

    Attributes:
        id: A hash of the point's physics.
        parameters: Those of ``framework``, ``gas``, ``temperature`` (K) and ``pressure`` (Pa) that
            the campaign gives, and each swept value.
        system: The framework, gases and force field, if the campaign gives ``gases``.
        observables: The observables that the campaign names, if any.
        stored: The layout of the samples that the point already has. It can go on only with the
            same columns, so an adapter that has come to prefer others should keep to these.
    """

    id: str
    parameters: Mapping[str, Value]
    system: System | None = None
    observables: tuple[str, ...] = ()
    stored: Layout | None = field(default=None, compare=False)


@dataclass(frozen=True)
class Segment:
    """One launch of the engine, in an empty folder of its own.

    Attributes:
        point: The state point to simulate.
        folder: Where to write the input, and where the engine will run.
        seed: From 1 to 2³¹ − 1, and never used before at this point.
        cycles: The most to run. An adapter may run fewer, and another segment follows.
        start: How to begin: with an ``empty`` or a ``full`` pore, by going on with the same chain
            (``continue``), or from the configuration of some other point (``warm``).
        previous: For ``continue`` and ``warm``, a folder that ``TaskInterface.checkpoint``
            filled. Read it, but never change it.
    """

    point: Point
    folder: Path
    seed: int
    cycles: int
    start: Start = "empty"
    previous: Path | None = None


@dataclass(frozen=True)
class Launch:
    """The command to run in the segment's folder, with no shell.

    Attributes:
        command: The program and its arguments.
        environment: Variables to set on top of the supervisor's own.
    """

    command: Sequence[str]
    environment: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Checkpoint:
    """A state from which a chain can go on.

    Attributes:
        samples: How many of this segment's samples come before it; later ones are not joined to
            the next segment. ``None`` means that it is no older than any sample written before
            the call.
        exact: Whether the adapter itself notices a segment that did not go on from it. If not,
            the supervisor looks for a jump in the samples.
        in_place: Whether nothing was copied, because the folder of the segment, which has ended,
            is itself the state.
    """

    samples: int | None = None
    exact: bool = False
    in_place: bool = False


@dataclass(frozen=True)
class Failure:
    """Why a segment is of no further use.

    Attributes:
        kind: A ``crash`` and a ``stall`` are tried again; an ``input`` error is not. After a
            ``checkpoint`` failure the segment's samples are dropped, and the checkpoint before
            is tried.
        reason: What to tell the user, in the engine's own words where it has any.
    """

    kind: Literal["input", "crash", "stall", "checkpoint"]
    reason: str


class Parser(ABC):
    """Turns one growing file into samples, and reports what else it reads in its attributes.

    Attributes:
        failure: Set it to end the segment.
        flags: Names that go into the point's result.
        finished: For a method with a criterion of its own, set it to the reason, to end the point
            as converged. No sample may follow it.
        ran: The engine's echo of its state, as JSON values by name. It is stored with the point,
            and a segment fails if a value is at odds with it. ``temperature`` (K), ``pressure``
            (Pa), ``fugacity:GAS`` (Pa), ``fraction:GAS`` and swept values are compared with the
            point to 1 part in 10,000, and ``framework_mass`` (g/mol) to 1 in 200. Any other name
            is compared with the first segment, so leave out what may change, such as a volume.
        drift: The largest gap so far between the engine's running energy and one that it worked
            out afresh, in kT. A large one keeps the point from converging.
    """

    failure: Failure | None = None
    flags: frozenset[str] = frozenset()
    finished: str | None = None
    ran: Echo = MappingProxyType({})
    drift: float = 0.0

    @abstractmethod
    def feed(self, lines: bytes) -> Sequence[Sample]:
        """Read the next part of the file.

        Args:
            lines: Whole lines. The samples must not depend on how the file is split into calls.

        Returns:
            The samples that these lines complete, each a number for every column of this file.
        """


@dataclass(frozen=True)
class Recording:
    """Output that some other run wrote.

    Attributes:
        layout: The columns of its samples.
        parsers: A fresh parser for each of its files, in the order of the columns.
        runs: For an output that holds more than samples, or several runs: a function that reads
            all of the file, given in pieces of whole lines. ``analyze`` prefers it to the parsers.
        averages: Where there is no ``runs``: the engine's own closing averages, by column.
    """

    layout: Layout
    parsers: Mapping[Path, Parser]
    runs: Callable[[Iterable[bytes]], Sequence[Run]] | None = None
    averages: Mapping[str, Average] = field(default_factory=dict)


Options = TypeVar("Options", bound=EngineOptions)


class TaskInterface(ABC, Generic[Options]):
    """The base of an engine's adapter: all that isopilot needs to know of an engine.

    Its methods raise ``InputError`` for bad input.

    Args:
        options: The campaign's ``engine:`` section, as an instance of ``options_model``.
        config_dir: The campaign file's folder, to which paths in the options are relative.
    """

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
        self.config_dir = config_dir

    @abstractmethod
    def find(self) -> Engine:
        """Check the options, and that the engine is there. It is called once, before any point.

        Returns:
            The engine's version, and what in the options can change a result.
        """

    def self_test(self) -> None:
        """Try the engine briefly, in a child process, for ``isopilot engines``.

        Raises:
            InputError: If the engine is there, but does not work on this machine.
        """

    @abstractmethod
    def describe(self, point: Point) -> Layout:
        """Check that the engine can run a point.

        Args:
            point: The state point.

        Returns:
            The columns that its samples will hold.
        """

    def notices(self, point: Point) -> Sequence[Notice]:
        """List the doubts about a point's input. ``check`` prints them, and results keep the flags.

        It is called for thousands of points, before ``describe``, so it must be quick.

        Args:
            point: The state point.

        Returns:
            Every doubt, and not only the first. Those that are equal are printed once.
        """
        return ()

    @abstractmethod
    def prepare(self, segment: Segment) -> Launch:
        """Write the engine's input into a segment's folder.

        Args:
            segment: The launch to prepare. Its folder exists, and is empty.

        Returns:
            The command that runs it.
        """

    @abstractmethod
    def parsers(self, segment: Segment) -> Mapping[str, Parser]:
        """Make a fresh parser for each of a segment's output files.

        Args:
            segment: The launch whose output is to be read from its beginning.

        Returns:
            The parsers, by each file's name or glob within the segment's folder. The samples of
            several files are set side by side, in this order, to make the layout.
        """

    @abstractmethod
    def checkpoint(self, segment: Segment, into: Path, *, running: bool) -> Checkpoint | None:
        """Copy the newest whole restart state, and check the copy.

        It is called now and then while the engine runs, and once after it has ended, however it
        ended.

        Args:
            segment: The launch whose state is wanted.
            into: An empty folder, which becomes a later segment's ``previous``.
            running: Whether the engine may still be writing.

        Returns:
            Where the state stands among the samples, or ``None`` if there is no sound one now.
        """

    def input_files(self) -> InputFiles:
        """Name the user's files on which the engine runs. It is called after ``find``.

        Returns:
            The template, which the campaign copies, and the files that are read in place.
        """
        return InputFiles()

    def will_run(self, point: Point) -> Echo | None:
        """Say what the engine makes of a point's input, for ``check``.

        A value at odds with the point's label is refused. So is a sweep of which two values give
        the same answer: so the answer must change with all that changes the run, and holds the
        swept value itself where the adapter cannot tell.

        Args:
            point: A state point that ``describe`` has accepted.

        Returns:
            Values named as in ``Parser.ran``, or ``None`` if the adapter does not know.
        """
        return None

    def overridden_by(self, point: Point, name: str) -> str:
        """Explain why a swept value changes nothing in ``will_run``.

        Args:
            point: One of the points.
            name: The parameter.

        Returns:
            The cause and the cure, such as "CutOffVDW overrides it; sweep that", if it is known.
        """
        return ""

    def misrun(self, point: Point) -> Literal["always", "on_resuming"] | None:
        """Say whether isopilot 0.1.0 ran a template's point wrongly, in a way that no layout shows.

        Args:
            point: A point that has samples from that release.

        Returns:
            ``always``, to have it run anew; ``on_resuming``, to have it flagged if it went on from
            a restart; or ``None``.
        """
        return None

    def asked_output(self, point: Point) -> Sequence[str]:
        """Name what the user's input asks the engine to write, such as movies and histograms.

        Args:
            point: The state point.

        Returns:
            Globs of files or folders within a segment's folder. Those of each segment are kept
            in the point's folder, under ``output``.
        """
        return ()

    def combine(self, sample: Sample) -> Sample:
        """Turn the parsers' columns into the layout's, where the two differ.

        Args:
            sample: One cycle's numbers from all the parsers, side by side.

        Returns:
            A number for each column of the layout.
        """
        return sample

    def diagnose(self, segment: Segment, exit_code: int) -> Failure | None:
        """Say what went wrong in an engine that ended by itself.

        Args:
            segment: The launch that ended.
            exit_code: The engine's; a negative one is the number of a signal.

        Returns:
            The failure, or ``None``, in which case a code other than 0, or an end with no
            samples, is a crash.
        """
        return None

    @classmethod
    def recognise(cls, path: Path, head: bytes) -> Recording | None:
        """Recognise output that this engine wrote, for ``analyze`` and ``watch``.

        Args:
            path: The file that the user named.
            head: Its first megabyte, decompressed.

        Returns:
            Its columns and parsers, or ``None`` if it is not this engine's.
        """
        return None

    @classmethod
    def read_gibbs(cls, path: Path) -> tuple[Sequence[Path], Trajectory] | None:
        """Read this engine's output of a Gibbs run, for ``gemc``.

        Args:
            path: Any one of the run's files.

        Returns:
            All of the run's files and its two boxes, or ``None`` if the file is another engine's.
        """
        return None

    @classmethod
    def starter(cls, folder: Path) -> Mapping[str, object] | None:
        """Recognise this engine's own input, for ``init`` to use as a ``template``.

        Args:
            folder: Where the input may be.

        Returns:
            The keys of a campaign file, such as ``pressures``, that restate the input's state; or
            ``None`` if the folder holds no such input.
        """
        return None


Adapter = TaskInterface[Any]
