"""The thinning, on the exact chain of an ideal gas that RASPA's cycle would sample."""

import numpy as np
import pytest

from isopilot_adapters.raspa.cycles import Thinning, ample_moves


def cycles_of_an_ideal_gas(mean, swaps, count):
    """N after each cycle of max(20, N) moves, drawn from the powers of one move's matrix."""
    states = np.arange(3 * mean)
    move = np.diag(swaps / 2 * np.minimum(1, mean / states[1:]), 1)
    move += np.diag(swaps / 2 * np.minimum(1, states[1:] / mean), -1)
    move += np.diag(1 - move.sum(axis=1))
    after = [np.linalg.matrix_power(move, max(20, n))[n].cumsum() for n in states]
    series, n = [], mean
    for draw in np.random.default_rng(1).random(count):
        n = int(after[n].searchsorted(draw))
        series.append(n)
    return series


@pytest.mark.parametrize("swaps", [0.5, 1.0])
def test_thinning_removes_a_bias_of_nearly_one_molecule(swaps):
    series = cycles_of_an_ideal_gas(40, swaps, 400_000)
    thinning = Thinning()
    kept = [n for n in series if thinning.keeps(n)]
    assert np.mean(series) < 39.35
    assert np.mean(kept) == pytest.approx(40, abs=0.1)  # three standard errors


def test_cycles_of_one_length_are_all_kept():
    thinning = Thinning(ample_moves(30), spacing=ample_moves(30))
    assert all(map(thinning.keeps, [30, 12, 58, 0, 41] * 20))
