"""LAMMPS and DL_MONTE on a campaign's chemistry, against results that are known exactly."""

import subprocess
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import eval_legendre

from isopilot import InputError, Point
from isopilot.chemistry.system import Cell, Pocket
from isopilot_adapters import orientations
from isopilot_adapters.dlmonte import DLMonte
from isopilot_adapters.lammps import Lammps
from tests.adapters.physics import models
from tests.adapters.physics.driving import adapter_of, agrees, needs_dlmonte, needs_lammps, run

TRICLINIC = Cell(15, 16, 17, 75, 100, 115)
POLAR_HOST = models.host(
    TRICLINIC, [(0.1, 0.1, 0.2), (0.25, 0.2, 0.2), (0.7, 0.9, 0.6)], [0.6, -0.2, -0.4]
)
live = pytest.mark.parametrize(
    "kind",
    [
        pytest.param(Lammps, marks=[pytest.mark.engine, needs_lammps]),
        pytest.param(DLMonte, marks=[pytest.mark.engine, needs_dlmonte]),
    ],
)


@live
def test_an_ideal_mixture_gives_fV_over_kT_in_a_triclinic_box(kind, tmp_path):
    activities = {models.GHOST: 2e-3, models.GHOST_ROD: 1e-4}
    point = models.point(models.host(TRICLINIC), (1, 1, 1), activities, cutoff=2.0)
    ran = run(adapter_of(kind), tmp_path / "run", point, 800)
    assert (ran.failure, ran.flags, len(ran.rows)) == (None, set(), 800)
    assert agrees(ran.rows[:, 0], 2e-3 * TRICLINIC.volume, within=0.1)
    assert agrees(ran.rows[:, 1], 1e-4 * TRICLINIC.volume, within=0.3)


@live
def test_a_charged_gas_is_ideal_when_dilute(kind, tmp_path):
    """A molecule that felt its own charges, or could not leave last, would be far off."""
    box = models.host(Cell(20, 20, 20))
    point = models.point(
        box, (1, 1, 1), {models.POLAR: 0.4 / 8000}, cutoff=10.0, ewald_precision=1e-4
    )
    ran = run(adapter_of(kind), tmp_path / "run", point, 600)
    assert agrees(ran.rows[:, 0], 0.4, within=0.4)


@live
def test_rods_in_a_slit_are_counted_without_bias(kind, tmp_path, monkeypatch):
    point = models.slit(0.002)
    exact = models.henry_count(point.system)
    assert agrees(
        run(adapter_of(kind), tmp_path / "turned", point, 1000).rows[:, 0], exact, within=0.2
    )
    upright = np.array(models.ROD.positions)
    home = f"{kind.__module__.rpartition('.')[0]}.system"
    name = "for_axis_and_angle" if kind is Lammps else "for_euler_angles"
    monkeypatch.setattr(
        f"{home}.{name}", lambda gas: [upright if kind is Lammps else upright[:, ::-1]]
    )
    assert run(adapter_of(kind), tmp_path / "plain", point, 300).rows[30:, 0].mean() < 0.8 * exact


@live
def test_the_energy_is_that_of_an_independent_ewald_sum(kind, tmp_path):
    def at(activity):
        gases = {models.BALL: activity, models.POLAR: activity}
        return models.point(POLAR_HOST, (1, 1, 1), gases, ewald_precision=1e-9)

    adapter, point = adapter_of(kind), at(2e-3)
    empty = run(adapter, tmp_path / "empty", at(1e-30), 1).rows[0, -1]
    first = run(adapter, tmp_path / "first", point, 6)
    ran = run(adapter, tmp_path / "second", point, 2, seed=2, previous=first.saved)
    atoms = (lammps_atoms if kind is Lammps else dlmonte_atoms)(adapter, ran)
    assert (ran.failure, ran.flags) == (None, set())
    assert ran.rows[-1, :2].min() > 0
    assert len(atoms[0]) == 3 + ran.rows[-1, 0] + 4 * ran.rows[-1, 1]
    assert ran.rows[-1, -1] - empty == pytest.approx(models.energy(point.system, *atoms), abs=2)


def lammps_atoms(adapter, ran):
    launch, folder = adapter.prepare(ran.segment), ran.segment.folder
    command = [launch.command[0], "-restart2data", "isopilot.final.restart", "end.data", "noinit"]
    subprocess.run(command, cwd=folder, env=launch.environment, capture_output=True, check=True)
    text = (folder / "end.data").read_text().split("Atoms # full\n\n")[1].split("\n\n")[0]
    table = np.loadtxt(text.splitlines())
    names = [("Wall", "Ball", "Core", "Plus", "Minus")[int(kind) - 1] for kind in table[:, 2]]
    molecules = [
        0 if name == "Wall" else 1000 + row[0] if name == "Ball" else row[1]
        for name, row in zip(names, table, strict=True)
    ]
    return names, table[:, 3], table[:, 4:7], molecules


