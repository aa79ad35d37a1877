"""A YAML file, read so that every value remembers its line and every error can name it."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from isopilot.errors import InputError, Key
from isopilot.files.text import read_text
from isopilot.units.numbers import TypedInteger, TypedReal, as_typed

MAX_BYTES = 4_000_000
MAX_VALUES = 200_000  # with every alias expanded
MAX_DEPTH = 20
_TOO_DEEP = f"nested over the limit of {MAX_DEPTH} levels; flatten it"

# YAML 1.2's plain scalars. Under 1.1, which PyYAML follows, the gas NO is false, 1e5 is text,
# and 12:00:00 is the number 43200.
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_INTEGER = re.compile(r"[-+]?(0|[1-9][0-9_]{0,30})")
_REAL = re.compile(r"[-+]?((0|[1-9][0-9]*)(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]{1,3})?")
# What follows the comma of [1,5 bar].
_DIGITS_WITH_UNIT = re.compile(r"\d+(?: +[^\d\s].*|%|[kMm]?(?:Pa|bar)|atm|K|°?C)")

yaml.SafeDumper.add_representer(TypedReal, yaml.SafeDumper.represent_float)
yaml.SafeDumper.add_representer(TypedInteger, yaml.SafeDumper.represent_int)


@dataclass(frozen=True)
class Source:
    """The data of a file, or data made by a program as if it stood in the file at ``path``."""

    path: Path
    data: dict[str, Any]
    lines: dict[Key, int] = field(default_factory=dict)

    @classmethod
    def read(cls, path: Path) -> Source:
        """Read a file that holds one mapping."""
        if path.is_file() and path.stat().st_size > MAX_BYTES:
            raise InputError(
                f"the file is over the limit of {MAX_BYTES // 10**6} MB; use globs and ranges "
                "in place of long lists",
                file=path,
            )
        reader = _Reader(path, read_text(path))
        data = reader.document()
        if not isinstance(data, dict):
            raise InputError(
                'expected lines of "key: value", as in the examples', file=path, line=1
            )
        return cls(path, data, reader.lines)

    @property
    def folder(self) -> Path:
        """The folder to which paths in the file are relative."""
        return self.path.absolute().parent

    def place(self, key: Key) -> tuple[str | Path, int | None]:
        """The file, and the line of the deepest part of ``key`` that it holds."""
        found: Key = ()
        for part in key:
            deeper = (*found, folded(part))
            if deeper in self.lines:
                found = deeper
        return self.path, self.lines.get(found)

    def has_placed(self, error: InputError) -> bool:
        """Whether an error names this file already."""
        return error.file == self.path

    def error(self, message: str, key: Key = ()) -> InputError:
        """An error at the place of ``key``."""
        file, line = self.place(key)
        return InputError(message, file=file, line=line)

    def placed(self, message: str, key: Key) -> str:
        """The message, after the place of ``key``."""
        return str(self.error(message, key))

    @contextmanager
    def blame(self, *key: str | int) -> Iterator[None]:
        """Give a place in this file to any ``InputError`` that has no file of its own."""
        try:
            yield
        except InputError as error:
            if error.file is None:
                error.file, error.line = self.place(error.key or key)
            elif error.line is None and not self.has_placed(error):
                raise self.error(str(error), key) from error
            raise


def folded(part: str | int) -> str | int:
    """A part of a key, in the letter case in which keys are compared."""
    return part.casefold() if isinstance(part, str) else part


def _plain(text: str) -> object:
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    if not (_INTEGER.fullmatch(text) or _REAL.fullmatch(text)):
        return text
    number = int(text.replace("_", "")) if _INTEGER.fullmatch(text) else float(text)
    if str(number) == text:
        return number
    spelt = TypedInteger(number) if isinstance(number, int) else TypedReal(number)
    spelt.typed = text
    return spelt


def _cut_at_comma(first: Any, second: Any) -> bool:
    """Whether two values in brackets are digits, a comma and digits, with no space between."""
    return (
        all(isinstance(each, yaml.ScalarEvent) and not each.style for each in (first, second))
        and second.start_mark.index == first.end_mark.index + 1
        and re.fullmatch(r"[-+]?[\d.]+", first.value) is not None
        and second.value[:1].isdecimal()
    )


def _line(event: Any) -> int:
    return int(event.start_mark.line) + 1


class _Reader:
    """Builds values from the parser's events, so that a limit stops the work at once."""

    def __init__(self, path: Path, text: str) -> None:
        self.path = path
        self.lines: dict[Key, int] = {}
        self._text = text
        self._events = yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
        self._anchors: dict[str, tuple[object, int]] = {}
        self._count = 0

    def document(self) -> object:
        """The data of the file's one document."""
        try:
            documents = [
                self._value(next(self._events), ())
                for event in self._events
                if isinstance(event, yaml.DocumentStartEvent)
            ]
        except yaml.YAMLError as error:
            raise self._syntax_error(error) from None
        documents = [document for document in documents if document is not None]
        if len(documents) > 1:
            raise InputError('there is more than one document; remove the "---"', file=self.path)
        return documents[0] if documents else None

    def _syntax_error(self, error: yaml.YAMLError) -> InputError:
        mark = getattr(error, "problem_mark", None)
        start = getattr(error, "context_mark", None)
        if start and re.search("flow|quoted|simple key", getattr(error, "context", "")):
            mark = start  # where the bracket or quote was opened
        line = mark.line if mark else self._text[: getattr(error, "position", 0)].count("\n")
        text = "".join(self._text.split("\n")[line : line + 1])
        cure = "check the indentation, brackets and colons, and quote text with * or { in it"
        if "\t" in text:
            cure = "indent with spaces, not tabs"
        if text.startswith("```"):
            cure = "remove the lines of ``` around it"
        problem = getattr(error, "problem", None) or getattr(error, "reason", "")
        if "nesting" in str(problem):  # the parser looks ahead, and meets its own limit first
            return InputError(_TOO_DEEP, file=self.path, line=line + 1)
        return InputError(f"this is not YAML ({problem}); {cure}", file=self.path, line=line + 1)

    def _refuse(self, message: str, event: Any) -> InputError:
        return InputError(message, file=self.path, line=_line(event))

    def _value(self, event: Any, key: Key) -> object:
        if len(key) > MAX_DEPTH:
            raise self._refuse(_TOO_DEEP, event)
        before = self._count
        value, size = self._alias(event) if isinstance(event, yaml.AliasEvent) else (None, 1)
        self._count += size
        if self._count > MAX_VALUES:
            raise self._refuse(f"over the limit of {MAX_VALUES:,} values; use ranges", event)
        if isinstance(event, yaml.AliasEvent):
            return value
        if event.tag not in (None, "!", "tag:yaml.org,2002:str"):
            raise self._refuse(f'the tag "{event.tag}" means nothing here; remove it', event)
        if isinstance(event, yaml.ScalarEvent):
            if "\0" in event.value:  # as in "data\01.cif"; no path or argument can hold it
                raise self._refuse(
                    '"\\0" is an escape between double quotes; use / or single ones', event
                )
            value = event.value if event.style or event.tag else _plain(event.value)
        else:
            is_list = isinstance(event, yaml.SequenceStartEvent)
            value = self._list(key) if is_list else self._mapping(key)
        if event.anchor:
            self._anchors[event.anchor] = (value, self._count - before)
        return value

    def _alias(self, event: Any) -> tuple[object, int]:
        if event.anchor not in self._anchors:
            raise self._refuse(f'*{event.anchor} names no anchor; write "*{event.anchor}"', event)
        return self._anchors[event.anchor]

    def _list(self, key: Key) -> list[object]:
        items: list[object] = []
        last: Any = None
        while not isinstance(event := next(self._events), yaml.SequenceEndEvent):
            self._refuse_decimal_comma(last, event)
            last = event
            self.lines[(*key, len(items))] = _line(event)
            items.append(self._value(event, (*key, len(items))))
        return items

    def _refuse_decimal_comma(self, first: Any, second: Any) -> None:
        if _cut_at_comma(first, second) and _DIGITS_WITH_UNIT.fullmatch(second.value):
            raise self._refuse(
                f'a comma parts the values of a list, so "{first.value},{second.value}" is two; '
                "write decimals with a point and thousands with no comma, and give each value "
                "its unit",
                second,
            )

    def _mapping(self, key: Key) -> dict[str, object]:
        items: dict[str, object] = {}
        merged: dict[str, object] = {}
        last: Any = None  # the event of the value before
        while not isinstance(event := next(self._events), yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                raise self._refuse("a key must be a word; quote text that has { in it", event)
            following = next(self._events)
            if _cut_at_comma(last, event) and getattr(following, "value", None) == "":
                before = next(reversed(items))  # {max_cycles: 100,000} is one value
                items[before], last = f"{as_typed(items[before])},{event.value}", event
                continue
            if event.value in items:
                raise self._refuse(f'"{event.value}" is given twice; keep one', event)
            inner = (*key, folded(event.value))
            self.lines[inner] = _line(event)
            value, last = self._value(following, inner), following
            if event.value == "<<" and isinstance(value, dict):
                merged |= value
            else:
                items[event.value] = value
        return merged | items
