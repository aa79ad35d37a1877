"""What needs no engine: options, refusals, the parsers and the choice of moves."""

from pathlib import Path

import pytest
from pydantic import ValidationError

from isopilot import InputError, Point, Segment
from isopilot_adapters.raspa3.child import moves
from isopilot_adapters.raspa3.child.moves import Tally
from isopilot_adapters.raspa3.job import job_of
from isopilot_adapters.raspa3.samples import GibbsLines, Lines
from tests.adapters.raspa3.runs import IRMOF, adapter_of, system_of


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"moves": {"translation": 1}}, "add swap"),
        ({"moves": {"swap": 1, "volume": 1}}, "only the boxes of a Gibbs"),
        ({"moves": {"swap": -1}}, "greater than or equal"),
        ({"moves": {"plain_swap": 1}, "gibbs": True}, "by CBMC only"),
        ({"gibbs": True, "executable": "raspa3"}, "gibbs is an option of the embedded"),
        ({"launcher": "srun"}, "goes before an executable"),
    ],
)
def test_options_that_cannot_work_are_refused(options, words):
    with pytest.raises(ValidationError, match=words):
        adapter_of(**options)


@pytest.mark.parametrize(
    ("options", "system", "words"),
    [
        ({}, None, "add gases"),
        ({}, {"gas": "methane", "framework": None}, "gibbs: true"),
        ({}, {"gas": "CO2", "ewald_precision": 1e-8}, "no finer"),
        ({"gibbs": True}, {"gas": "methane"}, "take out frameworks"),
        ({"gibbs": True}, {"gas": {"Ar": 0.5, "Kr": 0.5}, "framework": None}, "pure fluids"),
        ({"gibbs": {"molecules": 50}}, {"gas": "methane", "framework": None}, "give at least"),
        ({"gibbs": True}, {"gas": "Ar", "framework": None, "cutoff": "90 A"}, "shorten"),
    ],
)
def test_points_that_cannot_run_are_refused(options, system, words):
    with pytest.raises(InputError, match=words):
        adapter_of(**options).describe(Point("", {}, system and system_of(**system)))


def test_a_sweep_or_an_observable_is_never_ignored():
    system = system_of("methane")
    with pytest.raises(InputError, match='no value "x" to sweep'):
        adapter_of().describe(Point("", {"pressure": 1e6, "x": 1}, system))
    with pytest.raises(InputError, match='did you mean "loading"'):
        adapter_of().describe(Point("", {}, system, ("enthalpy", "laoding")))


def test_only_what_changes_a_result_is_physics():
    def physics(**options):
        return adapter_of(**options).find().physics

    assert physics() == physics(moves={"swap": 1}, configurations=5, gibbs=False)
    assert physics() != physics(cycle="raspa") != physics(cycle="raspa", moves={"swap": 1})
    assert physics() != physics(gibbs=True) != physics(gibbs={"molecules": 900})


def test_an_executable_is_the_standalone_adapters_to_find():
    with pytest.raises(InputError, match='executable "no-such-raspa3"'):
        adapter_of(executable="no-such-raspa3").find()


@pytest.mark.parametrize("line", [b"3 nan", b"3 -inf", b"3", b"3 1 1", b"\0\0 \xff"])
def test_a_bad_line_ends_the_samples(line):
    parser = Lines(2)
    assert parser.feed(b"1 -2.5\n" + line + b"\n2 0\n") == [(1, -2.5)]
    assert parser.failure.kind == "crash"
    assert parser.feed(b"2 0\n") == []


def test_gibbs_boxes_may_change_places():
    parser = GibbsLines(molar_mass=18.015, cutoff=9)
    first, second = parser.feed(b"1000 29970 10 9000 -5\n10 9000 1000 29970 -5\n" * 100)[:2]
    assert first == second == pytest.approx((0.998, 0.03324, -5), rel=1e-3)
    assert not parser.flags


@pytest.mark.parametrize(
    ("line", "flag"), [(b"110 9000 90 9000 0\n", "merged"), (b"150 5000 9 9000 0\n", "small_box")]
)
def test_gibbs_troubles_are_flagged_once_they_are_common(line, flag):
    parser = GibbsLines(molar_mass=16, cutoff=9)
    parser.feed(line * 5)
    assert not parser.flags
    parser.feed(line * 20)
    assert parser.flags == {flag}


def job(gas, **options):
    system = system_of(gas, IRMOF)
    segment = Segment(Point("", {}, system), Path(), 1, 1)
    return job_of(segment, system, adapter_of(**options).options)


def tallies(plain, biased):
    return {"plain_swap": Tally(1e4, 1e4 * plain), "swap": Tally(1e4, 1e4 * biased)}


def time_shares(of, mix, loading):
    (cost,), (counts,) = moves.costs(of, loading), mix
    return counts["plain_swap"] * cost["plain_swap"] / (counts["swap"] * cost["swap"])


def test_the_cheaper_swap_gets_most_of_the_time():
    methane = job("methane")
    pilot = moves.first_mix(methane, [50])
    dilute = moves.next_mix(methane, pilot, moves.PILOT, [50], [tallies(0.3, 0.55)])
    dense = moves.next_mix(methane, pilot, moves.PILOT, [50], [tallies(0.001, 0.015)])
    assert time_shares(methane, pilot, [50]) == pytest.approx(1)
    assert time_shares(methane, dilute, [50]) > 4
    assert time_shares(methane, dense, [50]) < 1 / 4
    assert dense[0]["translation"] > 2 * dilute[0]["translation"]


def test_after_the_pilot_only_a_large_change_moves_the_mix():
    methane, swaps = job("methane"), [tallies(0.3, 0.55)]
    mix = moves.next_mix(methane, [], moves.PILOT, [30], swaps)
    assert moves.next_mix(methane, mix, 1024, [36], swaps) is mix
    assert moves.next_mix(methane, mix, 1024, [150], swaps)[0]["swap"] > 2 * mix[0]["swap"]


def test_the_gas_that_swaps_less_readily_gets_more_moves():
    swaps = [tallies(0.3, 0.5), tallies(0.15, 0.25)]
    easy, hard = moves.next_mix(job({"Kr": 0.8, "Xe": 0.2}), [], moves.PILOT, [9, 9], swaps)
    assert hard["plain_swap"] == pytest.approx(2 * easy["plain_swap"], rel=0.01)


def test_a_users_moves_keep_their_proportions_and_raspas_length():
    own = job("methane", moves={"translation": 1, "rotation": 5, "reinsertion": 1, "swap": 2})
    mix = moves.next_mix(own, moves.first_mix(own, [0]), 512, [80], [tallies(0, 0.5)])
    assert mix == [{"translation": 20, "reinsertion": 20, "swap": 40}]
    assert moves.resumed_mix(own, [75], mix) == mix
    assert moves.resumed_mix(job("methane"), [75], mix) == moves.first_mix(job("methane"), [75])
    assert moves.first_mix(job("methane", cycle="raspa"), [80]) == mix
