"""The augmented Dickey-Fuller test, with a constant and the number of lags chosen by AIC.

It gives the numbers of statsmodels' ``adfuller``, which fits a regression for each number of lags.
Those regressions are nested, so one Cholesky factor of their cross products solves them all.
"""

from __future__ import annotations

from dataclasses import dataclass
from math import ceil, log, pi, sqrt

import numpy as np
from numpy.typing import ArrayLike
from statsmodels.tsa.adfvalues import mackinnoncrit, mackinnonp

from isopilot.arrays import Floats

# A term that the others explain to within this share of its size leaves only rounding error.
_COLLINEAR = 1e-5


@dataclass(frozen=True)
class ADF:
    """The result of the test. A ``statistic`` below a critical value rejects a random walk."""

    statistic: float
    p_value: float
    lags: int
    observations: int
    critical_values: dict[str, float]
    aic: float


def adf(samples: ArrayLike) -> ADF | None:
    """Test a series for a random walk; None if it is too short, not finite, or free of noise."""
    series = np.asarray(samples, dtype=np.float64)
    if len(series) < 5 or not np.isfinite(series).all():
        return None
    level = series - series.mean()
    scale = float(np.abs(level).max())
    if not scale:
        return None
    level /= scale
    most = min(ceil(12 * (len(series) / 100) ** 0.25), len(series) // 2 - 2)  # Schwert's rule
    widest = _factor(level, most)
    if widest is None:
        return None
    aic = _aic_by_lags(widest, len(series) - 1 - most, scale)
    lags = int(np.argmin(aic))
    chosen = _factor(level, lags)
    if chosen is None:
        return None
    observations = len(series) - 1 - lags
    statistic = _t_of_level(chosen, observations)
    critical = mackinnoncrit(N=1, regression="c", nobs=observations).tolist()
    return ADF(
        statistic,
        float(mackinnonp(statistic, regression="c", N=1)),
        lags,
        observations,
        dict(zip(("1%", "5%", "10%"), critical, strict=True)),
        float(aic[lags]),
    )


def _factor(level: Floats, lags: int) -> Floats | None:
    """The Cholesky factor for the terms: constant, level, each lagged step, and the step itself."""
    products = _cross_products(level, lags)
    try:
        factor = np.linalg.cholesky(products).astype(np.float64)
    except np.linalg.LinAlgError:
        return None
    return factor if (np.diag(factor) > _COLLINEAR * np.sqrt(np.diag(products))).all() else None


def _cross_products(level: Floats, lags: int) -> Floats:
    steps = np.diff(level)
    end = len(steps)
    before = level[lags:-1]
    lagged = [steps[lags - lag : end - lag] for lag in range(lags + 1)]
    upper = np.zeros((lags + 3, lags + 3))
    upper[0, :2] = len(before), before.sum()
    upper[0, 2:] = [level[end - lag] - level[lags - lag] for lag in range(lags + 1)]
    upper[1, 1:] = [before @ term for term in (before, *lagged)]
    upper[2, 2:] = [lagged[0] @ term for term in lagged]
    # Lagging both terms once more gains one product at the start and loses one at the end.
    gained, lost = steps[:lags][::-1], steps[end - lags :][::-1]
    for lag in range(lags):
        change = gained[lag] * gained[lag:] - lost[lag] * lost[lag:]
        upper[lag + 3, lag + 3 :] = upper[lag + 2, lag + 2 : -1] + change
    order = [0, 1, *range(3, lags + 3), 2]
    return (upper + np.triu(upper, 1).T)[np.ix_(order, order)]


def _aic_by_lags(factor: Floats, observations: int, scale: float) -> Floats:
    residuals = np.cumsum(factor[-1, :1:-1] ** 2)[::-1]  # sums of squares, with 0, 1, … lags
    log_variance = np.log(residuals / observations) + 2 * log(scale)
    terms = np.arange(len(residuals)) + 2
    return np.asarray(observations * (log_variance + log(2 * pi) + 1) + 2 * terms)


def _t_of_level(factor: Floats, observations: int) -> float:
    terms = len(factor) - 1
    weights = np.linalg.solve(factor[:-1, :-1], np.eye(terms)[1])
    noise = factor[-1, -1] / sqrt(observations - terms)
    return float(weights @ factor[-1, :-1] / (noise * np.linalg.norm(weights)))
