"""A program written against a release keeps working. The surface-*.json files never change."""

import json
from pathlib import Path

import pytest

import isopilot
from tests.released import surface
from tests.released.python_names import python_names


@pytest.fixture(params=sorted(Path(__file__).parent.glob("surface-*.json")), ids=lambda p: p.stem)
def released(request):
    return json.loads(request.param.read_text())


def part(released, *kinds):
    found = {name: facts for name, facts in released.items() if name.startswith(kinds)}
    assert found
    return found


def python_breaks(released):
    names = [name.split()[1] for name in part(released, "export")]
    before = part(released, "export", "member", "module")
    return list(surface.breaks(before, dict(python_names(names))))


def test_python_names_are_kept(released):
    found = python_breaks(released)
    assert not found, "\n".join(found)


@pytest.mark.parametrize(
    ("kind", "describe"),
    [
        ("entry point", surface.entry_points),
        ("command", surface.commands),
        ("key", surface.yaml_keys),
        ("route", surface.routes),
    ],
)
def test_the_rest_is_kept(released, kind, describe):
    found = list(surface.breaks(part(released, kind), dict(describe())))
    assert not found, "\n".join(found)


@pytest.mark.parametrize(
    ("records", "complaint"),
    [
        (None, "is gone"),
        (lambda self, units=None: 0, "keywords"),
        (lambda self, unit="mol/kg": 0, "defaults"),
        (lambda self, *, unit=None: 0, "positional"),
        (lambda self, wide=False, unit=None: 0, "positional"),
        (lambda self, unit=None, *, wide: 0, "needs"),
        (lambda self, unit=None, wide=False: 0, ""),
    ],
)
def test_a_changed_method_is_noticed_unless_it_only_gains(
    released, monkeypatch, records, complaint
):
    monkeypatch.setattr(isopilot.Campaign, "records", records)
    found = "".join(each for each in python_breaks(released) if "Campaign.records" in each)
    assert complaint in found
    assert bool(found) == bool(complaint)


@pytest.mark.parametrize(
    ("old", "wider", "narrower"),
    [
        ({"choices": ["csv"]}, {"choices": ["csv", "json"]}, {"choices": ["json"]}),
        ({"needs": ["run"]}, {"needs": []}, {"needs": ["run", "output"]}),
        ({"minimum": 1}, {"minimum": 0}, {"minimum": 2}),
        ({}, {"default": "1"}, {"maximum": 5}),
        ({"default": "1"}, {"default": "1", "repeats": True}, {"default": "2"}),
    ],
)
def test_a_key_or_flag_may_widen_but_not_narrow(old, wider, narrower):
    assert not list(surface.breaks({"key": old}, {"key": wider, "new": {}}))
    assert len(list(surface.breaks({"key": old}, {"key": narrower}))) == 1
