"""The real RASPA2: the package's library, or the ``simulate`` that RASPA2_SIMULATE names."""

import os
import shutil
import subprocess
import time
from dataclasses import replace
from importlib.util import find_spec

import numpy as np
import pytest

import isopilot
from isopilot import InputError, Point
from isopilot.chemistry.system import Cell, Pocket
from isopilot.testing import AdapterContract
from isopilot_adapters.raspa2 import Raspa2
from isopilot_adapters.raspa2.restart import Restart
from tests.adapters.physics import models
from tests.adapters.physics.driving import adapter_of, agrees, collect, prepare, run
from tests.adapters.raspa.systems import point_of
from tests.conftest import ROOT

NATIVE = {"executable": path} if (path := os.environ.get("RASPA2_SIMULATE")) else {}
pytestmark = [
    pytest.mark.engine,
    pytest.mark.skipif(not (NATIVE or find_spec("RASPA2")), reason="the raspa2 extra is absent"),
]
CELL = Cell(15, 16, 17, 75, 100, 115)
HOST = models.host(CELL, [(0.1, 0.1, 0.2), (0.25, 0.2, 0.2), (0.7, 0.9, 0.6)], [0.6, -0.2, -0.4])
GIBBS = """\
SimulationType MonteCarlo
Forcefield Local
CutOff 6
ChargeMethod None
GibbsVolumeChangeProbability 0.02
Box 0
BoxLengths 25 25 25
ExternalTemperature 200
Box 1
BoxLengths 18 18 18
ExternalTemperature 200
Component 0 MoleculeName propane
TranslationProbability 1
GibbsSwapProbability 0.1
CreateNumberOfMolecules 2 38
"""


def raspa2(**options):
    return adapter_of(Raspa2, **NATIVE, **options)


def template(folder, *changes, text=None):
    shutil.copytree(ROOT / "configs" / "templates" / "raspa2", folder / "template")
    path = folder / "template" / "simulation.input"
    text = text or path.read_text()
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    path.write_text(text)
    return path.parent


def ideal(molecules):
    activities = {models.GHOST: molecules / CELL.volume}
    return point_of(models.host(CELL), (1, 1, 1), activities, cutoff=2.0)


class TestSystem(AdapterContract):
    def campaign(self, folder):
        return {
            "engine": {"name": "raspa2", **NATIVE},
            "frameworks": [{"box": "20 A"}],
            "gases": ["methane"],
            "forcefield": {"cutoff": "9 A"},
            "temperatures": ["298 K"],
            "pressures": ["100 bar"],
        }


class TestTemplate(AdapterContract):
    cycles = 8

    def campaign(self, folder):
        template(folder, text=GIBBS)
        return {"engine": {"name": "raspa2", "template": "template", **NATIVE}}


def test_an_ideal_gas_gives_fV_over_kT_where_raspas_own_cycle_does_not(tmp_path):
    swaps = {"TranslationProbability": 0, "ReinsertionProbability": 0}
    point = ideal(35)
    point = replace(point, parameters={**point.parameters, **swaps})
    found = {}
    for cycle in ("fixed", "raspa"):
        adapter = raspa2(cycle=cycle)
        first = run(adapter, tmp_path / f"{cycle}-first", point, 30)
        ran = run(adapter, tmp_path / cycle, point, 4000, seed=2, previous=first.saved)
        assert (ran.failure, ran.flags, ran.checkpoint.exact) == (None, set(), True)
        found[cycle] = ran.rows[:, 0]
    assert agrees(found["fixed"], 35, within=0.02)
    assert found["raspa"].mean() < 34.7  # 34.2 ± 0.2 is expected


def test_a_segment_is_bounded_whatever_the_budget(tmp_path):
    first = run(raspa2(), tmp_path / "first", ideal(1), 1)
    segment, _ = prepare(raspa2(), tmp_path / "run", ideal(1), 10**9, previous=first.saved)
    assert "NumberOfCycles 10001\n" in (segment.folder / "simulation.input").read_text()


