"""The adapter: it fills in the command's placeholders, and hands each segment's folder on."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from weakref import WeakValueDictionary

from pydantic import Field, field_validator

from isopilot import (
    Checkpoint,
    Column,
    Engine,
    Failure,
    InputError,
    InputFiles,
    Launch,
    Layout,
    Notice,
    Parser,
    Point,
    Segment,
    TableStream,
    TaskInterface,
    Words,
    suggest,
)
from isopilot_adapters.command.echo import WithEcho
from isopilot_adapters.command.repeats import WithoutRepeats
from isopilot_adapters.external import ProgramOptions, file_digest, locate

_PLACEHOLDER = re.compile(r"\{\{|\}\}|(?<!\$)\{([A-Za-z_][\w.:-]*)\}")
_OURS = ("config_dir", "seed", "cycles", "previous", "start")
# Files of these kinds that the command names are its physics. Any other may be a log or an output.
_SOURCES = (".py", ".sh", ".jl", ".r", ".pl", ".rb", ".js", ".m", ".awk", ".in", ".inp", ".toml")
_DATA = (".json", ".yaml", ".yml", ".ini", ".cfg", ".cif", ".xyz", ".pdb", ".def", ".data", ".dat")


class CommandOptions(ProgramOptions):
    """The ``engine:`` section of a campaign that runs any program."""

    run: Words = Field(min_length=1, description="The command, with {placeholders}.")
    output: str = Field("samples.csv", description="The table, in the segment's folder.")
    inputs: Words = Field((), description="Other files whose change starts new points.")
    cycles: int | None = Field(None, ge=2, description="The most cycles to ask of one launch.")

    @field_validator("output")
    @classmethod
    def _within_the_folder(cls, value: str) -> str:
        if not value or Path(value).is_absolute() or ".." in Path(value).parts:
            raise ValueError("name a file within the segment's folder, such as samples.csv")
        return value


class Command(TaskInterface[CommandOptions]):
    """The adapter for any program that writes a table, with one row a cycle."""

    options_model = CommandOptions
    how_to_get = "It is built in, and runs any program that writes a table."

    def __init__(self, options: CommandOptions, config_dir: Path) -> None:
        super().__init__(options, config_dir)
        self._names = {name for word in options.run for name in _PLACEHOLDER.findall(word) if name}
        self._streams: WeakValueDictionary[Path, TableStream] = WeakValueDictionary()
        if "start" in self._names:
            self.starts = self.starts | {"full"}

    def find(self) -> Engine:
        program = _fill(self.options.run[0], {"config_dir": self.config_dir})
        if "{" not in program:
            self._program(program)
        files = {name: file_digest(path) for name, path in self._files().items()}
        physics = {"run": self.options.run, "output": self.options.output, "files": files}
        return Engine("", physics, notices=tuple(self._unlisted_data()))

    def input_files(self) -> InputFiles:
        return InputFiles(in_place=tuple(self._files().values()))

    def _files(self) -> dict[str, Path]:
        """The user's files that the program reads, by their names in the options."""
        words = [_fill(word, {"config_dir": self.config_dir}) for word in self.options.run]
        files = {name: self.config_dir / name for name in self.options.inputs}
        first = self.options.run[0].removeprefix("{config_dir}/")
        if not Path(first).is_absolute() and os.path.isfile(self.config_dir / first):  # noqa: PTH113
            files[self.options.run[0]] = self.config_dir / first  # the user's own
        for written, word in zip(self.options.run, words, strict=True):
            path = self.config_dir / word
            if path.suffix.lower() not in _SOURCES or "{" in word or not word.isprintable():
                continue
            if os.path.isfile(path):  # noqa: PTH113 (a long word must not raise)
                if word is not words[0] and not Path(word).is_absolute():
                    raise InputError(
                        f'the program starts in a folder of its own, where "{word}" is not; '
                        f'write "{{config_dir}}/{word}"',
                        key=("engine", "run"),
                    )
                files[written] = path
            elif written.startswith("{config_dir}"):
                raise InputError(f"{path} does not exist; correct the path", key=("engine", "run"))
        return files

    def describe(self, point: Point) -> Layout:
        if not point.observables:
            raise InputError(
                f"name the columns of {self.options.output} to watch, as in observables: [y]"
            )
        known = [*point.parameters, *_OURS]
        if taken := [name for name in point.parameters if name in _OURS]:
            raise InputError(
                f"{{{taken[0]}}} is isopilot's own; rename it", key=("sweep", taken[0])
            )
        if unknown := sorted(self._names.difference(known)):
            raise InputError(
                f"{{{unknown[0]}}} is not swept; {suggest(unknown[0], known)} "
                "(a brace of your own is written twice)",
                key=("engine", "run"),
            )
        return Layout(tuple(Column(name) for name in point.observables))

    def will_run(self, point: Point) -> Mapping[str, object]:
        return {"the command": [_fill(word, point.parameters) for word in self.options.run]}

    def overridden_by(self, point: Point, name: str) -> str:
        return "" if name in self._names else f"the command has no {{{name}}}, so add it to `run`"

    def prepare(self, segment: Segment) -> Launch:
        values = {
            **segment.point.parameters,
            "config_dir": self.config_dir,
            "seed": segment.seed,
            "cycles": min(segment.cycles, self.options.cycles or segment.cycles),
            "previous": segment.previous or "",
            "start": segment.start,
        }
        program, *arguments = (_fill(word, values) for word in self.options.run)
        return Launch([str(self._program(program)), *arguments])

    def parsers(self, segment: Segment) -> Mapping[str, Parser]:
        name, columns = self.options.output, segment.point.observables
        parser = self._streams[segment.folder] = TableStream(name, columns)
        if not segment.previous or not (segment.previous / name).is_file():
            return {name: WithEcho(parser, segment.folder)}
        before = TableStream(name, columns).feed((segment.previous / name).read_bytes())
        return {name: WithEcho(WithoutRepeats(parser, before), segment.folder)}

    def checkpoint(self, segment: Segment, into: Path, *, running: bool) -> Checkpoint | None:
        if running or "previous" not in self._names:
            return None
        _drop_half_line(segment.folder / self.options.output)
        return Checkpoint(in_place=True)

    def diagnose(self, segment: Segment, exit_code: int) -> Failure | None:
        name = self.options.output
        if exit_code:
            return None
        if (segment.folder / name).exists() or any(segment.folder.glob(name)):
            stream = self._streams.get(segment.folder)
            return stream.failure_at_end() if stream else None
        files = ", ".join(sorted(path.name for path in segment.folder.iterdir())[:8])
        return Failure(
            "crash",
            f"the program ended with no samples: it left no {name} in the folder where it "
            f"started, only {files}; name its table as `output`",
        )

    def _unlisted_data(self) -> Iterator[Notice]:
        listed = {path.resolve() for path in self._files().values()}
        for word in self.options.run:
            name = word.partition("{config_dir}/")[2]
            path = self.config_dir / name
            is_data = path.suffix.lower() in _DATA and os.path.isfile(path)  # noqa: PTH113
            if is_data and path.resolve() not in listed:
                message = (
                    f"the command names {name}, but a change to it would go unnoticed; if the "
                    f'program reads it, add "inputs: [{name}]"'
                )
                yield Notice("", message, key=("engine", "run"), subject=name)

    def _program(self, name: str) -> Path:
        if found := locate(name, self.config_dir):
            return found
        raise InputError(
            f'the program "{name}" is not on the PATH, or may not be run; give its path',
            key=("engine", "run"),
        )


def _fill(word: str, values: Mapping[str, object]) -> str:
    def value(found: re.Match[str]) -> str:
        return str(values.get(found[1], found[0])) if found[1] else found[0][0]

    return _PLACEHOLDER.sub(value, word)


def _drop_half_line(table: Path) -> None:
    """Cut off a last line that a kill left unfinished, since the program may go on from it."""
    if table.is_file():
        with table.open("r+b") as file:
            start = file.seek(max(file.seek(0, os.SEEK_END) - 65536, 0))
            if end := file.read().rfind(b"\n") + 1:
                file.truncate(start + end)
