"""Scripts that could give a wrong number or lose work, each with its right value."""

import math
import re
import shutil
from contextlib import nullcontext
from pathlib import Path
from unittest.mock import patch

import pytest
import yaml

import isopilot
from isopilot import InputError, Point
from isopilot.engine.output import Output
from isopilot.scaffold.drafts import from_inputs
from isopilot_adapters.lammps import Lammps
from isopilot_adapters.lammps.log import ewald_in
from tests.adapters.physics.driving import adapter_of, agrees, needs_lammps, run
from tests.released.first import as_first_release

pytestmark = [pytest.mark.engine, needs_lammps]

PER_PASCAL = 30e-10**3 / (1.380649e-23 * 300)  # molecules of an ideal gas in the boxes of 30 Å
ATMOSPHERE = 101325
BATH = "fix bath gas langevin 300 300 40 1"


@pytest.fixture
def fault(tmp_path):
    """Copies one of the folders in faults/, with some text of its script replaced."""

    def make(name, *pairs):
        folder = shutil.copytree(Path(__file__).parent / "faults" / name, tmp_path / "t")
        (script,) = folder.glob("in.*")
        for old, new in pairs:
            assert old in script.read_text()
            script.write_text(script.read_text().replace(old, new))
        return folder

    return make


def campaign(folder, engine=(), **keys):
    file = folder.with_name("c.yaml")
    engine = {"name": "lammps", "template": folder.name, **dict(engine)}
    file.write_text(yaml.safe_dump({"engine": engine, **keys}))
    return file


def result(folder, cycles=20, **keys):
    stop = {"precision": "0.001%", "min_cycles": cycles, "max_cycles": cycles}
    (point,) = isopilot.run(campaign(folder, stop=stop, chains=1, **keys)).results()
    assert point["cycles"] == cycles, point["reason"]
    return point


def two_segments(folder, point=None, cycles=20):
    adapter = adapter_of(Lammps, template=folder)
    first = run(adapter, folder.with_name("first"), point, cycles)
    second = run(adapter, folder.with_name("second"), point, cycles, 2, first.saved)
    assert (first.failure, second.failure) == (None, None)
    return first, second


def echoed(folder, **parameters):
    adapter = adapter_of(Lammps, template=folder)
    segment = run(adapter, folder.with_name("run"), Point("p", parameters), 1).segment
    output = Output(segment.folder, adapter.parsers(segment))
    output.read()
    return output.ran


class TestSweeps:
    @pytest.mark.parametrize(
        ("old", "new", "name", "words"),
        [
            ("", "", "mu", "ignores mu beside its pressure keyword"),
            ("${mu} 0.5 pressure 15", "-8 0.5 fugacity_coeff ${phi}", "phi", "without pressure"),
            ("${mu}", "0", "n", "length of the run"),
        ],
    )
    def test_one_that_changes_nothing_is_refused(self, fault, old, new, name, words):
        folder = fault("mu", (old, new), ("run 100", "variable n index 5\nrun ${n}"))
        with pytest.raises(InputError, match=f"sweeping {name} changes nothing.*{words}"):
            isopilot.check(campaign(folder, sweep={name: [1, 2]}))
        assert isopilot.check(campaign(folder, sweep={name: [1, 2]}, accept=[name])).new == 2

    def test_a_chemical_potential_is_stored_as_the_fugacity_that_it_gives(self, fault, tmp_path):
        folder = fault("mu", (" pressure 15", ""))
        assert isopilot.check(campaign(folder, sweep={"mu": [-7, -6.5]})).new == 2
        fugacity = echoed(folder, mu=-6.0)["fugacity:gas"]
        adapter = adapter_of(Lammps, template=folder)
        rows = run(adapter, tmp_path / "long", Point("p", {"mu": -6.0}), 1500).rows
        assert agrees(rows[:, 0], fugacity * PER_PASCAL, within=0.08)

    def test_a_formula_that_only_lammps_can_work_out_is_read_back(self, fault):
        folder = fault("mu", ("pressure 15", "pressure $(lx/3) fugacity_coeff 0.8"))
        assert echoed(folder, mu=0)["fugacity:gas"] == pytest.approx(8 * ATMOSPHERE)

    @pytest.mark.parametrize("bath", [BATH, f'if "1 > 0" then "{BATH}"'])
    def test_a_thermostat_follows_the_temperature(self, fault, tmp_path, bath):
        adapter = adapter_of(Lammps, template=fault("thermostat", (BATH, bath)))
        point = Point("p", {"temperature": 200.0}, None, ("ke",))
        molecules, _, kinetic = run(adapter, tmp_path / "run", point, 1000).rows.T
        assert agrees(kinetic / molecules / (1.5 * 0.0019872), 200, within=0.1)

    def test_a_fixed_coefficient_is_flagged_away_from_its_state(self, fault):
        folder = fault("mu", ("${mu} 0.5 pressure 15", "0 0.5 pressure 15 fugacity_coeff 0.8"))
        adapter = adapter_of(Lammps, template=folder)
        own, other = (Point("p", {"pressure": atm * ATMOSPHERE}) for atm in (15.0, 30.0))
        assert not adapter.notices(own)
        assert [each.flag for each in adapter.notices(other)] == ["stale_value"]

    @pytest.mark.parametrize(
        ("old", "new", "flag"),
        [
            (BATH, 'if "1 > 0" then "fix bath gas langevin 250 250 40 1"', "two_temperatures"),
            (BATH, "fix piston all press/berendsen iso 30 30 1000", "stale_value"),
            ("pressure 30", "pressure 30 max 35", "biased_exchanges"),
        ],
    )
    def test_what_keeps_a_point_from_its_state_is_flagged(self, fault, old, new, flag):
        adapter = adapter_of(Lammps, template=fault("thermostat", (old, new)))
        notices = [*adapter.find().notices, *adapter.notices(Point("p", {"pressure": 1e6}))]
        assert [each.flag for each in notices] == [flag]

    def test_reduced_units_need_no_kelvin(self, fault):
        ran = result(fault("press"), sweep={"temperature": [2.5]})["ran"]
        assert ran["reduced_temperature"] == 2.5
        assert ran["activity:gas"] == pytest.approx(math.exp(-4 / 2.5))

    def test_a_reduced_temperature_is_not_stored_as_kelvin(self, fault):
        assert "temperature" not in echoed(fault("press"))


