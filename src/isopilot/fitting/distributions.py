"""Radial and angular distribution functions as targets."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from isopilot.arrays import Floats
from isopilot.errors import InputError
from isopilot.files.tables import Table, read_table
from isopilot.fitting.configurations import Histogram, angular, radial
from isopilot.fitting.settings import ReferenceSettings
from isopilot.fitting.tables import Warn
from isopilot.fitting.targets import FitTarget, MeanAndError, Simulated, TrialError
from isopilot.fitting.template import Conditions
from isopilot.formats.xyz import Frame, read_frames

CONFIGURATIONS = "configuration.xyz"  # in a point's checkpoint
_BLOCKS = 8
_SHELL = 0.1  # Å, in an RDF from a trajectory
_BREATHING = 0.95  # a box at constant pressure may shrink to this share of its first width
_LENGTHS = {"": 1.0, "a": 1.0, "å": 1.0, "angstrom": 1.0, "nm": 10.0, "pm": 0.01}  # in Å
_ANGLES = dict.fromkeys(("", "°", "deg", "degree", "degrees"), 1.0) | {"rad": 180 / math.pi}


@dataclass(frozen=True, eq=False)
class Distribution(FitTarget):
    """A radial or angular distribution to match, measured on stored configurations."""

    sites: tuple[str, ...]  # two for distances, three for angles
    cutoff: float | None

    def measure(self, simulated: Simulated) -> list[MeanAndError]:
        edges = _edges(np.array(self.x), 180 if self.cutoff else math.inf)
        counts = [_count(each, self.sites, edges, self.cutoff) for each in self._frames(simulated)]
        return list(zip(*_ratio(counts, len(self.x)), strict=True))

    def _frames(self, simulated: Simulated) -> list[Frame]:
        """Those that lie after the transient."""
        point = simulated.at(self.states[0])
        with TemporaryDirectory(dir=simulated.campaign.folder) as scratch:
            path = Path(scratch, "checkpoint", CONFIGURATIONS)
            if not (simulated.campaign.copy_checkpoint(point["id"], path.parent) and path.exists()):
                raise InputError(
                    f"{self.label} needs configurations, but the engine's checkpoint holds no "
                    f"{CONFIGURATIONS}; use an engine that gives them"
                )
            try:
                frames = list(read_frames(path))
            except ValueError as error:
                raise TrialError(f"{CONFIGURATIONS} cannot be read: {error}") from None
        return [each for each in frames if each.cycle is None or each.cycle > (point["t0"] or 0)]


def read_distribution(path: Path, entry: ReferenceSettings, state: Conditions) -> Distribution:
    """Read a table of the distance or the angle, and the function's value there."""
    table = read_table(path)
    if len(table.numeric) != 2 or len(table) < 3:
        raise InputError("a distribution needs two columns of numbers and three rows", file=path)
    named = table.find("r", "distance", "angle", "theta")
    first, second = sorted(table.numeric, key=lambda index: index != named)
    x, y = (table.column(index, finite=True) for index in (first, second))
    order = slice(None, None, 1 if x[0] < x[-1] else -1)
    x, y = x[order] * _scale(table, first, _ANGLES if entry.adf else _LENGTHS), y[order]
    if x[0] < 0 or (np.diff(x) <= 0).any() or (entry.adf and x[-1] > 180):
        raise InputError("its first column should be distances, or angles to 180°, in order")
    return _distribution(path, entry, state, x, y)


