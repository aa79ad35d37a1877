"""The examples that come with isopilot, each with the files that it names."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import isopilot
from isopilot.errors import InputError, suggest
from isopilot.files.yaml_source import Source


def examples_folder() -> Path:
    """The examples' folder: a checkout's configs, or the copy that a wheel holds."""
    package = Path(isopilot.__file__).parent
    for folder in (package / "examples" / "configs", package.parents[1] / "configs"):
        if folder.is_dir():
            return folder.resolve()
    raise InputError("this installation has no examples; install isopilot again")


def example_names() -> list[str]:
    """The names that ``init --example`` takes."""
    return sorted(_examples())


def _examples() -> dict[str, Path]:
    """NAME.yaml, or NAME/NAME.yaml for one of several files."""
    folder = examples_folder()
    nested = (path for path in folder.glob("*/*.yaml") if path.stem == path.parent.name)
    return {path.stem: path for path in (*folder.glob("*.yaml"), *nested)}


def example_files(name: str, to: Path) -> dict[Path, bytes]:
    """The example as the file ``to``, which comes first, and beside it all that it needs."""
    name, names = name.casefold().removesuffix(".yaml"), example_names()
    if name not in names:
        raise InputError(f'there is no example "{name}"; {suggest(name, names, most=len(names))}')
    return dict(_gathered(_examples()[name], to))


def _gathered(source: Path, to: Path) -> Iterator[tuple[Path, bytes]]:
    if source.is_dir():
        for each in sorted(source.iterdir()):
            if each.name != "__pycache__":
                yield from _gathered(each, to / each.name)
    elif source.suffix != ".yaml":
        yield to, source.read_bytes()
    else:
        text, named = source.read_text(encoding="utf-8"), {}
        for word in _words(Source.read(source).data):
            path = word.removeprefix("{config_dir}/")
            is_relative = ("." in word or "/" in word) and not Path(path).is_absolute()
            if is_relative and Path(path).name and (source.parent / path).exists():
                named[path] = Path(path).name if path.startswith("../") else path
                text = text.replace(path, named[path])
        yield to, text.encode()
        for path, place in named.items():
            yield from _gathered(source.parent / path, to.parent / place)


def _words(data: object) -> Iterator[str]:
    if isinstance(data, str):
        yield data
    elif isinstance(data, list | dict):
        for each in data.values() if isinstance(data, dict) else data:
            yield from _words(each)
