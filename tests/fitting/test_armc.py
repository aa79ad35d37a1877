from collections import Counter
from itertools import pairwise
from random import Random

import numpy as np
import pytest

from isopilot.errors import InputError
from isopilot.fitting.equations import parse_constraints
from isopilot.fitting.score import Objective, Trial
from isopilot.fitting.settings import MoveSettings
from tests.fitting.standin import Formula, X, advance, converge, langmuir, space_of, walk_of

TRUE = (5.0, 0.8)
REFERENCE = langmuir(*TRUE)
CHANGES = MoveSettings().changes


def test_a_move_multiplies_one_parameter_by_a_factor_of_the_range():
    space, random = space_of((2.0, 50.0)), Random(1)
    factors = np.array([space.move(space.start, CHANGES, random) for _ in range(1000)]) / (2, 50)
    assert ((factors != 1).sum(axis=1) == 1).all()
    assert set(np.rint(factors.ravel() * 1000)) == set(range(900, 1101, 5))


def test_moves_keep_bounds_equalities_and_frozen_values():
    space = space_of((0.7, -0.35, 3.0, 4.0), -0.4, 4.5, fixed=[[1, 2, 0, 0], [0, 0, 1, 0]])
    path, random = [space.start], Random(2)
    for _ in range(500):
        path.append(space.move(path[-1], CHANGES, random))
    a, b, c, d = np.array(path).T
    assert a + 2 * b == pytest.approx(0, abs=1e-8)
    assert (set(c), b.min(), d.max()) == ({3.0}, -0.4, 4.5)
    assert all(first != second for first, second in pairwise(path))


@pytest.mark.parametrize(
    ("text", "row", "total"),
    [
        ("a == 0.5 * Zn-CH4.sigma", [1, -0.5, 0], 0),
        ("2*(A + 1e-1) - ch4.sigma/4 = 1", [2, 0, -0.25], 0.8),
        ("a-CH4.sigma = -3", [1, 0, -1], -3),
    ],
)
def test_linear_equalities(text, row, total):
    (found,) = parse_constraints(text, ["a", "Zn-CH4.sigma", "CH4.sigma"])
    assert [*found.row, found.total] == pytest.approx([*row, total])


@pytest.mark.parametrize("text", ["a * b == 1", "a <", "a < b * b", "a = a", "a == c", "1/a = b"])
def test_other_equations_are_refused(text):
    with pytest.raises(InputError):
        parse_constraints(text, ["a", "b"])


def test_the_error_is_the_weighted_sum_over_descriptors():
    objective = Objective.of([(np.array([1.0, -3.0]), 1.0), (np.array([10.0]), 5.0)])
    score = objective.score(Trial(0, (), means=(2, -1, 13), errors=(0, 0, 0)))
    assert score.error == pytest.approx((1 + 4) / 4 + 5 * 9 / 10)


def test_a_score_knows_its_own_bias_and_noise():
    objective, random = Objective.of([(REFERENCE, 1.0)]), np.random.default_rng(0)
    draws = REFERENCE + 0.2 + 0.1 * random.normal(size=(2000, len(X)))
    scores = [objective.score(Trial(0, (), means=(*d,), errors=(0.1,) * len(X))) for d in draws]
    unbiased = [each.unbiased for each in scores]
    assert np.mean(unbiased) == pytest.approx(len(X) * 0.04 / REFERENCE.sum(), rel=0.03)
    assert np.mean([each.noise for each in scores]) == pytest.approx(np.std(unbiased), rel=0.1)


def test_without_noise_the_walk_follows_the_published_rules():
    settings = {"leaps": False, "phi": 1.0, "block": 20, "gamma": 4}
    engine = Formula(langmuir, noise=0, early=False)
    walk = advance(walk_of(space_of((6.0, 0.6)), REFERENCE, **settings), engine, 601)
    stored, current, phi = {0: walk.objective.score(walk.trials[0]).error + 1}, 0, 1.0
    for step in walk.steps[1:]:
        stored.setdefault(step.trial, walk.objective.score(walk.trials[step.trial]).error)
        assert (step.phi, step.accepted) == (phi, stored[step.trial] < stored[current])
        current = step.trial if step.accepted else current
        stored[current] += phi
        if step.iteration % 20 == 0:
            block = walk.steps[step.iteration - 19 : step.iteration + 1]
            phi *= 4.0 ** np.sign(5 - sum(each.accepted for each in block))
    assert np.mean([step.accepted for step in walk.steps[300:]]) == pytest.approx(0.25, abs=0.08)
    revisits = [step for step in walk.steps if step.trial != step.iteration]
    assert revisits
    assert not any(step.ran for step in revisits)


@pytest.mark.parametrize("seed", range(6))
def test_a_noisy_model_of_two_parameters_is_recovered(seed):
    engine = Formula(langmuir, seed=seed)
    walk = converge(walk_of(space_of((2.5, 1.6)), REFERENCE, seed), engine)
    assert walk.status(300) == "converged"
    assert walk.surface().lowest() == pytest.approx(TRUE, rel=0.015)
    assert walk.surface().undetermined(walk.trials[walk.best]) == []
    assert engine.cycles < len(walk.steps) * engine.full / 3


def test_a_clear_verdict_needs_only_the_first_stage():
    engine = Formula(lambda a: a * X, noise=1e-5)
    walk = advance(walk_of(space_of((3.0,)), X, leaps=False), engine, 10)
    assert Counter(each.cycles for each in walk.trials.values()) == {500: 10}


def test_a_product_is_not_determined_but_a_third_parameter_is():
    def model(a, b, k):
        return langmuir(a * b, k)

    walk = converge(walk_of(space_of((2.0, 3.0, 1.0)), REFERENCE), Formula(model, noise=0.002))
    assert walk.surface().undetermined(walk.trials[walk.best]) == ["a", "b"]


def test_a_parameter_with_no_effect_is_not_determined():
    walk = converge(walk_of(space_of((1.2, 3.0)), X), Formula(lambda a, _: a * X))
    assert walk.surface().undetermined(walk.trials[walk.best]) == ["b"]


def test_the_optimum_may_lie_on_a_bound_or_beyond_zero():
    space = space_of((1.0, 0.5), lower=-1, upper=1.5)
    walk = converge(walk_of(space, 1.6 * X - 0.8), Formula(lambda a, b: a * X + b, noise=0.001))
    found = walk.surface().lowest()
    assert found == pytest.approx((1.5, -0.8 + 0.1 * X.mean()), abs=0.01)
    assert space.at_bounds(found) == ["a"]


def test_failed_trials_score_infinity_and_the_walk_leaves_a_failed_start():
    def model(a):
        if a > 1.28 or 1.05 < a < 1.08:
            raise ValueError("it crashed")
        return a * X

    walk = converge(walk_of(space_of((1.3,)), X), Formula(model))
    assert walk.objective.score(walk.trials[0]).error == np.inf
    first = next(step.iteration for step in walk.steps if walk.trials[step.trial].means)
    later = [step for step in walk.steps[first:] if walk.trials[step.trial].failure]
    assert later
    assert not any(step.accepted for step in later)
    assert walk.surface().lowest() == pytest.approx((1,), rel=0.01)