def distribution_of_trajectory(
    path: Path, entry: ReferenceSettings, state: Conditions, reach: float, warn: Warn
) -> Distribution:
    """Count the distances or the angles in every frame of a trajectory in XYZ.

    Unless the entry gives its ``distances``, they end at ``reach`` in Å, or at half the box.
    """
    atoms = entry.atoms or entry.adf or entry.rdf
    if not atoms:
        raise InputError("a trajectory needs the sites of its distribution; add rdf: [A, B]")
    try:
        frames = read_frames(path, entry.cell)
        first = next(frames, None)
        if first is None:
            raise ValueError("it holds no frame")
        for atom in atoms:
            if not len(first.atoms(atom)):
                known = ", ".join(sorted({*first.sites.tolist()}))
                raise InputError(f'it holds no "{atom}"; add atoms: [...], from {known}')
        low, high = entry.distances or (0, min(reach, first.reach * _BREATHING))
        edges = np.arange(low, high + 1e-9, _SHELL) if entry.rdf else np.linspace(0, 180, 61)
        if len(edges) < 4:
            raise InputError("its distances span too little; give the least, then the greatest")
        counts = [_count(frame, atoms, edges, entry.cutoff) for frame in chain([first], frames)]
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"it cannot be read as XYZ: {error}") from None
    y = np.array(_ratio(counts, len(edges) - 1)[0])
    if not np.isfinite(y).all():
        raise InputError(f"its frames hold no {'-'.join(atoms)}; check the sites")
    if entry.rdf and not entry.distances and first.molecules[0] < 0:
        warn("it names no molecules, so pairs within one count too; `distances` can leave them out")
    return _distribution(path, entry, state, (edges[1:] + edges[:-1]) / 2, y)


def _count(frame: Frame, sites: tuple[str, ...], edges: Floats, cutoff: float | None) -> Histogram:
    return angular(frame, sites, edges, cutoff) if cutoff else radial(frame, sites, edges)


def _distribution(
    path: Path, entry: ReferenceSettings, state: Conditions, x: Floats, y: Floats
) -> Distribution:
    axes = ("r (Å)", "g(r)")
    if entry.adf:
        axes, y = ("angle (°)", "share per degree"), y / (y @ np.diff(_edges(x, 180)) or 1)
    sites = entry.adf or entry.rdf or ()
    label = f"{path.name}: {'-'.join(sites)}"
    return Distribution(label, entry.weight, (state,), (*x.tolist(),), y, axes, sites, entry.cutoff)


def lennard_jones(rdf: Distribution, temperature: float) -> dict[str, float]:
    """ε and σ if g = exp(−u/kT), as in a dilute gas: u is zero at σ, and −ε at the peak."""
    r, g = np.array(rdf.x), rdf.reference
    peak = int(g.argmax())
    below = np.flatnonzero(g[:peak] < 1)
    if g[peak] <= 1 or not below.size:
        raise InputError(f"{rdf.label} never rises through 1 to a peak; give a number to start at")
    rise = slice(below[-1], below[-1] + 2)
    sigma = float(np.interp(1, g[rise], r[rise]))
    return {"epsilon": temperature * math.log(g[peak]), "sigma": sigma}


def _scale(table: Table, column: int, units: dict[str, float]) -> float:
    unit = table.units[column]
    if unit.casefold() not in units:
        known = ", ".join(filter(None, units))
        raise InputError(f'its column {column + 1} is in "{unit}"; use {known}', file=table.source)
    return units[unit.casefold()]


def _edges(centres: Floats, most: float) -> Floats:
    padded = np.pad(centres, 1, mode="reflect", reflect_type="odd")
    return np.clip((padded[1:] + padded[:-1]) / 2, 0, most)


def _ratio(counts: list[Histogram], bins: int) -> tuple[list[float], list[float]]:
    """The distribution over all frames, and its standard error from blocks of them."""
    if not (total := sum(norm for _, norm in counts)):
        return [math.nan] * bins, [math.nan] * bins
    histograms, norms = (np.array(each) for each in zip(*counts, strict=True))
    mean = histograms.sum(axis=0) / total
    if len(counts) < _BLOCKS:
        return mean.tolist(), [math.nan] * bins
    blocks = np.array_split(histograms - np.outer(norms, mean), _BLOCKS)
    squares = np.square([block.sum(axis=0) for block in blocks]).sum(axis=0)
    return mean.tolist(), (np.sqrt(squares * _BLOCKS / (_BLOCKS - 1)) / total).tolist()
