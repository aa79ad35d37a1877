"""From a campaign file to its points: everything that can be checked before a launch is."""

from __future__ import annotations

import glob
import math
from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

from isopilot import __version__
from isopilot.campaign.settings import Settings
from isopilot.chemistry import Host, Library, Mixture
from isopilot.chemistry.settings import FrameworkSettings
from isopilot.engine.discovery import adapter_class
from isopilot.engine.interface import Adapter, Point
from isopilot.engine.layout import Layout, Value
from isopilot.errors import InputError
from isopilot.files.paths import expanded
from isopilot.files.settings import respelled, validate
from isopilot.files.yaml_source import Source
from isopilot.store.campaign_folder import FORMAT, Manifest, Store
from isopilot.store.grid import Axis, Grid, Parameters, digest, token

MAX_POINTS = 5_000_000
_MAX_WARNINGS = 20
_DESCRIBED = 200  # points that the adapter looks at before launch; the rest, as they start


class Plan:
    """A campaign file that has passed every check. Making one launches no simulation."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self._warnings: dict[str, None] = {}
        with source.blame():
            self.settings = settings = validate(Settings, source.data)
        files = self._framework_files()
        self._refuse_too_many(len(files))
        with source.blame("engine"):
            self.adapter = self.new_adapter()
            self.engine = self.adapter.find()
        # Reports look the engine's options up in the stored settings, by their proper spelling.
        engine = respelled(self.adapter.options_model, settings.engine)
        self.settings = settings.model_copy(update={"engine": engine})
        for warning in self.engine.warnings:
            self._warn(warning, "engine")
        with source.blame("forcefield"):
            self._library = Library(settings.forcefield, source.folder)
        self.mixtures = self._mixtures()
        self.hosts = self._hosts(files)
        if self.mixtures:
            with source.blame("forcefield"):
                self._library.check_names()
        self.grid = Grid(self._physics(), tuple(self._axes()), refined=bool(settings.refine))
        self.layout = self._try_points()  # of the first point
        self.start_from = None
        if settings.start_from:
            self.start_from = Store(source.folder / expanded(settings.start_from))
            if not self.start_from.exists():
                message = f"no campaign has been run in {self.start_from.root}; correct the path"
                raise InputError(source.placed(message, ("start_from",)))

    @classmethod
    def read(cls, path: str | Path) -> Plan:
        """Read and check a campaign file."""
        return cls(Source.read(Path(path)))

    @property
    def warnings(self) -> list[str]:
        """The first few warnings about the file, each with its line."""
        more = len(self._warnings) - _MAX_WARNINGS
        shown = list(self._warnings)[:_MAX_WARNINGS]
        return [*shown, f"and {more:,} more warnings"] if more > 0 else shown

    @cached_property
    def goal(self) -> str:
        """A hash of what, apart from physics, a finished point's result depends on."""
        voids = {
            host.digest: host.void_fraction for host in self.hosts.values() if host.void_fraction
        }
        stop = self.settings.stop.model_dump(mode="json", exclude_defaults=True)
        budget = [self.settings.cpu_budget] if self.settings.cpu_budget else []
        return digest([stop, self.settings.chains, self.engine.goal, voids, *budget])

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
        )

    def _warn(self, message: str, *key: str | int) -> None:
        self._warnings[self.source.placed(f"warning: {message}", key)] = None

    def new_adapter(self) -> Adapter:
        """Make the engine's adapter from the ``engine:`` section."""
        kind = adapter_class(self.settings.engine_name)
        options = {key: value for key, value in self.settings.engine.items() if key != "name"}
        return kind(validate(kind.options_model, options, ("engine",)), self.source.folder)

    def _refuse_too_many(self, frameworks: int) -> None:
        settings = self.settings
        axes = (settings.gases, settings.temperatures, settings.pressures, *settings.sweep.values())
        count = max(frameworks, 1) * math.prod(max(len(axis), 1) for axis in axes)
        if settings.refine:
            count = count // len(settings.pressures) * settings.refine.max_points
        if count > MAX_POINTS:
            raise InputError(
                f"{count:,} points are over the limit of {MAX_POINTS:,}; split the campaign",
                file=self.source.path,
            )

    def _framework_files(self) -> list[tuple[int, FrameworkSettings]]:
        """Each framework with its globs expanded, and the entry of the file that it came from."""
        entries = []
        for index, entry in enumerate(self.settings.frameworks):
            with self.source.blame("frameworks", index):
                entries += [(index, each) for each in _expand(entry, self.source.folder)]
        return entries

    def _mixtures(self) -> dict[str, Mixture]:
        mixtures: dict[str, Mixture] = {}
        for index, entry in enumerate(self.settings.gases):
            with self.source.blame("gases", index):
                mixture = self._library.mixture(entry)
            if mixtures.setdefault(mixture.digest, mixture) is not mixture:
                self._warn(f"{mixture.label} is listed twice, and runs once", "gases", index)
            states = (self.settings.temperatures, self.settings.pressures)
            for warning in self._library.state_warnings(mixture, *states):
                self._warn(warning, "gases", index)
        return {mixture.label: mixture for mixture in mixtures.values()}

    def _hosts(self, files: list[tuple[int, FrameworkSettings]]) -> dict[str, Host]:
        hosts: dict[str, Host] = {}
        for index, entry in files:
            with self.source.blame("frameworks", index):
                host = self._library.framework(entry)
                first = hosts.setdefault(host.digest, host)
                if first is not host:
                    message = f"{host.name} is the same as {first.name}, and runs once"
                    self._warn(message, "frameworks", index)
                    continue
                warnings: list[str] = []
                for mixture in self.mixtures.values():
                    warnings += self._library.warnings(host, mixture)
            for warning in warnings:
                self._warn(warning, "frameworks", index)
        uses = Counter(host.name for host in hosts.values())
        return {
            host.name if uses[host.name] == 1 else f"{host.name}-{host.digest[:6]}": host
            for host in hosts.values()
        }

    def _physics(self) -> str:
        chemistry = self._library.digest if self.mixtures else None
        observables = self.settings.observables
        return digest([self.settings.engine_name, self.engine.physics, chemistry, observables])

    def _axes(self) -> Iterator[Axis]:
        settings = self.settings
        if self.hosts:
            yield Axis("framework", {name: host.digest for name, host in self.hosts.items()})
        if self.mixtures:
            yield Axis("gas", {label: each.digest for label, each in self.mixtures.items()})
        plain: list[tuple[str, tuple[Value, ...]]] = [
            ("temperature", settings.temperatures),
            *settings.sweep.items(),
            ("pressure", settings.pressures),
        ]
        for name, values in plain:
            if values:
                yield Axis(name, {value: token(value) for value in values})

    def _try_points(self) -> Layout:
        """Show the adapter the first point, and those that differ from it in one value."""
        first = next(iter(self.grid))
        variations: list[dict[str, Value]] = [{}]
        for axis in self.grid.axes:
            most = _DESCRIBED // len(self.grid.axes)
            variations += [{axis.name: value} for value in list(axis.tokens)[1:most]]
        for variation in reversed(variations):
            with self.source.blame("engine"):
                layout = self.adapter.describe(
                    self.point(first.id, {**first.parameters, **variation})
                )
            with self.source.blame("stop"):
                self.settings.stop.rule(layout)
        return layout


def _expand(entry: FrameworkSettings, folder: Path) -> list[FrameworkSettings]:
    if entry.file is None:
        return [entry]
    pattern = str(expanded(entry.file))
    if (folder / pattern).exists() or not glob.has_magic(pattern):
        return [entry]
    names = sorted(glob.glob(pattern, root_dir=folder, recursive=True))  # noqa: PTH207 (it may be absolute)
    if not names:
        raise InputError(f'no file matches "{entry.file}"; patterns are relative to {folder}')
    return [entry.model_copy(update={"file": name}) for name in names]
