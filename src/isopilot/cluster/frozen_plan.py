"""What a worker is sent: its orders, and the plan as it stood when they were given.

A frozen plan holds the structures themselves. So a CIF that is edited later changes nothing, and
a hundred nodes do not each read ten thousand of them.
"""

from __future__ import annotations

import copy
import pickle
import secrets
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from pydantic import TypeAdapter

from isopilot import __version__
from isopilot.campaign.plan import Plan
from isopilot.cluster.bundle import Bundle, open_bundles
from isopilot.engine.interface import Adapter
from isopilot.errors import StoreError
from isopilot.files.atomic import replacing
from isopilot.results.campaign import ALLOCATIONS
from isopilot.store.grid import digest
from isopilot.supervisor.scheduling.order import Order

_ORDERS = TypeAdapter(list[Order])


def write_orders(bundle: Bundle, orders: Sequence[Order]) -> None:
    with replacing(bundle.path / "orders.json") as file:
        file.write(_ORDERS.dump_json(list(orders), exclude_defaults=True, by_alias=True))


def read_orders(bundle: Bundle) -> list[Order]:
    return _ORDERS.validate_json((bundle.path / "orders.json").read_bytes())


def freeze(plan: Plan, root: Path) -> str:
    """Store the plan beside the bundles, and give the name of its file."""
    path = root / ALLOCATIONS / f"{secrets.token_hex(6)}.plan"
    path.parent.mkdir(exist_ok=True)
    adapter, frozen = plan.adapter, copy.copy(plan)
    del frozen.adapter  # the engine is looked for again on the node
    with replacing(path) as file:
        file.write(f"{__version__}\n".encode())
        pickle.dump((frozen, partial(type(adapter), adapter.options, adapter.config_dir)), file)
    return path.name


def thaw(bundle: Bundle) -> Plan:
    """The bundle's plan with this node's engine, unless that would run other physics."""
    cure = "run the campaign again, which submits it as it is now"
    with (bundle.path.parent / bundle.terms.plan).open("rb") as file:
        if (release := file.readline().decode().strip()) != __version__:
            raise StoreError(f"isopilot {release} submitted this, not {__version__}; {cure}")
        frozen: tuple[Plan, Callable[[], Adapter]] = pickle.load(file)
    plan, new_adapter = frozen
    with plan.source.blame("engine"):
        plan.adapter = new_adapter()
        engine = plan.adapter.find()
    if digest([engine.physics, engine.goal]) != digest([plan.engine.physics, plan.engine.goal]):
        raise StoreError(f"the engine's input files have changed since the submission; {cure}")
    plan.engine = engine
    return plan


def discard_unused(root: Path) -> None:
    used = {bundle.terms.plan for bundle in open_bundles(root)}
    for path in (root / ALLOCATIONS).glob("*.plan"):
        if path.name not in used:
            path.unlink(missing_ok=True)
