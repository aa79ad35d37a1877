"""What needs no engine: options, refusals, the parsers and the choice of moves."""

from pathlib import Path

import pytest
from pydantic import ValidationError

from isopilot import InputError, Point, Segment
from isopilot_adapters.children import SampleLines
from isopilot_adapters.raspa3.child import moves
from isopilot_adapters.raspa3.child.moves import SwapCounts
from isopilot_adapters.raspa3.job import job_of
from isopilot_adapters.raspa3.samples import GibbsLines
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
    parser = SampleLines(2)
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


def swaps(*acceptances):
    return [SwapCounts(1e4, 1e4 * each) for each in acceptances]


def after_the_pilot(of, loading, *acceptances):
    pilot = moves.first_mix(of, loading)
    return moves.next_mix(of, pilot, moves.PILOT, loading, swaps(*acceptances))


def seconds(of, mix, loading):
    """What a cycle spends on swaps and on local moves, by the model."""
    (cost,), (counts,), swap = moves.costs(of, loading), mix, moves.chosen_swap(mix)
    return counts[swap] * cost[swap], (sum(counts.values()) - counts[swap]) * cost["local"]


@pytest.mark.parametrize(
    ("loading", "acceptance", "swap", "local"),
    [
        (0.001, 0.001, "swap:1", 0.05),  # swaps fail for want of gas
        (50, 0.45, "swap:3", 0.05),
        (50, 0.1, "swap:3", 0.3),
        (50, 0.005, "swap:10", 0.395),
    ],
)
@pytest.mark.parametrize("gas", ["methane", "CO2"])
def test_harder_swaps_get_more_trials_and_more_local_moves(gas, loading, acceptance, swap, local):
    mix = after_the_pilot(job(gas), [loading], acceptance)
    swapping, moving = seconds(job(gas), mix, [loading])
    assert moves.chosen_swap(mix) == swap
    assert moving / (moving + swapping) == pytest.approx(local, abs=1e-3)


def test_a_hard_point_has_longer_cycles_within_a_limit():
    methane = job("methane")
    easy, medium, hard = (
        sum(seconds(methane, after_the_pilot(methane, [50], each), [50]))
        for each in (0.6, 0.25, 1e-4)
    )
    assert (medium / easy, hard / easy) == pytest.approx((1.6, 2), rel=1e-3)


def test_ten_trials_are_kept_although_more_of_their_swaps_succeed():
    methane = job("methane")
    mix = after_the_pilot(methane, [130], 0.012)
    assert moves.next_mix(methane, mix, 1024, [130], swaps(0.03)) is mix
    assert moves.chosen_swap(moves.next_mix(methane, mix, 1024, [130], swaps(0.3))) == "swap:3"


def test_after_the_pilot_only_a_large_change_moves_the_mix():
    methane = job("methane")
    mix = after_the_pilot(methane, [30], 0.45)
    assert moves.next_mix(methane, mix, 1024, [36], swaps(0.4)) is mix
    fuller = moves.next_mix(methane, mix, 1024, [150], swaps(0.4))
    assert fuller[0]["swap:3"] > 2 * mix[0]["swap:3"]


def test_the_gas_that_swaps_less_readily_gets_more_moves():
    easy, hard = after_the_pilot(job({"Kr": 0.8, "Xe": 0.2}), [9, 9], 0.6, 0.4)
    assert hard["swap:3"] == pytest.approx(2.25 * easy["swap:3"], rel=0.01)


def test_a_trace_gas_does_not_make_a_point_hard():
    mix = after_the_pilot(job({"Kr": 0.999, "Xe": 0.001}), [30, 0.01], 0.5, 0.005)
    assert moves.chosen_swap(mix) == "swap:3"
    assert mix[1]["swap:3"] == pytest.approx(4 * mix[0]["swap:3"])


def test_a_users_moves_keep_their_proportions_and_raspas_length():
    own = job("methane", moves={"translation": 1, "rotation": 5, "reinsertion": 1, "swap": 2})
    mix = moves.next_mix(own, moves.first_mix(own, [0]), 512, [80], swaps(0.5))
    assert mix == [{"translation": 20, "reinsertion": 20, "swap": 40}]
    assert moves.resumed_mix(own, [75], mix) == mix
    assert moves.resumed_mix(job("methane"), [75], mix) == moves.first_mix(job("methane"), [75])
    assert moves.first_mix(job("methane", cycle="raspa"), [80]) == mix
