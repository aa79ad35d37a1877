"""Editing the campaign file does what one hopes, and `check` says which."""

import numpy as np

import isopilot


def test_new_values_add_points(fake, cli):
    (first,) = fake.write(x=(1,)).run()
    fake.write(x=(2, 1.0))
    said = cli("check", fake.file).stdout
    assert "1 new" in said
    assert "1 finished" in said
    assert len(fake.launches()) == 1
    assert fake.run()[1]["observables"] == first["observables"]
    assert len(fake.launches()) == 2


def test_a_tighter_target_extends_the_chain_and_a_looser_one_gives_up_nothing(fake):
    (loose,) = fake.write(engine={"cycles": 1000}).run()
    (before,) = isopilot.open(fake.out).samples(loose["id"])
    fake.write(engine={"cycles": 1000}, stop={"precision": 0.05})
    assert isopilot.check(fake.file).extended == 1
    (tight,) = fake.run()
    (after,) = isopilot.open(fake.out).samples(loose["id"])
    assert tight["observables"]["y"]["half_width"] <= 0.05
    np.testing.assert_array_equal(after.columns["y"][: loose["cycles"]], before.columns["y"])

    launches = len(fake.launches())
    (again,) = fake.write(engine={"cycles": 1000}).run()
    assert again["observables"] == tight["observables"]
    assert len(fake.launches()) == launches


def test_changed_physics_starts_new_points_and_deletes_none(fake):
    (old,) = fake.write("tau=2").run()
    todo = isopilot.check(fake.write("tau=3").file)
    assert (todo.new, todo.earlier, todo.physics_changed) == (1, 1, True)
    (new,) = fake.run()
    assert list(isopilot.open(fake.out).results(earlier=True)) == [new, old | {"earlier": True}]
    assert fake.write("tau=2").run() == [old]
    assert len(fake.launches()) == 2
