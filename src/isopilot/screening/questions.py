"""What frameworks are ranked by: a quantity, and the points of each framework that give it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, product

from isopilot.chemistry.gas_labels import parse_gas, same_gas
from isopilot.chemistry.mixture import mixture_label
from isopilot.engine.layout import Value
from isopilot.errors import InputError, suggest
from isopilot.screening.arguments import mixture_fractions
from isopilot.store.grid import Grid, Parameters, gas_state
from isopilot.units.printing import state_in_words

QUANTITIES = ("loading", "capacity", "henry", "selectivity")
_TYPED = 1e-3  # a temperature or a pressure may be typed with this relative error


@dataclass(frozen=True)
class Term:
    """One observable of the point that each framework has at ``state``."""

    state: Parameters
    observable: str


@dataclass(frozen=True)
class Question:
    """One of ``QUANTITIES``, and its terms. Two make a difference, or a selectivity's ratio."""

    by: str
    title: str
    terms: tuple[Term, ...]
    iast: bool = False  # whether the terms are predicted, and not simulated

    @property
    def gases(self) -> list[str]:
        """The gases in the bulk at the first term."""
        return _gases(str(self.terms[0].state["gas"]))


class Questions:
    """Makes the questions that a campaign's plan can answer."""

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        self._axes = {axis.name: list(axis.tokens) for axis in grid.axes}
        self.frameworks = self._axes.pop("framework", [])
        self._labels = [str(label) for label in self._axes.get("gas", ())]
        self._pure = [label for label in self._labels if len(_gases(label)) == 1]
        self._mixed = [label for label in self._labels if label not in self._pure]
        self._has_henry = 0 in self._axes.get("pressure", ())

    def usual(self) -> Iterator[Question]:
        """Every question that needs no choice: those at the ends of the isotherms come first."""
        others = {name: values for name, values in self._axes.items() if name != "pressure"}
        lines = [dict(zip(others, row, strict=True)) for row in product(*others.values())]
        for line in lines:
            states = self._along(line)
            yield from (question for state in states[:1] for question in _at(state))
            for gas in _components(line) if len(states) > 1 else ():
                yield _capacity(states[0], states[-1], gas)
            if self._has_henry and line.get("gas") in self._pure:
                yield _henry(line)
        for one, other in combinations(lines if self._has_henry else (), 2):
            pure = one.get("gas") in self._pure and other.get("gas") in self._pure
            if pure and one | {"gas": other["gas"]} == other:
                yield _henry_ratio(one, other)
        for line in lines:
            yield from (question for state in self._along(line)[1:] for question in _at(state))

    def ask(
        self,
        by: str | None,
        gas: str | None,
        mixture: str | None,
        temperatures: Sequence[float],
        pressures: Sequence[float],
        iast: bool,
    ) -> Question:
        """The question that a user means; ``rank`` describes the arguments."""
        only_henry = self._has_henry and len(self._axes["pressure"]) == 1
        by = (by or ("henry" if only_henry else "loading")).strip().casefold()
        if by not in QUANTITIES:
            raise InputError(f'frameworks cannot be ranked by "{by}"; {suggest(by, QUANTITIES)}')
        most = 2 if by == "capacity" else 1
        if max(len(temperatures), len(pressures)) > most:
            raise InputError("give one temperature and one pressure, or two for a capacity")
        if gas and not mixture and len(_gases(gas)) > 1:
            gas, mixture = None, gas
        if not mixture and self._mixed and by != "henry":
            simulated = by == "selectivity" and not (self._has_henry and [*pressures] == [0])
            mixture = self._mixed[0] if simulated or iast or not self._pure else None
        if iast and not mixture:
            raise InputError("IAST needs a mixture; give one, such as CO2=0.15,N2=0.85")
        kelvins = [self._among("temperature", each) for each in temperatures]
        lines = [self._line() | {"temperature": kelvin} for kelvin in kelvins] or [self._line()]
        if by == "henry" or (by == "selectivity" and not mixture):
            if mixture or any(pressures):
                raise InputError(
                    "Henry coefficients are of pure gases at zero pressure; leave the mixture and "
                    "the pressure out, or rank by a selectivity in a mixture"
                )
            return self._of_henry(by, gas, lines[0])

        label, names = self._gas(gas, mixture, 2 if by == "selectivity" else 1)
        iast = bool(mixture) and (iast or label not in self._labels)
        lines = [line | {"gas": label} if label else line for line in lines]
        first, last = self._ends(lines, pressures, iast)
        if by == "capacity":
            question = _capacity(first, last, names[0])
        else:
            question = _observed(by, first, "/".join(names))
        return Question(by, question.title + (", by IAST" if iast else ""), question.terms, iast)

    def _of_henry(self, by: str, gas: str | None, line: Parameters) -> Question:
        if not self._has_henry:
            other = ", or give a mixture for IAST" if by == "selectivity" else ""
            raise InputError(
                f'the campaign has no Henry coefficients; add "henry: true" and run it{other}'
            )
        names = _named(gas, self._pure, 1 if by == "henry" else 2)
        lines = [{**line, "gas": name} for name in names]
        return _henry(*lines) if by == "henry" else _henry_ratio(*lines)

    def _gas(self, gas: str | None, mixture: str | None, count: int) -> tuple[str, list[str]]:
        """The label of the bulk gas, and the gases within it that count, if it is a mixture."""
        if not mixture:
            return (_named(gas, self._pure, 1)[0] if self._labels or gas else ""), [""]
        label = next((each for each in self._mixed if same_gas(each, mixture)), None)
        if not label:
            written = mixture_fractions(mixture)
            shares = {_named(name, self._pure, 1)[0]: share for name, share in written.items()}
            label = mixture_label(dict(sorted(shares.items(), key=lambda x: x[0].casefold())))
        as_typed = "/".join(_gases(mixture)[:count])
        return label, _named(gas or as_typed, _gases(label), count)

    def _line(self) -> dict[str, Value]:
        """The campaign's first isotherm."""
        return {name: values[0] for name, values in self._axes.items() if name != "pressure"}

    def _along(self, line: Parameters) -> list[Parameters]:
        """The states of an isotherm that have a loading, from the highest pressure down."""
        if "pressure" not in self._axes:
            return [line]
        own = self._grid.pressures.get(gas_state(line), self._axes["pressure"])
        return [{**line, "pressure": each} for each in sorted(own, reverse=True) if each]

    def _ends(
        self, lines: Sequence[Parameters], pressures: Sequence[float], iast: bool
    ) -> tuple[Parameters, Parameters]:
        """The state of adsorption, and that of desorption."""

        def state(line: Parameters, index: int) -> Parameters:
            if pressures and iast:
                return {**line, "pressure": pressures[index]}
            along = self._along(line)
            if not along:
                raise InputError('the campaign has no loadings; add "pressures: [1 bar]" to it')
            if pressures:
                known = [each["pressure"] for each in along if "pressure" in each]
                return {**line, "pressure": self._among("pressure", pressures[index], known)}
            return along[index if len(lines) == 1 else 0]

        return state(lines[0], 0), state(lines[-1], -1)

    def _among(self, name: str, typed: float, known: Sequence[Value] | None = None) -> Value:
        values = self._axes.get(name, []) if known is None else known
        numbers = [each for each in values if not isinstance(each, str)]
        nearest = min(numbers, key=lambda each: abs(each - typed), default=math.nan)
        if not math.isclose(nearest, typed, rel_tol=_TYPED):
            listed = ", ".join(state_in_words({name: each}) for each in sorted(numbers)[:20])
            cure = f"choose from {listed}" if numbers else "leave it out"
            raise InputError(
                f"the campaign has no point at {state_in_words({name: typed})}; {cure}"
            )
        return nearest