def test_a_charged_mixture_has_the_energy_of_an_independent_ewald_sum(tmp_path):
    point = point_of(HOST, (1, 1, 1), {models.BALL: 2e-3, models.POLAR: 2e-3}, ewald_precision=1e-9)
    adapter = raspa2()
    first = run(adapter, tmp_path / "first", point, 6)
    ran = run(adapter, tmp_path / "second", point, 1, seed=2, previous=first.saved)
    (report,) = ran.segment.folder.glob("Output/*/*")
    (parser,) = Raspa2.recognise(report, report.read_bytes()).parsers.values()
    balls, polars, energy = parser.feed(report.read_bytes())[0]
    (restart,) = first.saved.glob("*/*")
    rows = [line.split() for line in restart.read_text().splitlines() if "-position:" in line]
    names = ["Wall"] * 3 + ["Ball"] * int(balls) + ["Core", "Plus", "Plus", "Minus"] * int(polars)
    charges = np.array([*HOST.charges, *(models.SITES[name].charge for name in names[3:])])
    positions = np.vstack(
        [HOST.fractional @ CELL.matrix, np.array([row[3:] for row in rows], float)]
    )
    molecules = [0] * 3 + [int(row[1]) + 1 for row in rows]
    assert (ran.failure, ran.flags, min(balls, polars) > 0) == (None, set(), True)
    expected = models.energy(point.system, names, charges, positions, molecules)
    assert energy == pytest.approx(expected, abs=1)


def test_a_blocked_pocket_holds_nothing(tmp_path):
    point = point_of(HOST, (1, 1, 1), {models.GHOST: 10 / CELL.volume}, cutoff=2.0)
    (component,) = point.system.components
    blocked = replace(component, pockets=(Pocket((0.5, 0.5, 0.5), 6.0),))
    point = replace(point, system=replace(point.system, components=(blocked,)))
    adapter = raspa2()
    first = run(adapter, tmp_path / "first", point, 20)
    ran = run(adapter, tmp_path / "run", point, 1500, seed=2, previous=first.saved)
    assert agrees(ran.rows[:, 0], 10 * (1 - 4 / 3 * np.pi * 6**3 / CELL.volume), within=0.15)


def test_a_chain_starts_full_or_from_another_pressure(tmp_path):
    adapter = raspa2()
    dense, dilute = (point_of(HOST, (1, 1, 1), {models.BALL: z}) for z in (1e-1, 1e-5))
    lender = run(adapter, tmp_path / "lender", dense, 40)
    for start, previous in (("full", None), ("warm", lender.saved)):
        ran = run(adapter, tmp_path / start, dilute, 60, previous=previous, start=start)
        assert ran.failure is None
        assert ran.rows[0, 0] > 10 > 3 > ran.rows[-1, 0]
        assert Restart.read(*ran.saved.glob("*/*")).molecules["ball"] < 3


@pytest.mark.parametrize("length", [None, 0, 2500])
def test_a_checkpoint_that_was_lost_or_torn_gives_no_sample(tmp_path, length):
    adapter, point = raspa2(), ideal(30)
    first = run(adapter, tmp_path / "first", point, 20)
    (restart,) = first.saved.glob("*/*")
    restart.write_bytes(restart.read_bytes()[:length])
    if length is None:
        restart.unlink()
    ran = run(adapter, tmp_path / "second", point, 5, seed=2, previous=first.saved)
    assert (ran.failure.kind, len(ran.rows)) == ("checkpoint", 0)


def test_a_running_engine_gives_whole_checkpoints_and_dies_of_its_signal(tmp_path):
    adapter, point = raspa2(), ideal(30)
    first = run(adapter, tmp_path / "first", point, 20)
    segment, launch = prepare(adapter, tmp_path / "run", point, 10**6, previous=first.saved)
    with subprocess.Popen(launch.command, cwd=segment.folder, stderr=subprocess.DEVNULL) as engine:
        copies = []
        while len(copies) < 10 and engine.poll() is None:
            into = tmp_path / f"copy-{len(copies)}"
            if adapter.checkpoint(segment, into, running=True):
                copies.append(Restart.read(*into.glob("*/*")))
            time.sleep(0.01)
        engine.terminate()
    assert (engine.returncode, len(copies), all(copies)) == (-15, 10, True)


def test_output_that_is_cut_short_is_a_crash_whatever_the_exit_code(tmp_path):
    adapter = raspa2()
    ran = run(adapter, tmp_path / "run", ideal(5), 20)
    (report,) = ran.segment.folder.glob("Output/*/*")
    report.write_bytes(report.read_bytes().partition(b"Current cycle: 9 ")[0])
    cut = collect(adapter, ran.segment, 0)
    assert (cut.failure.kind, len(cut.rows)) == ("crash", 8)


