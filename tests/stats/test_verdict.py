import numpy as np
import pytest

from benchmarks.coverage import follow
from benchmarks.families import FAMILIES, a
from isopilot.errors import InputError
from isopilot.stats import StopRule, Target, Watch, judge

CYCLES = 30_000
TIME = np.arange(CYCLES)
ENERGY = Watch("U", target=False)


def fast(seed=1, level=100):
    return FAMILIES["fast"].draw(np.random.default_rng(seed), CYCLES) + level - 100


def noise(seed=2, tau=3):
    return a(1, tau).draw(np.random.default_rng(seed), CYCLES)


def within(width, relative=False, name="N", **options):
    return Watch(name, precision=(Target(width, relative),), **options)


def rule(*watches, **options):
    return StopRule(watches, **{"max_cycles": CYCLES} | options)


def test_it_stops_at_the_precision_and_foresees_when():
    asked = rule(within(0.003, relative=True))
    early, verdict = judge([{"N": fast()[:4000]}], asked), follow({"N": fast()}, asked)
    assert (early.stop, early.status, verdict.status) == (False, "running", "converged")
    assert 0.25 < verdict.analyses["N"].half_width <= 0.3
    assert verdict.cycles / 2 < early.expected_cycles < 2 * verdict.cycles
    assert (verdict.flags, verdict.slow, verdict.settled) == ((), False, True)


def test_a_plainly_fast_series_stops_early_and_one_with_a_slow_transient_does_not():
    asked = rule(within(5))
    stops = [follow({"N": noise(seed)}, asked).cycles for seed in range(20)]
    assert min(stops) == 2000
    assert np.median(stops) <= 2500
    slow = follow({"N": noise() - 50 * np.exp(-TIME / 200)}, asked)
    assert (slow.cycles, slow.slow, slow.flags) == (7000, True, ())


def test_a_target_on_the_standard_error():
    found = follow({"N": fast()}, rule(Watch("N", uSE=(Target(0.2),)))).analyses["N"]
    assert found.uSE <= 0.2 < found.half_width


def test_any_target_of_a_column_is_enough_but_every_column_needs_one():
    either = Watch("N", precision=(Target(1e-9), Target(1)))
    assert follow({"N": fast()}, rule(either)).status == "converged"
    verdict = follow({"N": fast(), "M": fast(2)}, rule(either, within(1e-3, name="M")))
    assert (verdict.status, verdict.cycles) == ("unconverged", CYCLES)
    assert "max_cycles" in verdict.reason
    assert "error of M" in verdict.reason


@pytest.mark.parametrize("production", [300, 12_000])
def test_production_cycles_count_from_the_transient(production):
    asked = rule(within(1e-9), production_cycles=production, check_every=100)
    verdict = follow({"N": fast()}, asked)
    assert verdict.status == "converged"
    assert 100 < verdict.t0 < 300
    assert production <= verdict.cycles - verdict.t0 <= production + 100


def test_production_cycles_do_not_end_a_ramp():
    verdict = follow({"N": noise() + TIME / 50}, rule(Watch("N"), production_cycles=2000))
    assert (verdict.status, verdict.flags) == ("unconverged", ("drifting",))


def test_min_cycles():
    assert follow({"N": fast()}, rule(within(5), min_cycles=9100)).cycles == 9500


@pytest.mark.parametrize("energy", [np.zeros(CYCLES), np.full(CYCLES, -5.0)])
def test_a_constant_energy_does_not_block_a_stop(energy):
    alone = follow({"N": fast()}, rule(within(1)))
    verdict = follow({"N": fast(), "U": energy}, rule(within(1), ENERGY))
    assert (verdict.status, verdict.cycles, verdict.flags) == ("converged", alone.cycles, ())


def test_a_drifting_energy_blocks_a_stop_and_a_slow_one_moves_the_cut():
    asked = rule(within(1), ENERGY)
    assert follow({"N": fast(), "U": noise() - TIME / 300}, asked).status == "unconverged"
    verdict = follow({"N": fast(), "U": noise() + 30 * np.exp(-TIME / 700)}, asked)
    assert verdict.status == "converged"
    assert verdict.analyses["N"].cut > verdict.t0 > 2000


def test_zero_meets_an_absolute_target_only():
    empty = {"N": np.zeros(CYCLES)}
    verdict = follow(empty, rule(within(0.01, quantum=1)))
    assert (verdict.status, verdict.flags) == ("converged", ("zero",))
    assert 0.008 < verdict.analyses["N"].upper_bound <= 0.01
    verdict = follow(empty, rule(within(0.02, relative=True)))
    assert verdict.status == "unconverged"
    assert "absolute" in verdict.reason
    assert 20_000 <= verdict.cycles < 25_000 < CYCLES
    assert verdict.analyses["N"].upper_bound < 0.01


def test_a_gas_that_never_enters_does_not_cut_short_the_others():
    chain = {"N": fast(), "trace": np.zeros(CYCLES)}
    trace = within(0.02, relative=True, name="trace")
    assert 20_000 <= follow(chain, rule(within(1), trace)).cycles < 25_000
    assert follow(chain, rule(within(1e-6), trace)).cycles == CYCLES


