"""From a campaign file to its points: everything that can be checked before a launch is."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import astuple, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from isopilot import __version__
from isopilot.campaign.frameworks import Frameworks
from isopilot.campaign.objections import DUPLICATE, Objections
from isopilot.campaign.point_checks import check_points
from isopilot.campaign.pressures import with_pressures
from isopilot.campaign.settings import Settings
from isopilot.campaign.thresholds import Threshold
from isopilot.chemistry import Library, Mixture
from isopilot.chemistry.wording import model_lines
from isopilot.engine.discovery import adapter_class, henry_adapter_class
from isopilot.engine.interface import Adapter, EngineOptions, Point
from isopilot.engine.layout import HENRY, Layout, Value
from isopilot.engine.watched import WatchedFiles
from isopilot.errors import InputError
from isopilot.files.paths import expanded
from isopilot.files.settings import respelled, validate
from isopilot.files.yaml_source import Source
from isopilot.flags import Notice
from isopilot.store.campaign_folder import FORMAT, Manifest, Store
from isopilot.store.grid import Axis, Grid, Parameters, digest, token

MAX_POINTS = 5_000_000


class Plan:
    """A campaign file that has passed every check. Making one launches no simulation.

    ``template`` is a frozen copy, which stands in for the folder that the file names.
    """

    #: Whether jobs measure a framework's pores even where no ``auto`` needs them.
    reports_pores = True
    #: That of the first point, which ``check_points`` finds.
    layout: Layout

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
        check_points(self)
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
        notices = [*self.state_notices(point.parameters), *self.adapter_for(point).notices(point)]
        for notice in filter(self.objections.refuses, notices):
            raise self.objections.refusal(notice)
        own = (notice.flag for notice in notices if notice.flag)
        return {*own, *self.objections.flags.of(point.parameters)}

    def state_notices(self, parameters: Parameters) -> list[Notice]:
        """The doubts about a point's gas at its temperature and pressure, in any framework."""
        if not self.mixtures:
            return []
        given: dict[str, Any] = dict(parameters)
        state = (given["temperature"], given.get("pressure"))
        return list(self._library.state_notices(self.mixtures[given["gas"]], *state))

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
