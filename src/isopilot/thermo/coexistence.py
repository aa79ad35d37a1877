"""Two phases in ln Π(N): where they coexist, and the isotherm with its metastable branches."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq

from isopilot.arrays import Floats
from isopilot.errors import InputError
from isopilot.thermo.macrostates import Macrostates

#: In kT. A finite box shows a dip of about this depth at its critical point, and less above it.
LEAST_BARRIER = 0.8
#: In kT. A peak is whole when ln Π has fallen this far at the end of the range of N.
LEAST_FALL = 5.0
#: The least share by which the N of two phases differ. Dense states are sampled worst.
_LEAST_JUMP = 0.1


@dataclass(frozen=True)
class Phase:
    """The mean number of molecules and the pressure of one phase."""

    molecules: float  # the mean of N
    beta_pv: float | None  # pV/kT; it needs Π(0)


@dataclass(frozen=True)
class Coexistence:
    """A vapour and a liquid at the activity where they are equally likely.

    Attributes:
        ln_z: The logarithm of that activity, in the convention of the ``Macrostates``.
        vapour: The phase with fewer molecules.
        liquid: The phase with more.
        divide: The least N that counts as liquid.
        barrier: The drop from the lower peak of ln Π to the divide, in kT.
        spinodals: The N at which ln Π falls, and rises, most steeply between the peaks.
    """

    ln_z: float
    vapour: Phase
    liquid: Phase
    divide: int
    barrier: float
    spinodals: tuple[int, int]


@dataclass(frozen=True)
class State:
    """The fluid at one activity. A phase that does not exist, or is cut off, is None.

    Attributes:
        ln_z: The logarithm of the activity.
        equilibrium: The mean over all N.
        vapour: The vapour alone, whether stable or metastable.
        liquid: The liquid alone, likewise.
    """

    ln_z: float
    equilibrium: Phase | None
    vapour: Phase | None = None
    liquid: Phase | None = None


def find_coexistence(states: Macrostates) -> Coexistence | None:
    """Find the activity at which a vapour and a liquid are equally likely.

    The phases are divided where ln Π dips furthest under a common tangent. A dip of under 0.8 kT
    does not count.

    Args:
        states: ln Π(N), at any activity.

    Returns:
        The transition with the highest barrier, or None if no activity gives two peaks. A dip that
        the noise of ln Π could have made is no barrier.

    Raises:
        InputError: The range of N cuts off one of the two phases.
    """
    real = [
        (depth, low, high)
        for depth, low, high in _dips(states.ln_pi)
        if depth >= LEAST_BARRIER
        and high - low >= _LEAST_JUMP * (states.first + high)
        and depth >= 2 * states.roughness(low, high)
    ]
    if not real:
        return None
    _, low, high = max(real)
    level = states.ln_z - (states.ln_pi[high] - states.ln_pi[low]) / (high - low)
    divide = low + int(np.argmin(states.at(level)[low : high + 1]))
    ln_z = _equal_weights(states, divide, level)
    ln_pi = states.at(ln_z)
    vapour, liquid = _phase(states, ln_pi, 0, divide), _phase(states, ln_pi, divide, len(ln_pi))
    if vapour is None or liquid is None:
        end, cure = (states.last, "higher") if liquid is None else (states.first, "lower")
        raise InputError(
            f"ln Π ends at N = {end}, which cuts off one of the two phases; "
            f"add a window at {cure} N"
        )
    steps = np.diff(ln_pi)
    falls = low + int(np.argmin(steps[low:divide]))
    rises = divide + int(np.argmax(steps[divide:high])) + 1
    spinodals = (states.first + falls, states.first + rises)
    barrier = float(min(ln_pi[:divide].max(), ln_pi[divide:].max()) - ln_pi[divide])
    return Coexistence(ln_z, vapour, liquid, states.first + divide, barrier, spinodals)


def state_at(states: Macrostates, ln_z: float, coexistence: Coexistence | None) -> State:
    """Reweight ln Π to one activity, and measure the fluid there.

    Args:
        states: ln Π(N), at any activity.
        ln_z: The logarithm of the activity wanted, in the convention of ``states.ln_z``.
        coexistence: What ``find_coexistence`` gave for these states.

    Returns:
        The mean over all N, and each phase that a barrier still holds at this activity.
    """
    ln_pi = states.at(ln_z)
    whole = _phase(states, ln_pi, 0, len(ln_pi))
    if coexistence is None:
        return State(ln_z, whole)
    # Peaks between the spinodals are drops and bubbles, not phases.
    falls, rises = (count - states.first for count in coexistence.spinodals)
    low, high = int(np.argmax(ln_pi[: falls + 1])), rises + int(np.argmax(ln_pi[rises:]))
    divide = low + int(np.argmin(ln_pi[low : high + 1]))
    least = ln_pi[divide] + min(LEAST_BARRIER, coexistence.barrier / 2)
    return State(
        ln_z,
        whole,
        _phase(states, ln_pi, 0, divide) if ln_pi[low] > least else None,
        _phase(states, ln_pi, divide, len(ln_pi)) if ln_pi[high] > least else None,
    )


def isotherm(states: Macrostates, coexistence: Coexistence | None) -> list[State]:
    """States over all the activities that the range of N can describe."""
    balanced = states.ln_z - np.diff(states.ln_pi)  # where N and N + 1 are equally likely
    grid = np.linspace(balanced.min() - 1, balanced.max(), 200)
    if coexistence is not None:
        width = 1 / (coexistence.liquid.molecules - coexistence.vapour.molecules)
        falls, rises = (count - states.first for count in coexistence.spinodals)
        grid = np.union1d(grid, coexistence.ln_z + width * np.arange(-8, 9))
        grid = np.union1d(grid, np.linspace(balanced[rises - 1], balanced[falls], 60))
    found = (state_at(states, float(ln_z), coexistence) for ln_z in grid)
    return [state for state in found if state.equilibrium is not None]


def _dips(ln_pi: Floats) -> list[tuple[float, int, int]]:
    """How far ln Π dips under each common tangent, and where the tangent touches.

    Reweighting only tilts ln Π, so these do not depend on the activity.
    """
    hull: list[int] = []
    for index, value in enumerate(ln_pi):
        while len(hull) > 1:
            before, last = hull[-2:]
            rise = (ln_pi[last] - ln_pi[before]) * (index - before)
            if rise > (value - ln_pi[before]) * (last - before):
                break
            hull.pop()
        hull.append(index)
    depths = np.interp(np.arange(len(ln_pi)), hull, ln_pi[hull]) - ln_pi
    return [(float(depths[low:high].max()), low, high) for low, high in pairwise(hull)]


def _equal_weights(states: Macrostates, divide: int, near: float) -> float:
    def imbalance(ln_z: float) -> float:
        ln_pi = states.at(ln_z)
        return float(np.logaddexp.reduce(ln_pi[divide:]) - np.logaddexp.reduce(ln_pi[:divide]))

    reach = abs(imbalance(near)) + 1  # the imbalance grows at least as fast as ln z
    return float(brentq(imbalance, near - reach, near + reach, xtol=1e-12))


def _phase(states: Macrostates, ln_pi: Floats, start: int, stop: int) -> Phase | None:
    part = ln_pi[start:stop]
    cut_below = start == 0 and states.first > 0 and part.max() - part[0] < LEAST_FALL
    cut_above = stop == len(ln_pi) and part.max() - part[-1] < LEAST_FALL
    if cut_below or cut_above:
        return None
    ln_weight = float(np.logaddexp.reduce(part))
    molecules = math.fsum(np.exp(part - ln_weight) * states.counts[start:stop])
    return Phase(molecules, ln_weight - float(ln_pi[0]) if states.first == 0 else None)
