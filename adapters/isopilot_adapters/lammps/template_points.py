"""A template at each point: its script there, and what LAMMPS makes of that."""

from __future__ import annotations

import threading
from collections.abc import Callable, Mapping
from functools import lru_cache

from isopilot import InputError, Launch, Notice, Point, Value
from isopilot_adapters.lammps import doubts, effect, sweep
from isopilot_adapters.lammps.host import adsorption_of, sizes_of
from isopilot_adapters.lammps.log import SegmentLog
from isopilot_adapters.lammps.outputs import written_by
from isopilot_adapters.lammps.printed import ThermoColumns
from isopilot_adapters.lammps.reservoirs import host_mass, reservoirs, state_of
from isopilot_adapters.lammps.resume import takes_values
from isopilot_adapters.lammps.script import Script
from isopilot_adapters.lammps.template import ScriptTemplate
from isopilot_adapters.lammps.trial import Trial
from isopilot_adapters.points import template_parameters


class TemplatePoints:
    """Answers for a template's points. Those that begin with the same box share one trial."""

    def __init__(self, folder: ScriptTemplate, launch: Callable[[], Launch]) -> None:
        self.folder = folder
        self._launch = launch
        self._swept = lru_cache(maxsize=256)(self._sweep)
        self._trials: dict[str, Trial] = {}
        self._lock = threading.Lock()

    def script(self, point: Point) -> Script:
        """The script with a point's values."""
        values = template_parameters(point).items()
        # The repr keeps 1, 1.0 and True apart, which are equal as keys.
        return self._swept(tuple((name, value, repr(value)) for name, value in values))

    def trial(self, point: Point) -> Trial:
        """The trial of a point's script."""
        script = self.script(point)
        own = reservoirs(script) is None or effect.is_opaque(script)
        key = repr(dict(point.parameters)) if own else effect.digest_of_box(script)
        with self._lock:
            if key not in self._trials:
                self._trials[key] = Trial.of(script, self.folder, self._launch())
            return self._trials[key]

    def columns(self, point: Point) -> ThermoColumns:
        """The columns of a point's samples."""
        script = self.script(point)
        sizes = sizes_of(script, self.folder.read)
        box = adsorption_of(script, sizes, self.trial(point))
        if point.stored and bool(point.stored.adsorption) != bool(box):  # 0.1.0 judged otherwise
            box = point.stored.adsorption
        return ThermoColumns.of_template(script, sizes, box).observing(point.observables, script)

    def notices(self, point: Point) -> list[Notice]:
        """The doubts about a point. Those that need a trial come from the first that was made."""
        try:
            script = self.script(point)
        except InputError:
            return []  # describe raises it
        found = list(doubts.of_point(self.folder.script, script))
        try:
            trial = next(iter(self._trials.values()), None) or self.trial(point)
            return [*found, *doubts.of_trial(script, trial, sizes_of(script, self.folder.read))]
        except InputError:
            return found

    def will_run(self, point: Point) -> Mapping[str, object]:
        """The state of a point's gas, and a hash of all else that it runs."""
        script, trial = self.script(point), self.trial(point)
        gases = reservoirs(script) or reservoirs(script, trial.echoes) or {}
        run = effect.digest_of_run(script, point.observables)
        unread = dict(point.parameters) if effect.is_opaque(script) else {}
        state = _named(point, script, state_of(gases, script.units, trial.molar_masses))
        return {**state, "the script": [run, repr(unread)]}

    def ran(self, point: Point, log: SegmentLog) -> Mapping[str, object]:
        """The state that a segment's log echoes."""
        script = self.script(point)
        gases = reservoirs(script, log.echoes) or {}
        state: dict[str, object] = {**state_of(gases, script.units, self.trial(point).molar_masses)}
        if self.columns(point).adsorption:
            state["framework_mass"] = host_mass(log.echoes)
        if log.ewald and not script.is_prepared:  # else each chain's own preparation tunes the sum
            state["ewald"] = {name: [*map(float, text.split())] for name, text in log.ewald.items()}
        return _named(point, script, state)

    def first_ewald(self, point: Point) -> str:
        """The command that fixes the Ewald sum, if LAMMPS would tune it again within a segment."""
        script = self.script(point)
        again = len(script.production) > 1 or "every" in script.commands[-1].words
        return self.trial(point).ewald if again else ""

    def fits_other_states(self, point: Point) -> bool:
        """Whether a point can begin from the restart file of one at another state."""
        # Any other swept value may have gone into the box that the file holds.
        return {*point.parameters} <= {*sweep.STATE} and not takes_values(self.script(point))

    def asked_output(self, point: Point) -> list[str]:
        """Globs of the files that a point's script writes."""
        script = self.script(point)
        return written_by(
            script, (c for c in script.commands if c.words[0] not in ("log", "restart"))
        )

    def _sweep(self, values: tuple[tuple[str, Value, str], ...]) -> Script:
        return sweep.swept(self.folder.script, {name: value for name, value, _ in values})


def _named(point: Point, script: Script, state: Mapping[str, object]) -> dict[str, object]:
    """The state under names that cannot be taken for those of values in other units."""
    if script.units == "lj":  # they are not in K and Pa; a swept one is still held to its label
        reduced = {f"reduced_{name}": state[name] for name in sweep.STATE if name in state}
        unswept = {*sweep.STATE} - {*point.parameters}
        state = {name: value for name, value in state.items() if name not in unswept} | reduced
    taken = {name.casefold() for name in point.parameters if name not in sweep.STATE}
    return {name: value for name, value in state.items() if name not in taken}
