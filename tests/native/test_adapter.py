"""The adapter and its child: starts, checkpoints and refusals."""

import json
import math
import platform
import re
import shutil
import subprocess

import numpy as np
import pytest

from isopilot import InputError, Point
from isopilot.native import cache
from isopilot.native.chain import _run
from isopilot_adapters.native.adapter import Native
from isopilot_adapters.native.files import STATE, State
from tests.adapters.physics.driving import adapter_of, run
from tests.adapters.raspa3.exact import energy, read_xyz
from tests.adapters.raspa3.runs import system_of
from tests.native.test_physics import chain_of


def ran(folder, system, cycles, configurations=0, **segment):
    adapter = adapter_of(Native, configurations=configurations)
    return run(adapter, folder, Point("point", {}, system), cycles, **segment)


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    return ran(tmp_path_factory.mktemp("first") / "run", system_of("methane"), 110, 3)


def test_the_energy_is_that_of_the_saved_configuration(tmp_path, data):
    system = system_of(
        {"CO2": 0.5, "water": 0.5}, {"file": str(data / "crafted/DAXHIV.cif")}, pressure=5e3
    )
    done = ran(tmp_path / "run", system, 15)
    (frame,) = read_xyz(done.saved / "configuration.xyz")
    *counts, reported = done.rows[-1]
    assert frame[3].max() == sum(counts) > 3
    assert reported == pytest.approx(energy(system, frame), rel=2e-4)


def test_a_chain_keeps_its_recent_configurations_through_a_restart(tmp_path, first):
    second = ran(tmp_path / "run", system_of("methane"), 20, 3, previous=first.saved, seed=2)
    frames = read_xyz(second.saved / "configuration.xyz")
    assert [int(title["cycle"]) for title, *_ in frames] == [75, 100, 125, 130]
    counts = np.concatenate([first.rows[:, 0], second.rows[:, 0]])
    assert [frame[3].max() for frame in frames] == list(counts[[74, 99, 124, 129]])
    assert second.checkpoint.samples == 20


@pytest.mark.parametrize("damage", ["cut", "moved", "gas"])
def test_a_bad_state_fails_a_restart_but_not_a_warm_start(tmp_path, first, damage):
    state = json.loads((first.saved / STATE).read_text())
    if damage == "moved":
        state["frames"][-1][1][0][0] = state["frames"][-1][1][0][1]
    text = json.dumps(state | {"gases": ["Xe"]} if damage == "gas" else state)
    (tmp_path / STATE).write_text(text[:-9] if damage == "cut" else text)
    system = system_of("methane")
    assert ran(tmp_path / "on", system, 5, previous=tmp_path).failure.kind == "checkpoint"
    warm = ran(tmp_path / "warm", system, 5, previous=tmp_path, start="warm")
    assert np.array_equal(warm.rows[:, 0], chain_of(system).run(5)[:, 0])


def test_the_moves_that_a_chain_has_learnt_last_through_a_restart(first):
    chain, fresh = chain_of(system_of("methane")), chain_of(system_of("methane")).walker
    assert np.array_equal(chain.run(110)[:, 0], first.rows[:, 0])
    state = State.read(first.saved / STATE)
    for part in ("mix", "tally"):
        kept = state.tuned(getattr(fresh, part))
        np.testing.assert_equal(kept.__getstate__(), getattr(chain.walker, part).__getstate__())


def test_an_endless_count_in_the_tuning_is_passed_over(first):
    state, fresh = State.read(first.saved / STATE), chain_of(system_of("methane")).walker.mix
    state.tuning["orientations"] = [math.inf]
    assert state.tuned(fresh).orientations.tolist() == [1]


@pytest.mark.parametrize("odd", [[[math.nan] * 32], [[1], [1, 2]], "many", [[-50] * 16 + [0] * 16]])
def test_spoilt_tuning_changes_no_sample(tmp_path, first, odd):
    rows, state = [], json.loads((first.saved / STATE).read_text())
    for haunts in (odd, [[0] * 32]):
        state["tuning"]["haunts"] = haunts
        (tmp_path / STATE).write_text(json.dumps(state))
        rows.append(ran(tmp_path / str(len(rows)), system_of("methane"), 9, previous=tmp_path).rows)
    assert len(rows[0]) == 9
    assert np.array_equal(*rows)


def test_a_full_start_packs_the_pore_and_a_warm_one_keeps_it(tmp_path):
    system = system_of("methane", temperature=100.0, pressure=1e3)
    full = ran(tmp_path / "full", system, 0, start="full")
    ((*_, molecules),) = read_xyz(full.saved / "configuration.xyz")
    assert molecules.max() > 0.88 * 0.8 * 25.832**3 * 0.0165  # liquid methane in the pore
    warm = ran(tmp_path / "warm", system, 1, previous=full.saved, start="warm")
    assert warm.rows[0, 0] > 0.8 * molecules.max()


@pytest.mark.parametrize(
    ("point", "words"),
    [
        (lambda: Point("", {}), "needs frameworks"),
        (lambda: Point("", {}, system_of("methane", None)), "gibbs: true"),
        (lambda: Point("", {"step": 1}, system_of("methane")), '"step" to sweep'),
        (lambda: Point("", {}, system_of("methane"), ("lodaing",)), "loading"),
        (lambda: Point("", {}, system_of("CO2", ewald_precision=1e-8)), "no finer"),
    ],
)
def test_what_it_cannot_run_is_refused(point, words):
    with pytest.raises(InputError, match=words):
        adapter_of(Native).describe(point())


@pytest.mark.usefixtures("first")
def test_only_the_first_compilation_is_announced(tmp_path, monkeypatch):
    assert not adapter_of(Native).find().warnings
    monkeypatch.setenv(cache.VARIABLE, str(tmp_path))
    assert "compiled" in adapter_of(Native).find().warnings[0]


@pytest.mark.usefixtures("first")
def test_a_second_pressure_finds_all_that_it_needs_in_the_cache(tmp_path, monkeypatch):
    own = tmp_path / "cache"
    own.mkdir()
    for code in cache.folder().glob("_*.cached"):
        shutil.copy(code, own)
    monkeypatch.setenv(cache.VARIABLE, str(own))
    entries = [set(own.iterdir())]
    for pressure in (1e4, 1e5):
        ran(tmp_path / str(pressure), system_of("methane", pressure=pressure), 1)
        entries.append(set(own.iterdir()))
    assert entries[0] < entries[1] == entries[2]


def test_the_loops_over_pairs_and_waves_are_vectorised(tmp_path):
    if platform.machine() != "x86_64" or not shutil.which("objdump"):
        pytest.skip("objdump for x86-64 is absent")
    walker = chain_of(system_of("methane")).walker
    (tmp_path / "run.o").write_bytes(_run.machine_code(walker, np.zeros(5), 1, 0, np.zeros((1, 2))))
    code = subprocess.check_output(["objdump", "-d", tmp_path / "run.o"], text=True)
    functions = re.findall(r"^\w+ <(\w+)>:\n(.*?)\n\n", code + "\n", re.MULTILINE | re.DOTALL)
    for name in ("site_energy", "overlaps", "find_neighbours", "sum_nearby", "add_charge"):
        # Each of these loops begins by turning whole vectors of places or phases into floats.
        bodies = [body for symbol, body in functions if name in symbol]
        assert bodies, name
        assert all("cvtdq2ps" in body for body in bodies), name
