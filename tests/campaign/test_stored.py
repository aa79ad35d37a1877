"""Every release opens the campaigns that earlier ones stored. The files in stored/ never change."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import isopilot
from isopilot.store.campaign_folder import FORMAT


@pytest.fixture(params=range(1, FORMAT + 1))
def folder(request, tmp_path):
    """A finished point, one that was interrupted, and one that was never started."""
    stored = Path(__file__).with_name("stored") / f"format-{request.param}"
    return shutil.copytree(stored, tmp_path / "copy")


def expected(folder):
    return json.loads((folder / "results.json").read_text())["points"]


@pytest.mark.parametrize("indexed", [True, False])
def test_it_gives_the_results_that_it_gave(folder, indexed):
    if not indexed:
        (folder / "stored.campaign" / "index.sqlite").unlink()
    campaign = isopilot.open(folder / "stored.campaign")
    for found, before in zip(campaign.results(), expected(folder), strict=True):
        assert {key: found[key] for key in before} == before
    (chain,) = campaign.samples(before["id"])
    per_molecule = 1000 / campaign.layout(before["id"]).adsorption.mass
    loading = chain.columns["molecules:methane"][chain.cut :].mean() * per_molecule
    assert loading == pytest.approx(before["observables"]["loading"]["mean"])


def test_its_points_keep_their_identity(folder):
    todo = isopilot.check(folder / "stored.yaml")
    assert (todo.finished, todo.resumed, todo.new, todo.earlier) == (1, 1, 1, 0)


@pytest.mark.engine
def test_it_is_resumed_and_extended(folder):
    file, started = folder / "stored.yaml", [point["id"] for point in expected(folder)[1:]]
    before = [isopilot.open(file).samples(key)[0].columns["energy"] for key in started]
    file.write_text(file.read_text().replace("15%", "15%, min_cycles: 4000"))
    campaign = isopilot.run(file)
    assert campaign.status().counts["converged"] == 3
    for key, old in zip(started, before, strict=True):
        (chain,) = campaign.samples(key)
        assert len(chain.columns["energy"]) > len(old)
        np.testing.assert_array_equal(chain.columns["energy"][: len(old)], old)
