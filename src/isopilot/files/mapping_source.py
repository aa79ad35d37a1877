"""Settings that a program gives as a mapping, whose errors name a key in place of a line."""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from isopilot.errors import InputError, Key
from isopilot.files.yaml_source import MAX_DEPTH, MAX_VALUES, Source, folded


class _Place(str):
    """A key as Python writes it, such as ``settings["stop"]``. It stands in for an error's file."""

    @classmethod
    def of(cls, key: Key) -> _Place:
        parts = (f"[{json.dumps(part, ensure_ascii=False)}]" for part in key)
        return cls("settings" + "".join(parts))


@dataclass(frozen=True)
class MappingSource(Source):
    """A mapping as plain data. No file is at ``path``, which gives only a name and a folder.

    Attributes:
        keys: Each key as it was written, by its folded spelling.
        within: The key of this mapping in the one that the user gave.
    """

    keys: Mapping[Key, Key] | None = None
    within: Key = ()

    @classmethod
    def of(
        cls, given: Mapping[str, Any], path: Path, file_of: Callable[[object], str | None]
    ) -> MappingSource:
        """Copy a mapping. ``file_of`` gives the file that stands for an object, if one does."""
        copier = _Copier(file_of)
        return cls(path, copier.plain(given, ()), keys=copier.keys)

    def section(self, name: str) -> MappingSource:
        """The mapping under a key, as settings of its own."""
        return replace(self, data=self.data[name], within=(*self.within, name))

    def place(self, key: Key) -> tuple[str, None]:
        """The deepest part of ``key`` that the mapping holds."""
        keys = self.keys or {}
        found: Key = ()
        for part in (*self.within, *key):
            if (*found, folded(part)) in keys:
                found = (*found, folded(part))
        return _Place.of(keys.get(found, ())), None

    def has_placed(self, error: InputError) -> bool:
        """Whether an error names a key already."""
        return isinstance(error.file, _Place)


class _Copier:
    """Makes what YAML would hold of Python's values, such as paths, tuples and arrays."""

    def __init__(self, file_of: Callable[[object], str | None]) -> None:
        self.keys: dict[Key, Key] = {}
        self._file_of = file_of

    def plain(self, value: Any, key: Key) -> Any:
        """A copy of the value at ``key``."""
        self.keys[tuple(map(folded, key))] = key
        try:
            value = self._converted(value)
        except InputError as error:
            raise InputError(error.message, file=_Place.of(key)) from None
        size = len(value) if isinstance(value, list | tuple | range) else 0
        if len(key) > MAX_DEPTH or len(self.keys) + size > MAX_VALUES:
            raise InputError(
                f"over the limit of {MAX_DEPTH} levels or {MAX_VALUES:,} values; use ranges",
                file=_Place.of(key[:1]),
            )
        if isinstance(value, Mapping):
            return {str(name): self.plain(each, (*key, str(name))) for name, each in value.items()}
        if isinstance(value, list | tuple | range):
            return [self.plain(each, (*key, index)) for index, each in enumerate(value)]
        return value

    def _converted(self, value: Any) -> Any:
        if file := self._file_of(value):
            return file
        if isinstance(value, os.PathLike):
            value = os.fspath(value)
        elif hasattr(value, "tolist") and not hasattr(type(value), "units"):  # NumPy's or pandas's
            value = value.tolist()
        if isinstance(value, str) and "\0" in value:
            raise InputError('"\\0" is an escape in a string; write a path with /')
        if not isinstance(value, str | int | float | Mapping | list | tuple | range | None):
            raise InputError(
                f"a {type(value).__name__} cannot be a setting; give a list, a dict, a number, or "
                'text such as "298 K"'
            )
        return value
