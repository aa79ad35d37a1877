"""The tests that every adapter must pass. It needs pytest; see docs/how-to/adapters.md."""

from __future__ import annotations

import json
import random
import signal
import subprocess
import sys
import time
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pytest

import isopilot
from isopilot.campaign.plan import Plan
from isopilot.engine.interface import LOG, Sample, Segment
from isopilot.engine.output import Output
from isopilot.supervisor.job.process import EngineProcess
from isopilot.testing.damage import check_damaged_lines

__all__ = ["AdapterContract"]

_PATIENCE = 300  # seconds


class AdapterContract:
    """The tests that every adapter must pass.

    Inherit it in a class whose name begins with ``Test``, and write ``campaign``.

    Attributes:
        cycles: How many cycles a test may run.
        live: False if the executable only plays a recording back, so that seeds change nothing.
    """

    cycles = 60
    live = True

    def campaign(self, folder: Path) -> dict[str, Any]:
        """Describe the campaign on which the adapter is tested.

        Args:
            folder: Where the campaign file will lie. The engine's inputs may be written into it.

        Returns:
            The keys of a campaign file with one cheap point.
        """
        raise NotImplementedError

    def test_physics_is_json_and_holds_no_path(self, tmp_path: Path) -> None:
        """A point's id does not depend on where its files lie."""
        first, second = (self._plan(tmp_path / name) for name in ("here", "there"))
        json.dumps(first.engine.physics, allow_nan=False)
        assert list(first.grid.ids()) == list(second.grid.ids())

    def test_columns_have_names_of_their_own(self, tmp_path: Path) -> None:
        """The layout has columns, and no two share a name."""
        names = self._plan(tmp_path).layout.names
        assert names
        assert len(set(names)) == len(names)

    def test_an_engine_that_never_ran_has_no_checkpoint(self, tmp_path: Path) -> None:
        """Input files alone are not taken for a restart state."""
        plan = self._plan(tmp_path)
        segment = self._segment(plan, "idle", seed=1)
        plan.adapter.prepare(segment)
        assert plan.adapter.checkpoint(segment, _new(tmp_path / "saved"), running=True) is None

    def test_samples_fit_the_layout_however_the_bytes_are_split(self, tmp_path: Path) -> None:
        """Samples are finite, fill the layout, and do not depend on how lines are batched."""
        plan = self._plan(tmp_path)
        segment = self._segment(plan, "first", seed=1)
        samples = _run(plan, segment)
        assert samples.shape[1] == len(plan.layout.columns)
        assert np.isfinite(samples).all()
        for name in plan.adapter.parsers(segment):
            lines = _lines(segment, name)
            whole = _parse(plan, segment, name, lines)
            for most in (1, 7, 200):
                np.testing.assert_array_equal(_parse(plan, segment, name, lines, most), whole)

    def test_damaged_lines_raise_nothing_and_add_no_sample(self, tmp_path: Path) -> None:
        """A damaged line may cost samples, but gives no value that the engine did not write."""
        plan = self._plan(tmp_path)
        segment = self._segment(plan, "first", seed=1)
        _run(plan, segment)
        for name in plan.adapter.parsers(segment):
            check_damaged_lines(_lines(segment, name), partial(_parse, plan, segment, name))

    def test_the_seed_alone_fixes_the_samples(self, tmp_path: Path) -> None:
        """The same seed gives the same samples, and another seed gives others."""
        if not self.live:
            pytest.skip("a recording has one seed")
        plan = self._plan(tmp_path)
        seeds = {"first": 2**31 - 1, "again": 2**31 - 1, "other": 1}
        runs = [_run(plan, self._segment(plan, name, seed)) for name, seed in seeds.items()]
        first, again, other = (samples[: min(map(len, runs))] for samples in runs)
        np.testing.assert_array_equal(first, again)
        assert not np.array_equal(first, other)

    def test_a_chain_goes_on_from_its_checkpoint_with_a_new_stream(self, tmp_path: Path) -> None:
        """A segment starts from the checkpoint before it, and obeys its own seed."""
        plan = self._plan(tmp_path)
        first = self._segment(plan, "first", seed=1)
        before = _run(plan, first)
        saved = _new(tmp_path / "saved")
        checkpoint = plan.adapter.checkpoint(first, saved, running=False)
        assert checkpoint
        previous = first.folder if checkpoint.in_place else saved
        one, two = (
            _run(
                plan, replace(self._segment(plan, name, seed), start="continue", previous=previous)
            )
            for name, seed in (("one", 1), ("two", 2))
        )
        if self.live:
            assert not np.array_equal(one, before), "it began again from nothing"
            assert not np.array_equal(one, two), "the new seed was ignored"

    def test_a_campaign_survives_a_kill(self, tmp_path: Path) -> None:
        """A campaign whose supervisor is killed keeps its cycles, and resumes with new seeds."""
        if not self.live:
            pytest.skip("a recording has a fixed length")
        endless = {"production_cycles": 10**8, "max_cycles": 10**9, "check_every": self.cycles}
        file = self._file(tmp_path, stop=endless)
        command = [sys.executable, "-m", "isopilot", "run", str(file)]
        with subprocess.Popen(command, stderr=subprocess.DEVNULL) as supervisor:
            try:
                seen = _await_cycles(file, supervisor, self.cycles)
            finally:
                supervisor.send_signal(signal.SIGKILL)
        # A limit that has passed takes in what the killed engine left, and launches nothing.
        self._file(tmp_path, stop=endless | {"max_time": "1 ms"})
        (kept,) = isopilot.run(file).results()
        assert kept["cycles"] >= seen
        goal = kept["cycles"] + self.cycles
        self._file(tmp_path, stop={"production_cycles": goal, "max_cycles": goal})
        campaign = isopilot.run(file)
        (point,) = campaign.results()
        assert point["cycles"] == goal, point
        seeds = [segment["seed"] for segment in campaign.segments(point["id"])]
        assert len(set(seeds)) == len(seeds) > 1

    def _file(self, folder: Path, **keys: object) -> Path:
        folder.mkdir(exist_ok=True)
        file = folder / "contract.yaml"
        written = json.loads(file.read_text()) if file.exists() else self.campaign(folder)
        file.write_text(json.dumps(written | keys, default=str))
        return file

    def _plan(self, folder: Path) -> Plan:
        return Plan.read(self._file(folder))

    def _segment(self, plan: Plan, name: str, seed: int) -> Segment:
        point = plan.point(*next(iter(plan.grid)))
        return Segment(point, _new(plan.source.folder / "segments" / name), seed, self.cycles)


