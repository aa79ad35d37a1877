import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.families import FAMILIES, Family, a
from isopilot.errors import InputError
from isopilot.stats import METHODS, StopRule, analyze, mser_curve, transient


def draw(name="fast", n=10_000, seed=1):
    return FAMILIES[name].draw(np.random.default_rng(seed), n)


@pytest.fixture(scope="module")
def cu_btt(data):
    return np.loadtxt(data / "pymser/Cu-BTT.csv", delimiter=",", skiprows=1)[:, 1]


@given(st.lists(st.integers(-50, 50), min_size=6, max_size=60), st.integers(1, 3))
def test_the_curve_is_its_definition(values, batch):
    y = np.reshape(values[: len(values) // batch * batch], (-1, batch)).mean(axis=1)
    slow = [((y[k:] - y[k:].mean()) ** 2).sum() / (len(y) - k) ** 2 for k in range(len(y))]
    assert mser_curve(values, batch) == pytest.approx(slow, abs=1e-9)


@pytest.mark.parametrize(
    ("method", "batch", "t0"),
    [("MSER", 1, 13368), ("LLM", 1, 2776), ("MSER", 5, 13365), ("LLM", 24, 2928)],
)
def test_the_four_variants_cut_where_pymser_does(cu_btt, method, batch, t0):
    assert transient(cu_btt, method, batch) == t0


def test_the_tail_is_left_out_of_the_search(cu_btt):
    assert np.argmin(mser_curve(cu_btt)) > 48_000
    assert transient(cu_btt, batch=24) == 13368
    assert transient(np.arange(10_000.0)) == 7500


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", ["fast", "buried transient", "skewed integers", "sparse counts"])
def test_a_unit_or_an_offset_never_moves_the_cut(name, method):
    x = draw(name)
    changes = [(1e-6, 0), (1, -1e9), (-0.163, 5), (1e300, 0), (1e-300, 0)]
    cuts = {transient(x * scale + offset, method) for scale, offset in changes}
    assert cuts == {transient(x, method)}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("place", [0, 20, 500, 5000, 9999])
@pytest.mark.parametrize("wild", [1e4, -1e200])
def test_one_wild_sample_leaves_the_cut_where_it_was(method, place, wild):
    x = draw()
    clean = transient(x, method)
    x[place] = wild
    assert 100 < clean < 300
    assert transient(x, method) == clean


def test_heavy_noise_does_not_hide_the_transient():
    family = Family(a(30, 0.1), 1, ((20, 1000),))
    for seed in range(10):
        x = family.draw(np.random.default_rng(seed), 20_000)
        assert np.argmin(mser_curve(x)[:10_000]) < 300
        assert 1000 < transient(x) < 6000


def test_rare_visits_are_not_taken_for_a_transient():
    x = np.zeros(5000)
    x[700:740] = x[1500:1510] = 1
    assert transient(x) == 0
    x[:30] = np.arange(30, 0, -1)
    assert transient(x) == 30


def test_a_constant_tail_is_found():
    assert transient(np.r_[draw(n=3000).round(), np.full(5000, 100.0)]) == pytest.approx(3000, 0.01)


@pytest.mark.parametrize(("method", "batch", "words"), [("mserr", 1, "MSER"), ("LLM", 0, "batch")])
def test_a_bad_method_is_refused(method, batch, words):
    with pytest.raises(InputError, match=words):
        transient(draw(), method, batch)


@pytest.mark.parametrize("written", ["mser", "Mser", "llm", "Llm"])
def test_a_method_may_be_in_any_letter_case(written):
    x = np.random.default_rng(0).normal(size=2000) + 5 * np.exp(-np.arange(2000) / 100)
    assert transient(x, "MSER") != transient(x, "LLM")
    assert transient(x, written) == transient(x, written.upper())
    assert analyze(x, method=written) == analyze(x, method=written.upper())
    assert StopRule((), method=written) == StopRule((), method=written.upper())
