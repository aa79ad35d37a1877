"""The user's own script: what is changed in it, what is refused, and how it then runs."""

import shutil

import pytest

from isopilot import InputError, Point
from isopilot_adapters.lammps import Lammps
from isopilot_adapters.lammps.restart import FILES, START
from tests.adapters.physics.driving import adapter_of, agrees, collect, needs_lammps, prepare, run
from tests.conftest import ROOT

FIX = "${T} 0 0.8 pressure ${P} fugacity_coeff ${PHI}"


def written(template, folder, **parameters):
    prepare(
        adapter_of(Lammps, template=template, executable="true"), folder, Point("p", parameters)
    )
    return (folder / "in.isopilot").read_text().splitlines()


def test_the_state_is_set_through_the_scripts_variables(template, tmp_path):
    lines = written(
        template(),
        tmp_path / "run",
        temperature=250.0,
        pressure=202650.0,
        X=5,
        pair_style="lj/cut 10",
    )
    assert {'variable T index "250"', 'variable P index "2"', 'variable X index "5"'} <= {*lines}
    assert {"pair_style lj/cut 10", "pair_modify shift yes"} <= {*lines}
    assert not (tmp_path / "run" / "log.lammps").exists()


def test_a_literal_is_replaced_and_a_chemical_potential_overridden(template, tmp_path):
    folder = template("methane", (FIX, "298 -8.0 &\n 1.0  # by chemical potential"))
    (fix,) = (
        each
        for each in written(folder, tmp_path / "run", temperature=250.0, pressure=101325.0)
        if " gcmc " in each
    )
    assert fix.endswith(" 250 -8.0 1.0 pressure 1")


def test_a_mixture_keeps_its_composition(template, tmp_path):
    folder = template("mixture", ("12 298 0 0.8 pressure 5", "12 298 0 0.8 pressure 15"))
    fixes = [
        each.split()
        for each in written(folder, tmp_path / "run", pressure=405300.0)
        if " gcmc " in each
    ]
    assert [float(each[13]) for each in fixes] == pytest.approx([1, 3])
    assert len({each[8] for each in fixes} - {"11", "12"}) == 2


@needs_lammps
@pytest.mark.parametrize(
    ("name", "gas", "mass", "fugacity"),
    [("methane", "gas", 16.04246, 980000), ("co2", "co2", 44.0095, 5e5)],
)
def test_the_data_file_gives_a_loading(template, name, gas, mass, fugacity):
    layout = adapter_of(Lammps, template=template(name)).describe(Point("p", {}))
    box = layout.adsorption
    assert layout.names == (f"molecules:{gas}", "energy")
    assert (1000 / box.mass, box.volume, box.temperature) == pytest.approx(
        (0.16234, 25.832**3, 298), rel=3e-4
    )
    assert (box.adsorbates[0].molar_mass, box.adsorbates[0].fugacity) == pytest.approx(
        (mass, fugacity)
    )


@needs_lammps
def test_a_replicated_host_is_weighed_whole(template):
    folder = template("methane", ("pair_style", "replicate 2 1 1\npair_style"))
    box = adapter_of(Lammps, template=folder).describe(Point("p", {})).adsorption
    assert (box.mass, box.volume) == pytest.approx((2000 / 0.16234, 2 * 25.832**3), rel=3e-4)


@needs_lammps
def test_a_box_that_changes_as_it_runs_gives_no_loading(template):
    folder = template("methane", ("thermo 1", "fix grow all deform 1 x scale 2"))
    layout = adapter_of(Lammps, template=folder).describe(Point("p", {}))
    assert (layout.names, layout.adsorption) == (("molecules:gas", "pe"), None)


@pytest.mark.parametrize(
    ("swept", "observables", "words"),
    [
        ({"PHl": 1}, (), "no variable or command"),
        ({"X": "1\nshell ls"}, (), "plain words"),
        ({"thermo": 5}, (), "sets"),
        ({"pair_coeff": 5}, (), "next word"),
        ({"pressure": -1.0}, (), "above zero"),
        ({}, ("pe ke",), "no thermo keyword"),
        ({}, ("loading:CO2",), "no thermo keyword"),
        ({}, ("c_nco",), 'did you mean "nco2"'),
    ],
)
def test_a_bad_campaign_is_refused(template, swept, observables, words):
    with pytest.raises(InputError, match=words):
        adapter_of(
            Lammps, template=template("co2", ("variable P", "variable X index 1\nvariable P"))
        ).describe(Point("p", swept, None, observables))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("run 30", "", 'no "run"'),
        ("read_data host.data", "read_data absent.data", "in.co2:5: absent.data"),
        ("include forces.inc", "include in.co2", "includes itself"),
        (" 298 0 0.8 mol co2 pressure ${P} full_energy", "", "in full"),
    ],
)
def test_a_bad_template_is_refused(template, tmp_path, old, new, words):
    with pytest.raises(InputError, match=words):
        written(template("co2", (old, new)), tmp_path / "run", temperature=250.0)


