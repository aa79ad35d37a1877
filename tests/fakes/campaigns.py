"""Campaigns on the stand-in engine, and what tests ask of them."""

import json
import shlex
import shutil
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import isopilot

MODEL = Path(__file__).with_name("model.py")


def python_in(folder):
    """The words that run this Python from a campaign in `folder`.

    A point's seeds follow from its command's words. With a path among them, each checkout and each
    temporary folder would draw other samples.
    """
    if not (script := folder / "python").exists():  # an engine may be reading it
        script.write_text(f'exec {shlex.quote(sys.executable)} "$@"\n')
    return ["/bin/sh", "{config_dir}/python"]


def model_in(folder):
    """The words that run the stand-in engine from a campaign in `folder`."""
    if not (folder / MODEL.name).exists():  # a running campaign watches it
        shutil.copy(MODEL, folder)
    script = ["-S", "{config_dir}/model.py", "{x}", "{seed}", "{cycles}", "{previous}"]
    return [*python_in(folder), *script]


@dataclass
class Fake:
    folder: Path

    @property
    def file(self):
        return self.folder / "fake.yaml"

    @property
    def out(self):
        return self.folder / "fake.campaign"

    def write(self, *options, x=(10,), stop=None, engine=None, **keys):
        """`options` go to the model, such as rate=500; `keys` into the campaign file."""
        self.folder.mkdir(exist_ok=True)
        settings = {
            "engine": {
                "name": "command",
                "run": [*model_in(self.folder), "launches={config_dir}/launches", *options],
                **(engine or {}),
            },
            "sweep": {"x": list(x)},
            "observables": ["y"],
            "stop": {"precision": 0.1, "max_cycles": 60_000} | (stop or {}),
            **keys,
        }
        self.file.write_text(json.dumps(settings, indent=1))
        return self

    def run(self, **options):
        return list(isopilot.run(self.file, **options).results())

    def results(self):
        return list(isopilot.open(self.out).results())

    def spawn(self, *arguments, **options):
        command = [sys.executable, "-m", "isopilot", "run", self.file, *map(str, arguments)]
        with (self.folder / "stderr").open("a") as log:
            return subprocess.Popen(command, stdout=log, stderr=log, **options)

    def launches(self):
        """x, the seed, the pid and the previous folder of each launch of the model."""
        path = self.folder / "launches"
        return (
            [line.split(" ", 3) for line in path.read_text().splitlines()] if path.exists() else []
        )

    def wait_for_rows(self, rows):
        def written():
            tables = self.out.glob("points/*/*/work/segment-*/samples.csv")
            return any(_lines(path) > rows for path in tables)

        wait_until(written)


def _lines(path):
    try:
        return path.read_bytes().count(b"\n")
    except FileNotFoundError:
        return 0


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return found
