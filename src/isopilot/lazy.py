"""A package's public names, imported on first use."""

from __future__ import annotations

from collections.abc import Mapping
from importlib import import_module
from typing import Any


class LazyNames:
    """``homes`` gives, for each module of the package, the names that it holds, between spaces."""

    def __init__(self, package: str, homes: Mapping[str, str]) -> None:
        self._package = package
        self._home_of = {name: home for home, names in homes.items() for name in names.split()}

    def load(self, name: str) -> Any:
        if name not in self._home_of:
            raise AttributeError(f"module {self._package!r} has no attribute {name!r}")
        return getattr(import_module(f"{self._package}.{self._home_of[name]}"), name)

    def names(self) -> list[str]:
        return sorted(self._home_of)
