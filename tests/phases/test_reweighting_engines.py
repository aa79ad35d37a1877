"""Reweighting gives the exact ideal gas through every adapter, whatever sets its fugacity."""

import json
import math
import os
from importlib.util import find_spec

import numpy as np
import pytest

import isopilot
from isopilot.phases import continuous_isotherms
from isopilot.report.html.curves import curves
from tests.adapters.physics.driving import needs_dlmonte, needs_lammps
from tests.fakes.campaigns import python_in

pytestmark = pytest.mark.engine
KB = 1.380649e7  # Pa Å³/K
PER_PASCAL = 27_000 / (KB * 300)  # molecules in a box of 30 Å at 300 K
RASPA3 = os.environ.get("RASPA3_EXECUTABLE")
needs_raspa2 = pytest.mark.skipif(not find_spec("RASPA2"), reason="the raspa2 extra is absent")
needs_raspa3 = pytest.mark.skipif(not RASPA3, reason="RASPA3_EXECUTABLE is not set")


def run(folder, files=None, **keys):
    (folder / "t").mkdir()
    for name, text in (files or {}).items():
        (folder / "t" / name).write_text(text)
    (folder / "c.yaml").write_text(json.dumps({"stop": {"precision": "3%"}, "seed": 1, **keys}))
    return isopilot.run(folder / "c.yaml", jobs=1)


def assert_holds(isotherms, exact):
    (found,) = isotherms
    (band,) = found["observables"].values()
    assert abs(band["mean"][0] - exact) < 1.6 * band["half_width"][0] < 0.05 * exact
    assert not found["notes"]


@pytest.mark.parametrize(
    "engine",
    [
        "raspa3",
        "native",
        pytest.param({"name": "raspa3", "executable": RASPA3}, marks=needs_raspa3, id="standalone"),
        pytest.param("lammps", marks=needs_lammps),
        pytest.param("dlmonte", marks=needs_dlmonte),
    ],
)
def test_the_built_in_chemistry(tmp_path, engine):
    campaign = run(
        tmp_path,
        engine=engine,
        frameworks=[{"box": "30 A"}],
        forcefield={
            "sites": {"X": {"epsilon": 0, "sigma": "1 A", "mass": 16}},
            "gases": {"ideal": {"atoms": ["X"]}},
        },
        gases=["ideal"],
        temperatures=["300 K"],
        pressures=["8 bar", "14 bar"],
    )
    assert_holds(continuous_isotherms(campaign, pressures=[11e5]), 11e5 * PER_PASCAL)
    assert_holds(continuous_isotherms(campaign, [320], [11e5]), 11e5 * PER_PASCAL * 300 / 320)


@needs_raspa2
def test_a_templates_own_fugacity_coefficient_beats_the_equation_of_state(tmp_path):
    """Peng–Robinson would give this gas, which has CO2's critical point, 0.91."""
    files = {
        "simulation.input": "SimulationType MonteCarlo\nForcefield Local\nCutOff 5\n"
        "ChargeMethod None\nBox 0\nBoxLengths 30 30 30\nExternalTemperature 300\n"
        "ExternalPressure 1e6\nComponent 0 MoleculeName ghost\nMoleculeDefinition Local\n"
        "FugacityCoefficient 1.0\nSwapProbability 1.0\nCreateNumberOfMolecules 0\n",
        "force_field_mixing_rules.def": "#\ntruncated\n#\nno\n#\n1\n#\n"
        "G lennard-jones 0.000001 0.1\n#\nLorentz-Berthelot\n",
        "ghost.def": "#\n304.13\n7377300.0\n0.224\n#\n1\n#\n1\n#\nrigid\n#\n1\n#\n0 G 0 0 0\n#\n"
        + "0 " * 15
        + "\n#\n0\n",
        "pseudo_atoms.def": "#\n1\n#\nG yes C C 0 44.0 0.0 0.0 1.0 1.0 0 0 relative 0\n",
    }
    engine = {"name": "raspa2", "template": "t"}
    campaign = run(tmp_path, files, engine=engine, pressures=["15 bar", "20 bar"])
    assert_holds(continuous_isotherms(campaign, pressures=[18e5]), 11.734)
    [band] = curves(campaign).bands  # the report's
    exact = np.array(band["pressures"]) * PER_PASCAL
    assert band["observables"]["loading"]["mean"] == pytest.approx(exact, rel=0.04)


def lammps_script(units, reservoir):
    return {
        "in.gas": f"units {units}\nregion box block 0 30 0 30 0 30\ncreate_box 1 box\nmass 1 16\n"
        "pair_style lj/cut 3\npair_coeff * * 0 1\ngroup gas type 1\n"
        f"fix g gas gcmc 1 20 0 1 1 {reservoir}\nrun 100\n"
    }


