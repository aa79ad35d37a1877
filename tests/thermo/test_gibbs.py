import numpy as np
import pytest

from isopilot import InputError
from isopilot.thermo import combine_runs, separate_phases
from tests.thermo.exact import boxes, gibbs_run, noise


def density(properties, phase):
    return properties[phase]["density"]


def test_transient_is_cut_and_z_is_right():
    densities = boxes(np.random.default_rng(0), 20_000)
    densities += np.outer(np.exp(-np.arange(20_000) / 400), [-0.25, 0.25])
    found = separate_phases(gibbs_run(densities))
    assert 800 < found.t0 < 5000
    liquid = density(found.properties, "liquid")
    assert liquid.histogram.mean == pytest.approx(0.6, abs=0.003)
    assert liquid.blocks.mean == pytest.approx(0.6, abs=0.002)
    assert liquid.spread == pytest.approx(0.42 * 0.02, rel=0.25)  # of a Gaussian's top
    ideal = 1e6 / (1e28 * 1.380649e-23 * 300)
    assert found.properties["vapour"]["Z"].histogram.mean == pytest.approx(ideal)


def test_boxes_that_swap_are_counted_and_not_mixed():
    densities = boxes(np.random.default_rng(1), 9000)
    densities[3000:6000] = densities[3000:6000, ::-1].copy()
    found = separate_phases(gibbs_run(densities))
    assert found.swaps == 2
    vapour = density(found.properties, "vapour")
    assert [vapour.histogram.mean, vapour.blocks.mean] == pytest.approx([0.1, 0.1], abs=0.004)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("mirrored", [False, True])
def test_a_single_peak_is_refused(seed, mirrored):
    rng = np.random.default_rng(seed)
    first = noise(rng, 5000, 10)
    densities = 0.3 + 0.04 * np.transpose([first, -first if mirrored else noise(rng, 5000, 10)])
    with pytest.raises(InputError, match="single peak"):
        separate_phases(gibbs_run(densities))


def test_intervals_hold_the_truth():
    rng, held = np.random.default_rng(2), []
    for _ in range(40):
        found = separate_phases(gibbs_run(boxes(rng, 4000))).properties
        for phase, exact in (("liquid", 0.6), ("vapour", 0.1)):
            top = density(found, phase).histogram
            held.append(abs(top.mean - exact) <= top.half_width < 0.015)
    assert np.mean(held) >= 0.9


def test_a_short_run_has_no_interval():
    found = separate_phases(gibbs_run(boxes(np.random.default_rng(3), 200, tau=50)))
    assert density(found.properties, "liquid").histogram.half_width is None


def test_independent_runs_narrow_the_interval_unless_they_disagree():
    rng = np.random.default_rng(4)
    runs = [separate_phases(gibbs_run(boxes(rng, 5000, liquid=x))) for x in (0.6, 0.6, 0.6, 0.65)]
    one, three, four = (density(combine_runs(runs[:n]), "liquid").histogram for n in (1, 3, 4))
    assert three.half_width < 0.8 * one.half_width
    assert four.mean == pytest.approx(0.6125, abs=0.004)
    assert four.half_width > 0.03
