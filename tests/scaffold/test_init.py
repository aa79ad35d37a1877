import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import isopilot
from isopilot import InputError
from isopilot.files.yaml_source import Source
from isopilot.scaffold import drafts
from isopilot.scaffold.examples import example_files, example_names
from isopilot.scaffold.placing import SCHEMA, place
from isopilot.scaffold.schema import campaign_schema, fit_schema
from tests.conftest import ROOT

TEMPLATES = ROOT / "configs" / "templates"


@pytest.fixture(scope="module")
def faults():
    """What an editor would underline."""
    validator = pytest.importorskip("jsonschema").Draft202012Validator
    schemas = campaign_schema(), fit_schema()
    for schema in schemas:
        validator.check_schema(schema)
    return lambda data: [
        error.message for error in validator(schemas["campaign" in data]).iter_errors(data)
    ]


def written(path, text):
    place(path, {path: text.encode()})
    return Source.read(path).data


def test_from_a_cif_with_an_awkward_name(tmp_path, monkeypatch, faults):
    monkeypatch.chdir(tmp_path)
    cif = Path(shutil.copy(ROOT / "example_data/IRMOF-1.cif", "MOF #1: [é], 'x'.cif"))
    to = Path("runs/first.yaml")
    text, _ = drafts.from_cifs([cif], ["CH4", "Xe=20%, Kr=80%"], [], [], to)
    assert faults(written(to, text)) == []
    assert isopilot.check(to).new == 16
    assert Source.read(to).data["engine"] == "native"
    assert len(text.splitlines()) <= 12
    assert json.loads((to.parent / SCHEMA).read_text())["title"] == "isopilot campaign"


def test_the_default_pressures_keep_the_gas_a_gas(tmp_path):
    cif, to = ROOT / "example_data/IRMOF-1.cif", tmp_path / "argon.yaml"
    text, warnings = drafts.from_cifs([cif], ["Ar"], ["87.3 K"], [], to)
    highest = float(written(to, text)["pressures"]["to"].removesuffix(" bar"))
    assert 0.8 < highest < 1.013  # argon boils at 87.3 K
    assert warnings == []


@pytest.mark.parametrize(
    ("folder", "engine", "keys"),
    [
        ("raspa2", "raspa2", {"temperatures": ["298 K"], "pressures": ["1e4 Pa"]}),
        ("raspa3", "raspa3", {"temperatures": ["150.0 K"]}),
        ("dlmonte-lj", "dlmonte", {"sweep": {"temperature": [1.5], "ln_z": [-2.99573227355]}}),
    ],
)
def test_from_an_engines_own_input(tmp_path, faults, folder, engine, keys):
    to = tmp_path / "campaign.yaml"
    data = written(to, drafts.from_inputs(TEMPLATES / folder, [], [], to))
    assert data["engine"] == {"name": engine, "template": str(TEMPLATES / folder)}
    assert {key: data[key] for key in data.keys() - {"engine", "stop", "seed"}} == keys
    assert faults(data) == []


@pytest.mark.engine
def test_raspas_list_of_pressures_becomes_the_campaigns(tmp_path):
    pytest.importorskip("RASPA2")
    folder = shutil.copytree(TEMPLATES / "raspa2", tmp_path / "run")
    text = (folder / "simulation.input").read_text()
    (folder / "simulation.input").write_text(text.replace("1e4", "1e3 2e3  # Pa"))
    to = folder / "campaign.yaml"
    assert written(to, drafts.from_inputs(folder, [], [], to))["pressures"] == ["1e3 Pa", "2e3 Pa"]
    assert isopilot.check(to).new == 2