@needs_lammps
@pytest.mark.parametrize(
    ("units", "reservoir", "keys", "asked", "exact"),
    [
        (
            "real",
            "300 0 0.5 pressure 15 fugacity_coeff 0.8",
            {"pressures": ["10 atm", "20 atm"]},
            15 * 101325,
            7.93,
        ),
        (
            "real",
            "300 ${chem} 0.5",
            {"sweep": {"chem": [-7.4, -7.1]}},
            -7.2,
            27_000 * math.exp(-7.2 * 503.2195 / 300) / (17.458218 / math.sqrt(16 * 300)) ** 3,
        ),
        ("lj", "2 ${mu} 0.5", {"sweep": {"mu": [-16, -15]}}, -15.4, 27_000 * math.exp(-7.7)),
    ],
)
def test_a_lammps_script(tmp_path, units, reservoir, keys, asked, exact):
    engine = {"name": "lammps", "template": "t"}
    campaign = run(tmp_path, lammps_script(units, reservoir), engine=engine, **keys)
    assert_holds(continuous_isotherms(campaign, at=[asked]), exact)


@needs_dlmonte
@pytest.mark.parametrize(
    ("name", "spelt"),
    [("activity", lambda z: z), ("chemical_potential", lambda z: 1.5 * math.log(z))],
)
def test_a_dlmonte_folder(tmp_path, name, spelt):
    files = {
        "CONTROL": "ideal\nfinish\ntemperature 1.5\nsteps 1000\nnoewald all\n"
        "move gcinsertmol 1 1 0.0\nlj 0.03\nstart\n",
        "FIELD": "ideal\nCUTOFF 2.5\nUNITS K\nNCONFIGS 1\nATOMS 1\nLJ core 1.0 0.0\nMOLTYPES 1\n"
        "lj\nATOMS 1 1\nLJ core 0 0 0\nFINISH\nVDW 0\nCLOSE\n",
        "CONFIG": "ideal\n0 1\n8 0 0\n0 8 0\n0 0 8\nNUMMOL 0 200\n",
    }
    engine = {"name": "dlmonte", "template": "t"}
    campaign = run(tmp_path, files, engine=engine, sweep={name: [spelt(0.02), spelt(0.03)]})
    assert_holds(continuous_isotherms(campaign, at=[spelt(0.025)]), 512 * 0.025)


def test_any_program_is_taken_at_the_word_of_its_sweep(tmp_path, cli):
    program = (
        "import sys, numpy; z, seed, cycles = sys.argv[1:]; print('N');"
        "random = numpy.random.default_rng(int(seed));"
        "print(*random.poisson(500 * float(z), int(cycles)), sep='\\n')"
    )
    command = [*python_in(tmp_path), "-c", program, "{activity}", "{seed}", "{cycles}"]
    engine = {"name": "command", "run": command, "output": "engine.log", "cycles": 5000}
    campaign = run(tmp_path, engine=engine, sweep={"activity": [0.02, 0.03]}, observables=["N"])
    assert_holds(continuous_isotherms(campaign, at=[0.025]), 12.5)
    assert "--at" in cli("reweight", campaign.folder, "-P", "1 bar").stderr
    assert "activity,observable" in cli("reweight", campaign.folder, "--format", "csv").stdout


@pytest.mark.filterwarnings("ignore:Unknown solver options")
def test_the_lennard_jones_isotherm_from_three_existing_folders(data, cli, tmp_path):
    """pymbar, given the same samples, is the reference."""
    pymbar = pytest.importorskip("pymbar")
    folder = data / "dlmonte/dlmontepython/lj_three_activities"
    options = ["--along", "chemical_potential", "--at", "-5.05", "--at", "-4.95", "--at", "-3"]
    done = cli("reweight", folder, *options, "--format", "json", "--plot", tmp_path / "lj.png")
    (found,) = json.loads(done.stdout)["isotherms"]
    potentials = [point["chemical_potential"] for point in found["points"]]
    assert potentials == pytest.approx([-5.1, -5.0, -4.9])
    counts = [
        [float(line.split()[2]) for line in file.read_text().splitlines() if "nmol" in line]
        for file in sorted(folder.glob("*/YAMLDATA.000"))
    ]
    n = np.concatenate(counts)
    mbar = pymbar.MBAR(-np.outer(potentials, n) / 1.5, [*map(len, counts)])
    expected = mbar.compute_expectations(n, u_kn=-np.outer([-5.05, -4.95], n) / 1.5)["mu"]
    *means, far = found["observables"]["loading"]["mean"]
    assert means == pytest.approx(expected, rel=3e-3)
    assert far is None
    assert "add chemical_potential -3" in done.stderr
