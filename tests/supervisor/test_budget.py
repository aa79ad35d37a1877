"""A campaign's CPU budget: its arithmetic on points of known cost, then on running engines."""

import math
from dataclasses import replace

import pytest

import isopilot
from isopilot import running
from isopilot.campaign.plan import Plan
from isopilot.store.summary import Summary
from isopilot.supervisor.open_campaign import OpenCampaign
from isopilot.supervisor.scheduling.budget import common_shortfall


def test_the_level_costs_what_there_is_to_spend():
    costs = {4.0: 1.0, 3.0: 2.0, 1.5: 10.0}
    for seconds in (0.1, 5, 100):
        level = common_shortfall(costs, seconds)
        needs = (
            cost * ((width / level) ** 2 - 1) for width, cost in costs.items() if width > level
        )
        assert sum(needs) == pytest.approx(seconds)
    assert common_shortfall({}, 1) == math.inf


def play(fake, needs, budget, at_once):
    """Answers the agenda's orders as points that converge after `needs` seconds would."""
    plan, given = Plan.read(fake.write(x=needs, cpu_budget=f"{budget} s").file), 0
    with OpenCampaign(plan, running.folder_for(fake.file, None)) as open_campaign:
        while orders := [each for _ in range(at_once) if (each := open_campaign.agenda.next())]:
            for order in reversed(orders):
                need = order.parameters["x"]
                seconds = min(order.allowance, need)
                summary = Summary("converged", "", plan.goal, order.parameters, cpu_seconds=seconds)
                if seconds < need:
                    shortfall = math.sqrt(need / seconds) if seconds else 2
                    summary = replace(summary, status="unconverged", shortfall=shortfall)
                open_campaign.store.point_folder(order.id).mkdir(parents=True, exist_ok=True)
                open_campaign.note(order.id, summary)
                open_campaign.agenda.done(order, summary)
            given += len(orders)
    return [point["cpu_seconds"] for point in fake.results()], given


@pytest.mark.parametrize("at_once", [1, 3])
def test_the_budget_leaves_the_intervals_equally_wide(fake, at_once):
    spent, _ = play(fake, (5, 1000, 4000), 505, at_once)
    assert spent == pytest.approx([5, 100, 400], rel=0.01)
    assert play(fake, (5, 1000, 4000), 505, at_once) == (spent, 0)


def test_a_budget_too_small_for_every_pilot_is_still_kept(fake):
    spent, _ = play(fake, range(100, 200), 5, 4)
    assert 4.7 < sum(spent) <= 5


def test_a_larger_budget_extends_the_points_that_fell_short(pores):
    keys = {"pressures": (100, 1e5), "stop": {"precision": "0.001%", "max_cycles": 10**6}}
    wide, narrow = first = pores.write(cpu_budget="1 s", **keys).run()
    assert wide["status"] == narrow["status"] == "unconverged"
    assert wide["reason"].startswith("its share of cpu_budget is spent, and ")
    assert pores.run() == first
    assert not pores.launches

    spent = isopilot.open(pores.file).status().cpu_seconds
    pores.write(cpu_budget=f"{spent + 0.4} s", **keys).run()
    assert {start for _, start, _ in pores.launches} == {"continue"}
    assert isopilot.open(pores.file).status().cycles > wide["cycles"] + narrow["cycles"]


def test_an_ample_budget_changes_nothing(fake, tmp_path):
    (free,) = fake.write().run(out=tmp_path / "free")
    (budgeted,) = fake.write(cpu_budget="1 h").run()
    assert budgeted["observables"] == free["observables"]


def test_a_doubt_that_the_budget_cannot_settle_is_not_hidden(pores):
    pores.write(8, (250, 1500), chains=1).run()
    low, high = pores.write(8, (250, 1500), cpu_budget="0.01 s").run()
    assert not pores.launches
    assert (low["status"], high["status"]) == ("unconverged", "converged")
    assert "it needs a second chain, as the isotherm has a step" in low["reason"]
    assert "split" in pores.write(8, (250, 1500)).run()[0]["flags"]
