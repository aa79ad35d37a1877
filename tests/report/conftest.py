import pytest

import isopilot
from tests.fakes.campaigns import Fake
from tests.report.campaigns import run_mixture, run_screening


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """One worker runs all the tests that share these campaigns."""
    for item in items:
        if {"screening", "mixture", "sweep", "browser"} & set(getattr(item, "fixturenames", ())):
            item.add_marker(pytest.mark.xdist_group("report"))


@pytest.fixture(scope="session")
def screening(tmp_path_factory):
    return run_screening(tmp_path_factory.mktemp("screening"))


@pytest.fixture(scope="session")
def mixture(tmp_path_factory):
    return run_mixture(tmp_path_factory.mktemp("mixture"))


@pytest.fixture(scope="session")
def sweep(tmp_path_factory):
    """A generic sweep, in which "temperature" is a bare number and "mean" a word."""
    fake = Fake(tmp_path_factory.mktemp("sweep"))
    values = {"temperature": [1.5], "mean": ["-a"], "x": [-1, 2, 4]}
    fake.write(sweep=values, stop={"precision": 0.2}).run()
    return isopilot.open(fake.out)


@pytest.fixture
def measurement(tmp_path):
    path = tmp_path / "lab.csv"
    path.write_text("gas,P (kPa),excess uptake (cm3(STP)/g)\nCH4,100,22.414\nCH4,500,44.828\n")
    return path