class TestLoops:
    def test_gases_that_take_turns_both_run(self, fault):
        point = Point("p", {"temperature": 1.0, "pressure": 0.03})
        _, second = two_segments(fault("loop"), point, 800)
        assert agrees(second.rows[:, 0], 20, within=0.15)
        assert agrees(second.rows[:, 1], 10, within=0.15)

    def test_one_over_pressures_is_refused_and_init_makes_it_a_sweep(self, fault, tmp_path):
        folder = fault(
            "mu",
            ("fix g", "variable p index 1 5\nlabel top\nfix g"),
            ("${mu} 0.5 pressure 15", "0 0.5 pressure ${p}"),
            ("run 100", "run 100\nnext p\njump SELF top"),
        )
        with pytest.raises(InputError, match="loop steps through p"):
            isopilot.check(campaign(folder))
        file = tmp_path / "init.yaml"
        file.write_text(from_inputs(folder, [], [], file))
        assert yaml.safe_load(file.read_text())["pressures"] == ["1 atm", "5 atm"]
        assert isopilot.check(file).new == 2


class TestResumes:
    def test_the_ewald_sum_is_the_same_in_each_segment(self, fault):
        first, second = two_segments(fault("ewald2"), cycles=60)
        assert first.rows[-1, 0] < 6  # of 8, so LAMMPS would tune it otherwise
        logs = [(each.segment.folder / "log.lammps").read_text() for each in (first, second)]
        (splitting,) = {re.findall(r"G vector.*= (\S+)", log)[-1] for log in logs}
        assert splitting in ewald_in(first.segment.folder)
        assert ewald_in(second.segment.folder) == ewald_in(first.segment.folder)

    def test_a_charged_gas_may_end_with_an_empty_box(self, fault):
        first, second = two_segments(fault("ewald", ("pressure 1", "pressure 0.001")), cycles=40)
        assert first.rows[-1, 0] == 0
        assert (first.checkpoint.samples, second.checkpoint.samples) == (40, 40)

    def test_a_group_keeps_its_atoms(self, fault):
        first, second = two_segments(fault("regroup"), Point("p", {}, None, ("v_nhost",)))
        assert first.rows[-1, 0] > 0
        assert {*first.rows[:, -1], *second.rows[:, -1]} == {64}

    def test_what_a_restart_loses_is_refused_at_check(self, fault):
        folder = fault(
            "mu",
            ("read_data host.data\npair_style lj/cut 9\npair_coeff * * 0 3", "$s"),
            ("$s", "pair_style hybrid lj/cut 9\nread_data host.data"),
        )
        data = folder / "host.data"
        pairs = "Pair Coeffs\n\n" + "".join(f"{n} lj/cut 0.1 3\n" for n in (1, 2, 3))
        data.write_text(data.read_text().replace("Atoms", f"{pairs}\nAtoms"))
        with pytest.raises(InputError, match="no run could be continued"):
            isopilot.check(campaign(folder, sweep={"mu": [0]}))


