"""Which moves a cycle is made of: a pure function of counts, never of the clock."""

from __future__ import annotations

from dataclasses import dataclass, fields

import numpy as np

from isopilot.arrays import Floats
from isopilot.native.bias import BANDS
from isopilot.native.compiled import Struct
from isopilot.native.model import Ints, Model
from isopilot.native.trials import MOST_TRIALS

SWAP, DISPLACE, CHANGE, BLIND_SWAP, BLIND_DISPLACE = range(5)

# Where swaps are easy, and where they are hardest. With fewer, a CO2 that lies well in a deep site
# is replaced so seldom that an independent sample of the energy costs more.
_ORIENTATIONS = 8, MOST_TRIALS
_BLIND = 0.02  # of the deletions, and of the displacements
_STEPS = 0.02, 2.0  # Å
_DISPLACED = 0.25  # the share of displacements that should be accepted
_MOST_SKEW = 12.0
_MOST_OFFSET = 10.0  # kT
_TURNOVER = 6.0  # molecules that a cycle should replace, or a tenth of them if that is more
_HARD = 0.22  # the share of deletions accepted, below which displacements are at their most
_DISPLACEMENTS = 0.7  # that most, for each deletion; more make a dense charged pore dearer
_LOOSENING = 0.3  # displacements for each molecule that is replaced, however easy a swap is
_CHANGES = 0.25  # for each deletion
_POLAR = 0.3  # e Å, or 1.4 D: the dipole from which molecules gather in clusters
_BOND = 1.08  # of the widest site's σ
# A rare cluster lives for thousands of swaps. The stop rule's shortest run must see several.
_POLAR_DELETIONS = 50, 120  # the fewest for each polar molecule, until they come to so many


@dataclass(frozen=True, eq=False)
class Mix(Struct):
    """The settings of the moves. Any values give the same distribution.

    Attributes:
        counts: [move, gas]: the mean number in a cycle.
        steps: [gas]: the longest displacement along an axis, in Å.
        skews: [gas]: the insertions that are tried for each deletion, at least 1. Most of them
            cost little in a full pore, since they end at the first overlap.
        orientations: [gas]: those that a swap chooses among.
        offsets: [gas]: what is added to an energy from the grids, in kT.
        bonds: [gas]: how near to one of its molecules some insertions are tried, in Å; or 0.
        haunts: [gas, band]: where molecules have been seen, which the insertions follow.
    """

    counts: Floats
    steps: Floats
    skews: Floats
    orientations: Ints
    offsets: Floats
    bonds: Floats
    haunts: Floats

    @property
    def moves(self) -> int:
        """The number in each cycle."""
        return max(round(self.counts.sum()), 1)


@dataclass(frozen=True, eq=False)
class Tally(Struct):
    """What came of each gas's moves that were not blind, since the mix was last chosen.

    Attributes:
        cycles: How many have run.
        molecules: Their sum over the cycles.
        insertions: Those that were tried.
        roomy: Those of them that overlapped no molecule.
        inserted: Those that were accepted.
        errors: The sum over these of the exact energy less the guess, in kT.
        deletions: Those that were tried on a molecule.
        deleted: Those that were accepted.
        displacements: Those that were tried on a molecule.
        displaced: Those that were accepted.
        sightings: [gas, band]: where the molecules of the deletions lay.
    """

    cycles: Floats
    molecules: Floats
    insertions: Floats
    roomy: Floats
    inserted: Floats
    errors: Floats
    deletions: Floats
    deleted: Floats
    displacements: Floats
    displaced: Floats
    sightings: Floats

    @classmethod
    def blank(cls, gases: int) -> Tally:
        """The tally of no moves."""
        counts = {field.name: np.zeros(gases) for field in fields(cls)}
        return cls(**counts | {"sightings": np.zeros((gases, BANDS))})


def is_due(cycles: int) -> bool:
    """Whether to choose the mix again: ever more rarely, so that the chain's statistics hold."""
    return cycles >= 4 and cycles.bit_count() == 1


