"""What a worker is sent: its orders, and the plan as it stood when they were given.

A frozen plan holds the structures themselves. So a CIF that is edited later changes nothing, and
a hundred nodes do not each read ten thousand of them. It is a pickle, which only the code that
wrote it can be trusted to read, so its first line names that code. Orders are JSON, which every
later release reads.
"""

from __future__ import annotations

import copy
import pickle
import secrets
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import cast

from pydantic import TypeAdapter

from isopilot.campaign.freezing import stored_plan
from isopilot.campaign.plan import Plan
from isopilot.cluster.bundle import Bundle, open_bundles
from isopilot.cluster.release import is_of_this_release, this_release
from isopilot.errors import StoreError
from isopilot.files.atomic import make_folder, replacing
from isopilot.results.campaign import ALLOCATIONS
from isopilot.store.campaign_folder import Store
from isopilot.store.grid import digest
from isopilot.supervisor.scheduling.order import Order

_ORDERS = TypeAdapter(list[Order])
_CURE = "run the campaign again, which submits it as it is now"


def write_orders(bundle: Bundle, orders: Sequence[Order]) -> None:
    """Store the orders that a bundle is to run."""
    with replacing(bundle.path / "orders.json") as file:
        file.write(_ORDERS.dump_json(list(orders), exclude_defaults=True, by_alias=True))


def read_orders(bundle: Bundle) -> list[Order]:
    """The orders that a bundle is to run, the dearest first."""
    return _ORDERS.validate_json((bundle.path / "orders.json").read_bytes())


def freeze(plan: Plan, root: Path) -> str:
    """Store the plan beside the bundles, and give the name of its file."""
    path = root / ALLOCATIONS / f"{secrets.token_hex(6)}.plan"
    make_folder(path.parent)
    frozen = copy.copy(plan)
    del frozen.adapter  # the engine is looked for again on the node
    with replacing(path) as file:
        file.write(this_release())
        pickle.dump(frozen, file)
    return path.name


def thaw(bundle: Bundle) -> Plan:
    """The bundle's plan with this node's engine, unless that would run other physics."""
    if (plan := _unpickled(bundle)) is None:
        return _planned_anew(bundle)
    with plan.source.blame("engine"):
        plan.adapter = plan.new_adapter()
        engine = plan.adapter.find()
    if digest([engine.physics, engine.goal]) != digest([plan.engine.physics, plan.engine.goal]):
        raise StoreError(f"the engine's input files have changed since the submission; {_CURE}")
    plan.engine = engine
    return plan


def _unpickled(bundle: Bundle) -> Plan | None:
    if is_of_this_release(bundle):
        # After an upgrade of numpy or pydantic, a pickle may raise anything.
        with suppress(Exception), bundle.frozen_plan.open("rb") as file:
            file.readline()
            return cast(Plan, pickle.load(file))
    return None


def _planned_anew(bundle: Bundle) -> Plan:
    """The stored settings' plan, if it has the very points and targets that were submitted."""
    manifest = Store(bundle.root).manifest()
    plan = stored_plan(Store(bundle.root))
    plan.grid = replace(plan.grid, only=manifest.grid.only)  # a fit's trial runs some points only
    if (plan.grid.digest(), plan.goal) != (bundle.terms.grid, bundle.terms.goal):
        raise StoreError(f"isopilot and the campaign have changed since the submission; {_CURE}")
    return plan


def discard_unused(root: Path) -> None:
    """Delete the frozen plans that no open bundle names."""
    used = {bundle.terms.plan for bundle in open_bundles(root)}
    for path in (root / ALLOCATIONS).glob("*.plan"):
        if path.name not in used:
            path.unlink(missing_ok=True)
