"""A later failure hides no result, and a deleted point is known to be gone."""

import shutil

import pytest

import isopilot
from isopilot_adapters.command import Command


def raising(*_):
    raise KeyError("a bug")


@pytest.mark.parametrize("fault", ["engine", "prepare", "describe"])
def test_a_failed_extension_keeps_the_result(fake, monkeypatch, fault):
    def write(precision):
        """The first launch ends at the verdict. What it ran ahead would be judged as well."""
        return fake.write(
            "fault=crash",
            "cure={config_dir}/cure",
            engine={"cycles": 8000},
            stop={"precision": precision, "min_cycles": 8000},
            failures={"retries": 0},
        )

    (cure := fake.folder / "cure").touch()
    [before] = write(0.1).run()
    assert before["status"] == "converged"
    cure.unlink()
    if fault == "prepare":
        monkeypatch.setattr(Command, "prepare", raising)
    if fault == "describe":  # only once the plan is made
        monkeypatch.setattr("isopilot.supervisor.job.lifecycle.completed", raising)

    write(0.01)
    for options in ({}, {}, {"retry_failed": True}):
        [failed] = fake.run(**options)
        assert (failed["status"], failed["flags"]) == ("failed", ["extension_failed"])
        assert failed["observables"] == before["observables"]
        assert isopilot.check(fake.file).failed == 1

    launches = len(fake.launches())
    assert isopilot.check(write(0.1).file).extended == 1
    [again] = fake.run()
    assert (again["status"], again["flags"]) == ("converged", [])
    assert again["cycles"] == before["cycles"]
    assert again["observables"] == before["observables"]
    assert again["observables"]["y"]["mean"] == pytest.approx(10, abs=0.1)
    assert len(fake.launches()) == launches


def test_a_deleted_point_counts_as_new(fake):
    first, _ = fake.write(x=(10, 20)).run()
    shutil.rmtree(fake.out / "points" / first["id"][:2] / first["id"])
    changes = isopilot.check(fake.file)
    assert (changes.new, changes.finished, changes.earlier, changes.to_run()) == (1, 1, 0, 1)
    assert fake.run()[0]["observables"] == first["observables"]
