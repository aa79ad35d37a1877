import pytest

from benchmarks.chaos import chaos, raspalib, stand_in


def test_kills_lose_nothing_of_a_stand_in_engine(tmp_path):
    assert chaos(tmp_path, stand_in(4), kills=5, seed=1)["launches"] > 4 * 4


@pytest.mark.engine
def test_kills_lose_nothing_of_raspalib(tmp_path):
    found = chaos(tmp_path, raspalib(4), kills=4, seed=1)
    assert found["launches"] > 4
    for point in found["points"]:
        assert point["observables"]["loading"]["mean"] == pytest.approx(0.40, rel=0.12)