def dlmonte_atoms(adapter, ran):
    sites = ("Wall", "Wall", "Wall", "Ball", "Core", "Plus", "Minus")
    charges = np.array([0.6, -0.2, -0.4, 0, 0, 0.4, -0.8])
    blocks = (ran.saved / "CONFIG").read_text().split("MOLECULE")[1:]
    rows = [
        (int(name.split()[0][1:]) - 1, number, *map(float, position.split()[:3]))
        for number, lines in enumerate(map(str.splitlines, blocks))
        for name, position in zip(lines[1::2], lines[2::2], strict=True)
    ]
    kinds, molecules, *xyz = zip(*rows, strict=True)
    return [sites[kind] for kind in kinds], charges[list(kinds)], np.transpose(xyz), molecules


@live
def test_three_molecular_gases_go_on_from_a_checkpoint(kind, tmp_path):
    gases = dict.fromkeys((models.ROD, models.GHOST_ROD, models.POLAR), 1e-3)
    adapter, point = adapter_of(kind), models.point(POLAR_HOST, (1, 1, 1), gases)
    first = run(adapter, tmp_path / "first", point, 3)
    second = run(adapter, tmp_path / "second", point, 2, seed=2, previous=first.saved)
    assert (second.failure, second.rows.shape) == (None, (2, 4))


@live
def test_another_printed_quantity_joins_the_loading(kind, tmp_path):
    name = "vol" if kind is Lammps else "beta"
    point = models.point(POLAR_HOST, (1, 1, 1), {models.BALL: 1e-3}, observables=("loading", name))
    adapter = adapter_of(kind)
    assert [each.role for each in adapter.describe(point).columns] == [
        "target",
        "witness",
        "target",
    ]
    rows = run(adapter, tmp_path / "run", point, 3).rows
    assert rows[:, 2] == pytest.approx([TRICLINIC.volume if kind is Lammps else 100] * 3)


@pytest.mark.engine
@needs_lammps
def test_lammps_can_start_from_a_full_pore(tmp_path):
    point = models.point(POLAR_HOST, (1, 1, 1), {models.BALL: 1e-5})
    rows = run(adapter_of(Lammps), tmp_path / "run", point, 30, start="full").rows
    assert len(rows) == 30
    assert rows[0, 0] > 2 > rows[-20:, 0].mean() * 4


@pytest.mark.parametrize("kind", [Lammps, DLMonte])
def test_what_the_engine_cannot_do_is_refused(kind):
    point = models.point(POLAR_HOST, (1, 1, 1), {models.BALL: 1e-3})
    system = point.system
    blocked = replace(system.components[0], pockets=(Pocket((0, 0, 0), 3.0),))
    cases = {
        "pockets": replace(system, components=(blocked,)),
        "needs frameworks": replace(system, framework=None),
        "tail correction": replace(
            system, forcefield=replace(system.forcefield, tail_correction=True)
        ),
        "raspa3": replace(system, components=system.components * 31),
        "or a template": None,
    }
    for words, each in cases.items():
        with pytest.raises(InputError, match=words):
            adapter_of(kind).describe(replace(point, system=each))
    with pytest.raises(InputError, match="only a template"):
        adapter_of(kind).describe(Point("point", {"x": 1}, system))


@pytest.mark.parametrize("order", [2, 4, 6, 8])
def test_the_copies_of_a_rod_point_evenly(order):
    def directions(copies):
        return np.array([(each[1] - each[0]) / 2.8 for each in copies])

    everywhere = directions(orientations.for_axis_and_angle(models.ROD))
    assert eval_legendre(order, everywhere @ (0.6, 0, 0.8)).mean() == pytest.approx(0, abs=1e-9)
    from_x = directions(orientations.for_euler_angles(models.ROD))[:, 0]
    assert eval_legendre(order, from_x).mean() == pytest.approx(0, abs=1e-9)


def test_the_copies_of_a_molecule_keep_its_shape():
    def distances(positions):
        return np.linalg.norm(np.array(positions)[:, None] - positions, axis=2)

    for each in orientations.for_euler_angles(models.POLAR) + orientations.for_axis_and_angle(
        models.POLAR
    ):
        assert distances(each) == pytest.approx(distances(models.POLAR.positions))
