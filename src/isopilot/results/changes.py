"""What running a plan would do to the campaign that is already stored."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

from isopilot.campaign.plan import Plan
from isopilot.results.campaign import batches
from isopilot.store.campaign_folder import Store
from isopilot.store.index import Index


@dataclass(frozen=True)
class Changes:
    """Numbers of points."""

    new: int
    finished: int = 0  # they stay as they are
    failed: int = 0
    resumed: int = 0
    extended: int = 0  # finished under other targets: judged again, and extended if need be
    earlier: int = 0  # stored, but not in this plan; they are kept
    added: int = 0  # of all these, the ones that refinement has added
    physics_changed: bool = False
    warnings: tuple[str, ...] = ()

    def to_run(self, retry_failed: bool = False) -> int:
        return self.new + self.resumed + self.extended + (self.failed if retry_failed else 0)


def changes(plan: Plan, root: Path) -> Changes:
    store = Store(root)
    found = Changes(len(plan.grid), warnings=tuple(plan.warnings))
    if not store.exists():
        return found
    stored = store.manifest()
    grid = plan.grid.with_additions_of(stored.grid)
    kinds: Counter[str] = Counter()
    with Index(store, stored) as index:
        count = index.count()
        for ids in batches(grid.ids() if count else ()):
            for summary in index.briefs(ids).values():
                status = summary.status_under(plan.goal)
                if status in ("pending", "running"):
                    kinds["extended" if summary.finished else "resumed"] += 1
                else:
                    kinds["failed" if status == "failed" else "finished"] += 1
    warnings = found.warnings
    if (before := stored.engine["version"]) != plan.engine.version and kinds.total():
        warnings += (f"warning: the engine was {before}, and is now {plan.engine.version}",)
    return replace(
        found,
        new=len(grid) - kinds.total(),
        finished=kinds["finished"],
        failed=kinds["failed"],
        resumed=kinds["resumed"],
        extended=kinds["extended"],
        earlier=count - kinds.total(),
        added=len(grid) - len(plan.grid),
        physics_changed=stored.grid.physics != grid.physics,
        warnings=warnings,
    )
