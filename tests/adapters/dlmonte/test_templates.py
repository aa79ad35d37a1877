"""The inputs that a segment gets, and what is made of the files that real runs left."""

import math
import shutil

import pytest
from hypothesis import given
from hypothesis import strategies as st

from isopilot import LOG, Checkpoint, InputError, Point
from isopilot.formats.dlmonte import parse_config, whole_revcon
from isopilot_adapters.dlmonte import DLMonte
from isopilot_adapters.dlmonte.inputs import FILES, Inputs
from isopilot_adapters.dlmonte.launch import seeds
from tests.adapters.dlmonte.runs import RUNS, edited
from tests.adapters.physics.driving import adapter_of, collect, prepare


def adapter(template, **options):
    return adapter_of(DLMonte, template=template, executable="true", **options)


def written(template, folder, name="CONTROL", **parameters):
    prepare(adapter(template), folder, Point("point", parameters))
    return (folder / name).read_text().splitlines()


def replayed(run, folder, template=None, exit_code=0, point=None, previous=None, **options):
    """A segment in which the engine wrote what it wrote in a recorded run."""
    engine = adapter(template or run, **options)
    segment, _ = prepare(engine, folder, point, previous=previous)
    for path in run.iterdir():
        if path.name not in (*FILES, "FEDDAT.000", "TMATRX"):
            shutil.copyfile(path, folder / (LOG if path.name == "stderr" else path.name))
    return collect(engine, segment, exit_code)


def test_only_the_length_seeds_and_intervals_change(tmp_path):
    template = edited(RUNS / "pore", tmp_path / "in", "CONTROL", ("start", "ranseed\nstart"))
    before = {*(template / "CONTROL").read_text().splitlines()}
    after = {*written(template, tmp_path / "run")}
    ours = {"seeds", "steps", "yamldata"}
    assert {line.split()[0] for line in before - after} == {*ours, "stats", "ranseed"}
    assert {line.split()[0] for line in after - before} == {*ours, "revconformat", "revconfreq"}
    assert Inputs.read(tmp_path / "run").boxes[0].molecules[0][1][0].words == ("Na", "c")
    assert sorted(path.name for path in (tmp_path / "run").iterdir()) == sorted(FILES)


def test_a_long_budget_does_not_overflow_the_counter(tmp_path):
    prepare(adapter(RUNS / "lj"), tmp_path / "run", cycles=10**9)
    assert "\nsteps 999999900\n" in (tmp_path / "run" / "CONTROL").read_text()


@given(st.integers(1, 2**31 - 2))
def test_seeds_are_ones_that_dl_monte_takes(seed):
    *three, last = seeds(seed)
    assert all(2 <= each <= 178 for each in three)
    assert 1 <= last <= 168
    assert seeds(seed) != seeds(seed + 1)


@pytest.mark.parametrize(
    ("use", "number"),
    [
        ("use ortho", 3e-4),
        ("use gaspressure", 3e-4 * 1.380649e7 * 200 / 1.01325e8),
        ("use chempotkt", math.log(3e-4)),
    ],
)
@pytest.mark.parametrize(
    "swept",
    [
        {"activity": 3e-4},
        {"activity:lj": 3e-4},
        {"ln_z": math.log(3e-4)},
        {"chemical_potential": 200 * math.log(3e-4)},
        {"pressure": 3e-4 * 1.380649e7 * 200},
    ],
)
def test_one_state_is_written_in_the_templates_own_terms(tmp_path, use, number, swept):
    template = edited(RUNS / "ideal_gas", tmp_path / "in", "CONTROL", ("use ortho", use))
    lines = written(template, tmp_path / "run", **swept, temperature=200.0)
    assert float(lines[lines.index("move gcinsertmol 1 75 0.0") + 1].split()[1]) == pytest.approx(
        number
    )
    assert [line for line in lines if line.startswith("temp")] == ["temperature 200.0"]


