"""From ``parameters`` and ``constraints`` to the space that is searched."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from isopilot.arrays import Floats
from isopilot.errors import InputError
from isopilot.files.yaml_source import Source
from isopilot.fitting.chemistry import Interactions
from isopilot.fitting.distributions import Distribution, lennard_jones
from isopilot.fitting.equations import Constraint, parse_constraints
from isopilot.fitting.settings import FitSettings, Written
from isopilot.fitting.space import Space, rounded
from isopilot.fitting.targets import FitTarget
from isopilot.fitting.template import TrialCampaign, address
from isopilot.units.numbers import parse_number, plain_text, split_number
from isopilot.units.quantities import Kind, parse_quantity

_KINDS: dict[str, Kind] = {"epsilon": "energy", "sigma": "length"}
_GUESSES = ("uff", "rdf", "ion_radius", "ionic_radius", "crystal_radius")


class FittedParameters:
    """The fit file's parameters, with their bounds and starts as numbers.

    ``placeholders`` holds the start of each parameter that is not the force field's.
    """

    def __init__(self, source: Source, settings: FitSettings, template: TrialCampaign) -> None:
        self._source, self._settings, self._template = source, settings, template
        self._names = tuple(settings.parameters)
        self._bounds: dict[str, tuple[float, float]] = {}
        self.placeholders: dict[str, float] = {}
        for name in self._names:
            with source.blame("parameters", name):
                self._bounds[name] = self._limits(name)
                if name in template.placeholders:
                    self.placeholders[name] = self._placeholder(name)

    def space(self, targets: Sequence[FitTarget]) -> Space:
        """The space to search, whose start meets every constraint."""
        starts, constraints = dict(self.placeholders), []
        if self._template.addresses:
            known = Interactions(self._template, self.placeholders)
            for name in self._template.addresses:
                with self._source.blame("parameters", name):
                    starts[name] = self._start(name, known, targets)
            constraints = [
                Constraint(np.array([counts.get(name, 0.0) for name in self._names]), total)
                for counts, total in known.net_charges()
                if any(counts.values())
            ]
        for index, text in enumerate(self._settings.constraints):
            with self._source.blame("constraints", index):
                constraints += parse_constraints(text, self._names)
        equations = [each for each in constraints if each.equal]
        inequalities = tuple(each for each in constraints if not each.equal)
        start = self._within(np.array([starts[n] for n in self._names]), equations, inequalities)
        frozen = [each.frozen for each in self._settings.parameters.values()]
        fixed = np.vstack([*(each.row for each in equations), np.eye(len(start))[frozen]])
        lower, upper = np.array(list(self._bounds.values())).T
        return self._checked(Space(self._names, rounded(start), lower, upper, fixed, inequalities))

    def _field(self, name: str) -> str:
        return name.rpartition(".")[2].lower() if name in self._template.addresses else ""

    def _number(self, name: str, written: Written) -> float:
        if not isinstance(written, str):
            return written
        kind, parts = _KINDS.get(self._field(name)), split_number(plain_text(written))
        if kind and not (parts and parts[1] == ""):  # a bare number may stand in quotes
            return parse_quantity(written, kind)
        number = parse_number(written.removesuffix(" e"))
        if not math.isfinite(number):
            raise InputError(f'"{written}" is not a finite number; write null for no bound')
        return number

    def _limits(self, name: str) -> tuple[float, float]:
        low, high = self._settings.parameters[name].bounds
        lower = -math.inf if low is None else self._number(name, low)
        upper = math.inf if high is None else self._number(name, high)
        if self._field(name) in _KINDS:
            lower = max(lower, 0.0)
        if lower >= upper:
            raise InputError(f"the bounds of {name} leave no room; put the lower one first")
        return lower, upper

    def _placeholder(self, name: str) -> float:
        start = self._settings.parameters[name].start
        if start is not None and str(start).lower() not in _GUESSES:
            return self._number(name, start)
        if start is not None or not math.isfinite(middle := sum(self._bounds[name]) / 2):
            raise InputError(f"{name} is no force-field value, so give it a number as its start")
        return middle

    def _start(self, name: str, known: Interactions, targets: Sequence[FitTarget]) -> float:
        own, start = known.own(name), self._settings.parameters[name].start
        if start is not None and str(start).lower() not in _GUESSES:
            return self._number(name, start)
        guess = str(start).lower()
        if guess.endswith("radius"):
            own = known.from_radii(name, ionic=guess != "crystal_radius")
        elif start is not None:
            own = known.uff(name) if guess == "uff" else _from_rdf(name, targets)
        return float(np.clip(own, *self._bounds[name]))

    def _within(
        self, start: Floats, equations: list[Constraint], inequalities: Sequence[Constraint]
    ) -> Floats:
        """The balanced start, moved to the edge of each inequality that it would break."""
        balanced = self._balanced(start, equations)
        for index, each in enumerate(inequalities):
            if each.is_broken(balanced):
                others = [*inequalities[:index], *inequalities[index + 1 :]]
                return self._within(start, [*equations, replace(each, equal=True)], others)
        return balanced

    def _balanced(self, start: Floats, equations: list[Constraint]) -> Floats:
        """The start, with the values that the user did not write changed to fit the equations."""
        if not equations:
            return start
        rows = np.array([each.row for each in equations])
        totals = np.array([each.total for each in equations])
        entries = self._settings.parameters.values()
        written = [
            each.frozen or str(each.start).lower() not in ("none", *_GUESSES) for each in entries
        ]
        start = start + np.linalg.lstsq(rows * ~np.array(written), totals - rows @ start)[0]
        for each in equations:
            if each.is_broken(start):
                names = ", ".join(name for name, n in zip(self._names, each.row, strict=True) if n)
                fault = f'break a constraint, "{each.text}"' if each.text else "change a net charge"
                raise InputError(
                    f"the starts of {names} {fault}; correct "
                    "them, or list a parameter with no start to take up the difference",
                    key=("parameters",),
                )
        # What is left comes from rounding.
        return np.asarray(start + np.linalg.lstsq(rows, totals - rows @ start)[0])

    def _checked(self, space: Space) -> Space:
        for index, (name, start) in enumerate(space.named(space.start).items()):
            (lower, upper), key = self._bounds[name], ("parameters", name)
            if not lower <= start <= upper:
                message = f"{name} starts at {start:g}, outside its bounds; move it"
                raise InputError(message, key=key)
            if index in space.free and not start and not math.isfinite(upper - lower):
                raise InputError(f"no product moves {name} from 0; give a start or bounds", key=key)
            if index not in space.free and not self._settings.parameters[name].frozen:
                cure = "fit another charge of its molecule too, or freeze it"
                if self._field(name) == "charge":
                    raise InputError(f"the net charge leaves {name} no freedom; {cure}", key=key)
        if not space.free:
            raise InputError("no parameter is free to move; free one", key=("parameters",))
        return space


def _from_rdf(name: str, targets: Sequence[FitTarget]) -> float:
    sites, field = address(name) or ((), "")
    pair = sorted((sites[0].lower(), sites[-1].lower()))
    for target in targets:
        if isinstance(target, Distribution) and sorted(map(str.lower, target.sites)) == pair:
            guess = lennard_jones(target, float(target.states[0]["temperature"]))
            if field in guess:
                return guess[field]
    raise InputError(
        f'only ε and σ can be guessed, from a reference with "rdf: [{sites[0]}, {sites[-1]}]"'
    )
