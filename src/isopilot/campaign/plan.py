"""From a campaign file to its points: everything that can be checked before a launch is."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import astuple, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from isopilot import __version__
from isopilot.campaign.frameworks import Frameworks
from isopilot.campaign.objections import BLOCK, DUPLICATE, Objections
from isopilot.campaign.pressures import with_pressures
from isopilot.campaign.settings import Settings
from isopilot.campaign.sweeps import SweepCheck
from isopilot.campaign.thresholds import Threshold
from isopilot.chemistry import Library, Mixture, Pocket
from isopilot.chemistry.wording import model_lines
from isopilot.engine.discovery import adapter_class, henry_adapter_class
from isopilot.engine.interface import Adapter, EngineOptions, Point, TaskInterface
from isopilot.engine.layout import HENRY, Layout, Value
from isopilot.engine.watched import WatchedFiles
from isopilot.errors import InputError
from isopilot.files.paths import expanded
from isopilot.files.settings import respelled, validate
from isopilot.files.yaml_source import Source
from isopilot.flags import Notice
from isopilot.store.campaign_folder import FORMAT, Manifest, Store
from isopilot.store.grid import Axis, Grid, Parameters, digest, gas_state, token

MAX_POINTS = 5_000_000
_NOTICED = 5_000  # the same for its notices, and for the states of the gases
_SCREEN = 20  # among so many frameworks, some usually hold next to nothing
_DESCRIBED = 200  # points that the adapter looks at before launch; the rest, as they start


class Plan:
    """A campaign file that has passed every check. Making one launches no simulation.

    ``template`` is a frozen copy, which stands in for the folder that the file names.
    """

    #: Whether jobs measure a framework's pores even where no ``auto`` needs them.
    reports_pores = True

    def __init__(self, source: Source, template: Path | None = None) -> None:
        self.source, self.template = source, template
        with source.blame():
            self.settings = settings = validate(Settings, source.data)
        self.objections = objections = Objections(source, settings.accept)
        self.frameworks = Frameworks(settings.frameworks, source.folder, objections)
        self._refuse_too_many(len(self.frameworks))
        with objections.gather("engine"):
            self._find_engine()
        with objections.gather("forcefield"):
            self._library = Library(settings.forcefield, source.folder, settings.bulk)
            self.mixtures = self._mixtures()
            self.hosts = self.frameworks.read(self._library, self.mixtures)
            if self.mixtures and not objections.broken:
                self._library.check_names()
        if objections.broken:  # there are no points to try
            objections.refuse()
        self.thresholds = tuple(self._thresholds())
        physics = self.physics(self.engine.physics)
        grid = Grid(physics, tuple(self._axes()), refined=bool(settings.refine))
        with source.blame("pressures"):
            self.grid = with_pressures(grid, settings, self.mixtures)
        self._note_states()
        self.objections.note(self._precision_notices(), ("stop",))
        self._try_points()
        self.start_from = None
        if settings.start_from:
            self.start_from = Store(source.folder / expanded(settings.start_from))
            if not self.start_from.exists():
                message = f"no campaign has been run in {self.start_from.root}; correct the path"
                objections.note([Notice("", message, refuses=True)], ("start_from",))
        objections.refuse()

    @classmethod
    def read(cls, path: str | Path) -> Plan:
        """Read and check a campaign file."""
        return cls(Source.read(Path(path)))

    @property
    def warnings(self) -> list[str]:
        """A line for each kind of doubt that ``accept:`` does not name."""
        return self.objections.warnings()

    @cached_property
    def goal(self) -> str:
        """A hash of what, apart from physics, a finished point's result depends on."""
        voids = {
            host.digest: host.void_fraction or "auto"
            for host in self.hosts.values()
            if host.void_fraction or host.auto_void_fraction
        }
        stop = self.settings.stop.model_dump(mode="json", exclude_defaults=True)
        budget = [self.settings.cpu_budget] if self.settings.cpu_budget else []
        gases = {label: each.digest for label, each in self.mixtures.items()}
        asked = [[*astuple(each), gases.get(each.gas)] for each in self.thresholds]
        return digest([stop, self.settings.chains, self.engine.goal, voids, *budget, *asked])

    def point(self, point_id: str, parameters: Parameters) -> Point:
        """The point as an adapter gets it, with its chemical system."""
        given: dict[str, Any] = dict(parameters)
        system = None
        if self.mixtures:
            host = self.hosts[given["framework"]] if self.hosts else None
            mixture = self.mixtures[given["gas"]]
            system = self._library.system(
                host, mixture, given["temperature"], given.get("pressure")
            )
        return Point(point_id, given, system, self.settings.observables)

    def is_henry(self, parameters: Parameters) -> bool:
        """Whether a point is one of those that ``henry: true`` adds."""
        return self.settings.henry and parameters.get("pressure") == 0

    def adapter_for(self, point: Point) -> Adapter:
        """The adapter that runs a point: the engine's, or that of Widom insertion."""
        return self._henry_adapter if self.is_henry(point.parameters) else self.adapter

    def version_for(self, point: Point) -> str:
        """The version of what runs a point."""
        return __version__ if self.is_henry(point.parameters) else self.engine.version

    @cached_property
    def _henry_adapter(self) -> Adapter:
        return henry_adapter_class()(EngineOptions(), self.source.folder)

    def flags(self, point: Point) -> set[str]:
        """The flags of a point's model and input; ``InputError`` if a notice refuses it."""
        notices = [*self._state_notices(point.parameters), *self.adapter_for(point).notices(point)]
        for notice in filter(self.objections.refuses, notices):
            raise self.objections.refusal(notice)
        own = (notice.flag for notice in notices if notice.flag)
        return {*own, *self.objections.flags.of(point.parameters)}

    def model(self) -> Iterator[tuple[str, str]]:
        """The built-in chemistry in words, as headings and their lines."""
        first = next(iter(self.grid))
        system = self.point(first.id, first.parameters).system
        assert system is not None
        gases = {gas.name: gas for each in self.mixtures.values() for gas in each.gases}
        has_crystal = any(host.sites for host in self.hosts.values())
        return model_lines(self.settings.forcefield, system, [*gases.values()], has_crystal)

    def manifest(self) -> Manifest:
        """What the campaign's folder stores of the plan."""
        return Manifest(
            format=FORMAT,
            isopilot=__version__,
            name=self.source.path.stem,
            file=str(self.source.path.absolute()),
            written=self.source.data,
            settings=self.settings.model_dump(
                mode="json", by_alias=True, exclude={"sweep", "pressures"}
            ),
            engine={
                "name": self.settings.engine_name,
                "version": self.engine.version,
                "citation": self.engine.citation,
                "title": self.engine.title,
                "sampling": self.engine.sampling,
            },
            goal=self.goal,
            grid=self.grid,
            flags=self.objections.flags,
            skipped=self.frameworks.skipped,
            files=self.frameworks.files,
        )

    def _find_engine(self) -> None:
        self.adapter = self.new_adapter()
        self.engine = self.adapter.find()
        self.watched = WatchedFiles(self.adapter.input_files().in_place)
        # Reports look the engine's options up in the stored settings, by their proper spelling.
        engine = respelled(self.adapter.options_model, self.settings.engine)
        self.settings = self.settings.model_copy(update={"engine": engine})
        remarks = (Notice("", warning) for warning in self.engine.warnings)
        self.objections.note([*remarks, *self.engine.notices], ("engine",))

    def new_adapter(self) -> Adapter:
        """Make the engine's adapter from the ``engine:`` section."""
        kind = adapter_class(self.settings.engine_name)
        options = {key: value for key, value in self.settings.engine.items() if key != "name"}
        checked = validate(kind.options_model, options, ("engine",))
        if self.template:
            checked = checked.model_copy(update={"template": self.template})
        return kind(checked, self.source.folder)

    def _refuse_too_many(self, frameworks: int) -> None:
        settings = self.settings
        pressures = (*settings.pressures, *[0.0] * settings.henry)
        axes = (settings.gases, settings.temperatures, pressures, *settings.sweep.values())
        count = max(frameworks, 1) * math.prod(max(len(axis), 1) for axis in axes)
        if settings.refine:
            count = count // len(pressures) * (settings.refine.max_points + settings.henry)
        if count > MAX_POINTS:
            raise self.source.error(
                f"{count:,} points are over the limit of {MAX_POINTS:,}; split the campaign"
            )

    def _mixtures(self) -> dict[str, Mixture]:
        mixtures: dict[str, Mixture] = {}
        for index, entry in enumerate(self.settings.gases):
            with self.objections.gather("gases", index):
                mixture = self._library.mixture(entry)
                if mixtures.setdefault(mixture.digest, mixture) is not mixture:
                    message = f"{mixture.label} is listed twice, and runs once"
                    self.objections.note([Notice("", message, subject=DUPLICATE)], ("gases", index))
        return {mixture.label: mixture for mixture in mixtures.values()}

    def _thresholds(self) -> Iterator[Threshold]:
        """The conditions of ``only_if``, each with its gas as results name it."""
        pure = [label for label, each in self.mixtures.items() if len(each.gases) == 1]
        for index, written in enumerate(self.settings.only_if):
            with self.source.blame("only_if", index):
                found = Threshold.parse(written)
                gas = found.gas and self._library.mixture(found.gas).label
                if found.name == HENRY and not self.settings.henry:
                    raise InputError('it needs the Henry coefficients; add "henry: true"')
                if gas and gas not in pure:
                    raise InputError(f"{gas} is no pure gas of this campaign; add it to gases")
                if found.name == HENRY and not gas and 0 < len(pure) < len(self.mixtures):
                    raise InputError(
                        f"a mixture has no Henry coefficient; name a pure gas, as henry:{pure[0]}"
                    )
            yield replace(found, gas=gas)

    def physics(self, of_engine: object) -> str:
        """A hash of what all points share, given the engine's part of it."""
        chemistry = self._library.digest if self.mixtures else None
        observables = self.settings.observables
        return digest([self.settings.engine_name, of_engine, chemistry, observables])

    def _axes(self) -> Iterator[Axis]:
        settings = self.settings
        if self.hosts:
            yield Axis("framework", {name: host.digest for name, host in self.hosts.items()})
        if self.mixtures:
            yield Axis("gas", {label: each.digest for label, each in self.mixtures.items()})
        plain: list[tuple[str, tuple[Value, ...]]] = [
            ("temperature", settings.temperatures),
            *settings.sweep.items(),
        ]
        for name, values in plain:
            if values:
                yield Axis(name, {value: token(value) for value in values})

    def _state_notices(self, parameters: Parameters) -> list[Notice]:
        if not self.mixtures:
            return []
        given: dict[str, Any] = dict(parameters)
        state = (given["temperature"], given.get("pressure"))
        return list(self._library.state_notices(self.mixtures[given["gas"]], *state))

    def _precision_notices(self) -> Iterator[Notice]:
        stop = self.settings.stop
        targets = [each for each in (*stop.precision, *stop.uSE) if not each.is_of_henry]
        relative = targets and all(each.unit == "%" for each in targets)
        screen = len(self.hosts) >= _SCREEN and self.settings.pressures
        if screen and relative and not stop.production_cycles:
            message = (
                "a framework that holds almost nothing cannot meet a relative target, so it may "
                f"run to max_cycles and have no rank; write precision: [{targets[0]}, 0.001 mol/kg]"
            )
            yield Notice("", message, subject="precision")

    def _note_states(self) -> None:
        axes = [axis for axis in self.grid.axes if axis.name in ("gas", "temperature", "pressure")]
        states = _all_or_varied(axes, _NOTICED)
        if self.grid.pressures:
            states = [*_own_states(self.grid, axes)]
        for state in states:
            with self.objections.gather("gases"):
                self.objections.note(self._state_notices(state), ("gases",), state)

    def _try_points(self) -> None:
        """Gather the adapter's objections to some points, and keep the layout of the first."""
        axes, first = self.grid.axes, next(iter(self.grid))
        if self.settings.henry:
            self._try_henry_points(first.id)
            if not self.settings.pressures:
                return
            tokens = {value: text for value, text in axes[-1].tokens.items() if value}
            axes = (*axes[:-1], Axis("pressure", tokens))
        if self.grid.pressures:  # another gas's or temperature's may be far beyond saturation
            lowest = min(axes[-1].tokens)
            axes = (*axes[:-1], Axis("pressure", {lowest: token(lowest)}))
        if type(self.adapter).notices is not TaskInterface.notices:
            for parameters in _all_or_varied(axes, _NOTICED):
                with self.objections.gather("engine"):
                    notices = self.adapter.notices(self.point(first.id, parameters))
                    self.objections.note(notices, ("engine",), parameters)
        for parameters in reversed(_varied(axes, _DESCRIBED)):
            with self.objections.gather("engine"):
                self.layout: Layout = self.adapter.describe(self.point(first.id, parameters))
                with self.source.blame("stop"):
                    self.settings.stop.rule(self.layout)
            if self.objections.broken:  # the others would mostly say the same, and slowly
                return
        self._try_blocking(first.id, _varied(axes, 0)[0])
        if self.settings.henry:  # which has no sweep
            return
        sweeps = SweepCheck(self.adapter, self.grid, partial(self.point, first.id))
        with self.objections.gather("engine"):
            self.objections.note(sweeps.refusals(_DESCRIBED // max(len(axes), 1)), ("engine",))

    def _try_blocking(self, point_id: str, parameters: Parameters) -> None:
        """The spheres of ``block: auto`` are not known yet, so the adapter is shown a stand-in."""
        name = next((name for name, host in self.hosts.items() if host.auto_block), None)
        if name is None:
            return
        point = self.point(point_id, {**parameters, "framework": name})
        assert point.system is not None
        sphere = Pocket((0.0, 0.0, 0.0), 1.0)
        blocked = tuple(replace(each, pockets=(sphere,)) for each in point.system.components)
        try:
            self.adapter.describe(replace(point, system=replace(point.system, components=blocked)))
        except InputError as error:
            message = (
                f'{error.message}, or take "block: auto" out: with it, a framework that has sealed '
                "pockets will fail"
            )
            notice = Notice("", message, subject=BLOCK, refuses=True)
            self.objections.note([notice], ("frameworks",))

    def _try_henry_points(self, point_id: str) -> None:
        gas = next(label for label, each in self.mixtures.items() if len(each.gases) == 1)
        state: Parameters = {
            "gas": gas,
            "temperature": self.settings.temperatures[0],
            "pressure": 0,
        }
        lightest = min(self.hosts, key=lambda name: self.hosts[name].framework.mass)
        with self.objections.gather("henry"):
            point = self.point(point_id, {"framework": lightest, **state})
            self.layout = self.adapter_for(point).describe(point)
            with self.source.blame("stop"):
                self.settings.stop.rule(self.layout)


def _own_states(grid: Grid, axes: Sequence[Axis]) -> Iterator[Parameters]:
    """Each gas at each temperature, with the pressures that p/p0 comes to there."""
    for gas, temperature in itertools.product(axes[0].tokens, axes[1].tokens):
        state = {"gas": gas, "temperature": temperature}
        yield from (state | {"pressure": each} for each in grid.pressures[gas_state(state)])


def _varied(axes: Sequence[Axis], most: int) -> list[Parameters]:
    """The first point, and up to ``most`` that differ from it in one value."""
    first = {axis.name: next(iter(axis.tokens)) for axis in axes}
    others = (
        first | {axis.name: value}
        for axis in axes
        for value in itertools.islice(axis.tokens, 1, most // len(axes))
    )
    return [first, *others]


def _all_or_varied(axes: Sequence[Axis], most: int) -> list[Parameters]:
    if math.prod(len(axis.tokens) for axis in axes) > most:
        return _varied(axes, most)
    names = [axis.name for axis in axes]
    rows = itertools.product(*(axis.tokens for axis in axes))
    return [dict(zip(names, row, strict=True)) for row in rows]