@pytest.mark.parametrize("name", example_names())
def test_every_example_is_whole_and_suits_the_schema(tmp_path, faults, name):
    to = tmp_path / f"{name}.yaml"
    place(to, example_files(name, to))
    data = Source.read(to).data
    assert faults(data) == []
    assert "../" not in json.dumps(data)
    engine = data.get("engine") if isinstance(data.get("engine"), dict) else {}
    programs = [word for word in engine.get("run", []) if word.startswith("{config_dir}/")]
    cifs = [
        each.get("file") if isinstance(each, dict) else each for each in data.get("frameworks", [])
    ]
    others = engine.get("template", "."), data.get("campaign", ".")
    for path in (*filter(None, cifs), *others, *programs):
        assert (tmp_path / path.removeprefix("{config_dir}/")).exists()


def test_every_file_in_configs_suits_its_schema(faults):
    found = {path.name: faults(Source.read(path).data) for path in ROOT.glob("configs/**/*.yaml")}
    assert found["methane.yaml"] == []
    assert {name: messages for name, messages in found.items() if messages} == {}


@pytest.mark.parametrize(
    "data",
    [
        {"presures": ["1 bar"]},
        {"pressures": [10]},
        {"stop": {"max_cycles": "many"}},
        {"forcefield": {"cutoff": 12}},
        {"engine": "raspa4"},
        {"engine": {"moves_per_cycle": 10}},
        {"engine": {"name": "lammps", "cycle": "raspa"}},
        {"engine": {"name": "command"}},
        {"campaign": "model.yaml", "reference": "data.csv", "parameters": {"k": {"strat": 1}}},
    ],
)
def test_the_schema_catches_mistakes(faults, data):
    assert faults(data)


def test_nothing_is_overwritten_or_half_written(cli, tmp_path):
    (tmp_path / "IRMOF-1.cif").write_text("my own")
    done = cli("init", "--example", "methane", cwd=tmp_path)
    assert (done.returncode, done.stderr.split(";")[0]) == (2, "IRMOF-1.cif: it exists already")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [
        ("IRMOF-1.cif", "my own")
    ]


def test_bad_input_is_refused(tmp_path):
    cif, to = ROOT / "example_data/IRMOF-1.cif", tmp_path / "new.yaml"
    for gases, temperatures, words in (
        ([], [], "--gas methane"),
        (["metane"], [], 'did you mean "methane"'),
        (["CO2=0.5,N2=0.6"], [], "add up to 1.1"),
        (["N2"], ["77"], "has no unit"),
    ):
        with pytest.raises(InputError, match=words):
            drafts.from_cifs([cif], gases, temperatures, [], to)
    with pytest.raises(InputError, match="no engine finds its input"):
        drafts.from_inputs(tmp_path, [], [], to)
    with pytest.raises(InputError, match='did you mean "methane"'):
        example_files("methan", to)


def test_the_shell_completes_commands(tmp_path):
    asked = {"_ISOPILOT_COMPLETE": "complete_bash", "COMP_WORDS": "isopilot exp", "COMP_CWORD": "1"}
    program = tmp_path / "isopilot"
    program.write_text("from isopilot.cli import main; main()")
    done = subprocess.run([sys.executable, program], env=os.environ | asked, capture_output=True)
    assert done.stdout.split() == [b"export"]


def test_a_wheel_holds_the_examples_and_the_reports_assets(tmp_path):
    builder = pytest.importorskip("hatchling.builders.wheel").WheelBuilder(str(ROOT))
    (wheel,) = builder.build(directory=str(tmp_path), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(site := tmp_path / "site")
    (site / "isopilot/examples/configs/methane.yaml").rename(
        site / "isopilot/examples/configs/in-wheel.yaml"
    )
    command = [
        sys.executable,
        "-m",
        "isopilot",
        "init",
        "--example",
        "in-wheel",
        "--to",
        tmp_path / "new",
    ]
    subprocess.run(command, env=os.environ | {"PYTHONPATH": str(site)}, check=True, cwd=tmp_path)
    assert isopilot.check(tmp_path / "new/in-wheel.yaml").new == 7
    folder = "isopilot/report/html/assets"
    assets = [sorted(os.listdir(each / folder)) for each in (site, ROOT / "src")]  # noqa: PTH208
    assert assets[0] == assets[1]
    assert (site / "isopilot/plot/__init__.pyi").exists()  # the lazy names are read from it
