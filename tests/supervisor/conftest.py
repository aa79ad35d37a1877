import pytest

from tests.fakes.pores import Pore, Pores


@pytest.fixture
def pores(tmp_path, monkeypatch):
    """An isotherm on the stand-in pore: `pores.write(...)`, then `pores.run()`."""
    monkeypatch.setattr("isopilot.campaign.plan.adapter_class", lambda _: Pore)
    return Pores(tmp_path / "pore.yaml")
