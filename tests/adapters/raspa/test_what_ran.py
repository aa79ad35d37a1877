"""Templates that both RASPAs run without a word, and not as they are labelled or meant."""

import json
import re
import shutil

import pytest

from isopilot import InputError
from isopilot_adapters.raspa.moves import Moves
from isopilot_adapters.raspa.trial import run_briefly
from isopilot_adapters.raspa2 import Raspa2
from tests.adapters.physics.driving import agrees, run
from tests.adapters.raspa.templates import RASPA3, SIMULATE, Case, needs_raspa2, needs_raspa3

pytestmark = [pytest.mark.engine, needs_raspa2]
SWAP = "SwapProbability 1"
GAS_B = "\nComponent 1 MoleculeName gasB\nMoleculeDefinition Local\nTranslationProbability 1\n"
BOTH = ["toy2", pytest.param("toy3", marks=needs_raspa3)]


def two_segments(case, folder, cycles=5, **keys):
    adapter, (point,) = case.points(**keys)
    first = run(adapter, folder / "first", point, 110 if cycles > 5 else 5)
    second = run(adapter, folder / "second", point, cycles, seed=2, previous=first.saved)
    assert (first.failure, second.failure) == (None, None)
    return first, second


def report_of(ran):
    (report,) = ran.segment.folder.glob("Output/*/*")
    return report.read_text()


@pytest.mark.parametrize("name", BOTH)
def test_a_swept_cutoff_takes_effect_or_is_refused(tmp_path, name):
    case = Case(tmp_path, name)
    adapter, points = case.points(sweep={"CutOff": [4, 7]})
    assert [adapter.will_run(each)["cutoff_vdw"] for each in points] == [4, 7]
    case.edit(case.input.name, ("CutOff", "CutOffVDW"))
    if name == "toy2":
        case.edit(case.input.name, ("CutOffVDW", "CutOff 7\nCutOffVDW"))
    with pytest.raises(InputError, match=r"CutOff changes nothing.*CutOffVDW overrides it"):
        case.plan(sweep={"CutOff": [4, 7]})


def test_pressures_are_refused_where_no_move_feels_them(tmp_path):
    case = Case(tmp_path, "toy2", (SWAP, "CreateNumberOfMolecules 2"))
    with pytest.raises(InputError, match="no move swaps molecules"):
        case.plan(pressures=["1 bar", "2 bar"])


@pytest.mark.parametrize("name", BOTH)
def test_a_swept_mole_fraction_is_the_one_that_runs(tmp_path, name):
    second = '"MolFraction": 0.15}, {"Name": "gasB", "MolFraction": 0.85, "SwapProbability": 1.0}]'
    change = {
        "toy2": (SWAP, f"{SWAP}\nMolFraction 0.15{GAS_B}MolFraction 0.85\n{SWAP}"),
        "toy3": ('"SwapProbability": 1.0}]', f'"SwapProbability": 1.0, {second}'),
    }
    sweep = {"gasA.MolFraction": [0.5]}
    (point,) = Case(tmp_path, name, change[name]).run(sweep=sweep, stop={"max_cycles": 5})
    assert point["ran"]["fraction:gasA"] == point["ran"]["fraction:gasB"] == 0.5
    assert point["ran"]["fugacity:gasA"] == pytest.approx(1e5, rel=0.02)


def test_a_fugacity_coefficient_is_flagged_away_from_its_own_state(tmp_path):
    case = Case(tmp_path, "fugacity")
    assert case.flags(pressures=["5 bar", "50 bar"]) == [{"stale_value"}, set()]
    adapter, (point,) = case.points(pressures=["5 bar"])
    assert adapter.describe(point).adsorption.adsorbates[0].fugacity == pytest.approx(0.74 * 5e5)
    case.edit("simulation.input", ("0.74", "1.0"))
    assert case.flags(pressures=["5 bar"]) == [set()]


def test_one_rosenbluth_weight_is_flagged_at_other_temperatures(tmp_path):
    case = Case(tmp_path, "toy2", (SWAP, f"{SWAP}\nIdealGasRosenbluthWeight 0.5"))
    flags = case.flags(temperatures=["200 K", "300 K"], pressures=["1 bar"])
    assert flags == [set(), {"stale_value"}]


def test_a_chain_needs_its_rosenbluth_weight(tmp_path):
    case = Case(tmp_path, "rosenbluth")
    assert case.flags() == [{"no_rosenbluth_weight"}]
    case.edit("simulation.input", ("SwapProb", "IdealGasRosenbluthWeight 0.128\nSwapProb"))
    assert case.flags() == [set()]


def test_charges_that_raspa2_would_not_read_are_refused(tmp_path):
    case = Case(tmp_path, "charges")
    with pytest.raises(InputError, match=r"salt.cif: .*rename it _atom_site_charge"):
        case.plan()
    assert case.flags(accept=["ignored_charges"]) == [{"ignored_charges"}]
    case.edit("salt.cif", ("_atom_type_partial_charge", "_atom_site_charge"))
    assert case.flags() == [set()]


