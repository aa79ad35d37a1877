"""What the adapters of engines that are separate programs share: the command and the template."""

from __future__ import annotations

import hashlib
import os
import shlex
import shutil
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from pathlib import Path

from pydantic import Field

from isopilot import EngineOptions, InputError, InputFiles, Words

#: What lies beside the inputs of any engine and is not one: notes, job scripts, campaign files.
CLUTTER = (
    *(".*", "*~", "#*#", "*.bak", "__pycache__", "README*", "*.md", "*.pdf", "*.png", "*.html"),
    *("*.yaml", "*.yml", "*.log", "*.out", "*.err", "*.sh", "*.sbatch", "*.slurm", "*.pbs"),
    *("*.isopilot", "core", "Thumbs.db"),
)
#: Inputs whose names look like clutter. They are copied, but are no part of ``Template.digest``.
_SCRIPTS = ("in.md", "in.*.md")
_QUEUEING = ("srun", "aprun", "jsrun", "ibrun")
_CONTAINERS = ("apptainer", "singularity", "docker", "podman", "shifter", "ch-run")
#: A template is copied for every segment, so this much means that old output is in it.
LARGEST_TEMPLATE = 500_000_000  # bytes


class ProgramOptions(EngineOptions):
    """The options of any engine whose command the user gives. The supervisor counts ``cores``."""

    cores: int | None = Field(
        None, ge=1, le=4096, description="Cores of one engine; if not given, the -n of its mpirun."
    )


class ExternalOptions(ProgramOptions):
    """The options of any engine that is a separate program."""

    executable: str | None = Field(None, description="The program, by its name or its path.")
    launcher: Words = Field((), description="Words before it, such as mpirun -n 4.")
    template: Path | None = Field(None, description="A folder of the engine's own input files.")


def locate(program: str, config_dir: Path) -> Path | None:
    """The path of a program, sought on the PATH and then beside the campaign file.

    Links are left as they are, since some programs act on the name that they are called by.
    """
    found = shutil.which(program) if os.sep not in program else None
    found = found or shutil.which(_located(program, config_dir.absolute()))
    return Path(found).absolute() if found else None


def find_executable(
    options: ExternalOptions, config_dir: Path, names: Sequence[str], how_to_get: str
) -> Path:
    """The executable of the options, or else the first of its usual ``names`` that is there."""
    if options.executable is not None:
        if any(Path(word).name in _CONTAINERS for word in options.launcher):
            written = options.executable  # it may be the container's own, and not on this disk
            return (locate(written, config_dir) if os.sep in written else None) or Path(written)
        return _require(options.executable, config_dir, "executable")
    for name in names:
        if found := locate(name, config_dir):
            return found
    raise InputError(
        f"{' or '.join(names)} is not on the PATH; give its path as `executable`. {how_to_get}",
        key=("engine",),
    )


def command_line(options: ExternalOptions, config_dir: Path, *words: str | Path) -> list[str]:
    """The command that runs ``words``, behind the options' launcher if there is one."""
    if not options.launcher:
        return [str(word) for word in words]
    launcher, *arguments = options.launcher
    return [str(word) for word in (_require(launcher, config_dir, "launcher"), *arguments, *words)]


def trial_command(options: ExternalOptions, config_dir: Path, *words: str | Path) -> list[str]:
    """The command for a brief run at ``check``: behind the launcher, which may be a container.

    A scheduler's launcher would queue a job for it, so that one is left out with its options.
    """
    command = command_line(options, config_dir, *words)
    if options.launcher and Path(options.launcher[0]).name in _QUEUEING:
        inner = (at for at, word in enumerate(command) if Path(word).name in _CONTAINERS)
        return command[next(inner, len(options.launcher)) :]
    return command


def _require(program: str, config_dir: Path, option: str) -> Path:
    if found := locate(program, config_dir):
        return found
    path = _located(program, config_dir)
    if path.is_dir():
        trouble = "is a folder; name the program in it"
    elif path.exists():
        trouble = f"may not be run; allow it with chmod +x {shlex.quote(str(path))}"
    elif os.sep in program:
        trouble = f"does not exist (looked for {path}); correct the path"
    else:
        trouble = "is not on the PATH; give its full path, or load its module first"
    raise InputError(f'{option} "{program}" {trouble}', key=("engine", option))


