"""Tracks which points are out in bundles, between the agenda and the controller."""

from __future__ import annotations

import math
from collections.abc import Container, Iterable, Iterator, Mapping

from isopilot.cluster.costs import LEAST, Costs
from isopilot.cluster.sizing import Room, Share
from isopilot.store.summary import Summary
from isopilot.supervisor.open_campaign import OpenCampaign
from isopilot.supervisor.scheduling.order import Order

_LEARNT_FROM = 20_000  # finished points from which a new controller learns costs


class Assignments:
    """The orders that are out, and what new ones are expected to cost."""

    def __init__(self, open_campaign: OpenCampaign) -> None:
        self._open_campaign = open_campaign
        self._out: dict[str, Order] = {}
        self._next: dict[str, Order] = {}  # for points that are out under another order
        hosts = open_campaign.plan.hosts.items()
        atoms = {name: len(h.framework.sites) * math.prod(h.unit_cells) for name, h in hosts}
        self._costs = Costs(atoms)
        for summary in open_campaign.index.with_status("converged", _LEARNT_FROM).values():
            self._costs.learn(summary.parameters, summary.cpu_seconds)

    def assign(self, room: Room) -> list[Share[Order]]:
        """Divide new orders into shares. They are out until ``finished`` or ``returned``."""
        costed: list[tuple[float, Order]] = []
        total, orders = 0.0, self._new_orders()
        while room.takes_more(len(costed), total) and (order := next(orders, None)):
            cost = (
                LEAST if order.skip else min(self._costs.expected(order.parameters), room.seconds)
            )
            costed.append((cost, order))
            total += cost
        return room.divide(costed)

    def has_more(self) -> bool:
        """Whether the agenda has an order that is not out."""
        if order := next(self._new_orders(), None):
            self.returned(order)
        return order is not None

    def inherit(self, orders: Iterable[Order], settled: Container[str]) -> None:
        """Count as out the unsettled orders that an earlier controller sent."""
        self._out |= {order.id: order for order in orders if order.id not in settled}

    def finished(self, summaries: Mapping[str, Summary]) -> dict[str, Order]:
        """Settle the orders that these summaries answer, and give them."""
        goal, settled = self._open_campaign.plan.goal, {}
        for key, summary in summaries.items():
            if key in self._out and summary.finished and summary.status_under(goal) != "pending":
                settled[key] = order = self._out.pop(key)
                if summary.is_result:
                    self._costs.learn(order.parameters, summary.cpu_seconds)
                self._open_campaign.agenda.done(order, summary)
                if key in self._next:
                    self._open_campaign.agenda.put_back(self._next.pop(key))
        return settled

    def returned(self, order: Order) -> bool:
        """Put an order back on the agenda; false if it is settled already.

        Its point may by then be out again, under another order.
        """
        if self._out.get(order.id) is not order:
            return False
        del self._out[order.id]
        self._open_campaign.agenda.put_back(self._next.pop(order.id, order))
        return True

    def _new_orders(self) -> Iterator[Order]:
        """The agenda knows nothing of earlier controllers, so it may name a point that is out."""
        while order := self._open_campaign.agenda.next():
            if order.id in self._out:
                if order.second_chain_cause and not self._out[order.id].second_chain_cause:
                    self._next[order.id] = order
                continue
            self._out[order.id] = order
            if not self.finished(self._answer_to(order)):
                yield order

    def _answer_to(self, order: Order) -> dict[str, Summary]:
        """The agenda reads ahead, so the point may have come back since it looked."""
        known = self._open_campaign.index.summaries([order.id])
        answered = known and order.is_answered_by(known[order.id], self._open_campaign.plan.goal)
        return known if answered and self._open_campaign.store.has_point(order.id) else {}