def test_a_molecules_offset_types_weigh_as_the_gas(fault):
    box = adapter_of(Lammps, template=fault("toff")).describe(Point("p", {})).adsorption
    assert (box.mass, box.adsorbates[0].molar_mass) == (1000, 16)
    loading = box.adsorbates[0].fugacity * PER_PASCAL * 1000 / box.mass
    assert loading == pytest.approx(9.91, abs=0.005)


class TestWhatTheFirstReleaseStored:
    @pytest.mark.parametrize(
        ("new", "kelvin", "anew"),
        [("300 300", 200, True), ("300 300", 300, False), ("${T} ${T}", 200, False)],
    )
    def test_only_a_point_whose_thermostat_stayed_runs_anew(self, fault, new, kelvin, anew):
        folder = fault("thermostat", ("langevin 300 300", f"langevin {new}"))
        with as_first_release():
            before = result(folder, temperatures=[f"{kelvin} K"])
        assert result(folder, temperatures=[f"{kelvin} K"])["id"] == before["id"]
        assert len(isopilot.open(folder.with_name("c.yaml")).segments(before["id"])) == 1 + anew

    @pytest.mark.parametrize(("lengths", "flagged"), [((20,), False), ((20, 40), True)])
    def test_a_resumed_point_with_a_group_by_region_is_flagged(self, fault, lengths, flagged):
        folder = fault("regroup")
        with as_first_release():
            for cycles in lengths:
                result(folder, cycles)
        assert ("resumed_differently" in result(folder, 60)["flags"]) == flagged

    def test_a_point_that_had_no_loading_goes_on_in_its_own_columns(self, fault):
        folder = fault("toff")
        unweighed = patch(
            "isopilot_adapters.lammps.template_points.adsorption_of", return_value=None
        )
        with as_first_release(), unweighed:
            result(folder)
        assert {*result(folder, 40)["observables"]} == {"molecules:gas", "pe"}


def test_files_beside_the_template_are_frozen_with_it(fault, tmp_path):
    pairs = [("host.data", "../common/host.data"), ("pair_coeff * * 0 3", "include ../pairs")]
    folder = fault("toff", *pairs, ("run ", "dump d all atom 10 ../out/atoms\nrun "))
    (tmp_path / "common").mkdir()
    data = (folder / "host.data").rename(tmp_path / "common" / "host.data")
    (tmp_path / "pairs").write_text("pair_coeff * * 0 3\n")
    first, extended = result(folder), result(folder, 40)
    assert (extended["id"], extended["ran"]["framework_mass"]) == (first["id"], 1000)
    assert not (tmp_path / "out").exists()
    assert len([*tmp_path.glob("c.campaign/points/*/*/output/*/*/out/atoms")]) == 2
    data.write_text(data.read_text().replace("900", "800"))
    changed = result(folder)
    assert (changed["id"] != first["id"], changed["ran"]["framework_mass"]) == (True, 900)
    data.unlink()
    with pytest.raises(InputError, match=r": \.\./common/host.data is not among"):
        isopilot.check(campaign(folder))


