"""Finds RASPA2: a native ``simulate``, or the library of the raspa2 package."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

from isopilot import LOG, InputError
from isopilot_adapters.external import ExternalOptions, find_executable, locate, trial_command
from isopilot_adapters.raspa.trial import run_briefly

HOW_TO_GET = "Install conda-forge's raspa2, or an older one with pip install raspa2==2.0.4."
#: A run of no cycles. Its report has the true version, while -v has said 2.0.41 ever since.
_EMPTY_RUN = {
    "simulation.input": "SimulationType MonteCarlo\nNumberOfCycles 0\nForcefield Local\n"
    "ChargeMethod None\nBox 0\nBoxLengths 30 30 30\nExternalTemperature 300\n",
    "pseudo_atoms.def": "#\n0\n#\n",
}
_VERSION = re.compile(rb"RASPA (2\.\d+\.\d+)")


@dataclass(frozen=True)
class Raspa2Program:
    """An installed RASPA2: the command that runs it, its data and its version."""

    command: tuple[str, ...]
    data: Path  # the folder that holds share/raspa
    version: str

    @classmethod
    def find(cls, options: ExternalOptions, config_dir: Path) -> Raspa2Program:
        """The ``executable``, else ``simulate`` on the PATH, else the installed package."""
        named = options.executable is not None
        if not named and not locate("simulate", config_dir) and (package := _installed()):
            return _hosted(package)
        executable = find_executable(options, config_dir, ["simulate"], HOW_TO_GET)
        if package := _wrapped_by(executable):
            return _hosted(package)
        return _native(executable, trial_command(options, config_dir, executable))


def _installed() -> Path | None:
    spec = find_spec("RASPA2")
    return Path(spec.origin).parent if spec and spec.origin else None


def _wrapped_by(executable: Path) -> Path | None:
    """The package whose own ``simulate`` this is. That script hides failures, so it is not run."""
    with executable.open("rb") as file:
        script = file.read(4096)
    if not script.startswith(b"#!") or not re.search(rb"(from|import) RASPA2", script):
        return None
    prefix = executable.resolve().parents[1]
    return min(prefix.glob("lib*/python*/*-packages/RASPA2"), default=None) or _installed()


def _hosted(package: Path) -> Raspa2Program:
    library = min(package.glob("simulations/lib/libraspa2*"), default=None)
    if not library:
        raise InputError(f"{package} holds no libraspa2. {HOW_TO_GET}", key=("engine",))
    data = _data(package)
    host = Path(__file__).with_name("host.py")
    found = _VERSION.search(library.read_bytes())
    command = (sys.executable, "-I", "-S", str(host), str(library), str(data))
    return Raspa2Program(command, data, found[1].decode() if found else "2")


def _native(executable: Path, command: Sequence[str]) -> Raspa2Program:
    with TemporaryDirectory(prefix="isopilot-") as name:
        folder = Path(name)
        run_briefly([*command, "-v"], folder)
        answer = (folder / LOG).read_bytes()
        if _VERSION.search(answer):
            for file, text in _EMPTY_RUN.items():
                (folder / file).write_text(text)
            run_briefly(command, folder)
            answer = b"".join(map(Path.read_bytes, folder.glob("Output/*/*"))) + answer
    found = _VERSION.search(answer)
    if not found:
        said = answer.decode(errors="replace").strip()[-200:] or "nothing"
        raise InputError(
            f"{executable} is not RASPA2's simulate: asked for its version, it says {said}",
            key=("engine", "executable"),
        )
    data = _data(executable.resolve().parents[1])
    return Raspa2Program((str(executable), "-d", str(data)), data, found[1].decode())


def _data(beside: Path) -> Path:
    """Where RASPA2 itself would look, then the program's own folder."""
    named = (os.environ.get(name) for name in ("RASPA2_DIR", "RASPA_DIR"))
    folders = (*(Path(each).absolute() for each in named if each), beside)
    folders += (Path.home() / "RASPA" / "simulations",)
    return next((each for each in folders if (each / "share" / "raspa").is_dir()), beside)