def test_a_potential_that_loses_to_a_wildcard_is_refused(tmp_path):
    case = Case(tmp_path, "zeropotential")
    with pytest.raises(InputError, match=r'rules.def:9: RASPA2 gives H_h2 the potential of "H_"'):
        case.plan()
    case.edit("force_field_mixing_rules.def", ("zero-potential", "none"))
    assert agrees(two_segments(case, tmp_path, 1000)[1].rows[:, 0], 3.863, within=0.15)  # fV/kT


def test_every_segment_has_the_same_random_substitutions(tmp_path):
    change = ("Framework 0", "RandomSeed 7\nRandomlySubstitute 6 Si1 Al1\nFramework 0")
    frameworks = [
        next(each.segment.folder.glob("Movies/*/Framework_0_initial*P1.cif")).read_text()
        for each in two_segments(Case(tmp_path, "toy2", change), tmp_path)
    ]
    first, second = (re.findall(r"(?m)^Al1 .*", each) for each in frameworks)
    assert (len(first), first) == (6, second)


def test_a_gas_that_comes_only_by_identity_changes_is_reported(tmp_path):
    changes = "IdentityChangeProbability 1\nNumberOfIdentityChanges 2\nIdentityChangesList 0 1\n"
    case = Case(tmp_path, "toy2", (SWAP, f"{SWAP}\n{changes}{GAS_B}{changes}"))
    (point,) = case.run(stop={"max_cycles": 50})
    assert point["observables"]["loading:gasB"]["mean"] > 0
    assert "unset_fugacity" in point["flags"]
    assert case.plan().engine.physics["columns"] == 2


def test_two_components_of_one_name_go_on_from_a_restart(tmp_path):
    twin = GAS_B.replace("gasB", "gasA").replace("Translation", "Widom")
    case = Case(tmp_path, "toy2", (SWAP, SWAP + twin), ("2e5", "3e7"))
    assert two_segments(case, tmp_path)[1].rows[0, 0] > 0


def test_step_sizes_outlive_a_segment(tmp_path):
    short = ("Framework 0", "TargetAccRatioTranslation 0.95\nFramework 0")
    ends = two_segments(Case(tmp_path, "toy2", ("2e5", "3e6"), short), tmp_path, 6)
    texts = (next(each.saved.glob("*/*")).read_text() for each in ends)
    first, second = (re.search(r"Maximum-translation-change.*: (.*)", each)[1] for each in texts)
    assert first == second
    assert "1.000000" not in first


@needs_raspa3
def test_raspa3_finds_its_cfcmc_bias_once(tmp_path):
    stage = ('"PrintEvery"', '"NumberOfEquilibrationCycles": 200, "PrintEvery"')
    case = Case(tmp_path, "toy3", ('"SwapProb', '"CFCMC_SwapProb'), stage)
    first, second = two_segments(case, tmp_path)
    written = [
        json.loads((x.segment.folder / "simulation.json").read_text()) for x in (first, second)
    ]
    assert [each.get("NumberOfEquilibrationCycles") for each in written] == [200, None]
    found, kept = (json.loads(next(x.saved.glob("bias*/*")).read_text()) for x in (first, second))
    assert any(found["bias"])
    assert kept["bias"] == pytest.approx(found["bias"])


@needs_raspa3
@pytest.mark.parametrize(("kelvin", "status"), [(1000, "unconverged"), (1, "converged")])
def test_a_large_drift_is_not_converged(tmp_path, kelvin, status):
    case, wrapper = Case(tmp_path, "toy3"), tmp_path / "drifting"
    line = f"Total potential energy/kB | -5000.0 | -4000.0 | {kelvin}"
    wrapper.write_text(f'#!/bin/sh\n{RASPA3}\nfor f in output/*.txt; do echo "{line}" >> $f; done')
    wrapper.chmod(0o755)
    case.engine["executable"] = str(wrapper)
    (point,) = case.run(stop={"production_cycles": 600})
    assert (point["status"], "energy_drift" in point["flags"]) == (status, True)


def test_histograms_and_movies_are_kept(tmp_path):
    asked = "ComputeEnergyHistogram yes\nComputeRDF yes\nMovies yes\nWriteMoviesEvery 10\n"
    Case(tmp_path, "toy2", ("Component 0", f"{asked}Component 0")).run(stop={"max_cycles": 300})
    kept = {path.name for path in tmp_path.glob("c.campaign/points/*/*/output/*/*")}
    assert kept == {"EnergyHistograms", "RadialDistributionFunctions", "Movies"}


