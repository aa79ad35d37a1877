"""What running a plan would do to the campaign that is already stored."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from isopilot.campaign.freezing import match_stored
from isopilot.campaign.plan import Plan
from isopilot.results.campaign import batches
from isopilot.store.campaign_folder import Store
from isopilot.store.index import Index


@dataclass(frozen=True)
class Changes:
    """What running a campaign file would do, in numbers of points.

    Attributes:
        new: Those never started, or whose folders were deleted.
        finished: Those that stay as they are.
        failed: Those that run again only with ``retry_failed``.
        resumed: Those that were interrupted, and go on.
        extended: Those finished under other targets: judged again, and extended if need be.
        earlier: Those stored but not in this plan. They are kept.
        added: Of the plan's points, those that refinement has added.
        physics_changed: Whether what all points share, such as the force field, has changed.
        warnings: Messages about the file and the engine.
    """

    new: int
    finished: int = 0
    failed: int = 0
    resumed: int = 0
    extended: int = 0
    earlier: int = 0
    added: int = 0
    physics_changed: bool = False
    warnings: tuple[str, ...] = ()

    def to_run(self, retry_failed: bool = False) -> int:
        """How many points a run would work on, with the failed ones if ``retry_failed``."""
        return self.new + self.resumed + self.extended + (self.failed if retry_failed else 0)


def changes(plan: Plan, root: Path) -> Changes:
    """Compare a plan with what is stored in the folder ``root``."""
    store = Store(root)
    warnings = tuple(plan.warnings)
    if not store.exists():
        return Changes(len(plan.grid), warnings=warnings)
    match_stored(plan, store)
    stored = store.manifest()
    grid = plan.grid.with_additions_of(stored.grid)
    kinds: Counter[str] = Counter()
    with Index(store, stored) as index:
        count = index.count()
        for ids in batches(grid.ids() if count else ()):
            for key, summary in index.briefs(ids).items():
                status = summary.status_under(plan.goal)
                if summary.finished and not store.has_point(key):
                    kinds["deleted"] += 1
                elif status in ("pending", "running"):
                    kinds["extended" if summary.finished else "resumed"] += 1
                else:
                    kinds["failed" if status == "failed" else "finished"] += 1
    before = stored.engine["version"]
    if before != plan.engine.version and kinds.total():
        warnings += (f"warning: the engine was {before}, and is now {plan.engine.version}",)
    return Changes(
        new=len(grid) - kinds.total() + kinds["deleted"],
        finished=kinds["finished"],
        failed=kinds["failed"],
        resumed=kinds["resumed"],
        extended=kinds["extended"],
        earlier=count - kinds.total(),
        added=len(grid) - len(plan.grid),
        physics_changed=stored.grid.physics != grid.physics,
        warnings=warnings,
    )
