"""The functions of pyMSER 1.0.22, with its signatures, keys and numbers, and without torch.

``from isopilot import pymser`` replaces ``import pymser``. Its definitions are kept even where they
mislead (docs/how-to/analyze.md); for an error bar to publish, use ``isopilot.analyze``.

It differs from pyMSER in these ways:

- Results are NumPy values where pyMSER gives torch tensors.
- Arithmetic is in float64, and pyMSER's in float32. They part where the offset is huge, as in
  energies of −1e9 K with little noise; there float32 has lost the signal.
- A series with a NaN or an infinity gives NaN for each key.
- Bad arguments raise ``InputError``, a ``ValueError``. A temperature may be a whole number.
- Warnings are worded differently.
"""

from __future__ import annotations

import warnings
from math import inf, log, nan, sqrt
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.fft import irfft, next_fast_len, rfft
from scipy.optimize import leastsq

from isopilot.arrays import Floats
from isopilot.errors import InputError
from isopilot.stats.adf import adf
from isopilot.stats.blocks import block_averages
from isopilot.stats.mser import mser_curve
from isopilot.units.constants import GAS_CONSTANT_KJ

__all__ = [
    "MSERm_LLM_index",
    "MSERm_index",
    "apply_ADF_test",
    "batch_average_data",
    "calc_autocorrelation_time",
    "calc_equilibrated_average",
    "calc_equilibrated_enthalpy",
    "calculate_MSEm",
    "check_consistency",
    "enthalpy_of_adsorption",
    "equilibrate",
    "equilibrate_enthalpy",
    "exp_decay",
]


_MSE_FLOOR = 1e-9  # pyMSER's, in whatever unit the data have
_ACF_FLOOR = 0.1  # the autocorrelation is fitted down to here
_LATE = 0.75  # a cut beyond this share of the series draws a warning
_PLAIN_BLOCKS = 5  # of the enthalpy's SD and SE
_RULE = "=" * 78
_KEYS = ("MSE", "t0", "equilibrated", "ac_time", "uncorr_samples")


def exp_decay(t: ArrayLike, tau: float) -> Floats:
    """Return exp(−t/τ) at the times ``t``, for a decay time ``tau`` in the same unit."""
    return np.exp(-np.asarray(t, dtype=np.float64) / tau)


def check_consistency(data: ArrayLike) -> tuple[bool, bool, Floats]:
    """Check that data are one series of numbers.

    Args:
        data: One number for each cycle.

    Returns:
        Whether all are finite, whether all are zero, and the data as an array.

    Raises:
        InputError: The data are not numbers, or not one-dimensional.
    """
    try:
        array = np.array(data, dtype=np.float64).squeeze()
    except (ValueError, TypeError) as error:
        raise InputError(f"the data must be numbers: {error}") from None
    if array.ndim != 1:
        raise InputError(f"the data must be 1D, not {array.ndim}D")
    return bool(np.isfinite(array).all()), not array.any(), array


def batch_average_data(data: ArrayLike, batch_size: int = 1) -> Floats:
    """Average a series in batches.

    Args:
        data: One number for each cycle.
        batch_size: The number of samples in each batch. A last, partial batch is dropped.

    Returns:
        The mean of each batch.
    """
    return block_averages(data, int(batch_size)) if batch_size > 1 else np.asarray(data)


def calculate_MSEm(data: ArrayLike, batch_size: int = 1) -> Floats:
    """Compute the MSER curve of a series.

    Args:
        data: One number for each cycle.
        batch_size: The number of samples in each batch.

    Returns:
        The marginal standard error for a cut before each batch but the last two, in the square of
        the data's unit.
    """
    batches = np.asarray(batch_average_data(data, batch_size), dtype=np.float64)
    if len(batches) < 2:
        raise InputError(f"there are {len(batches)} batches of {batch_size}; MSER needs at least 3")
    return mser_curve(batches)[:-2]


def MSERm_index(MSEm: ArrayLike, batch_size: int = 1) -> np.intp:
    """Find the lowest point of an MSER curve, leaving out values under 1e-9.

    Args:
        MSEm: The curve that ``calculate_MSEm`` gives.
        batch_size: The batch size with which it was made.

    Returns:
        The index of the first equilibrated sample.
    """
    curve = _curve(MSEm)
    return np.argmin(np.where(curve < _MSE_FLOOR, curve.max(), curve)) * batch_size


def MSERm_LLM_index(MSEm: ArrayLike, batch_size: int = 1) -> int:
    """Find the left-most local minimum of an MSER curve.

    Args:
        MSEm: The curve that ``calculate_MSEm`` gives.
        batch_size: The batch size with which it was made.

    Returns:
        The index of the first equilibrated sample.
    """
    return int(np.argmin(np.diff(_curve(MSEm), append=inf) < 0)) * batch_size


