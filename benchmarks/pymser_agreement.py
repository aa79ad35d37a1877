"""Whether isopilot.pymser gives the signatures, keys and numbers of pymser 1.0.22.

    python benchmarks/pymser_agreement.py

It needs pymser, and takes about half a minute. It lists each call that differs.
"""

import contextlib
import inspect
import io
import warnings
from itertools import product

import numpy as np
import pymser as theirs
from scipy.signal import lfilter

from isopilot import pymser as ours

TOLERANCE = 1e-3  # pymser works in float32
UNCERTAINTIES = ("SD", "SE", "uSD", "uSE")


def noise(seed, tau, length=1500):
    white = np.random.default_rng(seed).normal(size=length)
    memory = np.exp(-1 / tau)
    return lfilter([np.sqrt(1 - memory**2)], [1, -memory], white)


def calls():
    """A label, a function's name, and its arguments."""
    rise = 1 - np.exp(-np.arange(1500) / 60)
    series = {f"tau {tau}": 20 * rise + noise(1, tau) for tau in (0.1, 3, 40)}
    series |= {"counts": np.rint(20 * rise + 2 * noise(2, 8)), "walk": noise(3, 0.1).cumsum()}
    series |= {"sparse": 1.0 * (noise(4, 2) > 2), "short": noise(5, 2, 40)}
    for (label, values), LLM, size, kind in product(
        series.items(), (False, True), (1, 7), UNCERTAINTIES
    ):
        options = (LLM, size, kind == "SD", kind)
        yield f"{label} {options}", "equilibrate", (values, *options)
    molecules = series["counts"]
    energy = -1100 * molecules + 400 * noise(6, 5)
    for LLM, size, kind in product((False, True), (1, 7), UNCERTAINTIES):
        options = (LLM, size, kind == "SD", kind)
        yield f"enthalpy {options}", "equilibrate_enthalpy", (energy, molecules, 298.0, *options)
    odd = {"zeros": np.zeros(50), "constant": np.full(50, 3.0), "ramp": np.arange(200.0)}
    odd |= {"nan": np.r_[noise(7, 2, 99), np.nan], "list": list(noise(8, 2, 99))}
    for (label, values), test in product(odd.items(), (False, True)):
        yield f"{label}, ADF {test}", "equilibrate", (values, False, 1, test)


def outcome(module, name, arguments):
    with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings(action="ignore"):
        try:
            return getattr(module, name)(*arguments)
        except Exception as error:
            return {f"raises {type(error).__name__}": 0}


def differences(mine, reference):
    if list(mine) != list(reference):
        return [f"isopilot {next(iter(mine))}…, pymser {next(iter(reference))}…"]
    return [key for key in mine if not agree(mine[key], reference[key])]


def agree(*pair):
    a, b = (np.asarray(list(x.values()) if isinstance(x, dict) else x) for x in pair)
    return a.shape == b.shape and np.allclose(a, b, TOLERANCE, 1e-7, equal_nan=True)


def defaults(function):
    return [(each.name, each.default) for each in inspect.signature(function).parameters.values()]


def main():
    same = [f for f in theirs.__all__ if defaults(f) == defaults(getattr(ours, f.__name__))]
    print(f"{len(same)} of {len(theirs.__all__)} signatures are the same")
    agreed = []
    for label, name, arguments in calls():
        keys = differences(outcome(ours, name, arguments), outcome(theirs, name, arguments))
        agreed.append(not keys)
        if keys:
            print(f"{label}: {', '.join(keys)}")
    print(f"{sum(agreed)} of {len(agreed)} calls agree in every key")


if __name__ == "__main__":
    main()
