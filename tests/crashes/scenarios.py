"""What is run under faults, and what must hold once it has been run again."""

import json
import os
from functools import cache

import numpy as np

import isopilot
from isopilot.cluster import collection, copies, worker
from isopilot.native import cache as grid_cache
from isopilot.store import archives
from isopilot.store.campaign_folder import Store
from isopilot.store.point_folder import PointFolder, chain_rows
from tests.crashes import stand_ins
from tests.crashes.disk import Disk, restore

SLURM = {"name": "slurm", "allocations": 1, "cpus": 1}


class Run:
    """`isopilot run` on a campaign, after an `earlier` one whose settings differ so.

    `promises` grows by a point's record, samples and kept files whenever a commit has returned.
    """

    def __init__(self, earlier=None, then=None, **settings):
        self._earlier, self._then, self._settings = earlier, then, settings

    def prepare(self, home, root):
        self._home, self._root, self.promises = home, root, []
        self._store = Store(root / "out.campaign")
        if self._earlier is not None:
            self._write(**self._settings | self._earlier)
            self.run()
            if self._then:
                self._then(self)
        self._write(**self._settings)

    def _write(self, points=1, cycles=12, setting=7, executor=None, keep_output=False, **engine):
        self._points, self._cycles, self._setting = points, cycles, setting
        (self._home / "template/model").mkdir(parents=True, exist_ok=True)
        (self._home / "template/model/setting").write_text(str(setting))
        settings = {
            "engine": {"name": "command", "template": str(self._home / "template"), **engine},
            "sweep": {"x": list(range(points))},
            "observables": ["cycle"],
            "stop": {"precision": 1e-9, "max_cycles": cycles},
            "executor": executor or {"name": "local"},
            "keep_output": keep_output,
        }
        (self._home / "in.yaml").write_text(json.dumps(settings))

    def run(self, number=0):
        archives._ids.cache_clear()
        archives._opened.cache_clear()
        archives._seen.clear()
        Run.current = self
        stand_ins.command(self._home / "in.yaml", self._store.root, number)

    def promise(self, path):
        if (
            self.promises is not None
            and path.is_relative_to(self._root)
            and (record := PointFolder(path).read())
        ):
            kept = {p.relative_to(path): p.read_bytes() for p in path.glob("output/*/movie")}
            rows = PointFolder(path).rows(record)
            self.promises.append((record, rows, kept if record.packed else {}))

    def kill_in_second_segment(self):
        """Run afresh, and go back to the moment at which ten samples had been committed."""
        restore(self._root, ())
        self.promises, promise, states = [], self.promise, []

        def note(path):
            promise(path)
            if not states and self.promises[-1][0].rows >= 10:
                states.append((Disk(self._root).state(), list(self.promises)))

        self.promise = note
        self.run()
        del self.promise
        state, self.promises = states[0]
        restore(self._root, state)

    def damage_index(self):
        (self._store.root / "index.sqlite").write_bytes(b"not a database" * 100)

    def check(self, promises):
        campaign = isopilot.open(self._store.root)
        results = list(campaign.results())
        told = [(each["status"], each["reason"]) for each in results]
        assert [status for status, _ in told] == ["unconverged"] * self._points, (
            f"it ends as {told}"
        )
        assert campaign.status().counts["unconverged"] == self._points, "the tally is wrong"
        stored = cache(self._stored)
        for result in results:
            self._check_point(result, *stored(result["id"]))
        for promise in promises:
            self._check_promise(*promise, *stored(promise[0].id))

    def _stored(self, point_id):
        folder = PointFolder(self._store.point_folder(point_id))
        record = folder.read()
        assert record, "a committed point is lost"
        return record, folder.rows(record)

    def _check_point(self, result, record, rows):
        assert record.packed, "a finished point is not packed"
        assert result["cycles"] == record.summary.cycles, "the index is at odds with the point"
        assert "checkpoint_damaged" not in record.flags, "a committed checkpoint is damaged"
        assert len({each.seed for each in record.segments}) == len(record.segments)
        assert set(rows[:, 2]) == {self._setting}, "the engine ran on other inputs"
        chains = [chain_rows(rows, chain)[:, 0].tolist() for chain in record.chains()]
        assert sum(map(len, chains)) >= self._cycles, f"the chains are short: {chains}"
        for cycles in chains:
            assert cycles == list(range(1, len(cycles) + 1)), f"lost or doubled: {cycles}"

    def _check_promise(self, promised, promised_rows, kept, record, rows):
        assert np.array_equal(rows[: promised.rows], promised_rows), "committed samples are lost"
        for saved in promised.checkpoints[-1:]:
            before, now = (
                chain_rows(rows, each.chains()[-1])[: saved.position] for each in (promised, record)
            )
            assert np.array_equal(before, now), "it did not go on from its committed checkpoint"
        for name, content in kept.items():
            path = self._store.point_folder(record.id) / name
            assert path.exists(), "kept output is lost"
            assert path.read_bytes() == content, "kept output is damaged"


def note_promises():
    """Have each commit of a point, and each move of one, told to the run that is under way."""
    write, move = PointFolder.write, copies.move_point

    def written(folder, record):
        write(folder, record)
        Run.current.promise(folder.path)

    def moved(source, to):
        move(source, to)
        Run.current.promise(to)

    PointFolder.write = written
    copies.move_point = collection.move_point = worker.move_point = moved


class Grids:
    """Fills the native engine's cache past its limit, and mends a damaged entry."""

    promises = ()

    def prepare(self, home, root):
        os.environ[grid_cache.VARIABLE] = str(root / "cache")
        grid_cache.LIMIT = 50_000
        self._read(0)
        (root / "cache/grid-1.cached").write_bytes(b"damaged")

    def _read(self, number):
        grid = np.arange(2000.0) + number
        found = grid_cache.cached_array(f"grid-{number}", lambda: grid)
        assert np.array_equal(found, grid), "the cache gave a wrong grid"

    def run(self, number):
        for grid in range(5):
            self._read(grid)

    def check(self, promises):
        assert grid_cache.holds("grid-4"), "the cache keeps nothing"
        self._read(4)


SCENARIOS = {
    "fresh": Run(cycles=8, movie=True),
    "resumed": Run({}, Run.kill_in_second_segment, cycles=16),
    "extended": Run({"cycles": 8}, cycles=16, in_place=True, keep_output=True),
    "inputs": Run({"setting": 5}, cycles=4),
    "index": Run({}, Run.damage_index, points=2, cycles=4),
    "cluster": Run(points=2, cycles=4, executor=SLURM),
    "cluster-extended": Run({"cycles": 4}, cycles=12, executor=SLURM | {"scratch": "scratch"}),
    "grids": Grids(),
}