def _curve(MSEm: ArrayLike) -> Floats:
    curve = np.asarray(MSEm, dtype=np.float64)
    if not len(curve):
        raise InputError("the series is too short; MSER needs at least 3 batches")
    return curve


def enthalpy_of_adsorption(
    energy: ArrayLike, number_of_molecules: ArrayLike, temperature: float
) -> float:
    """Compute the enthalpy of adsorption from fluctuations, as cov(U, N) / var(N) − RT.

    Args:
        energy: The potential energy over k at each cycle, in K.
        number_of_molecules: The number of molecules at each cycle.
        temperature: In K.

    Returns:
        The enthalpy in kJ/mol, negative for binding.
    """
    flat = np.ravel(energy), np.ravel(number_of_molecules)
    return np.float64(_enthalpies(*flat, temperature))


def _enthalpies(energy: ArrayLike, molecules: ArrayLike, temperature: float) -> Floats:
    """The enthalpy of each row."""
    U, N = np.asarray(energy) * GAS_CONSTANT_KJ, np.asarray(molecules)
    with np.errstate(divide="ignore", invalid="ignore"):
        covariance = (U * N).mean(axis=-1) - U.mean(axis=-1) * N.mean(axis=-1)
        return np.asarray(covariance / N.var(axis=-1) - GAS_CONSTANT_KJ * temperature)


def calc_equilibrated_average(
    data: ArrayLike, eq_index: int, uncertainty: str = "uSD", ac_time: float = 1
) -> tuple[float, float]:
    """Average the equilibrated part of a series.

    Args:
        data: One number for each cycle.
        eq_index: The first sample to use.
        uncertainty: "SD", the standard deviation of the samples; "SE", that over √n; or "uSD" and
            "uSE", the same of the means of blocks of ``ac_time`` samples.
        ac_time: The autocorrelation time, in samples.

    Returns:
        The mean and its uncertainty, in the data's unit.
    """
    _check_uncertainty(uncertainty)
    kept = np.asarray(data, dtype=np.float64)[eq_index:]
    if uncertainty in ("SD", "SE"):
        count, spread = len(kept), kept.std()
    else:
        batches = batch_average_data(kept, int(np.ceil(ac_time)))
        count, spread = len(batches), batches.std(ddof=1) if len(batches) > 1 else np.float64(nan)
    return kept.mean(), spread if uncertainty.endswith("SD") else spread / sqrt(max(count, 1))


def calc_equilibrated_enthalpy(
    energy: ArrayLike,
    number_of_molecules: ArrayLike,
    temperature: float,
    eq_index: int,
    uncertainty: str = "uSD",
    ac_time: float = 1,
) -> tuple[float, float]:
    """Average the enthalpy of adsorption over blocks of the equilibrated samples.

    Args:
        energy: The potential energy over k at each cycle, in K.
        number_of_molecules: The number of molecules at each cycle.
        temperature: In K.
        eq_index: The first sample to use.
        uncertainty: "SD", the standard deviation of five blocks; "SE", that over √5; or "uSD" and
            "uSE", the same of blocks of ``ac_time`` samples.
        ac_time: The autocorrelation time, in samples.

    Returns:
        The mean of the blocks' enthalpies and its uncertainty, in kJ/mol; NaN if no block has one.
    """
    _check_uncertainty(uncertainty)
    U, N = np.asarray(energy)[eq_index:], np.asarray(number_of_molecules)[eq_index:]
    if uncertainty in ("SD", "SE"):
        blocks, size = _PLAIN_BLOCKS, len(U) // _PLAIN_BLOCKS
    else:
        size = max(1, int(np.ceil(ac_time)))
        blocks = len(U) // size
    if not blocks or not size:
        return nan, nan
    U, N = (column[: blocks * size].reshape(blocks, size) for column in (U, N))
    enthalpies = _enthalpies(U, N, temperature)
    known = enthalpies[~np.isnan(enthalpies)]
    if not len(known):
        return nan, nan
    with np.errstate(invalid="ignore"):
        return known.mean(), known.std() / (1 if uncertainty.endswith("SD") else sqrt(blocks))


def _check_uncertainty(uncertainty: str) -> None:
    if uncertainty not in ("SD", "SE", "uSD", "uSE"):
        raise InputError(f"{uncertainty} is not a valid option; choose SD, SE, uSD or uSE")


