"""Series whose true mean, variance and transient are known, for measuring coverage.

a(τ) is AR(1) noise of unit variance whose autocorrelation is exp(−t/τ).
Run this file to list the families and what each costs a rule that knows the truth.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter


@dataclass(frozen=True)
class Noise:
    """A stationary series. The variance of the mean of n samples tends to ``variance`` / n."""

    text: str
    draw: Callable[[np.random.Generator, int], np.ndarray]
    variance: float
    mean: float = 0.0

    def __add__(self, other):
        return Noise(
            f"{self.text} + {other.text}",
            lambda rng, n: self.draw(rng, n) + other.draw(rng, n),
            self.variance + other.variance,
            self.mean + other.mean,
        )


def _inefficiency(tau):
    return 1 / math.tanh(0.5 / tau)


def _ar(rng, n, tau):
    phi = math.exp(-1 / tau)
    kicks = rng.standard_normal(n)
    kicks[1:] *= math.sqrt(1 - phi**2)
    return lfilter([1], [1, -phi], kicks)


def a(size, tau):
    variance = size**2 * _inefficiency(tau)
    return Noise(f"{size:g}a({tau:g})", lambda rng, n: size * _ar(rng, n, tau), variance)


def ringing(size, period, tau):
    """AR(2) noise that rings at ``period`` and forgets its phase in ``tau``."""
    r = math.exp(-1 / tau)
    p, q = 2 * r * math.cos(2 * math.pi / period), -r * r
    kick = size * math.sqrt((1 + q) * ((1 - q) ** 2 - p * p) / (1 - q))
    lead = int(8 * tau)

    def draw(rng, n):
        return lfilter([kick], [1, -p, -q], rng.standard_normal(n + lead))[lead:]

    text = f"{size:g} ringing(period {period}, τ {tau})"
    return Noise(text, draw, (kick / (1 - p - q)) ** 2)


def wave(size, period):
    def draw(rng, n):
        return size * np.sin(2 * np.pi * (np.arange(n) / period + rng.random()))

    return Noise(f"{size:g} sin(2πt/{period})", draw, 0.0)


def visits(mean, stay):
    """An ideal gas in a box that starts empty: Poisson counts, each molecule staying a while."""

    def draw(rng, n):
        arrive = rng.integers(0, n, rng.poisson(n * mean / stay))
        leave = np.minimum(arrive + rng.geometric(1 / stay, len(arrive)), n)
        change = np.bincount(arrive, minlength=n + 1) - np.bincount(leave, minlength=n + 1)
        return np.cumsum(change[:n]).astype(float)

    return Noise(f"counts(mean {mean:g}, stay {stay})", draw, mean * (2 * stay - 1), mean)


def skewed(mean, spread, tau):
    """Poisson counts whose rate is log-normal."""

    def draw(rng, n):
        return rng.poisson(mean * np.exp(spread * _ar(rng, n, tau) - spread**2 / 2)).astype(float)

    terms = (spread ** (2 * k) / math.factorial(k) * _inefficiency(tau / k) for k in range(1, 30))
    text = f"Poisson({mean:g} × lognormal({spread:g}a({tau})))"
    return Noise(text, draw, mean + mean**2 * sum(terms), mean)


def heavy(size, tau):
    """AR(1) noise driven by Student's t with three degrees of freedom."""
    phi = math.exp(-1 / tau)
    kick = size * math.sqrt((1 - phi**2) / 3)
    return Noise(
        f"{size:g}a({tau}) with t₃ kicks",
        lambda rng, n: lfilter([kick], [1, -phi], rng.standard_t(3, n)),
        size**2 * _inefficiency(tau),
    )


def spikes(size, every):
    return Noise(
        f"a spike of {size} in {every} cycles",
        lambda rng, n: size * (rng.random(n) < 1 / every),
        size**2 / every * (1 - 1 / every),
        size / every,
    )


def two_states(gap, stay, start=None):
    """Jumps between 0 and ``gap``, after ``stay`` cycles on average."""

    def draw(rng, n):
        first = rng.integers(2) if start is None else start
        return gap * ((first + np.cumsum(rng.random(n) < 1 / stay)) % 2.0)

    return Noise(f"jumps of {gap} every {stay}", draw, gap**2 / 4 * (stay - 1), gap / 2)


@dataclass(frozen=True)
class Family:
    """``level`` + noise − Σ size × exp(−t/τ) over ``decays``, to be known to ± ``half_width``."""

    noise: Noise
    half_width: float
    decays: tuple[tuple[float, float], ...] = ()
    level: float = 100.0

    @property
    def truth(self):
        return self.level + self.noise.mean

    @property
    def ideal_cycles(self):
        """What a rule needs that knows the variance, and when the transient falls to the target."""
        ends = [tau * math.log(abs(size) / self.half_width) for size, tau in self.decays]
        return max([0, *ends]) + self.noise.variance * (1.96 / self.half_width) ** 2

    @property
    def text(self):
        decays = "".join(f" − {size:g}e^(−t/{tau:g})" for size, tau in self.decays)
        return self.noise.text + decays

    def draw(self, rng, n):
        x = self.level + self.noise.draw(rng, n)
        for size, tau in self.decays:
            t = np.arange(min(n, int(40 * tau)))
            x[: len(t)] -= size * np.exp(-t / tau)
        return x