@dataclass(frozen=True)
class Template:
    """The input files and the subfolders of a user's own folder, by their paths within it."""

    folder: Path
    files: tuple[str, ...]
    subfolders: tuple[str, ...] = ()  # even an empty one, since a script may write into it
    unhashed: tuple[str, ...] = ()
    outside: Mapping[str, Path] = field(default_factory=dict)  # files that a copy takes in

    @classmethod
    def open(
        cls,
        folder: Path,
        *,
        needs: Sequence[str] = (),
        outputs: Sequence[str] = (),
        inputs: Sequence[str] = ("*",),
    ) -> Template:
        """The files that the engine ``needs``, and the others whose path matches ``inputs``.

        A file or folder whose name matches ``outputs`` is what an earlier run left: it is neither
        copied nor part of the digest, so running the engine there by hand changes no point.
        """
        key = ("engine", "template")
        if not folder.is_dir():
            fault = "is a file; name the folder that holds it" if folder.exists() else "is missing"
            raise InputError(f"the template {folder} {fault}", key=key)
        if missing := [name for name in needs if not (folder / name).is_file()]:
            raise InputError(f"the template {folder} has no {' and no '.join(missing)}", key=key)
        found = {path.relative_to(folder).as_posix(): path for path in _walk(folder, outputs)}
        subfolders = sorted(name for name, path in found.items() if path.is_dir())
        others = {name for name in found if _matches(name, inputs)}.difference(subfolders, needs)
        files = sorted({*needs, *others})
        sizes = {name: (folder / name).stat().st_size for name in files}
        if sum(sizes.values()) > LARGEST_TEMPLATE:
            raise InputError(
                f"the template {folder} holds over {LARGEST_TEMPLATE // 10**6} MB, the most in "
                f"{max(files, key=sizes.__getitem__)}; move away what is not input",
                key=key,
            )
        unhashed = sorted(name for name in others if _matches(Path(name).name, _SCRIPTS))
        return cls(folder.absolute(), tuple(files), tuple(subfolders), tuple(unhashed))

    def including(self, outside: Mapping[str, Path]) -> Template:
        """The template with more files, which lie elsewhere, by their names in a copy."""
        return replace(self, files=tuple(sorted({*self.files, *outside})), outside=outside)

    def input_files(self, *in_place: Path) -> InputFiles:
        """What a campaign is to copy, with the files outside it that the engine reads."""
        return InputFiles(self.folder, (*self.subfolders, *self.files), in_place, self.outside)

    def digest(self, *, without: Sequence[str] = ()) -> dict[str, str]:
        """Each file's hash, for ``Engine.physics``; ``without`` those that the adapter reads."""
        names = (name for name in self.files if name not in (*without, *self.unhashed))
        return {name: file_digest(self._source(name)) for name in names}

    def copy(self, into: Path) -> None:
        """Copy the content alone, so that a read-only template gives files that can be edited."""
        for name in self.subfolders:
            (into / name).mkdir(parents=True, exist_ok=True)
        for name in self.files:
            (into / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(self._source(name), into / name)

    def _source(self, name: str) -> Path:
        return self.outside.get(name, self.folder / name)


def template_folder(options: ExternalOptions, config_dir: Path) -> Path | None:
    """The folder that the options name as their template, if they name one."""
    return None if options.template is None else _located(options.template, config_dir)


def file_digest(path: Path) -> str:
    """A file's SHA-256 hash, which does not change with its line ends."""
    try:
        return hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).hexdigest()
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", file=path) from None


def tail_of(path: Path | None, size: int) -> str:
    """The text in the last ``size`` bytes of a file; nothing, if there is none to read."""
    if path is not None:
        with suppress(OSError), path.open("rb") as file:
            file.seek(max(0, file.seek(0, os.SEEK_END) - size))
            return file.read().decode(errors="replace")
    return ""


def _matches(name: str, patterns: Sequence[str]) -> bool:
    return any(fnmatchcase(name, pattern) for pattern in patterns)


def _walk(folder: Path, outputs: Sequence[str]) -> Iterator[Path]:
    for path in folder.iterdir():
        if _matches(path.name, (*CLUTTER, *outputs)) and not _matches(path.name, _SCRIPTS):
            continue
        if path.is_file():
            yield path
        elif path.is_dir() and not _loops(path) and not _holds_a_campaign(path):
            yield path
            yield from _walk(path, outputs)


def _loops(folder: Path) -> bool:
    return folder.is_symlink() and folder.resolve() in {each.resolve() for each in folder.parents}


def _holds_a_campaign(folder: Path) -> bool:
    return (folder / "campaign.json").exists()


def _located(written: str | Path, config_dir: Path) -> Path:
    return config_dir / os.path.expanduser(written)  # noqa: PTH111 (Path's raises for an unknown user)
