import pytest

import isopilot
from tests.cluster.conftest import queue  # noqa: F401


@pytest.mark.usefixtures("queue", "no_figures")
def test_trials_run_on_a_cluster(files):
    campaign = {"executor": {"name": "slurm", "allocations": 1, "cpus": 2, "time": "1 h"}}
    settings = {"iterations": 1, "parameters": {"a": 3, "k": 0.8}}
    local = isopilot.fit(files.langmuir(**settings), files.folder / "local")
    found = isopilot.fit(files.langmuir(campaign, **settings))
    assert (found.parameters, found.error) == (local.parameters, local.error)
    assert (found.folder / "winner" / "allocations").is_dir()