def calc_autocorrelation_time(data: ArrayLike) -> tuple[float, float]:
    """Fit an exponential decay to the autocorrelation of a series.

    Args:
        data: The equilibrated samples.

    Returns:
        The half-life of the decay, rounded up to whole samples (1 if nothing fits), and the length
        of the series over it.
    """
    finite, _, series = check_consistency(data)
    tau = _decay_time(series) if finite and np.ptp(series) else None
    if tau is None:
        print("No exponential fits the autocorrelation; its time is taken as 1.")
        return 1, float(len(series))
    half_life = np.ceil(tau * log(2))
    return half_life, len(series) / half_life


def _decay_time(series: Floats) -> float | None:
    length = next_fast_len(2 * len(series), real=True)
    spectrum = rfft(series - series.mean(), length)
    covariance = irfft(spectrum.real**2 + spectrum.imag**2, length)[: len(series)]
    correlation = covariance / covariance[0]
    correlation = correlation[: np.argmax(correlation <= _ACF_FLOOR)]
    if not len(correlation):
        return None
    lags = np.arange(len(correlation), dtype=np.float64)
    with np.errstate(all="ignore"):
        fit = leastsq(lambda tau: exp_decay(lags, tau) - correlation, [1.0], full_output=True)
    (tau,), *_, outcome = fit
    return float(tau) if outcome in (1, 2, 3, 4) else None  # MINPACK's codes for success


def apply_ADF_test(
    equilibrated_data: ArrayLike, verbosity: bool = True
) -> tuple[dict[str, Any], str]:
    """Test a series for stationarity by the augmented Dickey-Fuller test.

    Args:
        equilibrated_data: The equilibrated samples.
        verbosity: Print the report.

    Returns:
        A dictionary with the keys adf, pvalue, usedlag, n_obs, critical_values and icbest, and the
        report as text. An adf below a critical value counts as stationary.
    """
    keys = ("adf", "pvalue", "usedlag", "n_obs", "critical_values", "icbest")
    results = dict(zip(keys, _adf_values(equilibrated_data), strict=True))
    lines = [
        "",
        f"{'':27}Augmented Dickey-Fuller Test",
        _RULE,
        f"Test statistic for observable: {results['adf']}",
        f"P-value for observable: {results['pvalue']}",
        f"The number of lags used: {results['usedlag']}",
        f"The number of observations used for the ADF regression: {results['n_obs']}",
        "Cutoff Metrics :",
    ]
    for level, critical in results["critical_values"].items():
        finding = "not stationary" if critical < results["adf"] else "stationary"
        sure = 100 - int(level.rstrip("%"))
        lines.append(
            f"{level:>4}: {critical:9.6f} | The data is {finding} with {sure} % confidence"
        )
    report = "\n".join(lines) + "\n"
    if verbosity:
        print(report)
    return results, report


def _adf_values(data: ArrayLike) -> tuple[Any, ...]:
    if test := adf(data):
        counts = test.lags, test.observations
        return test.statistic, test.p_value, *counts, test.critical_values, test.aic
    # A singular regression has no one answer, so give the one that pyMSER gets.
    from statsmodels.tsa.stattools import adfuller

    with warnings.catch_warnings(action="ignore"):
        return tuple(adfuller(data, autolag="AIC"))[:6]


def equilibrate(
    input_data: ArrayLike,
    LLM: bool = False,
    batch_size: int = 1,
    ADF_test: bool = True,
    uncertainty: str = "uSD",
    print_results: bool = True,
) -> dict[str, Any]:
    """Cut the transient off a series, and average what is left.

    Args:
        input_data: One number for each cycle.
        LLM: Cut at the left-most local minimum of the MSER curve, not at its lowest point.
        batch_size: The number of samples in each batch of the MSER curve.
        ADF_test: Add the results of ``apply_ADF_test``.
        uncertainty: "SD", "SE", "uSD" or "uSE", as in ``calc_equilibrated_average``.
        print_results: Print pyMSER's report.

    Returns:
        A dictionary with the keys MSE (the curve), t0 (the first equilibrated sample), average and
        uncertainty (in the data's unit), equilibrated (the samples from t0 on), ac_time (in
        samples) and uncorr_samples. All are NaN if any sample is not finite.
    """
    finite, zero, series = check_consistency(input_data)
    if not finite or zero:
        return _blank([""], len(series) if finite else None)
    _check_uncertainty(uncertainty)
    found = _cut(series, LLM, batch_size)
    mean, spread = calc_equilibrated_average(series, found["t0"], uncertainty, found["ac_time"])
    results = _results({"": found}, mean, spread)
    _report(found, f"{mean:.4f} ± {spread:.4f}", print_results)
    return results | (apply_ADF_test(found["equilibrated"], print_results)[0] if ADF_test else {})