def _new(folder: Path) -> Path:
    folder.mkdir(parents=True)
    return folder


def _run(plan: Plan, segment: Segment) -> np.ndarray[Any, Any]:
    process = EngineProcess(plan.adapter.prepare(segment), segment.folder, lambda: None)
    deadline = time.monotonic() + _PATIENCE
    while process.exit_code is None and time.monotonic() < deadline:
        time.sleep(0.02)
    code = process.exit_code
    process.stop()
    output, samples = Output(segment.folder, plan.adapter.parsers(segment)), []
    while new := output.read():
        samples += [plan.adapter.combine(sample) for sample in new]
    assert code == 0, (segment.folder / LOG).read_text(errors="replace")
    assert not output.failure
    assert not plan.adapter.diagnose(segment, code)
    assert samples
    return np.array(samples, dtype=float)


def _lines(segment: Segment, name: str) -> list[bytes]:
    *lines, _ = min(segment.folder.glob(name)).read_bytes().split(b"\n")
    return [line + b"\n" for line in lines]


def _parse(
    plan: Plan, segment: Segment, name: str, lines: list[bytes], most: int | None = None
) -> list[Sample]:
    """A fresh parser's samples, from lines fed at once or in random batches of up to ``most``."""
    parser, choice = plan.adapter.parsers(segment)[name], random.Random(most)
    samples: list[Sample] = []
    start = 0
    while start < len(lines) and not (parser.failure or parser.finished):
        end = start + choice.randint(1, most) if most else len(lines)
        samples += parser.feed(b"".join(lines[start:end]))
        start = end
    return samples


def _await_cycles(file: Path, supervisor: subprocess.Popen[bytes], cycles: int) -> int:
    deadline = time.monotonic() + _PATIENCE
    while supervisor.poll() is None and time.monotonic() < deadline:
        time.sleep(0.2)
        started = (file.with_suffix(".campaign") / "campaign.json").exists()
        if started and (seen := isopilot.open(file).status().cycles) >= cycles:
            return seen
    pytest.fail(f"the campaign never ran for long: {list(isopilot.open(file).results())}")
