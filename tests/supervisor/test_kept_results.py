"""A later failure hides no result, and a deleted point is known to be gone."""

import shutil

import pytest

import isopilot
from isopilot_adapters.command import Command


def raising(*_):
    raise KeyError("a bug")


@pytest.mark.parametrize("fault", ["engine", "prepare", "describe"])
def test_a_failed_extension_keeps_the_result(fake, monkeypatch, fault):
    (cure := fake.folder / "cure").touch()
    model = ("fault=crash", f"cure={cure}")
    [before] = fake.write(*model, failures={"retries": 0}).run()
    assert before["status"] == "converged"
    cure.unlink()
    if fault == "prepare":
        monkeypatch.setattr(Command, "prepare", raising)
    if fault == "describe":  # only once the plan is made
        monkeypatch.setattr("isopilot.supervisor.job.lifecycle.completed", raising)

    fake.write(*model, failures={"retries": 0}, stop={"precision": 0.03})
    for options in ({}, {}, {"retry_failed": True}):
        [failed] = fake.run(**options)
        assert (failed["status"], failed["flags"]) == ("failed", ["extension_failed"])
        assert failed["observables"] == before["observables"]
        assert isopilot.check(fake.file).failed == 1

    launches = len(fake.launches())
    assert isopilot.check(fake.write(*model).file).extended == 1
    [again] = fake.run()
    assert (again["status"], again["flags"]) == ("converged", [])
    assert again["cycles"] >= before["cycles"]  # samples that the engine had run ahead now count
    assert again["observables"]["y"]["mean"] == pytest.approx(10, abs=0.1)
    assert len(fake.launches()) == launches


def test_a_deleted_point_counts_as_new(fake):
    first, _ = fake.write(x=(10, 20)).run()
    shutil.rmtree(fake.out / "points" / first["id"][:2] / first["id"])
    changes = isopilot.check(fake.file)
    assert (changes.new, changes.finished, changes.earlier, changes.to_run()) == (1, 1, 0, 1)
    assert fake.run()[0]["observables"] == first["observables"]
