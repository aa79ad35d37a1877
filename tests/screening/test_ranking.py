"""Rankings, of made-up results for the arithmetic and of real runs for the rest."""

import csv
import json
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import isopilot
from benchmarks.report_size import box_of, synthetic
from isopilot import InputError
from isopilot.screening.scores import places
from tests.adapters.raspa3.runs import IRMOF


@given(st.lists(st.tuples(st.integers(-9, 9), st.integers(0, 3)), max_size=12))
def test_a_place_is_bounded_by_the_intervals_that_are_clear_of_it(values):
    means, widths = [each[0] for each in values], [each[1] for each in values]
    for (mean, width), (best, worst) in zip(values, places(means, widths), strict=True):
        assert best == 1 + sum(m - w > mean + width for m, w in values)
        assert worst == len(values) - sum(m + w < mean - width for m, w in values)


@pytest.fixture(scope="module")
def made_up(tmp_path_factory):
    return synthetic(tmp_path_factory.mktemp("rank") / "made-up", 1000, traces=0)


def test_a_working_capacity_by_volume(made_up):
    found = isopilot.rank(made_up, "capacity", pressure=["10 bar", 1e5], per="volume")
    best = found["frameworks"][0]
    at = {r["pressure"]: r for r in made_up.records() if r["framework"] == best["framework"]}
    box = box_of(best["framework"], ["methane"])
    scale = 22.414 * box.mass / (0.602214 * box.volume)  # cm³/mmol, times g/cm³
    assert best["mean"] == pytest.approx(scale * (at[1e6]["loading"] - at[1e5]["loading"]), 1e-4)
    width = math.hypot(*(at[each]["loading_half_width"] for each in (1e6, 1e5)))
    assert best["half_width"] == pytest.approx(scale * width, 1e-4)
    means = [each["mean"] for each in found["frameworks"]]
    assert means == sorted(means, reverse=True)


def test_a_state_may_be_given_in_numpy_numbers(made_up):
    found = isopilot.rank(made_up, temperature=np.int64(298), pressure=np.float32(1e5))
    assert found["title"].endswith("298 K, 1 bar")


def test_an_unconverged_framework_is_shown_and_has_no_place(made_up, cli):
    bad = next(r for r in made_up.records() if r["status"] == "unconverged")
    done = cli("rank", made_up.folder, "-P", f"{bad['pressure']} Pa", "--format", "csv")
    rows = {row["framework"]: row for row in csv.DictReader(done.stdout.splitlines())}
    row = rows[bad["framework"]]
    assert (done.returncode, row["best_place"], row["reason"]) == (1, "", bad["reason"])
    assert len(rows) == len(made_up.manifest.grid.axes[0].tokens)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"by": "capacty"}, "capacity"),
        ({"by": "henry"}, "henry: true"),
        ({"gas": "argon"}, 'no gas "argon"'),
        ({"pressure": "7.7 bar"}, "no point at 7.7 bar; choose from"),
        ({"by": "capacity", "pressure": "1 bar"}, "two states"),
        ({"extend": "1 min"}, "--top"),
    ],
)
def test_a_question_that_the_campaign_cannot_answer(made_up, options, words):
    with pytest.raises(InputError, match=words):
        isopilot.rank(made_up, **options)


def test_only_frameworks_in_doubt_are_extended_and_a_run_keeps_that(pores):
    """Each has the same sites, so a loading by volume falls with the cube of the box's edge."""
    edges = {"far": 26.0, "near": 28.0, "nearer": 28.4, "last": 32.0}
    boxes = [{"box": f"{edge} A", "name": name} for name, edge in edges.items()]
    before = pores.write(pressures=[500], frameworks=boxes, stop={"precision": "5%"}).run()
    ask = {"per": "volume", "top": 2}
    found = isopilot.rank(pores.file, **ask)
    assert [each["in_top"] for each in found["frameworks"]] == ["yes", "maybe", "maybe", "no"]

    cut_short = isopilot.rank(pores.file, **ask, extend="0.45 s")
    assert not cut_short["unranked"]
    found = isopilot.rank(pores.file, **ask, extend="20 s")
    assert found["settled"]
    assert [each["framework"] for each in found["frameworks"]] == list(edges)
    after = list(isopilot.open(pores.file).results())
    grew = [new["cycles"] > old["cycles"] for old, new in zip(before, after, strict=True)]
    assert grew == [False, True, True, False]
    assert pores.run() == after
    assert not pores.launches


@pytest.fixture(scope="module")
def real(tmp_path_factory):
    """Xenon and krypton in IRMOF-1 on the native engine, alone and mixed."""
    file = tmp_path_factory.mktemp("real") / "noble.yaml"
    settings = {
        "engine": "native",
        "frameworks": [IRMOF],
        "gases": ["Xe", "Kr", {"Xe": 0.2, "Kr": 0.8}],
        "temperatures": ["298 K"],
        "pressures": ["1 bar", "3 bar"],
        "henry": True,
        "stop": {"precision": "3%"},
        "chains": 1,
    }
    file.write_text(json.dumps(settings))
    return isopilot.run(file)


@pytest.mark.xdist_group("real ranking")
def test_iast_predicts_a_simulated_mixture(real):
    state = {"gas": "Xe", "mixture": "Xe=0.2,Kr=0.8", "pressure": "1 bar"}
    for by in ("loading", "selectivity"):
        (simulated,), (predicted,) = (
            isopilot.rank(real, by, **state, iast=iast)["frameworks"] for iast in (False, True)
        )
        width = math.hypot(simulated["half_width"], predicted["half_width"])
        assert abs(simulated["mean"] - predicted["mean"]) < 1.5 * width < 0.12 * simulated["mean"]


@pytest.mark.xdist_group("real ranking")
def test_a_selectivity_from_henry_coefficients_is_the_mixtures_at_low_pressure(real):
    henry = isopilot.rank(real, "selectivity", gas="Xe/Kr", pressure=0)
    mixed = isopilot.rank(real, "selectivity", gas="Xe/Kr", pressure="1 bar")
    assert henry["title"] == "Henry selectivity Xe/Kr: 298 K"
    for zero in (0.0, "0 Pa", "0bar"):
        assert isopilot.rank(real, "selectivity", gas="Xe/Kr", pressure=zero) == henry
    (ratio,), (simulated,) = henry["frameworks"], mixed["frameworks"]
    assert ratio["mean"] == pytest.approx(simulated["mean"], rel=0.12)
    assert ratio["mean"] > 2
