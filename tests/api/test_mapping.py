"""Campaigns and fits that are given as mappings."""

import json
import logging
import sys
from pathlib import Path

import numpy as np
import pytest

import isopilot
from isopilot import InputError
from tests.fitting.conftest import LANGMUIR, METHANE
from tests.fitting.conftest import files as files
from tests.service.conftest import service as service

SETTINGS = LANGMUIR | {"sweep": {"x": [0.5, 8], "a": [5], "k": [0.8]}}


@pytest.fixture(autouse=True)
def here(files, monkeypatch):
    monkeypatch.chdir(files.folder)


def launches():
    return len(Path("launches").read_text().splitlines())


def test_it_gives_what_its_file_gives_and_resumes_in_silence(capfd):
    Path("file.yaml").write_text(json.dumps(SETTINGS))
    expected = [(p["id"], p["observables"]) for p in isopilot.run("file.yaml").results()]
    first = isopilot.run(SETTINGS)
    assert [(p["id"], p["observables"]) for p in first.results()] == expected
    before = launches()
    same = dict(reversed(SETTINGS.items())) | {
        "sweep": {"x": (np.float64(0.5), np.int64(8)), "a": range(5, 6), "k": np.array([0.8])}
    }
    assert isopilot.run(same).folder == first.folder
    assert launches() == before
    assert capfd.readouterr() == ("", "")

    assert isopilot.check(SETTINGS | {"stop": {"precision": 0.01}}).extended == 2
    other = isopilot.run(SETTINGS | {"seed": 2})
    assert other.folder != first.folder
    assert [(p["id"], p["observables"]) for p in first.results()] == expected


def test_a_terminal_shows_progress_and_the_log_is_left_as_it_was(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    log = logging.getLogger("isopilot")
    monkeypatch.setattr(log, "propagate", False)
    before = log.level, list(log.handlers)
    isopilot.run(SETTINGS, "quiet", progress=False)
    assert not capsys.readouterr().err
    isopilot.run(SETTINGS)
    assert "[2/2]" in capsys.readouterr().err
    assert (log.level, log.handlers) == before


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"Stop": {"precison": "2%"}}, 'settings["Stop"]["precison"]: there is no key'),
        ({"pressures": ["1 bar", 5]}, 'settings["pressures"][1]: '),
        ({"gases": ["metane"]}, 'settings["gases"][0]: '),
        ({"gases": {"Ar", "Kr"}}, 'settings["gases"]: a set cannot be a setting'),
        ({"frameworks": [Path("absent.cif")]}, 'settings["frameworks"][0]: '),
        ({"engine": "nativ"}, 'settings["engine"]: '),
        ({"temperatures": range(10**9)}, 'settings["temperatures"]: over the limit'),
    ],
)
def test_an_error_names_its_key_once_and_leaves_nothing(change, message):
    with pytest.raises(InputError) as raised:
        isopilot.run(METHANE | {"engine": "native"} | change)
    assert str(raised.value).startswith(message)
    assert str(raised.value).count("settings[") == 1
    assert [path.name for path in Path().iterdir()] == ["model.awk"]


def test_a_folder_opens_by_the_name_that_it_ran_under(monkeypatch, tmp_path):
    monkeypatch.setenv("HOME", str(tmp_path))
    isopilot.run(LANGMUIR | {"sweep": {"x": [8], "a": [5], "k": [0.8]}}, "~/mine")
    assert isopilot.open("~/mine").folder == tmp_path / "mine"


@pytest.mark.parametrize("function", ["open", "rank", "verify"])
def test_settings_in_place_of_a_campaign_get_the_cure(function):
    with pytest.raises(InputError, match="found a dict; give the campaign that"):
        getattr(isopilot, function)(SETTINGS)


def test_a_fit_may_hold_its_campaign(monkeypatch):
    monkeypatch.setattr("isopilot.fitting.run.save_figure", lambda *_: None)
    Path("reference.csv").write_text(f"x,y\n8,{32 / 7.4}\n")
    campaign = LANGMUIR | {"sweep": {"x": [8], "k": [0.8]}}
    fit = {"campaign": campaign, "reference": "reference.csv", "parameters": {"a": 4.4}}
    assert isopilot.check(fit).new == 1
    with pytest.raises(InputError, match=r'^settings\["reference"\]'):
        isopilot.check(fit | {"reference": "absent.csv"})
    assert {path.name for path in Path().iterdir()} == {"model.awk", "reference.csv"}
    first = isopilot.fit(fit | {"iterations": 2})
    before = launches()
    assert isopilot.fit(fit | {"iterations": 2}) == first
    assert (first.iterations, launches()) == (2, before)
    with pytest.raises(InputError, match=r'^settings\["campaign"\]\["seed"\]: '):
        isopilot.fit(fit | {"campaign": campaign | {"seed": "x"}})


def test_the_service_runs_a_mapping(service):
    assert isopilot.service.start(1)
    endless = isopilot.submit(SETTINGS | {"stop": {"precision": 1e-9, "max_cycles": 10**9}})
    endless.pause()
    assert [each.state for each in isopilot.service.campaigns()] == ["paused"]
    endless.resume()
    assert [each.active for each in isopilot.service.campaigns()] == [True]
    assert endless.cancel().counts["cancelled"] == 2
    with pytest.raises(isopilot.IsopilotError, match="is cancelled"):
        endless.resume()
    campaign = isopilot.submit(SETTINGS, priority=3)
    assert campaign.wait().counts["converged"] == 2
    assert isopilot.service.stop()