def equilibrate_enthalpy(
    energy: ArrayLike,
    number_of_molecules: ArrayLike,
    temperature: float,
    LLM: bool = False,
    batch_size: int = 1,
    ADF_test: bool = True,
    uncertainty: str = "uSD",
    print_results: bool = True,
) -> dict[str, Any]:
    """Cut at the end of the energy's transient, and compute the enthalpy of adsorption.

    Args:
        energy: The potential energy over k at each cycle, in K.
        number_of_molecules: The number of molecules at each cycle.
        temperature: In K.
        LLM: Cut at the left-most local minimum of the MSER curve, not at its lowest point.
        batch_size: The number of samples in each batch of the MSER curve.
        ADF_test: Add the results of ``apply_ADF_test``.
        uncertainty: "SD", "SE", "uSD" or "uSE", as in ``calc_equilibrated_enthalpy``.
        print_results: Print pyMSER's report.

    Returns:
        The dictionary of ``equilibrate``, with average and uncertainty in kJ/mol. Its other keys,
        but for the ADF test's, come twice: ending in _E for the energy, and _N for the molecules.
    """
    finite_U, zero_U, U = check_consistency(energy)
    finite_N, zero_N, N = check_consistency(number_of_molecules)
    if len(U) != len(N):
        print(f"There are {len(U)} energies but {len(N)} numbers of molecules.")
    if len(U) != len(N) or not (finite_U and finite_N):
        return _blank(["_E", "_N"], None)
    if zero_U and zero_N:
        return _blank(["_E", "_N"], len(N))
    _check_uncertainty(uncertainty)
    found = _cut(U, LLM, batch_size)
    mean, spread = calc_equilibrated_enthalpy(
        U, N, temperature, found["t0"], uncertainty, found["ac_time"]
    )
    results = _results({"_E": found, "_N": _cut(N, LLM, batch_size)}, mean, spread)
    _report(found, f"{mean:.4f} ± {spread:.4f} kJ/mol", print_results)
    return results | (apply_ADF_test(found["equilibrated"], print_results)[0] if ADF_test else {})


def _cut(series: Floats, LLM: bool, batch_size: int) -> dict[str, Any]:
    curve = calculate_MSEm(series, batch_size)
    t0 = MSERm_LLM_index(curve, batch_size) if LLM else MSERm_index(curve, batch_size)
    values = curve, t0, series[t0:], *calc_autocorrelation_time(series[t0:])
    return dict(zip(_KEYS, values, strict=True))


def _results(cuts: dict[str, dict[str, Any]], mean: float, spread: float) -> dict[str, Any]:
    """The result's keys in pyMSER's order; ``cuts`` holds each series by its keys' suffix."""
    pairs = [(key + suffix, cut[key]) for key in _KEYS for suffix, cut in cuts.items()]
    middle = 2 * len(cuts)
    return dict([*pairs[:middle], ("average", mean), ("uncertainty", spread), *pairs[middle:]])


def _blank(suffixes: list[str], zeros: int | None) -> dict[str, Any]:
    """The result for so many zeros, or for data that cannot be used."""
    if zeros is None:
        return _results({suffix: dict.fromkeys(_KEYS, nan) for suffix in suffixes}, nan, nan)
    cut = dict.fromkeys(_KEYS, 0) | {"MSE": np.zeros(zeros), "equilibrated": np.zeros(zeros)}
    return _results(dict.fromkeys(suffixes, cut), 0, 0)


def _report(cut: dict[str, Any], average: str, wanted: bool) -> None:
    """Prints pyMSER's table, label for label, since scripts read it."""
    kept = len(cut["equilibrated"])
    total = cut["t0"] + kept
    late = cut["t0"] >= _LATE * total
    if late:
        print("Warning: t0 lies in the last quarter of the data; do not rely on the results.")
    rows = {
        "Start of equilibrated data:": f"{cut['t0']} of {total}",
        "Total equilibrated steps:": f"{kept}  ({100 * kept / total:.2f}%)",
        "Equilibrated:": "No. t0 > 75% of the data!" if late else "Yes",
        "Average over equilibrated data:": average,
        "Number of uncorrelated samples:": f"{cut['uncorr_samples']:.1f}",
        "Autocorrelation time:": f"{cut['ac_time']:.1f}",
    }
    if wanted:
        table = (f"{label:37}{value}" for label, value in rows.items())
        print(f"{'':28}pyMSER Equilibration Results", _RULE, *table, _RULE, sep="\n")
