"""Orders that follow from results reach the allocations as they reach local jobs."""

import isopilot
from tests.cluster.stand_in import SLURM, numbers


def test_added_pressures_and_second_chains_are_those_of_a_local_run(pores, queue, tmp_path):
    pores.write(8, (200, 3000), refine={"tolerance": "20%", "max_points": 3}, executor=SLURM)
    there = pores.run()
    assert len(there) == 3
    assert any("branches" in point for point in there)
    assert numbers(there) == numbers(pores.run(out=tmp_path / "here", local=True))


def test_each_round_of_a_budget_is_taken_in(pores, queue):
    stop = {"precision": "0.001%", "max_cycles": 10**6}
    (point,) = pores.write(0, (100,), stop=stop, cpu_budget="1 s", executor=SLURM).run()
    assert "cpu_budget" in point["reason"]
    assert point["cpu_seconds"] > 0.7
    assert len(isopilot.open(pores.file).segments(point["id"])) == len(pores.launches)
