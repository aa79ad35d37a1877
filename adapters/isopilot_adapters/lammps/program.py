"""Finds the LAMMPS executable, and asks it what it is."""

from __future__ import annotations

import os
import re
import subprocess
from contextlib import suppress
from dataclasses import dataclass, field
from importlib import metadata
from pathlib import Path

from isopilot import InputError
from isopilot_adapters.external import ExternalOptions, find_executable, trial_command

HOW_TO_GET = 'pip install "lammps[mpi]", or name your own build as `executable`.'
_NAMES = ("lmp", "lmp_serial", "lmp_mpi")


@dataclass(frozen=True)
class LammpsProgram:
    """An installed LAMMPS: its executable, and the environment that it needs."""

    path: Path
    environment: dict[str, str] = field(default_factory=dict)

    @classmethod
    def find(cls, options: ExternalOptions, config_dir: Path) -> LammpsProgram:
        """The options' executable, else the lammps package's, else one on the PATH."""
        if options.executable is None and (wheel := _wheel()):
            return wheel
        return cls(find_executable(options, config_dir, _NAMES, HOW_TO_GET))

    def usage(self, options: ExternalOptions, config_dir: Path) -> str:
        """What ``-h`` prints; nothing, if the options' launcher starts it only in a job."""
        said = "it did not answer"
        with suppress(OSError, subprocess.TimeoutExpired):
            done = subprocess.run(
                trial_command(options, config_dir, self.path, "-h"),
                env=os.environ | self.environment,
                stdin=subprocess.DEVNULL,
                capture_output=True,
                text=True,
                errors="replace",
                timeout=120,
            )
            if version_in(done.stdout):
                return done.stdout
            said = " ".join((done.stderr or done.stdout or "it printed nothing").split())[:300]
        if options.launcher:
            return ""
        raise InputError(
            f"{self.path} -h does not answer as LAMMPS does: {said}; {HOW_TO_GET}",
            key=("engine", "executable"),
        )


def version_in(usage: str) -> str | None:
    """The version in what ``-h`` printed, if that is LAMMPS's."""
    found = re.search(r"Massively Parallel Simulator - (.+)", usage)
    return found and found[1].strip()


def _wheel() -> LammpsProgram | None:
    """The wheel's own binary: its ``lmp`` command is a wrapper that hides signals."""
    try:
        binary = Path(str(metadata.distribution("lammps").locate_file("lammps/lmp")))
    except metadata.PackageNotFoundError:
        return None
    if not binary.is_file():
        return None
    folders = [os.environ.get("LD_LIBRARY_PATH", "")]
    with suppress(metadata.PackageNotFoundError):
        libraries = [each for each in metadata.files("mpich") or () if "libmpi.so" in each.name]
        folders[:0] = [str(Path(each.locate()).resolve().parent) for each in libraries[:1]]
    path = os.pathsep.join(filter(None, folders))
    return LammpsProgram(binary, {"LD_LIBRARY_PATH": path} if path else {})
