"""From the entries of ``frameworks`` to named hosts: globs, unusable files and duplicates."""

from __future__ import annotations

import glob
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path, PurePath

from isopilot.campaign.objections import DUPLICATE, SKIPPED, Objections
from isopilot.chemistry import Host, Library, Mixture
from isopilot.chemistry.cif import structure_name
from isopilot.chemistry.settings import FrameworkSettings
from isopilot.errors import InputError, Key
from isopilot.files.paths import expanded
from isopilot.flags import Notice


@dataclass(frozen=True)
class _Match:
    """One file or box, and the place of the entry that it came from."""

    settings: FrameworkSettings
    key: Key
    globbed: bool
    notices: tuple[Notice, ...] = ()  # about the entry


class Frameworks:
    """A campaign's frameworks. Making it expands the globs, and ``read`` reads the files.

    Attributes:
        files: The file of each framework that has one, by the framework's name.
        skipped: The ``file`` and the ``reason`` of each unusable file that a glob matched.
    """

    def __init__(
        self, entries: Sequence[FrameworkSettings], folder: Path, objections: Objections
    ) -> None:
        self.files: dict[str, str] = {}
        self.skipped: list[dict[str, str]] = []
        self._folder, self._objections = folder, objections
        self._matches: list[_Match] = []
        for index, entry in enumerate(entries):
            with objections.gather("frameworks", index):
                self._matches += self._expand(entry, ("frameworks", index))

    def __len__(self) -> int:
        return len(self._matches)

    def read(self, library: Library, mixtures: Mapping[str, Mixture]) -> dict[str, Host]:
        """The hosts by name, each once. Their notices go to the objections."""
        objections = self._objections
        distinct: dict[str, tuple[_Match, Host]] = {}
        for match, host in self._usable(library):
            first = distinct.setdefault(host.digest, (match, host))
            if first[1] is not host:
                one, other = (
                    each.file or "the box" for each in (match.settings, first[0].settings)
                )
                message = f"{one} is the same as {other}, and runs once"
                objections.note([Notice("", message, subject=DUPLICATE)], match.key)
        hosts = {}
        for name, match, host in _named(list(distinct.values())):
            hosts[name] = host
            if match.settings.file:
                self.files[name] = match.settings.file
            # A message gives the host's own name, which says too little where several share it.
            file = match.settings.file if name != host.name else None
            own = (replace(each, file=each.file or file) for each in host.notices)
            objections.note([*match.notices, *own], match.key, {"framework": name})
            for label, mixture in mixtures.items():
                with objections.gather(*match.key):
                    found = library.notices(host, mixture)
                    placed = (replace(each, file=each.file or file) for each in found)
                    objections.note(placed, match.key, {"framework": name, "gas": label})
        return hosts

    def _expand(self, entry: FrameworkSettings, key: Key) -> list[_Match]:
        pattern = str(expanded(entry.file or ""))
        if (self._folder / pattern).exists() or not glob.has_magic(pattern):
            return [_Match(_for_file(entry, entry.file), key, globbed=False)]
        names = sorted(glob.glob(pattern, root_dir=self._folder, recursive=True))  # noqa: PTH207 (it may be absolute)
        names = [name for name in names if not (self._folder / name).is_dir()]
        if not names:
            raise InputError(
                f'no file matches "{entry.file}"; patterns are relative to {self._folder}'
            )
        notices = tuple(_shared(entry, len(names))) if len(names) > 1 else ()
        return [_Match(_for_file(entry, name), key, True, notices) for name in names]

    def _usable(self, library: Library) -> list[tuple[_Match, Host]]:
        """Read every file. One that a glob matched is skipped, unless the glob has no other."""
        usable, faults = [], []
        for match in self._matches:
            try:
                usable.append((match, library.framework(match.settings)))
            except InputError as error:
                faults.append((match, error.with_traceback(None)))
        fruitful = {match.key for match, _ in usable if match.globbed}
        for match, fault in faults:
            if match.key in fruitful:
                self._skip(match, fault)
            else:
                with self._objections.gather(*match.key):
                    raise fault
        return usable

    def _skip(self, match: _Match, error: InputError) -> None:
        file = match.settings.file or ""
        if error.file and Path(error.file) != self._folder / file:  # its block file is at fault
            reason = str(error)
        else:
            reason = (f"line {error.line}: " if error.line else "") + error.message
        self.skipped.append({"file": file, "reason": reason})
        notice = Notice("", f"skipped {file}: {reason}", subject=SKIPPED)
        self._objections.note([notice], match.key)


def _for_file(entry: FrameworkSettings, file: str | None) -> FrameworkSettings:
    """The entry for one file, whose name and folder fill in the names of its block files."""
    if file is None:
        return entry
    path = PurePath(file)
    block = {
        gas: each.replace("{name}", structure_name(path)).replace("{folder}", str(path.parent))
        for gas, each in _block_files(entry).items()
    }
    return entry.model_copy(update={"file": file} | ({"block": block} if block else {}))


def _block_files(entry: FrameworkSettings) -> dict[str, str]:
    return {} if entry.block == "auto" else entry.block


def _shared(entry: FrameworkSettings, matches: int) -> Iterator[Notice]:
    """Objections to what belongs to one framework, and would be given to all of a glob's."""
    whom = f'all {matches:,} files that "{entry.file}" matches'
    for gas, file in _block_files(entry).items():
        if "{name}" not in file and "{folder}" not in file:
            yield Notice(
                "shared_pore_data",
                f"{file} would block the same places in {whom}; give each its own, as in"
                f' {gas}: "{{folder}}/{{name}}.block"',
                refuses=True,
            )
    if isinstance(entry.void_fraction, float):
        yield Notice(
            "shared_pore_data",
            f"a void_fraction of {entry.void_fraction:g} would hold for {whom}; write auto, or list"
            " each file with its own",
            refuses=True,
        )


def _named(found: list[tuple[_Match, Host]]) -> Iterator[tuple[str, _Match, Host]]:
    """Give each host a name of its own: its plain one, or else the end of its path, or a hash."""
    namesakes: dict[str, list[tuple[_Match, Host]]] = {}
    for match, host in found:
        namesakes.setdefault(host.name, []).append((match, host))
    names: dict[str, str] = {}
    taken = set(namesakes)
    for shared, group in namesakes.items():
        if len(group) == 1:
            continue
        tails = _distinct_tails([match.settings.file or "" for match, _ in group])
        for (match, host), tail in zip(group, tails, strict=True):
            name = f"{shared} {tail}" if match.settings.name else tail
            usable = tail and name not in taken
            names[host.digest] = name if usable else f"{shared}-{host.digest[:6]}"
            taken.add(names[host.digest])
    return ((names.get(host.digest, host.name), match, host) for match, host in found)


def _distinct_tails(files: list[str]) -> list[str]:
    """The shortest ends of these paths that tell them apart, or blanks if none do."""
    paths = [PurePath(file) for file in files]
    for ending in (structure_name, lambda path: path.name):
        parts = [(*path.parent.parts, ending(path)) for path in paths]
        for length in range(1, max(map(len, parts)) + 1):
            tails = [PurePath(*each[-length:]).as_posix() for each in parts]
            if all(files) and len(set(tails)) == len(tails):
                return tails
    return [""] * len(files)