MAIN = {
    "fast": Family(a(5, 5), 0.5, ((100, 50),)),
    "slow": Family(a(3, 300), 1, ((100, 600),)),
    "two scales": Family(a(4, 3) + a(1.5, 400), 1, ((100, 200),)),
    "oscillating": Family(ringing(5, 40, 60), 0.15, ((100, 100),)),
    "skewed integers": Family(skewed(3, 1, 20), 0.4, level=0),
    "sparse counts": Family(visits(0.02, 10), 0.008, level=0),
}
VARIED = {
    "white": Family(a(5, 0.1), 0.12),
    "fast, tight": Family(a(5, 5), 0.15, ((100, 50),)),
    "methane-like": Family(a(7, 12), 1.4, ((70, 15),), level=70),
    "medium": Family(a(4, 50), 0.8, ((100, 150),)),
    "slow, loose": Family(a(3, 300), 1.3, ((100, 600),)),
    "slow, no transient": Family(a(3, 150), 1),
    "long transient": Family(a(2, 5), 0.25, ((100, 1000),)),
    "buried transient": Family(a(10, 1), 0.3, ((10, 400),)),
    "overshoot": Family(a(3, 20), 0.5, ((160, 60), (-60, 300))),
    "two scales, nearer": Family(a(3, 10) + a(2, 200), 0.8, ((100, 100),)),
    "two scales, faint": Family(a(5, 2) + a(1, 300), 0.6, ((100, 150),)),
    "two scales, slower": Family(a(4, 5) + a(1.5, 800), 0.9, ((100, 300),)),
    "three scales": Family(a(3, 2) + a(2, 40) + a(1, 600), 0.6, ((100, 200),)),
    "slow ringing": Family(ringing(4, 300, 300), 0.55, ((100, 200),)),
    "wave": Family(a(3, 10) + wave(3, 250), 0.35, ((100, 100),)),
    "heavy tails": Family(heavy(4, 10), 0.45, ((100, 100),)),
    "outliers": Family(a(3, 5) + spikes(200, 1000), 0.25, ((100, 100),)),
    "few molecules": Family(visits(0.5, 30), 0.1, level=0),
    "very sparse": Family(visits(0.002, 5), 0.002, level=0),
    "two states": Family(a(2, 5) + two_states(6, 300), 0.8, ((100, 100),)),
}
# Slow modes that one chain can hardly see.
LIMITS = {
    "two scales, no transient": Family(a(4, 3) + a(1.5, 400), 1),
    "two scales, hidden": Family(a(4, 3) + a(1, 3000), 1, ((100, 200),)),
    "two scales, ten times": Family(a(4, 30) + a(1.5, 4000), 1, ((100, 2000),)),
    "creep": Family(a(2, 50), 1, ((90, 100), (10, 4000))),
}
FAMILIES = MAIN | VARIED | LIMITS

# Series with no mean, each with a target that is loose enough to tempt a rule.
DRIFTS = {
    "ramp": Family(a(2, 10) + Noise("t/100", lambda rng, n: np.arange(n) / 100, 0), 5),
    "faint ramp": Family(a(2, 10) + Noise("t/1000", lambda rng, n: np.arange(n) / 1000, 0), 5),
    "random walk": Family(Noise("walk", lambda rng, n: rng.standard_normal(n).cumsum(), 0), 1e9),
    "walk in noise": Family(
        a(2, 3) + Noise("walk/10", lambda rng, n: rng.standard_normal(n).cumsum() / 10, 0), 1e9
    ),
}


def held_out(rng):
    """A family of a random kind with random parameters, none of which the rule was tuned on."""

    def between(low, high):
        return float(f"{math.exp(rng.uniform(math.log(low), math.log(high))):.2g}")

    tau = between(1, 300)
    kinds = {
        "one scale": lambda: a(between(1, 10), tau),
        "two scales": lambda: a(4, between(1, 10)) + a(between(1, 3), max(tau, between(50, 600))),
        "ringing": lambda: ringing(4, between(3, 200), between(10, 200)),
        "skewed integers": lambda: skewed(between(0.5, 20), between(0.3, 1), between(2, 80)),
        "counts": lambda: visits(between(0.005, 2), between(1, 50)),
        "heavy tails": lambda: heavy(4, between(1, 80)),
        "two states": lambda: a(1, 3) + two_states(between(2, 10), between(20, 500)),
    }
    kind = str(rng.choice(list(kinds)))
    noise, cycles = kinds[kind](), between(4000, 30000)
    if kind in ("skewed integers", "counts"):
        width = min(1.96 * math.sqrt(noise.variance / cycles), 0.35 * noise.mean)
        return kind, Family(noise, width, level=0)
    # No rule can be trusted on fewer than some 25 independent samples.
    width = min(1.96 * math.sqrt(noise.variance / cycles), 0.35 * noise.draw(rng, 20000).std())
    return kind, Family(noise, width, ((between(20, 200), between(20, 600)),))


if __name__ == "__main__":
    for name, family in FAMILIES.items():
        print(f"{name:26}± {family.half_width:<7g}{family.ideal_cycles:7.0f}  {family.text}")
