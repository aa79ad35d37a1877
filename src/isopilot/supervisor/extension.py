"""More cycles for some of a campaign's converged points, under its own plan and targets."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from isopilot.campaign.freezing import unchanged_plan
from isopilot.platforms import require_supported_system
from isopilot.results.campaign import batches
from isopilot.store.campaign_folder import Store
from isopilot.store.summary import Summary
from isopilot.supervisor.cores import engines_at_once
from isopilot.supervisor.loop import run_locally, up_to
from isopilot.supervisor.open_campaign import OpenCampaign
from isopilot.supervisor.scheduling.order import BRIEFEST, Order
from isopilot.supervisor.signals import StopSignal

_GROWTH = 3  # of a point's cycles in one round, which nearly halves its interval


class Extension:
    """Lengthens points, a round at a time, for as long as its CPU time lasts."""

    def __init__(
        self, campaign: OpenCampaign, stop_signal: StopSignal, seconds: float, jobs: int | None
    ) -> None:
        self.seconds_left = seconds
        self._campaign, self._stop_signal = campaign, stop_signal
        self._start_jobs = up_to(engines_at_once(campaign.plan.adapter.options, jobs))
        campaign.agenda.clear()

    def extend(self, ids: Sequence[str]) -> bool:
        """Run one round on these points, and say whether any of them grew."""
        most = self._campaign.plan.settings.stop.max_cycles
        before = {
            key: summary
            for key, summary in self._summaries(ids).items()
            if summary.status == "converged" and summary.cycles < most
        }
        costs = {key: max(summary.cpu_seconds, BRIEFEST) for key, summary in before.items()}
        if not before or self.seconds_left < 2 * BRIEFEST * len(before):
            return False
        for key, summary in before.items():
            share = self.seconds_left * costs[key] / sum(costs.values())
            order = Order(
                key,
                summary.parameters,
                allowance=summary.cpu_seconds + share,
                min_cycles=min(_GROWTH * summary.cycles, most),
            )
            self._campaign.agenda.put_back(order)
        run_locally(self._campaign, self._start_jobs, self._stop_signal, lambda *_: None)
        if self._stop_signal.interrupted:
            raise KeyboardInterrupt
        after = self._summaries(list(before))
        self.seconds_left -= sum(after[key].cpu_seconds - before[key].cpu_seconds for key in before)
        return any(after[key].cycles > before[key].cycles for key in before)

    def _summaries(self, ids: Sequence[str]) -> dict[str, Summary]:
        found = map(self._campaign.index.summaries, batches(ids))
        return {key: summary for some in found for key, summary in some.items()}


@contextmanager
def extending(root: Path, seconds: float, jobs: int | None) -> Iterator[Extension]:
    """Hold the campaign in ``root``, to spend up to ``seconds`` of CPU on it on this machine."""
    require_supported_system()
    plan = unchanged_plan(Store(root))
    with StopSignal() as stop_signal, OpenCampaign(plan, root) as campaign:
        yield Extension(campaign, stop_signal, seconds, jobs)