@needs_raspa3
def test_raspa3_writes_a_density_grid_in_a_segments_last_cycle(tmp_path):
    asked = '"ComputeDensityGrid": true, "DensityGridSize": [8, 8, 8]'
    case = Case(
        tmp_path, "toy3", ('"ChargeMethod"', f'{asked}, "ChargeMethod"'), ("200000", "3000000")
    )
    folder = two_segments(case, tmp_path, 50)[1].segment.folder
    density = next(folder.glob("density_grids/*")).read_text().split()[-512:]
    assert sum(float(each) > 0 for each in density) > 5  # cycle 0 alone holds a few molecules


def test_grids_must_be_there_and_are_part_of_a_points_id(tmp_path, monkeypatch):
    (tmp_path / "data" / "share" / "raspa").mkdir(parents=True)
    monkeypatch.setenv("RASPA2_DIR", str(tmp_path / "data"))
    grids = "NumberOfGrids 1\nGridTypes A\nSpacingVDWGrid 1.0\n"
    case = Case(tmp_path, "toy2", ("Framework 0", f"{grids}Framework 0"))
    adapter, (point,) = case.points()
    making = run(adapter, tmp_path / "making", point, 1).segment
    case.edit("simulation.input", (grids, f"{grids}UseTabularGrid yes\n"))
    with pytest.raises(InputError, match=r"toy_A_truncated.grid does not exist.*MakeGrid"):
        case.plan()
    physics = []
    for cutoff in ("7.0", "6.0"):
        text = case.input.read_text().replace("MonteCarlo", "MakeGrid").replace("7.0", cutoff)
        (making.folder / "simulation.input").write_text(text.replace("UseTabularGrid yes", ""))
        run_briefly(adapter._command, making.folder)
        physics.append(case.plan().grid.physics)
    assert physics[0] != physics[1]


def test_all_ignored_keywords_are_named_at_once_and_can_be_accepted(tmp_path):
    words = ["TailCorrections", "CoulombMethod", "Charge"]
    lines = "TailCorrections yes\nCoulombMethod Ewald\nCharge Ewald\n"
    case = Case(tmp_path, "toy2", ("Framework 0", f"{lines}Framework 0"))
    assert Raspa2.starter(case.folder)
    with pytest.raises(InputError) as refusal:
        case.plan()
    assert re.findall(r"accept: \[(\w+)\]", str(refusal.value)) == words
    assert case.flags(accept=words) == [{"ignored_keyword"}]


@needs_raspa3
def test_raspa3_may_skip_a_whole_zero_but_not_a_whole_one(tmp_path):
    case = Case(tmp_path, "toy3", ('"SwapProb', '"WidomProbability": 0, "SwapProb'))
    assert case.flags() == [set()]
    case.edit("simulation.json", ('ty": 0,', 'ty": 1,'))
    with pytest.raises(InputError, match="write a decimal"):
        case.plan()


def test_check_runs_the_engine_behind_its_launcher(tmp_path):
    case, launcher = Case(tmp_path, "toy2"), tmp_path / "container"
    launcher.write_text(f'#!/bin/sh\ntouch {tmp_path}/entered\nexec "$@"\n')
    launcher.chmod(0o755)
    case.engine["launcher"] = str(launcher)
    case.plan()
    assert (tmp_path / "entered").exists()


def test_an_unused_cif_makes_no_point_new(tmp_path):
    case, stop = Case(tmp_path, "toy2"), {"max_cycles": 5}
    before = case.run(stop=stop)
    shutil.copy(case.folder / "toy.cif", case.folder / "other.cif")
    assert case.run(stop=stop) == before


@pytest.mark.skipif(not SIMULATE, reason="RASPA2_SIMULATE is not set")
def test_a_native_raspa2_is_recorded_with_the_version_in_its_reports(tmp_path):
    case = Case(tmp_path, "toy2")
    assert f"RASPA {case.plan().engine.version}" in report_of(two_segments(case, tmp_path)[0])


@pytest.mark.parametrize(
    ("name", "kinds"),
    [
        ("Pair swap (CBMC)", {"exchanges"}),
        ("Group swap (CFCMC)", {"exchanges", "fractional"}),
        ("Anisotropic volume change", {"resizes"}),
        ("Gibbs conventional CFCMC", {"gibbs", "fractional"}),
        ("Gibbs swap (CB/CFCMC)", {"gibbs", "fractional"}),
        ("Reaction (CFCMC)", {"converts", "fractional"}),
        ("Widom (CFCMC)", set()),
        ("Trans/rot smart MC", set()),
    ],
)
def test_the_moves_of_newer_raspa3_are_known_by_what_they_change(name, kinds):
    moves = Moves.of([(name, "0.5"), ("Teleport", "0"), ("Warp", "0.5")])
    every = {"exchanges", "fractional", "resizes", "gibbs", "converts", "probes"}
    assert (set(filter(moves.any, every)), moves.unknown) == (kinds, ["warp"])
