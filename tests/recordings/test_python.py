from itertools import count

import numpy as np
import pandas as pd
import pytest

import isopilot
from isopilot import Column, InputError, Layout
from isopilot.campaign.stop import Stop
from isopilot.stats import judge
from tests.recordings.conftest import filling, noise

SERIES = filling()
HOLDERS = [list, tuple, iter, pd.DataFrame, lambda x: x[:, None], lambda x: pd.Series(x, x)]


@pytest.mark.parametrize("holder", HOLDERS)
def test_any_holder_of_samples_will_do(holder):
    assert isopilot.analyze(holder(SERIES)) == isopilot.analyze(SERIES)
    assert (
        isopilot.replay(holder(SERIES), precision=1).mean
        == isopilot.replay(SERIES, precision=1).mean
    )


def test_analyze_finds_the_transient_and_the_true_error():
    found = isopilot.analyze(SERIES)
    assert found.status == "converged"
    assert 100 < found.t0 < 400
    assert abs(found.mean - 100) < found.half_width
    assert found.uSE == pytest.approx(5 * np.sqrt(10 / len(SERIES)), rel=0.35)


def test_methods_are_spelt_as_in_a_campaign():
    batched = isopilot.analyze(SERIES, method="LLM-m")
    assert batched == isopilot.analyze(SERIES, method="llm", batch=5)
    assert batched != isopilot.analyze(SERIES, method="LLM")


def test_a_masked_sample_is_not_averaged():
    masked = np.ma.masked_greater(np.r_[SERIES, 1e9, SERIES[-500:]], 1e6)
    assert isopilot.analyze(masked).status == "non_finite"


@pytest.mark.parametrize("samples", [3.0, None, ["a", 1], np.ones((5, 2)), [1j], {"a": [1]}])
def test_what_is_no_series_is_refused(samples):
    with pytest.raises(InputError, match="samples"):
        isopilot.analyze(samples)


@pytest.mark.parametrize(
    "stop",
    [
        {"precision": 0.5, "check_every": 1000},
        {"precision": ["0.4%", 0.01], "check_every": 70},
        {"uSE": 0.2, "method": "LLM-m", "batch": 10},
        {"production_cycles": 3000, "min_cycles": 4100},
        {"precision": 0.001, "max_cycles": 2750},
    ],
)
def test_replay_stops_at_the_first_check_that_says_so(stop):
    rule = Stop.parse(**stop).rule(Layout((Column("y"),)))
    cycles = 0
    for _ in count():
        cycles = rule.next_check(cycles)
        if (verdict := judge([{"y": SERIES[:cycles]}], rule)).stop:
            break
    spoilt = np.r_[SERIES[:cycles], np.full(5000, 1e9)]  # later samples must not matter
    found = isopilot.replay(spoilt, **stop)
    assert (found.stopped, found.cycles, found.status) == (True, cycles, verdict.status)
    assert (found.t0, found.mean) == (verdict.t0, verdict.analyses["y"].mean)


@pytest.mark.parametrize("length", [0, 1, 10, 4321])
def test_a_recording_that_ends_first_says_so(length):
    found = isopilot.replay(SERIES[:length], precision=0.001)
    assert (found.stopped, found.status, found.cycles) == (False, "unconverged", length)
    assert "recording ends" in found.reason


def test_samples_between_checks_do_not_stop_a_run():
    found = isopilot.replay(SERIES, precision=5, check_every=30_000)
    assert not found.stopped
    assert "next check is at 30,000" in found.reason


def test_the_energy_has_only_to_stop_drifting():
    wide = 1e4 * noise(2, 5, len(SERIES))
    assert isopilot.replay({"N": SERIES, "energy": wide}, precision=1).status == "converged"
    assert not isopilot.replay({"N": SERIES, "M": wide}, precision=1).stopped
    ramp = wide + 50 * np.arange(len(SERIES))
    assert not isopilot.replay(pd.DataFrame({"N": SERIES, "energy": ramp}), precision=1).stopped


def test_zeros_meet_an_absolute_target():
    assert isopilot.analyze([0] * 5000).upper_bound > 0
    assert isopilot.replay([0] * 50_000, precision=0.05).status == "converged"


@pytest.mark.parametrize(
    ("samples", "keys", "message"),
    [
        (SERIES, {"precison": 1}, 'did you mean "precision"'),
        (SERIES, {"precision": -1}, "above zero"),
        ({"a": [1], "b": [1, 2]}, {}, "b has 2"),
        ({"a": [1]}, {"layout": Layout((Column("b"),))}, 'lack "b"'),
    ],
)
def test_replay_names_a_fault(samples, keys, message):
    with pytest.raises(InputError, match=message):
        isopilot.replay(samples, **keys)