def test_one_of_several_scripts_must_be_named(template):
    folder = template()
    shutil.copyfile(folder / "in.methane", folder / "other.in")
    with pytest.raises(InputError, match="`script`"):
        adapter_of(Lammps, template=folder).describe(Point("p", {}))
    assert adapter_of(Lammps, template=folder, script="other.in").describe(Point("p", {}))


def test_a_program_that_is_not_lammps_is_refused():
    with pytest.raises(InputError, match="does not answer as LAMMPS"):
        adapter_of(Lammps, executable="true").find()


@pytest.mark.engine
@needs_lammps
class TestLive:
    def test_an_ideal_gas_gives_fV_over_kT(self, template, tmp_path):
        ideal = "delete_atoms group all\npair_coeff * * 0 1 1\ngroup host"
        adapter = adapter_of(
            Lammps, template=template("methane", ("group host type", ideal + " type"))
        )
        point = Point(
            "p", {"temperature": 200.0, "pressure": 1e6, "PHI": 0.5, "pair_style": "lj/cut 1"}
        )
        rows = run(adapter, tmp_path / "run", point, 3000).rows
        assert agrees(rows[:, 0], 5e5 * 25.832**3 * 1e-30 / (1.380649e-23 * 200), within=0.08)

    def test_samples_agree_with_the_engines_own_average(self, template, tmp_path):
        average = "fix mean all ave/time 1 1 1 c_n ave running start 1\nthermo 1"
        adapter = adapter_of(Lammps, template=template("methane", ("thermo 1", average)))
        ran = run(adapter, tmp_path / "run", Point("p", {}, None, ("f_mean", "PotEng")), 40)
        molecules, kelvin, mean, kcal = ran.rows.T
        assert molecules.sum() / 41 == pytest.approx(mean[-1])  # it counts the empty start too
        assert kelvin == pytest.approx(kcal * 503.2195)

    def test_preparation_runs_once_and_gives_no_samples(self, tmp_path):
        folder = shutil.copytree(ROOT / "configs" / "templates" / "lammps-lj", tmp_path / "in")
        text = (folder / "in.lj").read_text().replace("gcmc 1 75", "gcmc 3 5")
        fill = "create_atoms 1 random 200 1 box overlap 1.0\ngroup fluid type 1\nrun 7\nthermo 100"
        (folder / "in.lj").write_text(text.replace("thermo 100", fill))
        adapter = adapter_of(Lammps, template=folder)
        first = run(adapter, tmp_path / "first", cycles=12)
        second = run(adapter, tmp_path / "second", cycles=60, seed=2, previous=first.saved)
        assert [(len(each.rows), each.checkpoint.samples) for each in (first, second)] == [
            (12, 12),
            (60, 60),
        ]
        assert first.rows[0, 0] > 150
        assert abs(second.rows[0, 0] - first.rows[-1, 0]) <= 5
        assert len(set(second.rows[:, 0])) > 10

    def test_a_torn_restart_gives_way_to_the_other(self, template, tmp_path):
        adapter = adapter_of(Lammps, template=template())
        ran = run(adapter, tmp_path / "run", cycles=110)
        for name, samples in zip(reversed(FILES), (100, 50, None), strict=True):
            path = ran.segment.folder / name
            path.write_bytes(path.read_bytes()[:-20])
            checkpoint = collect(adapter, ran.segment).checkpoint
            assert (checkpoint and checkpoint.samples) == samples
        (ran.saved / START).write_bytes(path.read_bytes())
        assert run(adapter, tmp_path / "next", previous=ran.saved).failure.kind == "checkpoint"

    def test_an_error_is_told_in_the_engines_words(self, template, tmp_path):
        late = """if "$(step) > 2" then "neigh_modfy"\nthermo 1"""  # the trial takes no steps
        adapter = adapter_of(Lammps, template=template("methane", ("thermo 1", f"run 3\n{late}")))
        failure = run(adapter, tmp_path / "run").failure
        assert failure.kind == "input"
        assert "Unknown command: neigh_modfy" in failure.reason

    def test_another_box_is_not_warmed_from_this_one(self, tmp_path):
        adapter = adapter_of(Lammps, template=ROOT / "configs" / "templates" / "lammps-lj")
        small = run(adapter, tmp_path / "small", Point("p", {"edge": 7}, None, ("vol",)))
        point = Point("p", {"edge": 9}, None, ("vol",))
        assert (
            run(adapter, tmp_path / "large", point, previous=small.saved, start="warm").rows[0, -1]
            == 729
        )

    def test_identity_and_warnings_follow_the_physics(self, template):
        def found(name, *pairs):
            return adapter_of(Lammps, template=template("methane", *pairs, name=name)).find()

        plain, tail = (
            found("plain"),
            found("tail", ("group host type", "pair_modify tail yes\ngroup host type")),
        )
        assert (
            found("same", ("run ${STEPS}", "run 5"), ("\n", " # note\r\n")).physics == plain.physics
        )
        assert tail.physics != plain.physics
        assert [each.flag for each in tail.notices if each not in plain.notices] == [
            "biased_exchanges"
        ]