def test_a_template_keeps_its_own_lines_and_tells_its_own_physics(tmp_path):
    adapter = raspa2(template=template(tmp_path), launcher="env A=1")
    point = Point(
        "point", {"CutOff": 11, "pressure": 2e4}, None, ("loading", "Host-Adsorbate energy")
    )
    adsorption = adapter.describe(point).adsorption
    (propane,) = adsorption.adsorbates
    assert (adsorption.mass, propane.molar_mass) == pytest.approx((6158.9, 44.097), abs=0.1)
    assert propane.fugacity == pytest.approx(2e4, rel=0.01)
    assert adsorption.ideal_energies is None  # it bends
    ran = run(adapter, tmp_path / "run", point, 10)
    assert (ran.failure, ran.flags, ran.rows.shape[1]) == (None, set(), 3)
    assert ran.rows[-1, 2] < 0 < ran.rows[-1, 0]
    written = (ran.segment.folder / "simulation.input").read_text()
    assert "CutOff 11\n" in written
    assert "RotationProbability 0.5\n" in written


def test_a_template_begins_from_its_own_restart_at_any_pressure(tmp_path):
    first = run(raspa2(template=template(tmp_path / "a")), tmp_path / "first", None, 10)
    folder = template(tmp_path / "b", ("PrintEvery", "RestartFile yes\nPrintEvery"))
    with pytest.raises(InputError, match="no whole System_0/restart_IRMOF-1"):
        raspa2(template=folder).describe(Point("point", {}))
    shutil.copytree(first.saved, folder / "RestartInitial")
    (own,) = folder.glob("RestartInitial/*/*")
    own.write_text(own.read_text().rstrip())  # as an editor may save it
    ran = run(
        raspa2(template=folder), tmp_path / "run", Point("point", {"pressure": 15 * 101325}), 1
    )
    (report,) = ran.segment.folder.glob("Output/*/*")
    begun = Raspa2.dialect.read_header(report.read_bytes()).molecules
    assert begun == (Restart.read(*first.saved.glob("*/*")).molecules["propane"],) != (0,)
    assert ran.checkpoint


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (("IRMOF-1\nUnit", "MOF-0\nUnit"), "MOF-0.cif does not exist"),
        (("MoleculeName      propane", "MoleculeName propanol"), "Cannot open .*propanol.def"),
        (("12.8", "14"), "INAPPROPRIATE NUMBER OF UNIT CELLS"),
        (("FromLabel yes", "FromLabel no"), "NO VDW INTERACTION.*CH3-Zn1"),
        (("ExternalPressure", "#"), "no pressure"),
        (("  Swap", "BlockPockets yes\nBlockPocketsFileName lost\nSwap"), "put the .block file"),
    ],
)
def test_a_mistake_in_a_template_is_found_before_launch(tmp_path, change, words):
    with pytest.raises(InputError, match=words):
        raspa2(template=template(tmp_path, change)).describe(Point("point", {}))


def test_an_unknown_force_field_is_found_though_raspa2_exits_with_0(tmp_path):
    folder = template(tmp_path)
    (folder / "pseudo_atoms.def").unlink()
    with pytest.raises(InputError, match="force field is missing"):
        raspa2(template=folder).describe(Point("point", {}))


def test_a_gibbs_run_follows_the_liquid_into_either_box(tmp_path):
    template(tmp_path, text=GIBBS)
    engine = {"name": "raspa2", "template": "template", **NATIVE}
    (tmp_path / "gibbs.yaml").write_text(f"engine: {engine}\nstop: {{max_cycles: 15}}")
    campaign = isopilot.run(tmp_path / "gibbs.yaml")
    (point,) = campaign.results()
    found = campaign.samples(point["id"])[0].columns
    assert set(found["molecules:propane:liquid"] + found["molecules:propane:vapour"]) == {40}
    assert all(found["density:liquid"] > found["density:vapour"])
    assert found["density:liquid"][0] == pytest.approx(38 * 44.097 / 0.6022 / 18**3, rel=0.2)


@pytest.mark.skipif(bool(NATIVE), reason="it is about the package")
def test_the_packages_own_simulate_is_never_run(tmp_path):
    script = tmp_path / "simulate"
    script.write_text("#!/usr/bin/python3\nfrom RASPA2.raspa2 import run_command_line\n")
    script.chmod(0o755)
    adapter = raspa2(executable=str(script))
    assert adapter.find().version == "2.0.42"
    assert str(script) not in prepare(adapter, tmp_path / "run", ideal(1))[1].command
    with pytest.raises(InputError, match="is not RASPA2's simulate"):
        raspa2(executable="true").find()