@pytest.mark.parametrize(
    ("plain", "keys", "words"),
    [
        (False, {"pressures": ["1 bar"]}, "pressure does not reach"),
        (True, {"pressures": ["1 bar"]}, "pressure does not reach"),
        (True, {"temperatures": ["200 K"]}, "temperature does not reach"),
        (False, {"sweep": {"mu": [-9, -3]}}, "ignores mu beside its pressure"),
    ],
)
def test_a_sweep_that_misses_a_fix_within_an_if_is_refused(fault, plain, keys, words):
    folder = fault("toff")
    (script,) = folder.glob("in.*")
    (fix,) = re.findall(r"fix g .*", script.read_text())
    other = fix.replace("fix g ", "fix h ").replace("300 0 ", "300 ${mu} ")
    new = f'variable mu index 0\n{fix * plain}\nif "1 > 0" then "{other}"'
    script.write_text(script.read_text().replace(fix, new))
    with pytest.raises(InputError, match=words):
        isopilot.check(campaign(folder, **keys))


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        (["pair_coeff 1 3 ${eps} 3", "pair_coeff * * 0 3"], "on line 8 overrides it"),
        (["pair_coeff * * 0 3", "pair_coeff 1 3 ${eps} 3", "pair_coeff 1 3 0 3"], "overrides it"),
        (["pair_coeff * * 0 3", 'if "0 > 1" then "pair_coeff 1 3 ${eps} 3"'], "line 8 is false"),
        (["pair_coeff * * 0 3", 'if "2 > 1" then "pair_coeff 1 3 ${eps} 3"'], None),
        (["pair_coeff * * 0 3", "pair_coeff 1 3 ${eps} 3", "pair_coeff 2* 3 0 3"], None),
    ],
)
def test_a_swept_coefficient_that_never_acts_is_refused(fault, lines, words):
    file = campaign(fault("toff", ("pair_coeff * * 0 3", "\n".join(lines))), sweep={"eps": [1, 2]})
    with pytest.raises(InputError, match=words) if words else nullcontext():
        isopilot.check(file)


def test_a_long_preparation_is_no_stall(fault):
    pause = 'run 100 every 20 "shell sleep 0.5"\nrun 1000'  # it uses no CPU, and outlasts the limit
    folder = fault("press", ("run 1000", pause))
    point = result(folder, failures={"stalled_after": "1.5 s"})
    assert len(isopilot.open(folder.with_name("c.yaml")).segments(point["id"])) == 1


def test_what_the_script_writes_is_kept(fault, tmp_path):
    dump = "dump d all atom 100 cfg/run.*.txt\nrun 1000"  # there is no folder cfg
    result(fault("press", ("run 1000", dump)), 200)
    kept = {path.name: path for path in tmp_path.glob("c.campaign/**/output/**/*.*")}
    assert kept.keys() == {"p.dat", "run.0.txt", "run.100.txt", "run.200.txt"}
    step, pressure = kept["p.dat"].read_text().splitlines()[-1].split()
    assert (step, float(pressure) != 0) == ("200", True)


def test_all_objections_come_at_once_and_may_be_accepted(fault):
    doubts = "neigh_modify exclude molecule/intra gas\nfix bath gas langevin 200 200 100 1\nrun"
    folder = fault("ewald2", ("run", doubts))
    with pytest.raises(InputError, match=r"(?s)(?=.*Bonds)(?=.*no one temperature)"):
        isopilot.check(campaign(folder))
    flags = ["false_intramolecular_energy", "two_temperatures"]
    assert {*flags} <= {*result(folder, accept=flags)["flags"]}


def test_a_file_that_is_read_in_place_is_watched_and_names_the_point(fault, tmp_path):
    data = tmp_path / "host.data"
    folder = fault("toff", ("host.data", str(data)))
    (folder / "host.data").rename(data)
    before = adapter_of(Lammps, template=folder).find()
    data.write_text(data.read_text().replace("900", "800"))
    adapter = adapter_of(Lammps, template=folder)
    after = adapter.find()
    assert adapter.input_files().in_place == (data,)
    assert (after.physics != before.physics, after.essential != before.essential) == (True, True)


def test_an_error_in_the_script_is_told_at_check(fault):
    with pytest.raises(InputError, match="Unknown command: pair_cof"):
        isopilot.check(campaign(fault("press", ("pair_coeff", "pair_cof"))))


def test_check_goes_through_the_launcher(fault, tmp_path):
    launcher = tmp_path / "container"
    launcher.write_text(f'#!/bin/sh\necho "$2" >> {tmp_path}/calls\nexec "$@"\n')
    launcher.chmod(0o755)
    isopilot.check(campaign(fault("press"), {"launcher": [str(launcher)]}))
    assert {*(tmp_path / "calls").read_text().split()} == {"-h", "-in"}


@pytest.mark.parametrize("name", ["in.md", "input.lammps", "gcmc.lmp", "script.txt"])
def test_init_knows_a_script_by_any_name(fault, tmp_path, name):
    folder = fault("thermostat")
    (folder / "in.gas").rename(folder / name)
    (folder / "README.md").write_text("run it with lmp\n")
    file = tmp_path / "c.yaml"
    file.write_text(from_inputs(folder, [], [], file))
    keys = yaml.safe_load(file.read_text())
    assert (keys["temperatures"], keys["pressures"]) == (["300 K"], ["30 atm"])
    assert isopilot.check(file).new == 1
