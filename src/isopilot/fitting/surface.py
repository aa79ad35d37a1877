"""A quadratic model of the simulated values near one trial, fitted to all the trials so far.

One short trial says little. Together they give the slopes, from which come the next leap, a winner
that owes nothing to the luck of one run, and the parameters that the data do not determine.
"""

from __future__ import annotations

from collections.abc import Iterable
from itertools import combinations_with_replacement

import numpy as np
from scipy.linalg import eigh
from scipy.optimize import least_squares

from isopilot.arrays import Floats
from isopilot.fitting.score import CLEAR, Objective, Trial
from isopilot.fitting.space import Space, Values

_REACH = 0.25  # the largest relative change of a leap
_NEAREST = 400  # trials
_CROSS_TERMS = 6  # free parameters, above which only the squares are kept
# In units of a descriptor's size: how large a slope and a curvature may be, and the least noise.
_SLOPE, _CURVATURE, _QUIET = 100.0, 3.0, 1e-5
_STIFF = 1e4  # holds a leap within its bounds
_SEEN, _KNOWN = 6.0, 50.0  # ratios of a slope's square to its variance
_LOOSE = 0.25  # a parameter's relative uncertainty, above which the data do not determine it


class Surface:
    """Its coordinates are relative changes from ``centre``, along the space's directions."""

    def __init__(
        self, space: Space, objective: Objective, centre: Trial, trials: Iterable[Trial]
    ) -> None:
        self._space, self._objective, self._centre = space, objective, centre
        self._directions = space.directions(centre.values)
        self._count = count = self._directions.shape[1]
        pairs = combinations_with_replacement(range(count), 2)
        self._pairs = np.array([(a, b) for a, b in pairs if a == b or count <= _CROSS_TERMS]).T
        self._coefficients, covariances = self._regress([each for each in trials if each.means])
        linear = slice(1, count + 1)
        self._slopes = self._coefficients[:, linear]
        self._slope_covariance = np.tensordot(objective.weights, covariances[:, linear, linear], 1)
        # This keeps it definite.
        self._slope_covariance += 1e-13 * np.trace(self._slope_covariance) * np.eye(count)
        self._pulls = objective.weights[:, None] * self._slopes
        # From the least known direction to the best known: each slope's square over its variance.
        self._strengths, self._axes = eigh(self._slopes.T @ self._pulls, self._slope_covariance)

    def lowest(self) -> Values:
        """Where the expected error is least. An uncertain slope shortens the step."""
        space, objective, values = self._space, self._objective, self._centre.values
        sizes, roots = space.sizes(values), np.sqrt(objective.weights)
        scale = float(np.linalg.norm(roots * objective.sizes))
        lower = np.maximum((space.lower - values) / sizes, -_REACH)
        upper = np.minimum((space.upper - values) / sizes, _REACH)
        penalty = np.linalg.cholesky(self._slope_covariance).T

        def residuals(place: Floats) -> Floats:
            misses = roots * (self._coefficients @ self._terms(place) - objective.reference)
            change = self._directions @ place
            beyond = change - np.clip(change, lower, upper)
            beyond = np.append(beyond, space.overshoots(values, change))
            return np.concatenate([misses / scale, penalty @ place / scale, _STIFF * beyond])

        change = self._directions @ least_squares(residuals, np.zeros(self._count), gtol=1e-14).x
        inside = np.clip(change, lower, upper)
        keeps_constraints = np.allclose(space.fixed @ (inside * sizes), 0, atol=1e-12)
        return space.shifted(values, inside if keeps_constraints else change)

    def gain(self, values: Values) -> float:
        """How much lower the model's error is there than at the centre."""
        centre, objective = self._centre.values, self._objective
        place = np.subtract(values, centre) / self._space.sizes(centre) @ self._directions
        here, there = (self._coefficients @ self._terms(each) for each in (0 * place, place))
        misses = (here - objective.reference) ** 2 - (there - objective.reference) ** 2
        return float(objective.weights @ misses)

    def along_valley(self, sign: int) -> Values:
        """A long step in the least known direction, which moves of one parameter hardly explore."""
        if self._strengths[0] > _KNOWN:
            return self._centre.values
        change = self._directions @ self._axes[:, 0]
        change *= sign * _REACH / change[np.abs(change).argmax()]
        return self._space.shifted(self._centre.values, change)

    def undetermined(self, result: Trial) -> list[str]:
        """The parameters that can change much, alone or together, for no clear change of error."""
        objective, pulls = self._objective, self._pulls
        strengths, axes = self._strengths, self._axes
        seen = strengths > _SEEN
        unseen = np.linalg.qr(self._directions @ axes[:, ~seen])[0]
        response = self._directions @ (axes[:, seen] / strengths[seen]) @ axes[:, seen].T @ pulls.T
        scatter = np.maximum(result.errors, np.abs(objective.reference - result.means))
        widths = CLEAR * np.linalg.norm(response * scatter, axis=1)
        loose = (np.linalg.norm(unseen, axis=1) > _LOOSE) | (widths > _LOOSE)
        return [name for name, each in zip(self._space.names, loose, strict=True) if each]

    def _terms(self, place: Floats) -> Floats:
        return np.concatenate([[1.0], place, place[self._pairs[0]] * place[self._pairs[1]]])

    def _regress(self, trials: list[Trial]) -> tuple[Floats, Floats]:
        """Each value's coefficients, and their covariance. Far trials count less."""
        centre, sizes = self._centre, self._objective.sizes
        changes = np.array([each.values for each in trials]) - centre.values
        places = changes / self._space.sizes(centre.values) @ self._directions
        shifts = (np.array([each.means for each in trials]) - centre.means) / sizes
        errors = np.array([each.errors for each in trials]) / sizes
        # A parameter that acts strongly is far from the centre after a small change.
        effects = np.sqrt(np.maximum((shifts**2 - errors**2).mean(axis=1), 0))
        distances = np.maximum(np.linalg.norm(places, axis=1), effects)
        misfits = distances**3 / 3  # the first term that the model lacks
        near = np.argsort(distances, kind="stable")[:_NEAREST]
        terms = np.array([self._terms(place) for place in places[near]])
        weights = 1 / (errors[near] ** 2 + misfits[near, None] ** 2 + _QUIET**2)
        priors = np.repeat([_SLOPE, _CURVATURE], [self._count + 1, self._pairs.shape[1]])
        coefficients, covariances = [], []
        for shift, weight in zip(shifts[near].T, weights.T, strict=True):
            # By QR, as the weights of a model with no noise span too much for normal equations.
            roots = np.sqrt(weight)
            q, r = np.linalg.qr(np.vstack([terms * roots[:, None], np.diag(1 / priors)]))
            inverse = np.linalg.inv(r)
            found, covariance = inverse @ (roots * shift @ q[: len(near)]), inverse @ inverse.T
            excess = weight @ (shift - terms @ found) ** 2 / max(len(near) - len(priors), 1)
            coefficients.append(found)
            covariances.append(covariance * max(excess, 1.0))
        scaled = np.array(coefficients) * sizes[:, None]
        scaled[:, 0] += centre.means
        return scaled, np.array(covariances) * sizes[:, None, None] ** 2
