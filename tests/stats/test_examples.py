"""The examples in the docstrings of the scientific packages give what they show."""

import doctest
from importlib import import_module

import pytest

MODULES = [
    "stats.analysis",
    "stats.jackknife",
    "stats.verdict",
    "thermo.reweighting",
    "chemistry.library",
]


@pytest.mark.parametrize("name", MODULES)
def test_an_example_gives_what_it_shows(name):
    failed, attempted = doctest.testmod(import_module(f"isopilot.{name}"))
    assert attempted
    assert not failed
