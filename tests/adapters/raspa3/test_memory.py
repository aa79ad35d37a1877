"""What is read and written in raspalib's memory, and what happens if that goes wrong."""

import struct
from pathlib import Path

import pytest

from isopilot import Point, Segment
from isopilot_adapters.raspa3.child import memory
from isopilot_adapters.raspa3.child.adsorption import GrandCanonical
from isopilot_adapters.raspa3.child.energy import EnergyTracker
from isopilot_adapters.raspa3.child.protocol import Refusal
from isopilot_adapters.raspa3.job import job_of
from tests.adapters.raspa3.runs import IRMOF, adapter_of, system_of

pytestmark = pytest.mark.engine

HOT = {"temperature": 700.0, "pressure": 5e6}


def chain_of(gas="methane", framework=IRMOF, state=None, **options):
    system = system_of(gas, framework, **state or {})
    segment = Segment(Point("", {}, system), Path(), 1, 1)
    return GrandCanonical(job_of(segment, system, adapter_of(**options).options), None)


def energies(chain, cycles=200):
    return [float(chain.cycle(done).split()[-1]) for done in range(cycles)]


@pytest.fixture
def sums(monkeypatch):
    """One entry for each time that the energy is summed afresh."""
    made, summed = [], EnergyTracker._sum
    monkeypatch.setattr(EnergyTracker, "_sum", lambda self: made.append(1) or summed(self))
    return made


@pytest.mark.parametrize(
    "case",
    [
        {"state": {"shifted": False, "tail_correction": True}},
        {"gas": {"CO2": 0.5, "N2": 0.5}, "framework": {"box": "26 A"}},
        {"gas": "water", "framework": {"box": "26 A"}, "state": HOT, "cycle": "raspa"},
    ],
)
def test_the_running_energy_is_the_sum_and_saves_summing(monkeypatch, sums, case):
    running = energies(chain_of(**case))
    assert len(sums) < 50
    monkeypatch.setattr(memory, "energy_offset", lambda system: None)
    assert running == pytest.approx(energies(chain_of(**case)), rel=1e-8, abs=1e-5)
    assert len(sums) > 200
    assert len(set(running)) > 100


def test_plain_swaps_are_summed_since_raspalib_leaves_them_out(sums):
    energies(chain_of(moves={"plain_swap": 1e-6, "swap": 1}))
    assert len(sums) > 200


def test_a_wrong_place_for_the_energy_never_reaches_a_sample(monkeypatch):
    right, find = energies(chain_of()), memory.energy_offset
    monkeypatch.setattr(memory, "energy_offset", lambda system: find(system) + 16)
    assert energies(chain_of()) == pytest.approx(right, rel=1e-8)


def test_another_build_is_refused_only_where_trials_are_set(monkeypatch):
    monkeypatch.setattr(memory, "_CBMC_DEFAULTS", struct.pack("d4Q", 1e6, 11, 100, 10, 150))
    with pytest.raises(Refusal, match="give your own `moves`"):
        chain_of()
    assert min(energies(chain_of(moves={"swap": 1}), 5)) < 0