def _gases(label: str) -> list[str]:
    written = parse_gas(label)
    return [written] if isinstance(written, str) else list(written)


def _components(state: Parameters) -> list[str]:
    """What follows the colon in the names of a state's loadings: nothing, for a pure gas."""
    names = _gases(str(state.get("gas", "")))
    return names if len(names) > 1 else [""]


def _named(typed: str | None, known: Sequence[str], count: int) -> list[str]:
    """The campaign's names for "CO2" or "CO2/N2", made up to ``count`` with its other gases."""
    names = []
    for part in typed.split("/") if typed else ():
        alike = [each for each in known if same_gas(each, part.strip())]
        if not alike:
            cure = suggest(part, known) if known else "leave the gas out"
            raise InputError(f'there is no gas "{part.strip()}" to rank by; {cure}')
        names.append(alike[0])
    if len(names) > count:
        raise InputError(f'"{typed}" names too many gases; only a selectivity takes two')
    names = [*dict.fromkeys([*names, *known])][:count]
    if len(names) < count:
        raise InputError("a selectivity needs two gases; add another to `gases`, and run again")
    return names


def _titled(quantity: str, gas: str, state: Parameters) -> str:
    return ": ".join(filter(None, [f"{quantity} {gas}".strip(), state_in_words(state)]))


def _at(state: Parameters) -> Iterator[Question]:
    names = _components(state)
    yield from (_observed("loading", state, name) for name in names)
    yield from (_observed("selectivity", state, f"{a}/{b}") for a, b in combinations(names, 2))


def _observed(by: str, state: Parameters, gas: str) -> Question:
    term = Term(state, f"{by}:{gas}" if gas else by)
    return Question(by, _titled(by.capitalize(), gas, state), (term,))


def _capacity(first: Parameters, last: Parameters, gas: str) -> Question:
    changed = {name: value for name, value in last.items() if first[name] != value}
    if not changed:
        raise InputError(
            "a working capacity needs two states; give two pressures or two temperatures, that of "
            "adsorption first"
        )
    terms = tuple(_observed("loading", state, gas).terms[0] for state in (first, last))
    title = f"{_titled('Working capacity', gas, first)} to {state_in_words(changed)}"
    return Question("capacity", title, terms)


def _henry(line: Parameters) -> Question:
    term = Term({**line, "pressure": 0.0}, "henry")
    return Question("henry", _titled("Henry coefficient", "", line), (term,))


def _henry_ratio(one: Parameters, other: Parameters) -> Question:
    shared = {name: value for name, value in one.items() if name != "gas"}
    title = _titled("Henry selectivity", f"{one['gas']}/{other['gas']}", shared)
    return Question("selectivity", title, (*_henry(one).terms, *_henry(other).terms))
