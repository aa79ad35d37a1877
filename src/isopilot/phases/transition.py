"""From the files of a transition-matrix run to its coexistence point and its isotherm."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import stdtrit

from isopilot.errors import InputError, blame_file
from isopilot.files.text import FilePath
from isopilot.formats.ln_pi import Window
from isopilot.phases.sources import read_windows
from isopilot.thermo.coexistence import Coexistence, State, find_coexistence, isotherm, state_at
from isopilot.thermo.macrostates import Macrostates, stitch

QUANTITIES = ("ln_z", "vapour_density", "liquid_density", "beta_pressure")


@dataclass(frozen=True)
class Transition:
    """A stitched ln Π, and the two phases that it shows, if any.

    Densities are molecules, and βp is p/kT, per unit of ``volume``.
    """

    states: Macrostates
    volume: float
    coexistence: Coexistence | None  # None if supercritical
    repeats: tuple[Coexistence, ...]  # of each file, if all are runs that hold both phases
    notes: tuple[str, ...]

    def summary(self) -> dict[str, object]:
        """The coexistence point, its half-widths and its barrier in kT, as data for JSON.

        Its keys include ``status``, ``ln_z``, ``vapour_density``, ``liquid_density``,
        ``beta_pressure``, ``half_widths``, ``dividing_N`` and ``barrier``.
        """
        found = self.coexistence
        return {
            "status": "coexistence" if found else "supercritical",
            **self.values(),
            "half_widths": self.half_widths(),
            "dividing_N": found.divide if found else None,
            "barrier": found.barrier if found else None,
            "range_of_N": [self.states.first, self.states.last],
            "volume": self.volume,
        }

    def values(self) -> dict[str, float | None]:
        """ln z, both densities and βp at coexistence; each is ``None`` if supercritical."""
        return self._values(self.coexistence) if self.coexistence else dict.fromkeys(QUANTITIES)

    def half_widths(self) -> dict[str, float | None]:
        """95% intervals from the scatter of independent runs. One ln Π cannot give any."""
        runs = len(self.repeats)
        if runs < 2:
            return dict.fromkeys(QUANTITIES)
        values = np.array([list(self._values(each).values()) for each in self.repeats], dtype=float)
        widths = stdtrit(runs - 1, 0.975) * values.std(axis=0, ddof=1) / math.sqrt(runs)
        return {
            name: float(w) if w > 0 else None for name, w in zip(QUANTITIES, widths, strict=True)
        }

    def isotherm(self, at: Sequence[float] = ()) -> list[dict[str, float | None]]:
        """The density and βp against ln z: in equilibrium, and of each phase on its own.

        Args:
            at: Values of ln z; by default, all that the range of N describes.

        Returns:
            A row for each ln z, with ``None`` for a phase that does not exist there.
        """
        states = [state_at(self.states, ln_z, self.coexistence) for ln_z in at]
        return [self._row(state) for state in states or isotherm(self.states, self.coexistence)]

    def _values(self, found: Coexistence) -> dict[str, float | None]:
        extensive = (found.vapour.molecules, found.liquid.molecules, found.vapour.beta_pv)
        return dict(zip(QUANTITIES, (found.ln_z, *map(self._per_volume, extensive)), strict=True))

    def _row(self, state: State) -> dict[str, float | None]:
        row: dict[str, float | None] = {"ln_z": state.ln_z}
        phases = (state.equilibrium, state.vapour, state.liquid)
        for prefix, phase in zip(("", "vapour_", "liquid_"), phases, strict=True):
            row[f"{prefix}density"] = self._per_volume(phase.molecules if phase else None)
            row[f"{prefix}beta_pressure"] = self._per_volume(phase.beta_pv if phase else None)
        return row

    def _per_volume(self, value: float | None) -> float | None:
        return None if value is None else value / self.volume


def read_transition(
    paths: Sequence[FilePath],
    ln_z: float | None = None,
    volume: float | None = None,
    *,
    temperature: float | None = None,
    add_tail: bool = False,
) -> Transition:
    """Stitch windows of ln Π together, and look for two phases.

    Args:
        paths: Files, folders or campaigns that hold the windows.
        ln_z: The simulation's ln z, in place of what the files give. z is per unit of ``volume``.
        volume: The simulation's volume, in place of what the files give, which is in Å³.
        temperature: In K; picks the windows of one temperature among several.
        add_tail: Whether to add the Lennard-Jones tail correction that a DL_MONTE run left out.

    Returns:
        The whole ln Π, with its coexistence point unless the fluid is supercritical.

    Raises:
        InputError: The windows cannot be read, do not join, differ in state, or lack ln z or the
            volume.
    """
    windows = _at_temperature(read_windows(paths), temperature)
    _require_one_state(windows)
    size = _given(windows[0], "volume", volume)
    parts = [Macrostates(each.first, each.ln_pi, _given(each, "ln_z", ln_z)) for each in windows]
    if add_tail:
        parts = [_with_tail(part, each, size) for part, each in zip(parts, windows, strict=True)]
    with blame_file(paths[0] if len(paths) == 1 else None):
        states = stitch(parts)
        found = find_coexistence(states)
    notes = [f"{each.source}: {note}" for each in windows for note in _notes(each, ln_z, volume)]
    if windows[0].tail and not add_tail:
        notes.append("the run had no tail correction; --add-tail adds it")
    notes += _pressure_notes(states, found)
    return Transition(states, size, found, _repeats(parts) if found else (), tuple(notes))


def _with_tail(states: Macrostates, window: Window, volume: float) -> Macrostates:
    """ln Π with the tail correction, which depends on N alone and so is exact afterwards."""
    if window.tail is None or not window.temperature:
        raise InputError(
            "--add-tail needs the run's CONTROL beside it, and a FIELD of one species whose "
            'pairs are all "lj", with no tail correction yet',
            file=window.source,
        )
    energies = window.tail * states.counts**2 / volume
    return replace(states, ln_pi=states.ln_pi - energies / window.temperature)


def _repeats(parts: Sequence[Macrostates]) -> tuple[Coexistence, ...]:
    """What each file gives alone, if they all hold both phases."""
    try:
        found = [find_coexistence(part) for part in parts]
    except InputError:
        return ()
    return tuple(filter(None, found)) if all(found) else ()


def _pressure_notes(states: Macrostates, found: Coexistence | None) -> list[str]:
    if found is None:
        return []
    if found.vapour.beta_pv is None:
        return [f"ln Π starts at N = {states.first}; the pressure needs N = 0"]
    error = states.roughness(0, max(10, round(found.vapour.molecules / 2))) / found.vapour.beta_pv
    rough = (
        f"ln Π is jagged near N = 0, so βp may be off by {2 * error:.0%} or more; run for longer"
    )
    return [rough] if error > 0.01 else []


def _at_temperature(windows: list[Window], wanted: float | None) -> list[Window]:
    if wanted is None:
        return windows
    kept = [w for w in windows if math.isclose(w.temperature or wanted, wanted, rel_tol=1e-5)]
    if not kept:
        known = ", ".join(sorted({f"{each.temperature:g}" for each in windows}))
        raise InputError(f"no window is at {wanted:g} K; choose from {known}")
    return kept


def _require_one_state(windows: Sequence[Window]) -> None:
    for name, cure in (("temperature", ", or add -T"), ("volume", "")):
        known = [(value, each.source) for each in windows if (value := getattr(each, name))]
        for value, source in known:
            if not math.isclose(value, known[0][0], rel_tol=1e-5):
                raise InputError(
                    f"its {name} is {value:g}, but that of {known[0][1]} is {known[0][0]:g}; "
                    f"give windows of one {name}{cure}",
                    file=source,
                )


def _given(window: Window, name: str, option: float | None) -> float:
    value: float | None = getattr(window, name) if option is None else option
    flag = f"--{name.replace('_', '-')}"
    if value is None:
        what = {"ln_z": "activity that it was simulated at", "volume": "volume of its box"}[name]
        raise InputError(f"nothing here gives the {what}; add {flag}", file=window.source)
    least, most = {"ln_z": (-700, 700), "volume": (0, math.inf)}[name]
    if not least < value < most:
        raise InputError(f"{flag} is {value:g}; give a number between {least} and {most}")
    return value


def _notes(window: Window, ln_z: float | None, volume: float | None) -> list[str]:
    pairs = (("--ln-z", ln_z, window.ln_z), ("--volume", volume, window.volume))
    return [
        *window.notes,
        *(
            f"{flag} {given:g} is used, although the input beside it gives {own:g}"
            for flag, given, own in pairs
            if given is not None and own is not None and not math.isclose(given, own, rel_tol=1e-4)
        ),
    ]
