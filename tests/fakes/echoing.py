"""A stand-in adapter with a template, whose engine is a shell script that the template holds."""

import json
from functools import cached_property
from pathlib import Path

from isopilot import (
    LOG,
    Adsorbate,
    Adsorption,
    Checkpoint,
    Engine,
    Launch,
    Layout,
    Parser,
    TaskInterface,
)
from isopilot_adapters.external import ExternalOptions, Template, template_folder
from tests.fakes.campaigns import python_in

#: 50 cycles around the level in the file `level`.
SAMPLES = (
    "awk -v seed=$1 -v level=$(cat level) "
    "'BEGIN { srand(seed); for (i = 0; i < 50; i++) print level + rand() - 0.5 }'\n"
)


class Lines(Parser):
    """A line is a sample, or JSON with the parser's attributes."""

    def feed(self, lines):
        samples = []
        for line in lines.decode().splitlines():
            if line.startswith("{"):
                vars(self).update(json.loads(line))
                self.flags = frozenset(self.flags)
            else:
                samples.append([float(line), -float(line)])
        return samples


class Echoing(TaskInterface):
    """The script gets the seed, and the start."""

    options_model = ExternalOptions

    @cached_property
    def template(self):
        return Template.open(template_folder(self.options, self.config_dir))

    def find(self):
        files = self.template.digest()
        read = {name: each for name, each in files.items() if not name.endswith(".cif")}
        return Engine("1", files, essential=read)

    def input_files(self):
        return self.template.input_files()

    def describe(self, point):
        return Layout.of_adsorption(Adsorption((Adsorbate("Ar", 40.0),), 300.0, 1000.0, 8000.0))

    def will_run(self, point):
        cutoff = point.parameters.get("cutoff", 12)
        return {"temperature": 300.0, "reach": min(cutoff, point.parameters.get("most", 12))}

    def overridden_by(self, point, name):
        return "`most` overrides it"

    def asked_output(self, point):
        return ("Movies", "*.hist")

    def prepare(self, segment):
        self.template.copy(segment.folder)
        return Launch(["sh", "script", str(segment.seed), segment.start])

    def parsers(self, segment):
        return {LOG: Lines()}

    def checkpoint(self, segment, into, *, running):
        (into / "seed").write_text(str(segment.seed))
        return Checkpoint(exact=True)


def write(folder: Path, before="", **keys):
    """A campaign of four segments a point, whose script begins with the lines ``before``."""
    (folder / "t").mkdir(exist_ok=True)
    (folder / "t" / "level").write_text("10")
    (folder / "t" / "script").write_text(f"{before}\n{SAMPLES}")
    settings = {
        "engine": {"name": "echoing", "template": "t"},
        "stop": {"production_cycles": 150, "check_every": 200},
        "failures": {"retries": 0},
    }
    (folder / "c.yaml").write_text(json.dumps(settings | keys, indent=1))
    return folder / "c.yaml"


MODEL = """import json, pathlib, random, sys
here, x, seed = pathlib.Path(sys.argv[0]).parent, float(sys.argv[1]), sys.argv[2]
if x == 2 and (here / "edit").exists():
    (here / "level.dat").write_text("20")
level = float((here / "level.dat").read_text())
pathlib.Path("ran.json").write_text(json.dumps({"x": min(x, 3)}))
random.seed(seed)
print("y", *(level + random.random() - 0.5 for _ in range(400)), sep="\\n")
"""


def command(folder, x, more=(), **keys):
    """A campaign of the `command` engine. With a file `edit`, x = 2 changes its own input."""
    (folder / "model.py").write_text(MODEL)
    (folder / "level.dat").write_text("10")
    script = ["-S", "{config_dir}/model.py", "{x}", "{seed}", "{config_dir}/level.dat"]
    run = [*python_in(folder), *script]
    engine = {"name": "command", "run": run, "output": "engine.log", "inputs": ["level.dat"]}
    settings = {"sweep": {"x": x}, "observables": ["y"], "stop": {"production_cycles": 200}}
    (folder / "c.yaml").write_text(json.dumps({"engine": engine | keys, **settings, **dict(more)}))
    return folder / "c.yaml"