def test_a_pressure_keeps_a_mixtures_composition(tmp_path):
    atoms = ("gcinsertmol 1 60 0.5\nco2 0.03", "gcinsertatom 2 60 0.5\nC core 0.1\nXe core 2.0")
    source = edited(RUNS / "pore", tmp_path / "unknown", "CONTROL", atoms)
    with pytest.raises(InputError, match=r'CONTROL:12: FIELD has no atom "Xe core"'):
        written(source, tmp_path / "refused")
    xenon = ("ATOMS 4", "ATOMS 5"), ("MOLTYPES", "Xe core 131 0\nMOLTYPES")
    template = edited(source, tmp_path / "in", "FIELD", *xenon)
    lines = written(template, tmp_path / "run", pressure=21 * 101325.0)
    assert {"C core 0.001", "Xe core 0.02"} <= {*lines}


def test_any_directive_can_be_swept(tmp_path):
    swept = {"move molecule": "1 5", "cutoff": 2.5, "LJ core LJ core +lj": "2.0 1.0"}
    assert "move molecule 1 5" in written(RUNS / "lj", tmp_path / "run", **swept)
    assert {"CUTOFF 2.5", "LJ core LJ core +lj 2.0 1.0"} <= {
        *(tmp_path / "run" / "FIELD").read_text().splitlines()
    }


@pytest.mark.parametrize(
    ("swept", "observables", "words"),
    [
        ({"activty": 1}, (), 'did you mean "activity"'),
        ({"activity": -1}, (), "above zero"),
        ({"activity": "high"}, (), "not a bare number"),
        ({"activity:co2": 1}, (), "not exchanged"),
        ({"activity": 1, "pressure": 1}, (), "sweep one"),
        ({"ln_z": 1e4}, (), "check its unit"),
        ({"steps": 10}, (), "sets"),
        ({"move": 10}, (), "next word"),
        ({"cutoff": 4.5}, (), "over half of the box"),
        ({}, ("energyvwd",), "energyvdw"),
        ({}, ("loading:co2",), "no gas"),
        ({}, ("volume@2",), "no box"),
    ],
)
def test_a_bad_campaign_is_refused(swept, observables, words):
    with pytest.raises(InputError, match=words):
        adapter(RUNS / "lj").describe(Point("point", swept, None, observables))


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        ("CONTROL", "use ortho", "use chempotkj", "CONTROL:2: .*chempotkt"),
        ("CONTROL", "use ortho", "use fed generic\nfed method wl 1 1 1", "biased"),
        ("CONTROL", "temperature 1.5", "temperature 1,5", "CONTROL:4: .*number"),
        ("CONTROL", "temperature 1.5", "", 'no "temperature"'),
        ("CONTROL", "start", "", 'no line "start"'),
        ("CONTROL", "start", "restart\nstart", "no RSTART.000"),
        ("FIELD", "UNITS K", "UNITS J", "FIELD:3: .*no unit"),
        ("CONFIG", "NUMMOL 0", "NUMMOL 2", "CONFIG:6: .*cut off"),
    ],
)
def test_a_bad_template_is_refused(tmp_path, name, old, new, words):
    template = edited(RUNS / "lj", tmp_path / "in", name, (old, new))
    with pytest.raises(InputError, match=words):
        written(template, tmp_path / "run", activity=0.1)


def test_identity_follows_the_physics_and_not_the_spelling(tmp_path):
    def physics(name, *pairs):
        return adapter(edited(RUNS / "lj", tmp_path / name, "CONTROL", *pairs)).find().physics

    plain = adapter(RUNS / "lj").find().physics
    assert physics("same", ("steps 20000", "steps 5"), (" ", "\t"), ("\n", "  # note\r\n")) == plain
    assert physics("other", ("lj 0.05", "lj 0.2")) != plain


@pytest.mark.parametrize(
    ("run", "exit_code", "words"),
    [
        ("bad_directive", 0, "error 3; ERROR: unrecognised directive in CONTROL: 'bogus'"),
        ("full_box", 0, "raise the maximum in CONFIG"),
        ("cut_config", 0, "error 200"),
        ("no_field", 2, "Fortran runtime error"),
    ],
)
def test_errors_are_told_in_the_engines_words(tmp_path, run, exit_code, words):
    failure = replayed(RUNS / run, tmp_path / "run", RUNS / "lj", exit_code).failure
    assert failure.kind == "input"
    assert words in failure.reason
    assert failure.reason.isprintable()


