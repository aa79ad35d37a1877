"""Makes bundles for the free allocations, and submits them."""

from __future__ import annotations

import logging
import math
import time
from collections import deque
from functools import cached_property

from isopilot.cluster.assignments import Assignments
from isopilot.cluster.bundle import Bundle, QueueListing, Terms
from isopilot.cluster.frozen_plan import freeze, write_orders
from isopilot.cluster.scheduler import Absent, Commands, SubmissionRefused
from isopilot.cluster.script import most_cpus, plan_script, warn_of_pasted_directives
from isopilot.cluster.sizing import Room, Share
from isopilot.files.atomic import make_folder, replacing
from isopilot.supervisor.cores import engine_cores
from isopilot.supervisor.open_campaign import OpenCampaign
from isopilot.supervisor.scheduling.order import Order
from isopilot.units.printing import counted

log = logging.getLogger("isopilot")


class Submitter:
    """Turns new orders into submitted bundles.

    ``jobs`` is the engines at once in a whole allocation; as many as fit if not given.
    """

    def __init__(
        self, campaign: OpenCampaign, scheduler: Commands, assigned: Assignments, jobs: int | None
    ) -> None:
        self._plan, self._store = campaign.plan, campaign.store
        self._scheduler, self._assignments = scheduler, assigned
        self._grid = campaign.index.manifest.grid.digest()
        self._executor = campaign.plan.settings.executor
        self._cpus = most_cpus(campaign.plan)
        fitting = self._cpus // engine_cores(campaign.plan.adapter.options)
        self._jobs = min(jobs or fitting, fitting)
        warn_of_pasted_directives(campaign.plan)

    @cached_property
    def _frozen_plan(self) -> str:
        return freeze(self._plan, self._store.root)

    def fill(self, bundles: dict[Bundle, list[Order]]) -> None:
        """Add to ``bundles`` each one that has been submitted, or may have been."""
        most = self._executor.allocations
        room = Room(max(most - len(bundles), 0), most, self._jobs, self._executor.time)
        shares = deque(self._assignments.assign(room))
        try:
            while shares and not self._store.cancelled:
                bundle = self._record(shares[0])
                bundles[bundle] = shares[0].items
                share = shares.popleft()
                try:
                    self._submit(bundle)
                except (SubmissionRefused, Absent):
                    bundle.close()
                    del bundles[bundle]
                    shares.appendleft(share)
                    raise
        finally:
            for order in (order for share in shares for order in share.items):
                self._assignments.returned(order)

    def _record(self, share: Share[Order]) -> Bundle:
        root, executor = self._store.root, self._executor
        cpus = math.ceil(self._cpus * share.jobs / self._jobs)
        bundle = Bundle.new(root)
        make_folder(bundle.path)
        write_orders(bundle, share.items)
        text = plan_script(self._plan, cpus, bundle.path)
        with replacing(bundle.script) as script:
            script.write(text.encode("utf-8", "surrogateescape"))
        bundle.open(
            Terms(
                scheduler=executor.name,
                root=str(root),
                plan=self._frozen_plan,
                grid=self._grid,
                goal=self._plan.goal,
                points=len(share.items),
                cpus=cpus,
                jobs=share.jobs,
                created=time.time(),
            )
        )
        return bundle

    def _submit(self, bundle: Bundle) -> None:
        if job_id := self._scheduler.submit(bundle.script, bundle.path.parent):
            bundle.note_listing(QueueListing(job_id))
        size = f"{bundle.terms.points:,} of the points, on {counted(bundle.terms.cpus, 'cpu')}"
        log.info("Submitted job %s: %s.", job_id or bundle.name, size)
