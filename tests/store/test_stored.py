"""Every release opens the campaigns that earlier ones stored. The files in stored/ never change."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import isopilot
from isopilot.campaign.plan import Plan
from isopilot.cluster.bundle import Bundle
from isopilot.cluster.frozen_plan import read_orders, write_orders
from isopilot.store.campaign_folder import FORMAT
from isopilot.store.point_folder import PointFolder
from isopilot.store.summary import Summary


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


def test_a_record_is_written_under_the_keys_that_it_was_read_from(folder, tmp_path):
    paths = list(folder.glob("*/points/*/*/point.json"))
    assert paths
    for path in paths:
        stored = json.loads(path.read_text())
        stored["doubt"] = stored["summary"]["doubt"] = "a step"
        stored["summary"].setdefault("sighting", None)
        path.write_text(json.dumps(stored))
        point = PointFolder(path.parent)
        record = point.read()
        assert record.second_chain_cause == record.summary.second_chain_cause == "a step"
        point.write(record)
        written = json.loads(path.read_text())
        assert written["doubt"] == "a step"
        assert stored["summary"].items() <= written["summary"].items()
        indexed = Summary.from_json(written["summary"]).to_json()
        assert json.loads(json.dumps(indexed)) == written["summary"]


def test_an_order_keeps_its_stored_keys(tmp_path):
    bundle, stored = Bundle(tmp_path), '[{"id":"a","parameters":{},"doubt":"a step"}]'
    (tmp_path / "orders.json").write_text(stored)
    orders = read_orders(bundle)
    assert orders[0].second_chain_cause == "a step"
    write_orders(bundle, orders)
    assert (tmp_path / "orders.json").read_text() == stored


def test_the_engines_options_are_stored_in_their_proper_spelling(folder):
    file = folder / "stored.yaml"
    file.write_text(file.read_text() + "engine: {Name: raspa3, Cycle: RASPA}\n")
    assert Plan.read(file).manifest().settings["engine"] == {"name": "raspa3", "cycle": "raspa"}
