"""Ends allocations, and takes back all that they have done."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from contextlib import suppress

from isopilot.cluster.bundle import Bundle, open_bundles
from isopilot.cluster.collection import Collector
from isopilot.cluster.frozen_plan import discard_unused
from isopilot.cluster.polling import wait_for
from isopilot.store.campaign_folder import Store
from isopilot.store.index import Index
from isopilot.store.lock import CampaignLock, living_holder

log = logging.getLogger("isopilot")

_CHECKPOINTING = 35.0  # seconds; by default Slurm kills a cancelled job after 30


def cancel_bundles(index: Index, bundles: Sequence[Bundle] | None = None) -> None:
    """End the jobs of these bundles, or of all, and take in their work.

    It needs the campaign's lock. It is safe with no scheduler too, since a worker ends when it
    finds its bundle closed.
    """
    root = index.store.root
    if bundles is None:
        bundles = open_bundles(root)
    if not bundles:
        return
    ending = _cancel_jobs([bundle for bundle in bundles if bundle.is_ours])
    wait_for(lambda: not any(a.alive for each in ending for a in each.attempts()), _CHECKPOINTING)
    collector = Collector(index)
    for bundle in bundles:
        collector.take_all(bundle)
        bundle.close()
    collector.note_running(open_bundles(root))
    discard_unused(root)


def cancel(store: Store) -> bool:
    """Cancel a campaign's unfinished points; false if its supervisor has yet to stop."""
    manifest = store.manifest()
    store.set_cancelled(True)  # supervisors, controllers and workers all look for this
    if not wait_for(lambda: not living_holder(store.root), 3 * _CHECKPOINTING):
        return False
    if open_bundles(store.root):
        with CampaignLock(store.root), Index(store, manifest, writer=True) as index:
            cancel_bundles(index)
    return True


def _cancel_jobs(bundles: Sequence[Bundle]) -> list[Bundle]:
    """Cancel the jobs, and give the bundles whose workers may still be checkpointing."""
    from isopilot.cluster.scheduler import Absent, Commands, Outage  # slow to import

    cancelled = []
    groups: dict[Commands, dict[str, Bundle]] = {}
    for name in {bundle.terms.scheduler for bundle in bundles}:
        groups |= Commands(name).by_cluster(b for b in bundles if b.terms.scheduler == name)
    for scheduler, named in groups.items():
        name = scheduler.name
        try:
            with suppress(Absent):
                for job, listing in scheduler.jobs(named).items():
                    scheduler.cancel(listing.id, job)
                    cancelled.append(named[job])
                    log.info("Cancelled job %s.", listing.id)
        except Outage as error:
            log.warning("%s does not answer, but its jobs will end by themselves: %s", name, error)
            cancelled += [each for each in named.values() if Store(each.root).cancelled]
    return cancelled
