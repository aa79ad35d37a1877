import numpy as np
import pytest
from scipy.signal import lfilter

from isopilot.supervisor.job.continuity import jumps


@pytest.mark.parametrize("keep", [0, 0.9, 0.999])
def test_a_true_next_sample_is_joined_and_a_fresh_start_is_not(keep):
    noise = np.random.default_rng(1).normal(size=(200, 2001))
    for series in 20 + lfilter([np.sqrt(1 - keep**2)], [1, -keep], noise):
        assert not jumps(series[:-1, None], series[-1:])
        assert jumps(series[:-1, None], np.zeros(1))