def test_a_trace_gas_that_comes_late_is_no_slow_relaxation():
    chain = {"N": fast(), "trace": (TIME % 600 == 599) * 1.0}
    verdict = follow(chain, rule(within(1), within(0.01, name="trace")))
    assert (verdict.status, verdict.flags, verdict.slow) == ("converged", ("sparse",), False)


def test_a_stuck_chain_ends_unconverged_without_using_all_its_cycles():
    verdict = follow({"N": np.minimum(TIME, 32)}, rule(within(1)))
    assert (verdict.status, verdict.flags) == ("unconverged", ("constant",))
    assert verdict.cycles < CYCLES
    assert "N never changes" in verdict.reason


def test_a_stray_nan_is_flagged_and_many_end_the_job():
    x = fast()
    x[1500] = np.nan
    verdict = follow({"N": x}, rule(within(1)))
    assert (verdict.status, verdict.flags) == ("converged", ("non_finite",))
    x[1500:] = np.inf
    verdict = follow({"N": x}, rule(within(1)))
    assert (verdict.status, verdict.cycles) == ("unconverged", 2000)
    assert np.isfinite(verdict.analyses["N"].mean)


def test_a_chain_without_samples_runs_on():
    verdict = judge([{"N": []}], rule(within(1)))
    assert (verdict.status, verdict.analyses["N"].mean) == ("running", None)


def test_checks_fall_on_multiples_and_thin_out():
    asked, checks = rule(within(1), max_cycles=999_999), [0]
    while checks[-1] < asked.max_cycles:
        checks.append(asked.next_check(checks[-1]))
    assert checks[1:3] == [500, 1000]
    assert all(cycles % 500 == 0 for cycles in checks[:-1])
    assert len(checks) < 200
    assert (np.diff(checks) <= np.maximum(500, 0.05 * np.array(checks[:-1]))).all()
    with pytest.raises(InputError, match="check_every"):
        rule(within(1), check_every=0)


class TestSeveralChains:
    first = property(lambda _: {"N": fast()[:8000]})

    def test_chains_that_agree_are_pooled(self):
        second = 200 - fast(5)
        verdict = follow({"N": second}, rule(within(1)), [self.first])
        assert (verdict.status, verdict.split) == ("converged", False)
        assert verdict.cycles >= 10_000
        kept = fast()[verdict.cuts[0] : 8000], second[verdict.cuts[1] : verdict.cycles - 8000]
        assert verdict.analyses["N"].mean == pytest.approx(np.concatenate(kept).mean())
        assert verdict.analyses["N"].uSE < verdict.branches[0]["N"].uSE
        assert verdict.gelman_rubin < 1.02

    def test_chains_that_stay_apart_are_never_averaged(self):
        verdict = follow({"N": fast(5, level=110)}, rule(within(1)), [self.first])
        assert (verdict.status, verdict.split, verdict.flags) == ("unconverged", True, ("split",))
        assert [each["N"].mean for each in verdict.branches] == pytest.approx([100, 110], abs=0.7)
        assert verdict.analyses == verdict.branches[0]
        assert verdict.cycles == 16_000
        assert verdict.gelman_rubin > 1.5

    def test_an_empty_pore_and_a_stuck_full_one_are_apart(self):
        full = {"N": np.full(CYCLES, 32)}
        assert follow(full, rule(within(0.1)), [{"N": np.zeros(2000)}]).split

    def test_a_short_unsettled_chain_is_ignored_but_paid_for(self):
        alone = follow({"N": fast()}, rule(within(1)))
        verdict = follow({"N": fast()}, rule(within(1)), [{"N": np.arange(500)}])
        assert verdict.analyses == alone.analyses
        assert (verdict.cuts[0], verdict.cycles) == (500, alone.cycles + 500)

    def test_a_second_chain_that_never_settles_ends_at_max_cycles_in_all(self):
        verdict = follow({"N": 200 + noise() - TIME / 300}, rule(within(1)), [self.first])
        assert (verdict.status, verdict.cycles, verdict.settled) == ("unconverged", CYCLES, False)

    def test_a_jump_is_flagged_as_cause_for_a_second_chain(self):
        verdict = follow({"N": noise() + 20 * (TIME > 900)}, rule(within(1)))
        assert (verdict.status, verdict.flags, verdict.slow) == ("converged", ("jump",), True)


@pytest.mark.parametrize(
    ("name", "precision", "truth"),
    [
        ("raspa3_ch4_298K_10bar", 0.02, 22.6),
        ("raspa3_ch4_125K_4500Pa", 0.02, 136),
        ("raspa3_ch4_100K_190Pa", 0.01, None),
        ("raspa3_ch4_110K_1000Pa", 0.01, None),
        ("raspa3_co2_208K_0.55bar", 0.01, None),
        ("raspa3_co2_233K_1.2bar", 0.01, None),
        ("raspa2_co2_208K_0.55bar_killed", 0.01, None),
    ],
)
def test_recorded_runs_converge_only_where_they_are_long_enough(data, name, precision, truth):
    _, n, u = np.loadtxt(data / f"series/{name}.csv.gz", delimiter=",", skiprows=1).T
    verdict = follow({"N": n, "U": u}, rule(within(precision, True), ENERGY, max_cycles=len(n)))
    assert verdict.status == ("converged" if truth else "unconverged")
    if truth:
        assert verdict.analyses["N"].mean == pytest.approx(truth, rel=precision)
