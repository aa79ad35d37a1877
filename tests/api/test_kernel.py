"""In a real Jupyter kernel."""

import json
import shutil

import psutil
import pytest

import isopilot
from tests.conftest import ROOT
from tests.fakes.campaigns import wait_until

NOTEBOOK = ROOT / "docs" / "tutorials" / "notebook.ipynb"


@pytest.fixture(autouse=True)
def private_jupyter(tmp_path, monkeypatch):
    pytest.importorskip("ipykernel")
    for name in ("IPYTHONDIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR"):
        monkeypatch.setenv(name, str(tmp_path / "jupyter"))
    monkeypatch.setenv("JUPYTER_PLATFORM_DIRS", "1")


@pytest.fixture
def kernel(tmp_path):
    from jupyter_client.manager import start_new_kernel

    manager, client = start_new_kernel(startup_timeout=120, cwd=str(tmp_path))
    yield manager, client
    client.stop_channels()
    manager.shutdown_kernel(now=True)


def outputs(client, request):
    """Each output of a cell, as it comes."""
    while True:
        message = client.get_iopub_msg(timeout=120)
        if message["parent_header"].get("msg_id") == request:
            if message["content"].get("execution_state") == "idle":
                return
            yield message["content"]


def test_an_interrupt_loses_nothing(kernel, fake):
    manager, client = kernel
    settings = json.loads(fake.write("rate=200", stop={"precision": 1e-6}).file.read_text())
    cell = f"import isopilot; isopilot.run({settings!r}, 'fake.campaign')"
    cycles = 0
    for _ in range(2):
        shown = outputs(client, client.execute(cell))
        next(each for each in shown if "<td>x=10</td>" in each.get("data", {}).get("text/html", ""))
        fake.wait_for_rows(cycles + 200)
        manager.interrupt_kernel()
        rest = list(shown)
        assert [each["ename"] for each in rest if "ename" in each] == ["KeyboardInterrupt"]
        assert "nothing lost" in "".join(each.get("text", "") for each in rest)
        (point,) = fake.results()
        assert point["status"] == "pending"
        assert point["cycles"] >= 2 * cycles + 200
        cycles = point["cycles"]
    wait_until(lambda: not any(psutil.pid_exists(int(each[2])) for each in fake.launches()))
    campaign = isopilot.open(fake.out)
    (chain,) = campaign.samples(point["id"])
    assert len(chain.columns["y"]) == cycles
    assert [each["start"] for each in campaign.segments(point["id"])] == ["empty", "continue"]

    bad = outputs(client, client.execute("isopilot.run({'sed': 1})"))
    ((line,),) = [each["traceback"] for each in bad if "ename" in each]
    assert line.startswith('InputError: settings["sed"]: there is no key')


@pytest.mark.engine
def test_the_example_notebook_runs(tmp_path):
    nbclient = pytest.importorskip("nbclient")
    pytest.importorskip("ase")
    pytest.importorskip("pandas")
    import nbformat

    notebook = nbformat.read(NOTEBOOK, as_version=4)
    assert not any(cell.get("outputs") for cell in notebook.cells), "commit it without outputs"
    shutil.copytree(ROOT / "example_data", tmp_path / "example_data")
    (folder := tmp_path / "docs" / "tutorials").mkdir(parents=True)
    nbclient.execute(notebook, cwd=str(folder), timeout=900)
    shown = [each for cell in notebook.cells for each in cell.get("outputs", ())]
    assert not [each.text for each in shown if each.get("name") == "stderr"]
    data = [each.get("data", {}) for each in shown]
    assert sum("image/png" in each for each in data) == 1
    html = "".join(each.get("text/html", "") for each in data)
    assert "20 of 20 points have finished" in html
    assert "20 points: 20 converged" in html
    assert "2 frameworks ranked" in html