def first_mix(model: Model, molecules: Floats) -> Mix:
    """A mix that suits most points, for a box that holds so many of each gas."""
    ones, bonds = np.ones(len(molecules)), _bonds(model)
    counts = _counts(np.maximum(molecules, 5), 0.05 * ones, ones, bonds)
    tries = np.where(model.sizes > 1, _ORIENTATIONS[0], 1)
    return Mix(counts, 0.5 * ones, ones, tries, 0 * ones, bonds, np.zeros((len(ones), BANDS)))


def next_mix(mix: Mix, tally: Tally) -> Mix:
    """The mix to go on with. Each share is drawn towards a harmless value if counts are few."""
    displaced = (tally.displaced + 10 * _DISPLACED) / (tally.displacements + 10)
    steps = np.clip(mix.steps * np.clip(displaced / _DISPLACED, 0.3, 3) ** 0.5, *_STEPS)
    molecules, crowding = (
        tally.molecules / tally.cycles,
        (tally.insertions + 10) / (tally.roomy + 10),
    )
    # The more insertions for each deletion, the sooner a molecule in a deep site is replaced. In
    # an open pore that is soon enough, and a deletion that is passed over only ends a run of them.
    eagerness = np.clip(np.minimum(molecules / 5, crowding**2), 1, 2.5)
    skews = np.minimum(crowding * eagerness, _MOST_SKEW)
    offsets = np.clip(
        mix.offsets + tally.errors / (tally.inserted + 10), -_MOST_OFFSET, _MOST_OFFSET
    )
    ease = (tally.deleted + 1) / (tally.deletions + 5)
    counts = _counts(molecules, ease, skews, mix.bonds)
    tries = np.clip(3 / np.sqrt(ease), *_ORIENTATIONS).astype(np.int64)
    tries = np.where(mix.orientations > 1, tries, 1)
    return Mix(counts, steps, skews, tries, offsets, mix.bonds, tally.sightings.copy())


def _bonds(model: Model) -> Floats:
    dipoles = np.einsum("ga,gax->gx", model.sites.charges[model.kinds], model.bodies)
    c12, c6, _ = model.sites.dispersion.diagonal(axis1=0, axis2=2)
    sigmas = np.append((c12 / np.where(c6, c6, 1)) ** (1 / 6), 0.0)  # and the blank's
    reach = np.minimum(_BOND * sigmas[model.kinds].max(axis=1), model.cutoff)
    return np.where(np.linalg.norm(dipoles, axis=1) > _POLAR, reach, 0.0)


def _counts(molecules: Floats, ease: Floats, skews: Floats, bonds: Floats) -> Floats:
    """The moves of a cycle, given the share of each gas's deletions that is accepted."""
    turnover = np.maximum(np.minimum(1 + molecules, _TURNOVER), molecules / 10)
    if len(molecules) > 1:  # a trace gas needs very many cycles, so the others need less of each
        turnover = np.maximum(turnover * np.clip(molecules.min(), 0.25, 1), 1)
    deletions = np.minimum(turnover / ease, 15 + 0.6 * molecules)
    each, most = _POLAR_DELETIONS
    fewest = np.minimum(each * molecules, most) * (bonds > 0)
    deletions = np.maximum(deletions, fewest)
    # The harder a swap, the more depends on displacements, which make room and loosen molecules.
    hardness = np.minimum(_HARD / ease, 1) ** 2
    displacements = np.minimum(molecules, deletions) * _DISPLACEMENTS * hardness
    displacements += _LOOSENING * np.minimum(molecules, turnover) + 0.2 + fewest / 2
    counts = np.zeros((5, len(molecules)))
    counts[SWAP], counts[BLIND_SWAP] = 2 * skews * deletions, 2 * _BLIND * deletions
    counts[DISPLACE], counts[BLIND_DISPLACE] = displacements, _BLIND * displacements
    counts[CHANGE] = (len(molecules) > 1) * _CHANGES * deletions.mean()
    return counts
