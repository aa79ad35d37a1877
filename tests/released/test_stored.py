"""What a release stored opens whole, and is not run again. The stored-* folders never change."""

import json
import os
import shutil
from pathlib import Path

import numpy as np
import pytest

import isopilot
from tests.released.stored import CAMPAIGNS, chains, contents, fitted, identity, unpack_shipped

RELEASES = sorted(Path(__file__).parent.glob("stored-*"))
EXPECTED = {each: json.loads((each / "expected.json").read_text()) for each in RELEASES}
SHIPPED = [(each, name) for each in RELEASES for name in EXPECTED[each]["shipped"]]
STORED = [(each, name) for each in RELEASES for name in CAMPAIGNS if name in EXPECTED[each]]


def each_of(pairs):
    return pytest.mark.parametrize(("release", "name"), pairs, ids=lambda each: Path(each).name)


@pytest.fixture(params=RELEASES, ids=lambda path: path.name)
def release(request):
    return request.param


@pytest.fixture
def folder(release, tmp_path):
    return shutil.copytree(release, tmp_path / "copy")


def known_part(found, before):
    """``found``, without the keys that were added since ``before``."""
    if isinstance(found, dict) and isinstance(before, dict):
        return {key: known_part(found[key], before[key]) for key in found if key in before}
    if isinstance(found, list) and isinstance(before, list) and len(found) == len(before):
        return list(map(known_part, found, before))
    return found


def key_paths(data, path=""):
    if isinstance(data, dict):
        return {path}.union(*(key_paths(value, f"{path}.{key}") for key, value in data.items()))
    if isinstance(data, list):
        return {path}.union(*(key_paths(each, path) for each in data))
    return {path}


def records(folder):
    return {path.parent.name: path.read_text() for path in folder.rglob("point.json")}


@pytest.mark.parametrize("indexed", [True, False])
@each_of(STORED)
def test_a_campaign_opens_whole(release, folder, name, indexed):
    if not indexed:
        (folder / f"{name}.campaign" / "index.sqlite").unlink()
    before = EXPECTED[release][name]
    assert known_part(contents(isopilot.open(folder / f"{name}.campaign")), before) == before


@each_of(STORED)
def test_a_finished_campaign_is_not_run_again(release, folder, name):
    before = EXPECTED[release][name]
    assert known_part(contents(isopilot.run(folder / f"{name}.yaml")), before) == before


def exported(campaign, folder):
    campaign.export(format="json", to=folder / "export")
    return json.loads((folder / "export" / "results.json").read_text())["campaign"]


@each_of([each for each in STORED if "native" in each])
def test_an_export_names_the_release_that_made_the_samples(release, folder, name):
    made, campaign = release.name.removeprefix("stored-"), isopilot.run(folder / f"{name}.yaml")
    head = exported(campaign, folder)
    assert head["isopilot"] == head["engine"]["version"] == made != isopilot.__version__
    assert f"(version {made}), supervised by isopilot {made}." in head["methods"]
    campaign.export(format="aif", to=folder / "aif")
    assert f"(version {made})" in next((folder / "aif").glob("*.aif")).read_text()


def test_a_higher_goal_extends_the_stored_chains(folder):
    file = folder / "command.yaml"
    stored = isopilot.open(file)
    before = {each["id"]: stored.samples(each["id"])[0].columns for each in stored.results()}
    file.write_text(file.read_text().replace("max_cycles: 4000", "min_cycles: 5000"))
    campaign = isopilot.run(file)
    for key, columns in before.items():
        old, new = columns["filled"], campaign.samples(key)[0].columns["filled"]
        assert len(new) >= 5000 > len(old)
        np.testing.assert_array_equal(new[: len(old)], old)
        assert campaign.segments(key)[1]["start"] == "continue"


@each_of([each for each in STORED if "native" in each])
def test_the_native_engine_goes_on_from_a_released_checkpoint(folder, name):
    file = folder / f"{name}.yaml"
    stored = isopilot.open(file)
    (key,) = (each["id"] for each in stored.results() if each["parameters"]["pressure"])
    (before,) = stored.samples(key)
    file.write_text(file.read_text().replace("production_cycles: 200", "production_cycles: 20000"))
    campaign = isopilot.run(file)
    (after,) = campaign.samples(key)
    old, new = before.columns["energy"], after.columns["energy"]
    assert len(new) >= 20_000 > len(old)
    np.testing.assert_array_equal(new[: len(old)], old)
    assert [each["start"] for each in campaign.segments(key)] == ["empty", "continue"]
    both = f"{stored.segments(key)[0]['version']} and {isopilot.__version__}"
    assert f"(version {both})" in exported(campaign, folder)["methods"]


def test_a_seed_gives_the_samples_that_it_gave(release, folder):
    campaign = isopilot.run(folder / "command.yaml", out=folder / "again")
    for point, before in zip(campaign.results(), EXPECTED[release]["command"], strict=True):
        assert chains(campaign, point["id"]) == before["chains"]


@pytest.mark.parametrize("name", ["command", pytest.param("raspa3", marks=pytest.mark.engine)])
def test_a_new_run_stores_every_key_that_was_stored(folder, name):
    again = records(isopilot.run(folder / f"{name}.yaml", out=folder / "again").folder)
    for key, text in records(folder / f"{name}.campaign").items():
        assert key_paths(json.loads(text)) <= key_paths(json.loads(again[key]))


def test_a_finished_fit_is_not_run_again(release, folder):
    before, points = EXPECTED[release]["fit"], records(folder / "fit.fit")
    assert known_part(fitted(folder / "fit.yaml"), before) == before
    assert records(folder / "fit.fit") == points


def test_a_fit_goes_on_from_its_history(folder):
    file, history = folder / "fit.yaml", folder / "fit.fit" / "history.jsonl"
    before = history.read_bytes()
    file.write_text(file.read_text().replace("iterations: 2", "iterations: 3"))
    assert isopilot.fit(file).iterations == 3
    assert history.read_bytes().startswith(before)


@each_of(SHIPPED)
def test_the_shipped_files_keep_their_ids_and_digests(release, name, tmp_path, monkeypatch):
    if name.startswith(("lammps", "raspa2", "cations", "flexible")):
        pytest.importorskip("lammps" if name.startswith("lammps") else "RASPA2")
    if name == "raspa3-standalone.yaml":
        if not (executable := os.environ.get("RASPA3_EXECUTABLE")):
            pytest.skip("RASPA3_EXECUTABLE is not set")
        monkeypatch.setenv("PATH", str(Path(executable).parent), prepend=os.pathsep)
    monkeypatch.setenv("DLMONTE", shutil.which("true"))  # an executable is no part of an id
    assert identity(unpack_shipped(release, tmp_path) / name) == EXPECTED[release]["shipped"][name]