def test_an_exit_of_0_is_not_believed(tmp_path):
    assert replayed(RUNS / "killed", tmp_path / "cut").failure.kind == "crash"
    assert replayed(RUNS / "lj", tmp_path / "clean").failure is None


def test_a_quantity_that_is_not_printed_is_an_input_error(tmp_path):
    point = Point("point", {}, None, ("energyrcp",))
    failure = replayed(RUNS / "lj", tmp_path / "run", point=point).failure
    assert (failure.kind, 'prints no "energyrcp"' in failure.reason) == ("input", True)


def test_frames_after_the_revcon_are_not_joined(tmp_path):
    ran = replayed(RUNS / "killed", tmp_path / "run", exit_code=-15, moves_per_cycle=10_000)
    assert len(ran.rows) > 20
    assert ran.checkpoint == Checkpoint(20, exact=True)
    (box,) = parse_config((ran.saved / "CONFIG").read_text(), "CONFIG")
    assert len(box.molecules) == ran.rows[19, 0]


def test_a_chain_goes_on_from_the_revcon(tmp_path):
    first = replayed(RUNS / "lj", tmp_path / "first")
    prepare(adapter(RUNS / "lj"), tmp_path / "next", seed=2, previous=first.saved)
    ours, theirs = (
        path.read_text().partition("\n")[2].split()
        for path in (tmp_path / "next" / "CONFIG", RUNS / "lj" / "REVCON.000")
    )
    assert ours == theirs
    assert first.checkpoint.samples == len(first.rows) == 200
    bad = replayed(RUNS / "cut_config", tmp_path / "bad", RUNS / "lj", previous=first.saved)
    assert bad.failure.kind == "checkpoint"


def test_a_revcon_torn_at_any_byte_is_refused():
    text = (RUNS / "tmmc" / "REVCON.000").read_text()
    like = Inputs.read(RUNS / "tmmc").boxes
    assert whole_revcon(text, like)[1] == 60_000
    assert not any(whole_revcon(text[:end], like) for end in range(len(text)))


def test_gibbs_boxes_stand_side_by_side(tmp_path):
    ran = replayed(RUNS / "gibbs", tmp_path / "run")
    engine = adapter(RUNS / "gibbs")
    assert engine.describe(ran.segment.point).names == (
        "volume@1",
        "nmol:lj@1",
        "volume@2",
        "nmol:lj@2",
    )
    assert ran.rows[:, 0] + ran.rows[:, 2] == pytest.approx(1024)
    assert "NIST" in engine.find().warnings[0]


def tmmc_chain(tmp_path, tolerance):
    first = replayed(RUNS / "tmmc", tmp_path / "first", tolerance=tolerance)
    assert len(first.rows) == 30
    return replayed(
        RUNS / "tmmc_resumed",
        tmp_path / "second",
        RUNS / "tmmc",
        previous=first.saved,
        tolerance=tolerance,
    )


def test_tmmc_resumes_from_its_counts(tmp_path):
    folder = tmmc_chain(tmp_path, 1e-6).segment.folder
    fed = [
        [line for line in (each / "CONTROL").read_text().splitlines() if "fed" in line]
        for each in (folder, RUNS / "tmmc_resumed")
    ]
    assert fed[0] == fed[1]
    for name in ("TMATRX", "FEDDAT.000"):
        assert (folder / name).read_bytes() == (RUNS / "tmmc_resumed" / name).read_bytes()


@pytest.mark.parametrize(("tolerance", "frames"), [(1e-6, 30), (0.2, 10)])
def test_tmmc_ends_when_ln_pi_is_stable_over_both_segments(tmp_path, tolerance, frames):
    second = tmmc_chain(tmp_path, tolerance)
    assert len(second.rows) == frames
    assert bool(second.finished) == (frames < 30)


def test_a_torn_matrix_is_no_checkpoint(tmp_path):
    ran = replayed(RUNS / "tmmc", tmp_path / "run")
    matrix = ran.segment.folder / "TMATRX.000"
    matrix.write_bytes(matrix.read_bytes()[:-30] + b"\n")
    (tmp_path / "again").mkdir()
    assert ran.checkpoint
    assert not adapter(RUNS / "tmmc").checkpoint(ran.segment, tmp_path / "again", running=False)
